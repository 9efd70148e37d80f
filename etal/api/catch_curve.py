"""Total mortality from catch at age."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, overload

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.door import public
from etal.checks import Column, Range
from etal.diagnostics import Diagnostic
from etal.errors import InputError
from etal.fishery.age_key import Measured
from etal.fishery.catch_curve import (
    Catch,
    CatchMethod,
    CatchOptions,
    a_year_apart,
    analyse_catch_curve,
    catch_at_age,
)
from etal.fishery.raised_catch import raised_by_a_key
from etal.groups import Groups
from etal.provenance import Provenance
from etal.results import Analysis, Result, shown_by, warned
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
    lengths: Column | None = None,
    stratified: float | None = None,
    bin_start: float = 0.0,
) -> Result | Analysis:
    """Z and S from catch at age. Without `catch`, each of `ages` is one fish; NaN is unknown.

    With `plus_group`, the oldest age stands for all older ones too. With `groups`, it returns an
    Analysis.
    """
    age = checks.array("ages", ages, Range.NOT_NEGATIVE, gaps=stratified is not None)
    number, length = (
        optional("catch", catch, gaps=True),
        optional("lengths", lengths, Range.POSITIVE),
    )
    checks.same_length(ages=age, catch=number, lengths=length)
    options = CatchOptions(method, first_age, last_age, pool_from, truncated, level, stratified)
    provenance, grouped = Provenance(), Groups.of(groups, len(age), gaps=stratified is not None)
    if plus_group:
        options, note = options.with_plus_group(float(np.nanmax(age)))
        provenance.notes.append(note)
    if (number is None or stratified) and not a_year_apart(age[~np.isnan(age)]):
        age = np.floor(age)
        provenance.notes.append("The ages of single fish are grouped into whole years.")
    diagnostics: list[Diagnostic] = []
    if stratified is not None:
        if length is None:
            raise InputError(
                "--stratified raises the aged fish by their lengths. Give lengths too."
            )
        fish = Measured(length, age, np.ones(len(age)) if number is None else np.nan_to_num(number))
        catches, diagnostics = raised_by_a_key(
            fish, grouped, stratified, checks.number("--bin-start", bin_start)
        )
    elif bin_start:
        raise InputError("--bin-start places the classes of --stratified. Add that, or drop it.")
    else:
        catches = [
            Catch(labels, *catch_at_age(age[rows], None if number is None else number[rows]))
            for labels, rows in zip(grouped.labels, grouped.members())
        ]
    results = tuple(replace(analyse_catch_curve(own, options), group=own.group) for own in catches)
    if groups is None:
        results, diagnostics = (warned(results[0], diagnostics),), []
    view = CatchCurveView(
        {tuple(own.group.values()): (own.ages, own.numbers) for own in catches},
        options,
        provenance=provenance,
    )
    analysis = shown_by(view, Analysis(results=results, diagnostics=tuple(diagnostics)))
    return analysis.results[0] if groups is None else analysis
