"""Total mortality from catch at age."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, overload

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Range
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
@with_parameters_of(COMMON)  # type: ignore[misc]
@public(ages="first_age to last_age")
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
    dismiss: Codes = (),
) -> Result | Analysis:
    """Estimate total mortality Z, and survival S, from the numbers caught at each age.

    Parameters
    ----------
    ages : column of numbers
        In years. Without `catch`, each is one fish.
    catch : column of numbers, optional
        The number caught at each age. NaN is unknown, which is not the same as zero.
    method : "chapman-robson", "regression" or "weighted"
        From the mean age, which needs counts of fish; or from a line through ln catch.
    first_age : float, optional
        The first age that is fully caught. By default it is found from the peak of the catch.
    last_age : float, optional
        The last age to use.
    pool_from : float, optional
        Fish of this age and older are taken as one plus group.
    truncated : bool
        Whether fish older than the last age were alive, but were not caught or not recorded.
    plus_group : bool
        Whether the oldest age given stands for all older ones too.
    lengths : column of numbers, optional
        For `stratified`, the length of every fish measured. Those not aged have the age NaN.
    stratified : float, optional
        The width of the length classes in which a set number of fish were aged.
    bin_start : float
        One boundary of those classes.

    Returns
    -------
    Result, or with `groups` an Analysis
        The estimates are Z and S.

    Examples
    --------
    >>> import etal
    >>> found = etal.catch_curve([2, 3, 4, 5], [800, 400, 200, 100], method="regression")
    >>> round(found.estimates["S"].value, 3)
    0.5

    References
    ----------
    Chapman and Robson (1960); Ricker (1975); Smith and others (2012).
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
        provenance.methods.append("Ages were rounded down to whole years.")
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
        if bin_start:
            provenance.note_class_boundary(bin_start)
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
