"""Results by the 1980 method, with its faults reported instead of copied."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Groups
from etal.growth import derived, messages, scatter
from etal.growth.age_means import batches, covers_seasons, distinct
from etal.growth.bootstrap import Resampled, draws, in_order
from etal.growth.curve import Model
from etal.growth.etal1.gauss_jordan import SingularMatrixError
from etal.growth.etal1.step_search import Trial, sizes_at, smallest_forcing_value, step_search
from etal.growth.least_squares import optimum
from etal.growth.options import FitOptions
from etal.growth.parameters import reported, somers_t0, to_curves
from etal.growth.sample import Sample
from etal.numerics.marquardt import Effort
from etal.results import Bands, Estimate, Result, Status, finite, table

FAR_APART = 0.1  # from least squares, in the asymptote or K
HELD_UP = 1.02  # times the least-squares asymptote, if that lies below the largest fish
ROUGH = Effort(1e-8, 100)  # least squares is only a check here

UNSOLVABLE = "The equations cannot be solved: the ages are too close together. Add other ages."
OVERFLOW = "The sizes are too extreme for this D and b. Use a D and b nearer to 1 and 3."
NO_TRIAL = (
    "No trial asymptote fits better than a constant size. Check the data for a misplaced value, "
    "or use --method nls."
)


class Attempt(NamedTuple):
    """The trials of a search, and what became of it."""

    trials: list[Trial]
    status: Status = "ok"
    message: str | None = None
    unsolvable: bool = False  # the ages alone rule out a fit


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
    """Each group's result, with the group's index."""
    checks = _least_squares(sample, groups, options)
    for index, rows in enumerate(groups.members()):
        with np.errstate(all="ignore"):
            result = _fit(sample.take(rows), options, groups, index, _LeastSquares(*checks[index]))
        yield index, result


def attempt(sample: Sample, options: FitOptions) -> Attempt:
    """Run the search, unless the data rule it out, and judge its answer."""
    years, weights = sample.ages / options.per_year, sample.weights_or_ones()
    if reason := _unfit_ages(years[weights > 0], options):
        return Attempt([], "failed", reason, unsolvable=True)
    if reason := unusable_forcing_value(float(sample.sizes.max()), options):
        return Attempt([], "failed", f"{reason} Least squares (--method nls) takes any value.")
    if np.ptp(sample.sizes[weights > 0]) == 0:
        return Attempt([], "failed", messages.NO_GROWTH)
    try:
        with np.errstate(all="ignore"):
            trials, ran_away = step_search(
                years,
                sample.sizes,
                weights,
                D=options.D,
                b=options.exponent,
                seasonal=options.seasonal,
                forced=options.force_asymptote,
            )
    except SingularMatrixError:
        return Attempt([], "failed", UNSOLVABLE, unsolvable=True)
    except ArithmeticError:
        return Attempt([], "failed", OVERFLOW)
    if not trials:
        return Attempt([], "failed", NO_TRIAL)
    if not trials[-1].K > 1e-12:
        return Attempt(trials, "failed", messages.NO_GROWTH)
    if ran_away:
        return Attempt(trials, "no_asymptote", messages.no_asymptote(options))
    return Attempt(trials) if np.isfinite(trials[-1]).all() else Attempt([], "failed", OVERFLOW)


def unusable_forcing_value(largest: float, options: FitOptions) -> str | None:
    bound = smallest_forcing_value(largest, options.D, options.exponent)
    if options.force_asymptote is None or options.force_asymptote > bound:
        return None
    return messages.forcing_value_too_small(options.force_asymptote, largest, bound)


def _unfit_ages(years: Floats, options: FitOptions) -> str | None:
    if not len(years):
        return messages.NO_WEIGHT
    years, needed = distinct(years)[0], Model.of(options).parameter_count
    one_row = years[None]
    if options.seasonal and len(years) > 1 and not covers_seasons(one_row, one_row >= 0)[0]:
        return messages.TOO_FEW_SEASONS
    return messages.too_few_ages(len(years), needed) if len(years) < needed else None


def _fit(
    sample: Sample, options: FitOptions, groups: Groups, index: int, least_squares: _LeastSquares
) -> Result:
    trials, status, message, _ = attempt(sample, options)
    names = (options.asymptote_name, *Trial._fields[1:])
    tables = {"trials": table(dict(zip(names, np.array(trials).T)))} if trials else {}
    n, group = int(np.count_nonzero(sample.weights_or_ones())), groups.labels[index]
    if status != "ok":
        return Result(n=n, group=group, model="vbgf", status=status, message=message, tables=tables)

    answer = trials[-1]
    values = {name: float(v[0]) for name, v in _parameters(np.array([answer]), options).items()}
    estimates = {name: Estimate(value) for name, value in values.items()}
    statistics = {"rss": answer.rss, "r2": answer.r2, **derived.growth_indices(values, options)}
    fitted = _Curve(answer, options)
    warnings = _warnings(sample, fitted, least_squares)
    counts: dict[str, float] = {}
    if options.ci == "bootstrap":
        resampled, fitted = _bootstrap(in_order(sample), fitted)
        for name in values.keys() - ({"asymptote"} if options.force_asymptote else set()):
            estimates[name] = resampled.estimate(name, values[name], options.level)
        counts = resampled.statistics()
        warnings += messages.lost_resamples(resampled, sample, options.level)
    if options.seasonal:
        estimates |= derived.times_of_year(estimates["ts"])
    return Result(
        n=n,
        group=group,
        model="vbgf",
        estimates={options.public_name(name): e for name, e in estimates.items()},
        statistics={name: finite(value) for name, value in statistics.items()} | counts,
        tables=tables,
        warnings=tuple(warnings),
        curve=fitted,
    )


def _parameters(trials: Floats, options: FitOptions) -> dict[str, Floats]:
    asymptote, t0, K, C, ts = trials.T[:5]
    values = {"asymptote": asymptote, "K": K, "t0": t0}
    if options.seasonal:
        values |= {"C": C, "ts": ts, "t0_somers": somers_t0(t0, C, ts)}
    return values


def _bootstrap(sample: Sample, fitted: _Curve) -> tuple[Resampled, _Curve]:
    options, weights = fitted.options, sample.weights_or_ones()
    answers, statuses = [], []
    for chunk in draws(sample, options):
        for times in chunk:
            resample = sample._replace(weights=weights * times).take(times > 0)
            trials, status, *_ = attempt(resample, options)
            answers.append(Trial(*[np.nan] * 7) if status == "failed" else trials[-1])
            statuses.append(status)
    endless = np.array(statuses) == "no_asymptote"
    values = _parameters(np.array(answers), options)
    values["asymptote"][endless], values["K"][endless] = np.inf, 0.0

    df = len(weights) - Model.of(options).parameter_count
    variance = weights @ (sample.sizes - fitted(sample.ages)) ** 2 / df if df else np.nan
    return (
        Resampled(values, int(endless.sum()), statuses.count("failed")),
        fitted._replace(resamples=np.array(answers), variance=float(variance), df=df),
    )


def _least_squares(sample: Sample, groups: Groups, options: FitOptions) -> Floats:
    """A row for each group, with the fields of _LeastSquares."""
    model, found = Model.of(options), np.full((len(groups.labels), 4), np.nan)
    with np.errstate(all="ignore"):
        for batch in batches(model, sample, groups, options.per_year):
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


def _warnings(sample: Sample, fitted: _Curve, least_squares: _LeastSquares) -> list[str]:
    answer, options = fitted.answer, fitted.options
    largest, ages = float(sample.sizes.max()), distinct(sample.ages)[0]
    parameters, warnings = Model.of(options).parameter_count, []
    if max(least_squares.r2, answer.r2) < messages.LITTLE_GROWTH:
        warnings.append(messages.little_growth(max(answer.r2, 0)))
    else:
        warnings += _beside_least_squares(answer, least_squares, largest, options)
    if options.weighting == "variances":
        warnings += scatter.beyond_the_variances(least_squares.rss, len(sample.ages) - parameters)
    if len(ages) <= parameters:
        warnings.append(messages.few_ages(len(ages), parameters))
    if (below := ages[fitted(ages) <= 0]).size:
        warnings.append(messages.below_t0(options, below, options.exponent == options.D))
    if answer.C > 1:
        warnings.append(messages.shrinking(answer.C))
    return warnings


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
