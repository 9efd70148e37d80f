"""Results by the 1980 method, with its faults reported instead of copied."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Mask
from etal.groups import Groups
from etal.growth import derived, messages, scatter
from etal.growth.age_means import batches, worth_merging
from etal.growth.bootstrap import Resampled, draws, in_order
from etal.growth.curve import Model
from etal.growth.etal1.attempts import WITH_TRIALS, Verdict, attempt, packed, tallied
from etal.growth.etal1.step_search import Samples, Trial, sizes_at
from etal.growth.least_squares import optimum
from etal.growth.options import FitOptions
from etal.growth.parameters import reported, somers_t0, to_curves
from etal.growth.sample import Sample
from etal.numerics.marquardt import Effort
from etal.results import (
    EMPTY,
    Bands,
    Estimate,
    Frozen,
    Result,
    Status,
    Table,
    by_row,
    cells,
    failure,
)

FAR_APART = 0.1  # from least squares, in the asymptote or K
HELD_UP = 1.02  # times the least-squares asymptote, if that lies below the largest fish
ROUGH = Effort(1e-8, 100)  # least squares is only a check here

TIED = 1e-5  # scores closer than this may agree to six digits


class _LeastSquares(NamedTuple):
    """The same curve by least squares, where the largest fish does not hold the asymptote up."""

    asymptote: float  # infinite if there is none, and NaN if there is no answer
    K: float
    r2: float
    rss: float


class _Curve(NamedTuple):
    answer: Trial
    options: FitOptions
    resamples: Floats | None = None  # a trial in each row
    variance: float = np.nan
    df: int = 0

    def __call__(self, ages: Floats) -> Floats:
        options = self.options
        return sizes_at(ages / options.per_year, self.answer, options.D, options.exponent)

    def bands(self, ages: Floats) -> Bands | None:
        if self.resamples is None:
            return None
        resampled = self._replace(answer=Trial(*self.resamples.T[:, :, None]))

        def within(ages: Floats) -> Bands:
            spread = self.variance, self.df, self.options
            return derived.resampled_bands(self(ages), resampled(ages), *spread)

        return derived.in_pieces(within, ages, len(self.resamples))


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    """Each group's result, with the group's index, in whatever order they are finished."""
    sizes = (
        np.bincount(groups.codes, sample.weights_or_ones() > 0)
        if options.weighted
        else groups.sizes()
    )
    n, members = sizes.astype(int).tolist(), cache(groups.members)
    for index in np.flatnonzero(sizes == 0).tolist():
        yield (
            index,
            replace(failure(0, messages.NO_WEIGHT), group=groups.labels[index], model="vbgf"),
        )
    fewer = tallied(sample, groups)
    checks = _least_squares(*fewer, options).tolist()
    for indices, samples in packed(*fewer, options):
        with np.errstate(all="ignore"):
            batch = _Batch(samples, options)
        for row, index in enumerate(indices.tolist()):
            result = batch.result(
                row, n[index], groups.labels[index], _LeastSquares(*checks[index])
            )
            if result.status == "ok" and options.ci == "bootstrap":
                own = sample.take(members()[index])
                result = _bootstrapped(result, own, _Curve(batch.answers[row], options))
            yield index, result


class _Batch:
    """The searches of some groups, with what their results need worked out for all at once."""

    def __init__(self, samples: Samples, options: FitOptions) -> None:
        self.samples, self.options, self.found = samples, options, attempt(samples, options)
        self.names = (options.asymptote_name, *Trial._fields[1:])
        self.parameter_count = Model.of(options).parameter_count
        self.answers = list(map(Trial._make, self.found.answers.tolist()))
        self.verdicts, self.largest = self.found.verdicts.tolist(), self.found.largest.tolist()
        values, answers = _parameters(self.found.answers, options), Trial(*self.found.answers.T)
        self.estimates = by_row(
            {options.public_name(k): list(map(Estimate, v.tolist())) for k, v in values.items()}
        )
        statistics = {"rss": answers.rss, "r2": answers.r2} | derived.growth_indices(
            values, options
        )
        self.statistics = by_row({name: cells(column) for name, column in statistics.items()})
        curves = Trial(*self.found.answers.T[:, :, None])
        self.below_t0: Mask = sizes_at(samples.years, curves, options.D, options.exponent) <= 0
        self.any_below_t0 = np.count_nonzero(self.below_t0, axis=1).tolist()
        listed = self.found.trials[self.found.improving]
        self.listed = list(zip(*map(cells, listed.T)))
        self.first_listed = [0, *np.cumsum(self.found.improving.sum(axis=1)).tolist()]

    def result(self, row: int, n: int, group: Mapping[str, str], check: _LeastSquares) -> Result:
        verdict, options = self.verdicts[row], self.options
        tables: Frozen[Table] = EMPTY
        if verdict in WITH_TRIALS:
            trials = _untied(self.listed[self.first_listed[row] : self.first_listed[row + 1]])
            tables = Frozen(trials=Frozen(zip(self.names, zip(*trials))))
        if verdict:
            status: Status = "no_asymptote" if verdict == Verdict.NO_ASYMPTOTE else "failed"
            message = self.found.message(row, options)
            return Result(
                n=n, group=group, model="vbgf", status=status, message=message, tables=tables
            )
        estimates = self.estimates[row]
        if options.seasonal:
            estimates = Frozen(estimates | derived.times_of_year(estimates["ts"]))
        return Result(
            n=n,
            group=group,
            model="vbgf",
            estimates=estimates,
            statistics=self.statistics[row],
            tables=tables,
            warnings=tuple(self._warnings(row, n, check)),
            curve=_Curve(self.answers[row], options),
        )

    def _warnings(self, row: int, n: int, least_squares: _LeastSquares) -> list[str]:
        answer, options, parameters = self.answers[row], self.options, self.parameter_count
        if max(least_squares.r2, answer.r2) < messages.LITTLE_GROWTH:
            warnings = [messages.little_growth(max(answer.r2, 0))]
        else:
            warnings = _beside_least_squares(answer, least_squares, self.largest[row], options)
        if options.weighting == "variances":
            warnings += scatter.beyond_the_variances(least_squares.rss, n - parameters)
        if self.found.ages[row] <= parameters:
            warnings.append(messages.few_ages(int(self.found.ages[row]), parameters))
        if self.any_below_t0[row]:
            below = np.unique(self.samples.years[row, self.below_t0[row]]) * options.per_year
            warnings.append(messages.below_t0(options, below, options.exponent == options.D))
        if answer.C > 1:
            warnings.append(messages.shrinking(answer.C))
        return warnings


def _untied(trials: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
    """Without a trial whose score agrees with the one before to six digits, once a better follows.

    The TRS-80 could not have ranked the two. The answer never changes.
    """
    kept, rss = trials[:1], Trial._fields.index("rss")
    for trial in trials[1:-1]:
        before, now = kept[-1][rss], trial[rss]
        if before - now > TIED * before or f"{before:.5e}" != f"{now:.5e}":
            kept.append(trial)
    return kept + trials[1:][-1:]


def _parameters(trials: Floats, options: FitOptions) -> dict[str, Floats]:
    asymptote, t0, K, C, ts = trials.T[:5]
    values = {"asymptote": asymptote, "K": K, "t0": t0}
    if options.seasonal:
        values |= {"C": C, "ts": ts, "t0_somers": somers_t0(t0, C, ts)}
    return values


def _bootstrapped(result: Result, sample: Sample, fitted: _Curve) -> Result:
    options, estimates = fitted.options, dict(result.estimates)
    with np.errstate(all="ignore"):
        resampled, fitted = _bootstrap(in_order(sample), fitted)
        for name in resampled.values.keys() - ({"asymptote"} if options.force_asymptote else set()):
            public = options.public_name(name)
            estimates[public] = resampled.estimate(name, estimates[public].value, options.level)
    if options.seasonal:
        estimates |= derived.times_of_year(estimates["ts"])
    return replace(
        result,
        estimates=estimates,
        statistics={**result.statistics, **resampled.statistics()},
        warnings=(*result.warnings, *messages.lost_resamples(resampled, sample, options.level)),
        curve=fitted,
    )


def _bootstrap(sample: Sample, fitted: _Curve) -> tuple[Resampled, _Curve]:
    options, weights, found = fitted.options, sample.weights_or_ones(), []
    for times in draws(sample, options):
        # A fish that was not drawn must not be the largest, which sets the first trial.
        sizes = np.where(times > 0, sample.sizes, sample.sizes.min())
        years = np.broadcast_to(sample.ages / options.per_year, times.shape)
        found.append(attempt(Samples(years, sizes, weights * times), options)[:2])
    verdicts, answers = map(np.concatenate, zip(*found))
    endless = verdicts == Verdict.NO_ASYMPTOTE
    failed = (verdicts != Verdict.OK) & ~endless
    answers[failed] = np.nan
    values = _parameters(answers.copy(), options)
    values["asymptote"][endless], values["K"][endless] = np.inf, 0.0

    df = len(weights) - Model.of(options).parameter_count
    variance = weights @ (sample.sizes - fitted(sample.ages)) ** 2 / df if df else np.nan
    return (
        Resampled(values, int(endless.sum()), int(failed.sum())),
        fitted._replace(resamples=answers, variance=float(variance), df=df),
    )


def _least_squares(sample: Sample, groups: Groups, options: FitOptions) -> Floats:
    """A row for each group, with the fields of _LeastSquares."""
    model, found = Model.of(options), np.full((len(groups.labels), 4), np.nan)
    with np.errstate(all="ignore"):
        for batch in batches(
            model, sample, groups, options.per_year, worth_merging(sample, groups)
        ):
            points = batch.points.coarsened()
            pins = optimum.forced_pins(model, len(batch.groups))
            solution = optimum.best_fit(model, points, pins, effort=ROUGH)
            curves = to_curves(model, solution.x, points.frame, pins)
            outcomes = optimum.outcomes(
                model, points, solution._replace(converged=np.isfinite(solution.rss)), curves
            )
            values = reported(model, curves, points.frame)
            endless = outcomes == optimum.Outcome.NO_ASYMPTOTE
            fitted = np.where(outcomes == optimum.Outcome.FITTED, 1.0, np.nan)
            total = batch.points.spread() + batch.within
            explained = points.spread() - solution.rss
            found[batch.groups] = np.column_stack(
                [
                    np.where(endless, np.inf, values["asymptote"] * fitted),
                    values["K"] * fitted,
                    explained / total,
                    (total - explained) * points.unit,
                ]
            )
    return found


def _beside_least_squares(
    answer: Trial, free: _LeastSquares, largest: float, options: FitOptions
) -> list[str]:
    forced = options.force_asymptote is not None
    if not forced and answer.asymptote > free.asymptote * (
        HELD_UP if free.asymptote < largest else 1 + FAR_APART
    ):
        return [messages.held_up(options, largest, free.asymptote)]
    warnings = []
    if not forced and answer.asymptote > largest * messages.FAR_BEYOND**options.exponent:
        warnings.append(messages.far_beyond(options, answer.asymptote, largest))
    gaps = answer.asymptote / free.asymptote - 1, answer.K / free.K - 1
    if any(abs(gap) > FAR_APART for gap in gaps):
        warnings.append(messages.unlike_least_squares(options, free.asymptote, free.K))
    return warnings
