"""Percentile intervals from resampling the returns (Efron and Tibshirani 1993), for any method.

A resample whose growth does not slow stays in, with an infinite L∞: to drop it would cut off the
tail that the interval is meant to show. Francis' terms are those chosen for the whole sample.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from etal.diagnostics import caution, grave
from etal.growth.options import DEFAULT_RESAMPLES, DEFAULT_SEED
from etal.numerics.likelihood import CONVERGED, minimise
from etal.numerics.resampling import draws, percentiles
from etal.results import Result, estimate
from etal.tagging import fabens, gulland_holt
from etal.tagging.fabens import Returns
from etal.tagging.francis import Francis
from etal.tagging.francis_results import YearlyGrowth

FEW_RETURNS = 20
Estimator = Callable[[Returns], dict[str, float]]
"""The values for one resample; none if it has no answer."""


def bootstrapped(
    result: Result,
    returns: Returns,
    method: str,
    level: float,
    resamples: int | None,
    seed: int | None,
) -> Result:
    # Sorted, so that the order of the rows cannot change a draw.
    returns = returns.take(np.lexsort([column for column in returns if column is not None]))
    n, count = len(returns.years), resamples or DEFAULT_RESAMPLES
    estimator = (
        _by_francis(result.curve) if isinstance(result.curve, YearlyGrowth) else ESTIMATORS[method]
    )
    found = []
    with np.errstate(all="ignore"):
        for chunk in draws(n, None, count, DEFAULT_SEED if seed is None else seed):
            for times in chunk:
                own = returns.take(np.repeat(np.arange(n), times))
                refit = estimator(own) if np.ptp(own.release + own.recapture) else {}
                found.append([refit.get(name, np.nan) for name in (*result.estimates, "K")])
    *columns, K = np.array(found).T
    estimates, no_asymptote, failed = {}, K <= 0, np.isnan(K)
    for (name, whole), values in zip(result.estimates.items(), columns):
        if name == "w":  # a time of year, which lies on a circle
            values = values - np.round(values - whole.value)
        values = np.where(no_asymptote, np.inf, values) if name == "Linf" else values
        known = values[~failed]
        se = known.std(ddof=1) if len(known) > 1 and np.isfinite(known).all() else None
        estimates[name] = estimate(whole.value, se, percentiles(values, level))
    statistics = {
        "resamples": count,
        "resamples_no_asymptote": int(no_asymptote.sum()),
        "resamples_failed": int(failed.sum()),
    }
    diagnostics = [own for own in result.diagnostics if own.code != "unbounded_asymptote"]
    if "Linf" in estimates and (estimates["Linf"].ci or (0, 0))[1] is None:
        message = (
            f"{no_asymptote.sum() + failed.sum():,} of {count:,} resamples give no L∞, so its "
            "interval has no upper end. Add returns of larger fish, or of fish that were free for "
            "longer."
        )
        diagnostics.append(grave("unbounded_asymptote", message))
    if n < FEW_RETURNS:
        message = (
            f"With only {n} returns to draw from, bootstrap intervals are too narrow. They need "
            f"{FEW_RETURNS} or more."
        )
        diagnostics.append(caution("few_to_resample", message, units=n))
    return replace(
        result,
        estimates=estimates,
        statistics={**result.statistics, **statistics},
        diagnostics=tuple(diagnostics),
    )


def _by_fabens(returns: Returns) -> dict[str, float]:
    K, _ = fabens.best_rate([returns])
    rates = fabens.rates_for(returns)
    if rates[-2] <= K:
        return {}
    return {"K": K, "Linf": fabens.best_asymptote(returns, K)} if rates[1] < K else {"K": 0.0}


def _by_gulland_holt(returns: Returns) -> dict[str, float]:
    line = gulland_holt.iterated(returns)
    return {"K": -line.slope, "Linf": -np.divide(line.intercept, line.slope)} if line else {}


def _by_francis(whole: YearlyGrowth) -> Estimator:
    curvature = whole.model.curvature(whole.at.x)

    def estimator(returns: Returns) -> dict[str, float]:
        model = Francis(returns, whole.model.at, whole.model.terms)
        found = minimise(
            model.deviance, model.start_near(whole.at.values), lambda _: curvature, CONVERGED
        )
        return {k: float(v) for k, v in model.reported(found.x).items()} if found.converged else {}

    return estimator


ESTIMATORS: dict[str, Estimator] = {"fabens": _by_fabens, "gulland-holt": _by_gulland_holt}
