"""Which least-squares fits have no answer, and which deserve a warning."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from etal.checks import Floats, Mask
from etal.growth import messages, scatter
from etal.growth.least_squares.estimates import Fits, FittedCurve
from etal.growth.least_squares.optimum import Outcome
from etal.growth.robust import NO_SANDWICH, few_clusters
from etal.growth.sample import Sample
from etal.numerics.distributions import t_quantile
from etal.results import Result, failure, finite


def no_answer(fits: Fits, row: int, likelihoods: dict[str, Floats]) -> Result:
    outcome, n, options = Outcome(fits.outcomes[row]), int(fits.batch.n[row]), fits.options
    if outcome == Outcome.NO_ASYMPTOTE:
        message = messages.no_asymptote(options)
        limit = {"rss": finite(fits.rss[row])} | {k: finite(v[row]) for k, v in likelihoods.items()}
        limit["df"] = int(fits.df[row])
        return Result(n=n, status="no_asymptote", message=message, statistics=limit)
    reasons = {
        Outcome.TOO_FEW_AGES: messages.too_few_ages(
            int(fits.points.ages[row]), fits.model.parameter_count
        ),
        Outcome.TOO_FEW_SEASONS: messages.TOO_FEW_SEASONS,
        Outcome.NO_GROWTH: messages.no_growth(options),
        Outcome.NO_RATE: messages.no_rate(options),
        Outcome.NO_SHAPE: messages.NO_SHAPE,
    }
    return failure(n, reasons[outcome])


def warnings_by_row(
    fits: Fits, largest: Floats, intervals: dict[str, Floats], rows_of: Callable[[int], Sample]
) -> dict[int, tuple[str, ...]]:
    options, model, points = fits.options, fits.model, fits.points
    asymptote = fits.values["asymptote"]
    found: dict[int, tuple[str, ...]] = {}

    def where(condition: Mask) -> list[int]:
        return np.flatnonzero(condition & (fits.outcomes == Outcome.FITTED)).tolist()

    def warn(row: int, message: str) -> None:
        found[row] = (*found.get(row, ()), message)

    r2 = fits.r2()
    for row in where((r2 < messages.LITTLE_GROWTH) & (not options.fix)):
        warn(row, messages.little_growth(max(r2[row], 0)))
    if model.forced is None:
        for row in where(asymptote > largest * messages.FAR_BEYOND**options.exponent):
            warn(row, messages.far_beyond(options, asymptote[row], largest[row]))
        if options.interval == "profile":
            for row in where(np.isposinf(intervals["asymptote"][1])):
                warn(row, messages.unbounded(options))
        elif options.interval != "bootstrap" and "K" in intervals:
            for row in where(intervals["K"][0] <= 0):
                warn(row, messages.wald_misleads(options))
    elif options.force_asymptote is not None:
        free = Fits(fits.batch, replace(options, force_asymptote=None))
        limit = free.rss * (1 + t_quantile(0.95, free.df) ** 2 / free.df)
        best = np.where(free.outcomes == Outcome.FITTED, free.values["asymptote"], np.inf)
        testable = (free.outcomes <= Outcome.NO_ASYMPTOTE) & fits.scattered
        for row in where(testable & (fits.rss > limit)):
            warn(row, messages.forced_rejected(options, best[row]))
    for row in where(points.ages <= model.parameter_count + 1):
        warn(row, messages.few_ages(int(points.ages[row]), model.parameter_count))
    no_errors = np.isnan(fits.column_covariance).any(axis=(1, 2))
    for row in where(no_errors & (fits.df > 0)):
        warn(row, NO_SANDWICH if options.interval == "robust" else messages.INSEPARABLE)
    if options.weighting == "variances" and model.error_power == 1:
        for row in where(fits.rss > fits.df):
            for message in scatter.beyond_the_variances(fits.rss[row], fits.df[row]):
                warn(row, message)
    if "t0" in fits.values:
        for row in where(fits.values.get("t0_somers", fits.values["t0"]) > points.frame.youngest):
            ages = np.unique(points.years[row]) * options.per_year
            if (below := ages[FittedCurve(fits, row)(ages) <= 0]).size:
                warn(row, messages.below_t0(options, below, model.goes_negative))
    if model.seasonal:
        for row in where(fits.values["C"] > 1):
            warn(row, messages.shrinking(fits.values["C"][row]))
    if options.clustered and options.interval == "robust":
        for row in where(fits.scattered):
            for message in few_clusters(rows_of(row)):
                warn(row, message)
    if scatter.assumes_a_law(options) and fits.batch.n.max() >= scatter.FEWEST_ROWS:
        fitted, batch = fits.linearised[0], fits.batch
        squares = batch.within_at_age + points.weights * (points.means - fitted) ** 2
        for row in where(fits.scattered & scatter.may_trend(fitted, batch.rows_at_age, squares)):
            sample = rows_of(row)
            expected, residuals, _ = fits.residuals(row, sample)
            root = np.sqrt(sample.weights_or_ones())
            if direction := scatter.trend(model.to_sizes(expected), root * residuals):
                warn(row, scatter.uneven_scatter(direction, options))
    return found
