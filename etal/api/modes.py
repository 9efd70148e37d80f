"""Growth from length frequencies, by likelihood."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

from etal.api.arguments import Columns, Data
from etal.api.docstrings import with_parameters_of
from etal.api.frequencies import FREQUENCIES, frequencies_by_group, provenance_of
from etal.api.public import public
from etal.checks import Codes, Column
from etal.growth.derived import with_phi_prime_in_cm
from etal.length_frequency import checks
from etal.length_frequency.frequencies import Classes, Frequencies, as_fish
from etal.length_frequency.modes import (
    FEWEST_CLASSES,
    FEWEST_FISH,
    MOST_UNPOOLED,
    ModesFit,
    ModesOptions,
    fitted,
    prepared,
)
from etal.length_frequency.modes_checks import about_the_fit
from etal.length_frequency.options import own_name
from etal.numerics.ties import exceeds
from etal.progress import counted
from etal.results import Analysis, Frozen, Result, failure, shown_by, warned
from etal.views.modes import ModesView


@overload
def modes(
    lengths: Column,
    dates: Column,
    counts: Column | None = None,
    *,
    groups: None = None,
    **options: Any,
) -> Result: ...
@overload
def modes(
    lengths: Column, dates: Column, counts: Column | None = None, *, groups: Columns, **options: Any
) -> Analysis: ...
@with_parameters_of(FREQUENCIES)  # type: ignore[misc]
@public()
def modes(
    lengths: Column,
    dates: Column,
    counts: Column | None = None,
    *,
    data: Data | None = None,
    bin: float | None = None,
    bin_start: float = 0.0,
    lower_edges: bool = False,
    by_month: bool = False,
    seasonal: bool = False,
    fix: Mapping[str, float] | None = None,
    level: float = 0.95,
    size_unit: str | None = None,
    groups: Columns | None = None,
    dismiss: Codes = (),
) -> Result | Analysis:
    """Growth, mortality and selection from length frequencies, with no ages and no start values.

    Returns
    -------
    Result, or with `groups` an Analysis
        The estimates are Linf, K, t_anchor (the time of year at which length is zero), birth_sd,
        cv, Z and L50, and with seasons C and ts. The tables are "growth_at_length", "rivals" and
        "fitted".

    Examples
    --------
    >>> import etal
    >>> table = etal.read_table("example:length-frequencies")
    >>> lengths, *dates = table
    >>> counts = list(zip(*(table[date] for date in dates)))
    >>> round(etal.modes(table[lengths], dates, counts).estimates["K"].value, 1)
    0.6

    References
    ----------
    Fournier, Sibert, Majkowski and Hampton (1990).
    """
    fixed = Frozen({own_name(name): value for name, value in (fix or {}).items()})
    options = ModesOptions(seasonal, fixed, by_month, level)
    classes = Classes(bin, bin_start, lower_edges)
    grouped, tables = frequencies_by_group(lengths, dates, counts, classes, groups)
    results, fits = [], {}
    for labels, own in counted("groups", zip(grouped.labels, tables)):
        result, fit = _analysed(own, options)
        results.append(replace(result, group=labels))
        if fit:
            fits[tuple(labels.values())] = fit
    pooled = by_month or any(own.counts.any(axis=1).sum() > MOST_UNPOOLED for own in tables)
    provenance = provenance_of(classes, size_unit)
    if any(as_fish(own).n != own.n for own in tables):
        provenance.notes.append(
            "The counts seem to be shares or raised numbers. Each sample was scaled to the fewest "
            "fish that could give them, and n is only their sum."
        )
    view = ModesView(fits, options, tables[0].width, pooled, provenance=provenance)
    analysis = shown_by(view, with_phi_prime_in_cm(Analysis(results=tuple(results)), size_unit))
    return analysis.results[0] if groups is None else analysis


def _analysed(data: Frequencies, options: ModesOptions) -> tuple[Result, ModesFit | None]:
    if not (ready := prepared(data, options.by_month)):
        message = (
            f"There is too little to fit: modes need {FEWEST_FISH} fish in {FEWEST_CLASSES} "
            f"classes, and these are {as_fish(data).n:,} in {data.counts.any(axis=0).sum()}. Add "
            "fish, or use narrower classes."
        )
        return failure(data.n, message), None
    if exceeds(checks.share_beyond(data, options.fix.get("Linf", data.edges[-1])), 1 / 2):
        return failure(data.n, "Most fish are longer than the L∞ given. Check its unit."), None
    if not (fit := fitted(ready, options)).optima:
        return failure(
            data.n, "No curve with the values of --fix gives these lengths. Check them."
        ), None
    faults = checks.about_the_table(data, plus_group_is_fitted=True)
    doubts = [] if any(own.flags for own in faults) else about_the_fit(fit)
    empty = checks.empty_samples(data.times[~data.counts.any(axis=1)])
    return warned(fit.result(data.n), [*faults, *doubts, *empty]), fit
