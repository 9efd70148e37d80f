"""Size or age at maturity."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Floats, Range
from etal.diagnostics import Diagnostic
from etal.errors import InputError
from etal.fishery import stages
from etal.fishery.maturity import Counts, ogive, with_group_tests
from etal.groups import Groups, Labels, paired
from etal.growth.stratified import raised_within
from etal.numerics.sandwich import effective_rows
from etal.provenance import Provenance
from etal.results import Analysis, Table, shown_by, warned
from etal.views.maturity import MaturityView


@with_parameters_of(COMMON)
@public()
def maturity(
    maturity: Column,
    *,
    lengths: Column | None = None,
    ages: Column | None = None,
    data: Data | None = None,
    mature: str | Collection[object] | None = None,
    counts: Column | None = None,
    groups: Columns | None = None,
    stratified: float | None = None,
    level: float = 0.95,
    size_unit: str | None = None,
    dismiss: Codes = (),
) -> Analysis:
    """Fit the maturity ogive in length or in age, and test whether groups share it.

    Parameters
    ----------
    maturity : column of labels or numbers
        Each fish's stage. With `counts` it may be the number or the share that is mature.
    lengths : column of numbers, optional
        For an ogive in length; or with `ages` and `stratified`, for the weights.
    ages : column of numbers, optional
        For an ogive in age.
    mature : list of stages, optional
        Those that are mature. It is needed unless the labels say so, as "mature" or 1 and 0 do.
    counts : column of numbers, optional
        The number of fish in each row.
    stratified : float, optional
        The width of the length classes in which a set number of fish were aged.

    Returns
    -------
    Analysis
        The estimates are L50 and L95, or A50 and A95. Groups add the tests "x50", "slope" and
        "all". The table "stages" has the rule that was used.

    Examples
    --------
    >>> import etal
    >>> found = etal.maturity([1, 5, 9], lengths=[20, 30, 40], counts=[10, 10, 10])
    >>> round(found.results[0].estimates["L50"].value)
    30

    References
    ----------
    Roa, Ernst and Tapia (1999).
    """
    checks.confidence_level(level)
    L, A = optional("lengths", lengths, Range.POSITIVE, True), optional("ages", ages, gaps=True)
    x = L if A is None else A
    if x is None or (L is not None and A is not None) != (stratified is not None):
        raise InputError(
            "Give --length or --age. --stratified is for an ogive in age, and needs both."
        )
    labels, given = Labels.of("maturity", maturity, gaps=True), optional("counts", counts)
    checks.same_length(maturity=labels.codes, lengths=L, ages=A, counts=given)
    fish, grouped = (
        np.ones(len(x)) if given is None else given,
        Groups.of(groups, len(x), stratified is not None),
    )
    shares, rule = _shares(
        labels, x, given, grouped, mature.split(",") if isinstance(mature, str) else mature
    )
    known, weights, doubts = ~np.isnan(x + shares), fish, list[Diagnostic]()
    if stratified is not None and L is not None:
        factors, doubts = raised_within(
            grouped, checks.array("lengths", L), known, stratified, fish
        )
        weights = fish * factors
    results, each = [], []
    for group, members in zip(grouped.labels, grouped.members()):
        rows = members[known[members] & (fish[members] > 0)]
        if all(group.values()):
            each.append(Counts.of(x[rows], shares[rows], _as_worth(weights[rows], fish[rows])))
            found = ogive(each[-1], round(fish[rows].sum()), "L" if A is None else "A", level)
            results.append(replace(found, group=group))
    analysis = Analysis(results=tuple(results), tables={"stages": rule} if rule else {})
    analysis = with_group_tests(analysis, each) if len(results) > 1 else analysis
    by_group = {tuple(own.group.values()): counted for own, counted in zip(results, each)}
    provenance = Provenance(units={"length": size_unit} if size_unit else {})
    view = MaturityView(
        by_group, "length" if A is None else "age", level, stratified, rule, provenance=provenance
    )
    return shown_by(view, warned(analysis, [*doubts, *stages.doubts_of(rule)]))


def _shares(
    labels: Labels,
    x: Floats,
    counts: Floats | None,
    groups: Groups,
    mature: Collection[object] | None,
) -> tuple[Floats, Table]:
    if counts is not None and mature is None:
        one_row_each = len(np.unique(paired(groups.codes, x))) == len(x)
        if (shares := stages.as_shares(labels, counts, one_row_each)) is not None:
            return shares, {}
    return stages.scored(labels, np.ones(len(x)) if counts is None else counts, mature)


def _as_worth(raised: Floats, fish: Floats) -> Floats:
    """Raised numbers, scaled to as many equal fish as they are worth (Kish 1965)."""
    return raised * effective_rows(raised, fish) / raised.sum() if len(raised) else raised
