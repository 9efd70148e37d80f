"""Results by the 1980 method, with its faults reported instead of copied."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Groups
from etal.growth import derived, messages
from etal.growth.age_means import batches, covers_seasons, distinct
from etal.growth.bootstrap import Resampled, draws, in_order
from etal.growth.curve import Model
from etal.growth.etal1.gauss_jordan import SingularMatrixError
from etal.growth.etal1.step_search import Trial, sizes_at, smallest_forcing_value, step_search
from etal.growth.least_squares.scan import Lines, best_rate
from etal.growth.options import FitOptions, Sample
from etal.growth.parameters import somers_t0
from etal.results import Bands, Estimate, Result, Status, finite, table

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
    """The same curve without seasons, where the largest fish does not hold the asymptote up."""

    asymptote: float
    K: float
    r2: float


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
        estimates={derived.public_name(name, options): e for name, e in estimates.items()},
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
    power = options.D / options.exponent
    model, found = Model(power=power, error_power=power), np.full((len(groups.labels), 3), np.nan)
    with np.errstate(all="ignore"):
        for batch in batches(model, sample, groups, options.per_year):
            points = batch.points.coarsened()
            lines = Lines(points.positions, points.weights, points.means)
            rate = best_rate(lines, np.maximum(points.second, 0.001))
            first, last, rss = lines.fit(rate)
            top = last + (last - first) / np.expm1(rate)
            found[batch.groups] = np.column_stack(
                [
                    points.frame.scale * top ** (1 / power),
                    rate / (points.frame.span * options.D),
                    (points.spread() - rss) / (batch.points.spread() + batch.within),
                ]
            )
    return found


def _warnings(sample: Sample, fitted: _Curve, least_squares: _LeastSquares) -> list[str]:
    answer, options = fitted.answer, fitted.options
    largest, ages = float(sample.sizes.max()), distinct(sample.ages)[0]
    parameters, warnings = Model.of(options).parameter_count, []
    if max(least_squares.r2, answer.r2) < messages.LITTLE_GROWTH:
        warnings.append(messages.little_growth(max(answer.r2, 0)))
    elif options.force_asymptote is None:
        # The comparison has no seasons, so it is trusted only when it falls below the largest fish.
        free = least_squares.asymptote
        margin = 1.02 if free < largest else np.inf if options.seasonal else 1.1
        if answer.asymptote > free * margin:
            warnings.append(messages.held_up(options, largest, free))
        elif answer.asymptote > largest * messages.FAR_BEYOND**options.exponent:
            warnings.append(messages.far_beyond(options, answer.asymptote, largest))
    if len(ages) <= parameters:
        warnings.append(messages.few_ages(len(ages), parameters))
    if (below := ages[fitted(ages) <= 0]).size:
        warnings.append(messages.below_t0(options, below, options.exponent == options.D))
    if answer.C > 1:
        warnings.append(messages.shrinking(answer.C))
    return warnings
