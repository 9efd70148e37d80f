"""Total mortality from catch at age."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, overload

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.door import public
from etal.checks import Column, Range
from etal.fishery.catch_curve import CatchMethod, CatchOptions, analyse_catch_curve, catch_at_age
from etal.groups import Groups
from etal.provenance import Provenance
from etal.results import Analysis, Result, shown_by
from etal.views.catch_curve import CatchCurveView

__all__ = ["CatchMethod", "catch_curve"]


@overload
def catch_curve(
    ages: Column, catch: Column | None = None, *, groups: None = None, **options: Any
) -> Result: ...
@overload
def catch_curve(
    ages: Column, catch: Column | None = None, *, groups: Columns, **options: Any
) -> Analysis: ...
@public(ages="first_age to last_age")  # type: ignore[misc]
def catch_curve(
    ages: Column,
    catch: Column | None = None,
    *,
    data: Data | None = None,
    method: CatchMethod = "chapman-robson",
    first_age: float | None = None,
    last_age: float | None = None,
    pool_from: float | None = None,
    truncated: bool = False,
    level: float = 0.95,
    plus_group: bool = False,
    groups: Columns | None = None,
) -> Result | Analysis:
    """Z and S from catch at age. Without `catch`, each of `ages` is one fish; NaN is unknown.

    With `plus_group`, the oldest age stands for all older ones too. With `groups`, it returns an
    Analysis.
    """
    age = checks.array("ages", ages, Range.NOT_NEGATIVE)
    number = optional("catch", catch, gaps=True)
    checks.same_length(ages=age, catch=number)
    options = CatchOptions(method, first_age, last_age, pool_from, truncated, level)
    provenance = Provenance()
    if plus_group:
        options, note = options.with_plus_group(float(age.max()))
        provenance.notes.append(note)
    grouped = Groups.of(groups, len(age))
    totals = {
        tuple(labels.values()): catch_at_age(age[rows], None if number is None else number[rows])
        for labels, rows in zip(grouped.labels, grouped.members())
    }
    results = tuple(
        replace(analyse_catch_curve(*own, options), group=labels)
        for labels, own in zip(grouped.labels, totals.values())
    )
    view = CatchCurveView(totals, options, provenance=provenance)
    analysis = shown_by(view, Analysis(results=results))
    return analysis.results[0] if groups is None else analysis
