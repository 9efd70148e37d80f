"""From arrays of fits to one read-only result a group, for every method and model."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, repeat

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
from etal.many_results import as_tuples, by_row, results_by_row
from etal.result_tables import cells
from etal.results import EMPTY, Estimate, Frozen, Result, failure

OF_A_LIMIT = ("rss", "aicc", "loglik", "aicc_sizes", "df")  # what a fit with no asymptote still has


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    """Each group's result, with the group's index, in whatever order they are finished."""
    if (options.vary or options.random) and len(groups.labels) > 1:
        yield from _one_at_a_time(sample, groups, options)
        return
    data = Data(sample, groups, options)
    for index in (data.n == 0).nonzero()[0].tolist():
        yield index, _unfitted(data, index, explained(Outcome.NO_WEIGHT, options), options)
    batches = solved(data, options)
    try:
        while finished := _next_batch(batches):
            yield from finished
    except NoAnswerError as refusal:
        yield 0, _unfitted(data, 0, refusal.cause, options)


def _one_at_a_time(
    sample: Sample, groups: Groups, options: FitOptions
) -> Iterator[tuple[int, Result]]:
    """For models in which each group has levels of its own."""
    for index, (labels, rows) in enumerate(zip(groups.labels, groups.members())):
        alone = Groups.single(len(rows))._replace(labels=[labels])
        [(_, result)] = fit_groups(sample.take(rows), alone, options)
        yield index, result


def _unfitted(data: Data, index: int, cause: Diagnostic, options: FitOptions) -> Result:
    return failure(int(data.n[index]), cause, group=data.groups.labels[index], model=options.model)


def _next_batch(batches: Iterator[Fits]) -> list[tuple[int, Result]]:
    with np.errstate(all="ignore"):
        fits = next(batches, None)
        return [] if fits is None else list(zip(fits.groups.tolist(), _results(fits)))


def _results(fits: Fits) -> list[Result]:
    if fits.options.prior:
        from etal.growth.priors import with_priors

        return with_priors(fits.by_likelihood)
    intervals = Intervals(fits)
    results = _as_if_all_were_fitted(intervals)
    for row in (~fits.answered).nonzero()[0].tolist():
        results[row] = _without_an_answer(results[row], fits, row)
    return results


def _as_if_all_were_fitted(intervals: Intervals) -> list[Result]:
    fits, evidence = intervals.fits, Evidence(intervals)
    diagnostics, tests, rows = diagnostics_by_row(evidence), evidence.tests(), range(len(fits.n))
    return results_by_row(
        n=fits.n.tolist(),
        group=[fits.data.groups.labels[index] for index in fits.groups.tolist()],
        model=repeat(fits.options.model),
        estimates=_estimates(intervals),
        statistics=_statistics(intervals),
        tables=map(fits.tables, rows),
        diagnostics=map(diagnostics.get, rows, repeat(())),
        tests=map(tests.get, rows, repeat(())),
        curve=as_tuples(FittedCurve, repeat(intervals), rows, repeat(EMPTY)),
    )


def _without_an_answer(result: Result, fits: Fits, row: int) -> Result:
    outcome = Outcome(fits.outcomes[row])
    cause = explained(outcome, fits.options, fits.message(row))
    found = failure(result.n, cause, group=result.group, model=result.model, tables=result.tables)
    if outcome != Outcome.NO_ASYMPTOTE:
        return found
    kept = OF_A_LIMIT if fits.options.method == "nls" else ()
    return replace(found, status="no_asymptote", statistics={k: result.statistics[k] for k in kept})


def _estimates(intervals: Intervals) -> list[Frozen[Estimate]]:
    fits, options = intervals.fits, intervals.fits.options
    columns = {name: _of_parameter(intervals, name) for name in fits.values}
    for name in columns.keys() & _zero_by_implication(options):
        columns[name] = [Estimate(0.0)] * len(fits.n)
    rows = by_row({options.public_name(name): column for name, column in columns.items()})
    if options.seasonal:
        rows = [Frozen(derived.within_the_year(row)) for row in rows]
    if _lacks_some_values(fits):
        rows = [Frozen({k: e for k, e in row.items() if np.isfinite(e.value)}) for row in rows]
    return rows


def _of_parameter(intervals: Intervals, name: str) -> list[Estimate]:
    values = intervals.fits.values[name]
    errors = cells(intervals.errors[name]) if name in intervals.errors else repeat(None)
    ends = _ends(*intervals.ends[name]) if name in intervals.ends else repeat(None)
    return list(as_tuples(Estimate, values.tolist(), errors, ends))


def _zero_by_implication(options: FitOptions) -> set[str]:
    """Size zero at age zero can be said two ways. If one is fixed, the other has no error."""
    zeros = {"L0", "t0_somers" if options.seasonal else "t0"}
    return zeros if any(options.fix.get(name) == 0 for name in zeros) else set()


def _ends(low: Floats, high: Floats) -> list[tuple[float | None, float | None] | None]:
    """An infinite end is unbounded. NaN is no interval at all."""
    found: list[tuple[float | None, float | None] | None] = list(zip(cells(low), cells(high)))
    for row in np.isnan(low).nonzero()[0].tolist():
        found[row] = None
    return found


def _lacks_some_values(fits: Fits) -> bool:
    """Such as t0, which a Richards curve has only if m < 1."""
    return bool(fits.rows_where(~np.isfinite(list(fits.values.values())).all(axis=0)))


def _statistics(intervals: Intervals) -> list[Frozen[float | None]]:
    fits, model, options = intervals.fits, intervals.fits.model, intervals.fits.options
    columns: dict[str, Floats] = fits.statistics() | derived.growth_indices(fits.values, options)
    if options.model == "richards" and model.plain:
        columns["B"] = derived.richards_B(fits.values, options)
    for term in (term for _, term in model.terms if not term.levels):
        columns[f"centre_{term.column}"] = np.array([term.centre])
    columns |= _correlations(intervals)
    rows = by_row({name: cells(values) for name, values in columns.items()})
    for row, bootstrap in intervals.bootstraps.items():
        rows[row] = Frozen(rows[row] | bootstrap.statistics())
    return rows


def _correlations(intervals: Intervals) -> dict[str, Floats]:
    fits, wald, model = intervals.fits, intervals.wald, intervals.fits.model
    if not wald or model.random:
        return {}
    if model.plain:
        names = [name for name in fits.estimated if name != "t0_somers"]
    else:
        names = [name for name in model.parameters if np.isfinite(fits.values[name]).any()]
    found = {}
    for one, other in combinations(names, 2):
        second = other if model.plain else fits.options.public_name(other)  # as released
        found[f"corr_{fits.options.public_name(one)}_{second}"] = wald.correlation(one, other)
    return found
