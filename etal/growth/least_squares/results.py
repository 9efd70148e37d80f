"""Least-squares results: from arrays of fits to one read-only result a group."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, repeat

import numpy as np

from etal.checks import Floats
from etal.groups import Groups
from etal.growth import curve, derived, messages
from etal.growth.age_means import Batch, batches, worth_merging
from etal.growth.curve import Model
from etal.growth.least_squares.diagnosis import no_answer, warnings_by_row
from etal.growth.least_squares.estimates import Fits, FittedCurve
from etal.growth.least_squares.optimum import Outcome
from etal.growth.least_squares.profile import profile_intervals
from etal.growth.least_squares.resamples import bootstrap
from etal.growth.options import ORIGINS, FitOptions
from etal.growth.sample import Sample
from etal.results import Estimate, Frozen, Result, by_row, cells, failure


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    """Each group's result, with the group's index, in whatever order they are finished."""
    largest = _largest(sample, groups)
    members = cache(groups.members)  # most fits never need their rows again
    for index in np.flatnonzero(largest == 0).tolist():
        result = failure(0, messages.NO_WEIGHT)
        yield index, replace(result, group=groups.labels[index], model=options.model)

    def rows_of_group(index: int) -> Sample:
        return (sample if len(groups.labels) == 1 else sample.take(members()[index])).with_weight()

    for fits in _fits(sample, groups, options, rows_of_group):
        batch = fits.batch

        def rows_of(row: int, batch: Batch = batch) -> Sample:
            return rows_of_group(batch.groups[row])

        with np.errstate(all="ignore"):
            results = _results(fits, groups, largest[batch.groups], rows_of)
        for row, (index, result) in enumerate(zip(batch.groups.tolist(), results)):
            if result.status == "ok" and options.ci == "bootstrap":
                result = _bootstrapped(result, rows_of(row), FittedCurve(fits, row))
            elif (
                result.status == "ok" and options.interval == "profile" and fits.model.fixed_origin
            ):
                result = _with_other_origins(result, rows_of(row), options)
            yield index, result


def _fits(
    sample: Sample, groups: Groups, options: FitOptions, rows_of: Callable[[int], Sample]
) -> Iterator[Fits]:
    """Huge groups are first fitted with close ages merged. That must stand up to every fish."""
    model = Model.of(options)
    if options.ci != "bootstrap" and worth_merging(sample, groups):
        with np.errstate(all="ignore"):
            merged = [
                Fits(b, options)
                for b in batches(model, sample, groups, options.per_year, merge=True)
            ]
            sound = all(fits.unmerge(list(map(rows_of, fits.batch.groups))) for fits in merged)
        if sound:
            yield from merged
            return
    for batch in batches(model, sample, groups, options.per_year):
        with np.errstate(all="ignore"):
            fits = Fits(batch, options)
        yield fits


def _with_other_origins(result: Result, sample: Sample, options: FitOptions) -> Result:
    """A fixed L0 and a pinned t0 need the same column, so such profiles go the general way."""
    names = [
        name
        for name in ORIGINS
        if name not in options.fix and options.public_name(name) in result.estimates
    ]
    if not names or not result.statistics["sigma"] or not Model.of(options).parameter_count:
        return result
    from etal.growth.likelihood.results import profiles_at

    return replace(
        result, estimates={**result.estimates, **profiles_at(result, sample, options, names)}
    )


def _largest(sample: Sample, groups: Groups) -> Floats:
    sizes = sample.sizes if sample.weights is None else sample.sizes * (sample.weights > 0)
    if len(groups.labels) == 1:
        return sizes.max(keepdims=True)
    largest = np.zeros(len(groups.labels))
    np.maximum.at(largest, groups.codes, sizes)
    return largest


def _results(
    fits: Fits, groups: Groups, largest: Floats, rows_of: Callable[[int], Sample]
) -> list[Result]:
    options, intervals = fits.options, {}
    if options.interval == "robust" and fits.model.parameter_count:
        for row in np.flatnonzero(fits.outcomes == Outcome.FITTED).tolist():
            fits.use_sandwich(row, rows_of(row))
    if options.interval != "bootstrap":
        intervals = (
            profile_intervals(fits) if options.interval == "profile" else fits.wald_intervals()
        )
    warnings, likelihoods = warnings_by_row(fits, largest, intervals, rows_of), fits.likelihoods()
    labels = [groups.labels[index] for index in fits.batch.groups.tolist()]
    rows = zip(
        fits.outcomes.tolist(),
        fits.batch.n.tolist(),
        labels,
        _estimates(fits, intervals),
        _statistics(fits, likelihoods),
    )
    return [
        replace(no_answer(fits, row, likelihoods), group=group, model=options.model)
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
        columns[fits.options.public_name(name)] = estimates
    rows = by_row(columns)
    if fits.model.seasonal:
        rows = [Frozen(row | derived.times_of_year(row["ts"])) for row in rows]
    if fits.model.power is None:  # t0 exists only for m < 1, and the inflection for m > 0
        rows = [Frozen({k: e for k, e in row.items() if np.isfinite(e.value)}) for row in rows]
    return rows


def _statistics(fits: Fits, likelihoods: dict[str, Floats]) -> list[Frozen[float | None]]:
    options = fits.options
    columns = {
        "rss": fits.rss,
        "r2": fits.r2(),
        "sigma": np.sqrt(fits.variance * fits.points.unit),
        "df": fits.df,
        **likelihoods,
        **derived.growth_indices(fits.values, options),
    }
    if options.model == "richards":  # size = asymptote (1 + B exp(-K t))^(1 / (1 - m))
        power = fits.curves[:, curve.POWER]
        t0, inflection = (fits.values.get(name, np.nan) for name in ("t0", "t_inflection"))
        at_t0, at_inflection = (np.exp(fits.values["K"] * age) for age in (t0, inflection))
        columns["B"] = np.where(power > 0, -at_t0, -power * at_inflection)
    for one, other in combinations([name for name in fits.estimated if name != "t0_somers"], 2):
        name = f"corr_{options.public_name(one)}_{other}"
        columns[name] = fits.correlation(one, other)
    return by_row({name: cells(values) for name, values in columns.items()})


def _bootstrapped(result: Result, sample: Sample, fitted: FittedCurve) -> Result:
    options, estimates = fitted.fits.options, dict(result.estimates)
    with np.errstate(all="ignore"):
        resampled, with_bands = bootstrap(sample, fitted)
    for name in fitted.fits.estimated:
        if (public := options.public_name(name)) in estimates:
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
