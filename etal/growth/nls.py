"""Least-squares results: from arrays of fits to one read-only result a group."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import combinations, repeat
from typing import Any

import numpy as np

from etal.checks import Floats, Mask
from etal.groups import Groups
from etal.growth import curve, messages, reporting
from etal.growth.age_means import batches
from etal.growth.bootstrap import bootstrap
from etal.growth.curve import Model
from etal.growth.least_squares import Fits, FittedCurve
from etal.growth.optimum import Outcome
from etal.growth.options import FitOptions, Sample
from etal.growth.profile import profile_intervals
from etal.results import Estimate, Frozen, Result, cells, failure, finite

_as_estimate = partial(tuple.__new__, Estimate)  # Estimate._make, at a third of the cost


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    """Each group's result, with the group's index, in whatever order they are finished."""
    largest = _largest(sample, groups)
    members = groups.members() if options.ci == "bootstrap" else None
    for index in np.flatnonzero(largest == 0).tolist():
        result = failure(0, messages.NO_WEIGHT)
        yield index, replace(result, group=groups.labels[index], model=options.model)
    for batch in batches(Model.of(options), sample, groups, options.per_year):
        with np.errstate(all="ignore"), _collector_paused():
            fits = Fits(batch, options)
            results = _results(fits, groups, largest[batch.groups])
        for row, (index, result) in enumerate(zip(batch.groups.tolist(), results)):
            if members and result.status == "ok":
                result = _bootstrapped(result, sample.take(members[index]), FittedCurve(fits, row))
            yield index, result


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Results hold no cycles, yet looking for some takes a quarter of the time of many groups."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _largest(sample: Sample, groups: Groups) -> Floats:
    sizes = sample.sizes if sample.weights is None else sample.sizes * (sample.weights > 0)
    if len(groups.labels) == 1:
        return sizes.max(keepdims=True)
    largest = np.zeros(len(groups.labels))
    np.maximum.at(largest, groups.codes, sizes)
    return largest


def _results(fits: Fits, groups: Groups, largest: Floats) -> list[Result]:
    options = fits.options
    intervals = {}
    if options.interval != "bootstrap":
        intervals = fits.wald_intervals() if options.ci == "wald" else profile_intervals(fits)
    warnings = _warnings(fits, largest, intervals)
    labels = [groups.labels[index] for index in fits.batch.groups.tolist()]
    rows = zip(
        fits.outcomes.tolist(),
        fits.batch.n.tolist(),
        labels,
        _estimates(fits, intervals),
        _statistics(fits),
    )
    return [
        replace(_no_answer(fits, row), group=group, model=options.model)
        if outcome
        else Result(
            n=n,
            group=group,
            model=options.model,
            estimates=estimates,
            statistics=statistics,
            warnings=warnings.get(row, ()),
            _curve=FittedCurve(fits, row),
        )
        for row, (outcome, n, group, estimates, statistics) in enumerate(rows)
    ]


def _estimates(fits: Fits, intervals: dict[str, Floats]) -> list[Frozen[Estimate]]:
    columns = {}
    for name, values in fits.values.items():
        errors = cells(fits.errors[name]) if name in fits.errors else repeat(None)
        ends: list[tuple[float | None, float | None] | None] = [None] * len(values)
        if name in intervals:
            ends = list(zip(*map(cells, intervals[name])))
            for row in np.flatnonzero(np.isnan(intervals[name][0])):
                ends[row] = None
        estimates = list(map(_as_estimate, zip(values.tolist(), errors, ends)))
        columns[reporting.public_name(name, fits.options)] = estimates
    rows = _by_row(columns)
    if fits.model.seasonal:
        rows = [Frozen(row | reporting.times_of_year(row["ts"])) for row in rows]
    if fits.model.power is None:  # t0 exists only for m < 1, and the inflection for m > 0
        rows = [Frozen({k: e for k, e in row.items() if np.isfinite(e.value)}) for row in rows]
    return rows


def _statistics(fits: Fits) -> list[Frozen[float | None]]:
    options = fits.options
    columns = {
        "rss": fits.rss,
        "r2": fits.r2(),
        "sigma": np.sqrt(fits.variance * fits.points.unit),
        "df": fits.df,
        "aicc": fits.aicc(),
        **reporting.growth_indices(fits.values, options),
    }
    if options.model == "richards":  # size = asymptote (1 + B exp(-K t))^(1 / (1 - m))
        power = fits.curves[:, curve.POWER]
        t0, inflection = (fits.values.get(name, np.nan) for name in ("t0", "t_inflection"))
        at_t0, at_inflection = (np.exp(fits.values["K"] * age) for age in (t0, inflection))
        columns["B"] = np.where(power > 0, -at_t0, -power * at_inflection)
    for one, other in combinations([name for name in fits.estimated if name != "t0_somers"], 2):
        name = f"corr_{reporting.public_name(one, options)}_{other}"
        columns[name] = fits.correlation(one, other)
    return _by_row({name: cells(values) for name, values in columns.items()})


def _by_row(columns: Mapping[str, Sequence[Any]]) -> list[Frozen[Any]]:
    return list(map(Frozen, map(zip, repeat(tuple(columns)), zip(*columns.values()))))


def _no_answer(fits: Fits, row: int) -> Result:
    outcome, n, options = Outcome(fits.outcomes[row]), int(fits.batch.n[row]), fits.options
    if outcome == Outcome.NO_ASYMPTOTE:
        message = messages.no_asymptote(options)
        limit = {"rss": finite(fits.rss[row])}
        return Result(n=n, status="no_asymptote", message=message, statistics=limit)
    reasons = {
        Outcome.TOO_FEW_AGES: messages.too_few_ages(
            int(fits.points.ages[row]), fits.model.parameter_count
        ),
        Outcome.TOO_FEW_SEASONS: messages.TOO_FEW_SEASONS,
        Outcome.NO_GROWTH: messages.no_growth(options),
        Outcome.NO_RATE: messages.NO_RATE,
        Outcome.NO_SHAPE: messages.NO_SHAPE,
    }
    return failure(n, reasons[outcome])


def _warnings(
    fits: Fits, largest: Floats, intervals: dict[str, Floats]
) -> dict[int, tuple[str, ...]]:
    options, model, points = fits.options, fits.model, fits.points
    asymptote = fits.values["asymptote"]
    found: dict[int, tuple[str, ...]] = {}

    def where(condition: Mask) -> list[int]:
        return np.flatnonzero(condition & (fits.outcomes == Outcome.FITTED)).tolist()

    def warn(row: int, message: str) -> None:
        found[row] = (*found.get(row, ()), message)

    if model.forced is None:
        for row in where(asymptote > largest * messages.FAR_BEYOND**options.exponent):
            warn(row, messages.far_beyond(options, asymptote[row], largest[row]))
        if options.interval == "profile":
            for row in where(np.isposinf(intervals["asymptote"][1])):
                warn(row, messages.unbounded(options))
        elif options.interval == "wald":
            for row in where(intervals["K"][0] <= 0):
                warn(row, messages.WALD_MISLEADS)
    for row in where(points.ages <= model.parameter_count + 1):
        warn(row, messages.few_ages(int(points.ages[row]), model.parameter_count))
    for row in where(np.isnan(fits.errors["K"]) & (fits.df > 0)):
        warn(row, messages.INSEPARABLE)
    if "t0" in fits.values:
        for row in where(fits.values.get("t0_somers", fits.values["t0"]) > points.frame.youngest):
            ages = np.unique(points.years[row]) * options.per_year
            if (below := ages[FittedCurve(fits, row)(ages) <= 0]).size:
                warn(row, messages.below_t0(options, below, model.goes_negative))
    if model.seasonal:
        for row in where(fits.values["C"] > 1):
            warn(row, messages.shrinking(fits.values["C"][row]))
    return found


def _bootstrapped(result: Result, sample: Sample, fitted: FittedCurve) -> Result:
    options, estimates = fitted.fits.options, dict(result.estimates)
    with np.errstate(all="ignore"):
        resampled, with_bands = bootstrap(sample, fitted)
    for name in fitted.fits.estimated:
        if (public := reporting.public_name(name, options)) in estimates:
            estimates[public] = resampled.estimate(name, estimates[public].value, options.level)
    if options.seasonal:
        estimates |= reporting.times_of_year(estimates["ts"])
    warnings = messages.lost_resamples(resampled, sample)
    ci = estimates[options.asymptote_name].ci
    if resampled.no_asymptote and ci and ci[1] is None:
        warnings.insert(0, messages.unbounded(options))
    return replace(
        result,
        estimates=estimates,
        statistics={**result.statistics, **resampled.statistics()},
        warnings=(*result.warnings, *warnings),
        _curve=with_bands,
    )
