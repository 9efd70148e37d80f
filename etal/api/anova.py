"""Whether any quantity differs between the levels of some factors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.door import public
from etal.checks import Column, Range
from etal.errors import InputError, listing, quoted
from etal.fishery.anova import analyse_ranks, analyse_variance
from etal.groups import Labels
from etal.results import Analysis, shown_by
from etal.views.anova import AnovaView


@public(factor="factors", interaction="interactions", variance="variances", ranks="ranks=True")
def anova(
    values: Column,
    factors: Columns,
    *,
    data: Data | None = None,
    interactions: Iterable[str | Iterable[str]] = (),
    variances: Column | None = None,
    ranks: bool = False,
    level: float = 0.95,
) -> Analysis:
    """A test for each factor and interaction, with effects against the first level to appear.

    `factors` maps names to columns of labels. An interaction is "A:B", or ("A", "B"). `variances`
    weight the rows by their inverse. With `ranks`, one factor gets the Kruskal-Wallis test.
    """
    checks.confidence_level(level)
    if not isinstance(factors, Mapping) or not factors:
        raise InputError('factors must map one or more names to labels, as in {"sex": sexes}.')
    y, spread = checks.array("values", values), optional("variances", variances, Range.POSITIVE)
    labels = {name: Labels.of(name, column) for name, column in factors.items()}
    checks.same_length(
        **{**{k: v.codes for k, v in labels.items()}, "values": y, "variances": spread}
    )
    given = [interactions] if isinstance(interactions, str) else interactions
    terms = [tuple(term.split(":") if isinstance(term, str) else term) for term in given]
    for term in terms:
        if len(set(term)) < max(len(term), 2) or not set(term) <= labels.keys():
            raise InputError(
                f"--interaction {quoted(':'.join(term))} must join two or more of those that "
                f"--factor names: {listing(labels)}."
            )
    if ranks and (len(labels) > 1 or spread is not None):
        raise InputError("--ranks takes one --factor, and no --variance.")
    terms = list({frozenset(term): term for term in terms}.values())
    if ranks:
        analysis = analyse_ranks(y, *next(iter(labels.items())))
    else:
        analysis = analyse_variance(y, labels, terms, spread, level)
    return shown_by(AnovaView(y, labels, terms, spread is not None, ranks, level), analysis)
