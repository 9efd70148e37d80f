"""Least-squares results: from arrays of fits to one read-only result a group."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, repeat
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.groups import Groups
from etal.growth import curve, derived, messages
from etal.growth.age_means import batches
from etal.growth.curve import Model
from etal.growth.least_squares.diagnosis import no_answer, warnings_by_row
from etal.growth.least_squares.estimates import Fits, FittedCurve
from etal.growth.least_squares.profile import profile_intervals
from etal.growth.least_squares.resamples import bootstrap
from etal.growth.options import FitOptions, Sample
from etal.results import Estimate, Frozen, Result, cells, failure


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    """Each group's result, with the group's index, in whatever order they are finished."""
    largest = _largest(sample, groups)
    members = groups.members() if options.ci == "bootstrap" else None
    for index in np.flatnonzero(largest == 0).tolist():
        result = failure(0, messages.NO_WEIGHT)
        yield index, replace(result, group=groups.labels[index], model=options.model)
    for batch in batches(Model.of(options), sample, groups, options.per_year):
        with np.errstate(all="ignore"):
            fits = Fits(batch, options)
            results = _results(fits, groups, largest[batch.groups])
        for row, (index, result) in enumerate(zip(batch.groups.tolist(), results)):
            if members and result.status == "ok":
                result = _bootstrapped(result, sample.take(members[index]), FittedCurve(fits, row))
            yield index, result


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
    warnings = warnings_by_row(fits, largest, intervals)
    labels = [groups.labels[index] for index in fits.batch.groups.tolist()]
    rows = zip(
        fits.outcomes.tolist(),
        fits.batch.n.tolist(),
        labels,
        _estimates(fits, intervals),
        _statistics(fits),
    )
    return [
        replace(no_answer(fits, row), group=group, model=options.model)
        if outcome
        else Result(
            n=n,
            group=group,
            model=options.model,
            estimates=estimates,
            statistics=statistics,
            warnings=warnings.get(row, ()),
            curve=FittedCurve(fits, row),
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
        estimates = list(map(Estimate, values.tolist(), errors, ends))
        columns[derived.public_name(name, fits.options)] = estimates
    rows = _by_row(columns)
    if fits.model.seasonal:
        rows = [Frozen(row | derived.times_of_year(row["ts"])) for row in rows]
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
        "aicc": fits.aicc,
        **derived.growth_indices(fits.values, options),
    }
    if options.model == "richards":  # size = asymptote (1 + B exp(-K t))^(1 / (1 - m))
        power = fits.curves[:, curve.POWER]
        t0, inflection = (fits.values.get(name, np.nan) for name in ("t0", "t_inflection"))
        at_t0, at_inflection = (np.exp(fits.values["K"] * age) for age in (t0, inflection))
        columns["B"] = np.where(power > 0, -at_t0, -power * at_inflection)
    for one, other in combinations([name for name in fits.estimated if name != "t0_somers"], 2):
        name = f"corr_{derived.public_name(one, options)}_{other}"
        columns[name] = fits.correlation(one, other)
    return _by_row({name: cells(values) for name, values in columns.items()})


def _by_row(columns: Mapping[str, Sequence[Any]]) -> list[Frozen[Any]]:
    return [Frozen(zip(columns, row)) for row in zip(*columns.values())]


def _bootstrapped(result: Result, sample: Sample, fitted: FittedCurve) -> Result:
    options, estimates = fitted.fits.options, dict(result.estimates)
    with np.errstate(all="ignore"):
        resampled, with_bands = bootstrap(sample, fitted)
    for name in fitted.fits.estimated:
        if (public := derived.public_name(name, options)) in estimates:
            estimates[public] = resampled.estimate(name, estimates[public].value, options.level)
    if options.seasonal:
        estimates |= derived.times_of_year(estimates["ts"])
    warnings = messages.lost_resamples(resampled, sample, options.level)
    ci = estimates[options.asymptote_name].ci
    if resampled.no_asymptote and ci and ci[1] is None:
        warnings.insert(0, messages.unbounded(options))
    return replace(
        result,
        estimates=estimates,
        statistics={**result.statistics, **resampled.statistics()},
        warnings=(*result.warnings, *warnings),
        curve=with_bands,
    )
