"""From arrays of fits to one read-only result a group, for every method and model."""

from collections.abc import Iterator
from itertools import combinations, repeat
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic
from etal.groups import Groups
from etal.growth import derived
from etal.growth.checks import Evidence, diagnostics_by_row
from etal.growth.fitted import FittedCurve
from etal.growth.intervals import Intervals
from etal.growth.options import FitOptions
from etal.growth.outcomes import NoAnswerError, Outcome, explained
from etal.growth.sample import Sample
from etal.growth.solvers.choice import solved
from etal.growth.solvers.fits import Data, Fits
from etal.results import Estimate, Frozen, Result, by_row, cells, failure

OF_A_LIMIT = ("rss", "aicc", "loglik", "aicc_sizes", "df")  # what a fit with no asymptote still has


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    """Each group's result, with the group's index, in whatever order they are finished."""
    if (options.vary or options.random) and len(groups.labels) > 1:  # each has levels of its own
        for index, (labels, rows) in enumerate(zip(groups.labels, groups.members())):
            alone = Groups.single(len(rows))._replace(labels=[labels])
            yield index, dict(fit_groups(sample.take(rows), alone, options))[0]
        return
    data = Data(sample, groups, options)

    def unfitted(index: int, cause: Diagnostic) -> tuple[int, Result]:
        return index, failure(
            int(data.n[index]), cause, group=groups.labels[index], model=options.model
        )

    for index in np.flatnonzero(data.n == 0).tolist():
        yield unfitted(index, explained(Outcome.NO_WEIGHT, options))
    batches = solved(data, options)
    while True:
        try:
            with np.errstate(all="ignore"):
                if (fits := next(batches, None)) is None:
                    return
                results = _results(fits)
        except NoAnswerError as refusal:
            yield unfitted(0, refusal.cause)
            return
        yield from zip(fits.groups.tolist(), results)


def _results(fits: Fits) -> list[Result]:
    if fits.options.prior:
        from etal.growth.priors import with_priors

        return with_priors(fits.by_likelihood)
    options, evidence = fits.options, Evidence(intervals := Intervals(fits))
    diagnostics, tests = diagnostics_by_row(evidence), evidence.tests()
    rows = zip(
        fits.groups.tolist(),
        fits.outcomes.tolist(),
        fits.n.tolist(),
        _estimates(intervals),
        _statistics(intervals),
    )
    results = []
    for row, (index, outcome, n, estimates, statistics) in enumerate(rows):
        own: dict[str, Any] = {"group": fits.data.groups.labels[index], "model": options.model}
        if tables := fits.tables(row):
            own["tables"] = tables
        if outcome != Outcome.FITTED:
            if outcome == Outcome.NO_ASYMPTOTE:
                own["status"] = "no_asymptote"
                own["statistics"] = {
                    k: statistics[k] for k in OF_A_LIMIT if options.method == "nls"
                }
            results.append(
                failure(n, explained(Outcome(outcome), options, fits.message(row)), **own)
            )
            continue
        if bootstrap := intervals.bootstraps.get(row):
            statistics = Frozen(statistics | bootstrap.statistics())
        results.append(
            Result(
                n=n,
                estimates=estimates,
                statistics=statistics,
                diagnostics=diagnostics.get(row, ()),
                tests=tests.get(row, ()),
                curve=FittedCurve(intervals, row),
                **own,
            )
        )
    return results


def _estimates(intervals: Intervals) -> list[Frozen[Estimate]]:
    fits, options, columns = intervals.fits, intervals.fits.options, {}
    # Size zero at age zero can be said two ways. If one is fixed, the other has no error.
    zeros = {"L0", "t0_somers" if options.seasonal else "t0"}
    implied = zeros if any(options.fix.get(name) == 0 for name in zeros) else set()
    for name, values in fits.values.items():
        errors = cells(intervals.errors[name]) if name in intervals.errors else repeat(None)
        ends: list[tuple[float | None, float | None] | None] = [None] * len(values)
        if name in intervals.ends:
            ends = list(zip(*map(cells, intervals.ends[name])))
            for row in np.flatnonzero(np.isnan(intervals.ends[name][0])):
                ends[row] = None
        estimates = list(map(Estimate, values.tolist(), errors, ends))
        columns[options.public_name(name)] = (
            [Estimate(0.0)] * len(values) if name in implied else estimates
        )
    rows = by_row(columns)
    if options.seasonal:
        rows = [Frozen(derived.within_the_year(row)) for row in rows]
    if not all(np.isfinite(values[fits.rows_where(True)]).all() for values in fits.values.values()):
        # Such as t0, which a Richards curve has only if m < 1.
        rows = [Frozen({k: e for k, e in row.items() if np.isfinite(e.value)}) for row in rows]
    return rows


def _statistics(intervals: Intervals) -> list[Frozen[float | None]]:
    fits, model, options = intervals.fits, intervals.fits.model, intervals.fits.options
    columns: dict[str, Floats] = fits.statistics() | derived.growth_indices(fits.values, options)
    if options.model == "richards" and model.plain:
        columns["B"] = derived.richards_B(fits.values, options)
    for _, term in model.terms:
        columns |= {} if term.levels else {f"centre_{term.column}": np.array([term.centre])}
    if intervals.wald and not model.random:
        names = (
            [n for n in fits.estimated if n != "t0_somers"]
            if model.plain
            else [n for n in model.parameters if np.isfinite(fits.values[n]).any()]
        )
        for one, other in combinations(names, 2):
            second = other if model.plain else options.public_name(other)  # as released
            columns[f"corr_{options.public_name(one)}_{second}"] = intervals.wald.correlation(
                one, other
            )
    return by_row({name: cells(values) for name, values in columns.items()})
