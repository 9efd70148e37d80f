"""Whether any quantity differs between the levels of some factors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from etal import checks
from etal.api.arguments import Columns, Data, each_fish, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Range
from etal.errors import InputError, listing, quoted
from etal.fishery.anova import analyse_ranks, analyse_variance
from etal.groups import Labels
from etal.results import Analysis, shown_by
from etal.views.anova import AnovaView


@with_parameters_of(COMMON)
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
    dismiss: Codes = (),
    tally: Column | None = None,
) -> Analysis:
    """Test whether a measurement differs among the levels of one or more factors.

    Parameters
    ----------
    values : column of numbers
        The measurement, such as length.
    factors : dict of columns of labels
        Each factor by its name; or with `data`, a list of names.
    interactions : list of str, optional
        Each as "A:B", or as ("A", "B").
    variances : column of numbers, optional
        If each row is a mean, its variance. The row is weighted by the inverse.
    ranks : bool
        Use the Kruskal-Wallis test, which takes one factor.

    Returns
    -------
    Analysis
        A test for each factor and interaction, and effects against the first level to appear.

    Examples
    --------
    >>> import etal
    >>> found = etal.anova([1, 2, 3, 5, 6, 7], {"site": list("AAABBB")})
    >>> round(found.tests[0].F, 1)
    24.0

    References
    ----------
    Dorn (1992) for the weights; Kruskal and Wallis (1952).
    """
    checks.confidence_level(level)
    if not isinstance(factors, Mapping) or not factors:
        raise InputError('factors must map one or more names to labels, as in {"sex": sexes}.')
    y, spread = checks.array("values", values), optional("variances", variances, Range.POSITIVE)
    labels = {name: Labels.of(name, column) for name, column in factors.items()}
    checks.same_length(
        **{**{k: v.codes for k, v in labels.items()}, "values": y, "variances": spread}
    )
    if tally is not None:
        rows = each_fish(tally, len(y))
        y, spread = y[rows], None if spread is None else spread[rows]
        labels = {name: own.take(rows) for name, own in labels.items()}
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
