"""Quantiles and tests. scipy.special is slow to import, so it waits until it is needed."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from etal.numerics.ties import TINY
from etal.results import Estimate, Test, estimate, finite

EXACT = 1e-22


def t_quantile(level: float, df: Any) -> Any:
    """The multiple of a standard error that spans a two-sided interval; NaN without df."""
    df = np.asarray(df, float)
    each = df.ravel().tolist()
    of_df = {own: _t_quantile(level, own) for own in set(each)}  # thousands of groups share a few
    return np.array([of_df[own] for own in each]).reshape(df.shape)[()]


@lru_cache
def _t_quantile(level: float, df: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(df, (1 + level) / 2)) if df > 0 else math.nan


def normal_quantile(level: float) -> float:
    from scipy.special import ndtri

    return float(ndtri((1 + level) / 2))


def chi2_tail(chi2: float, df: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(df, chi2))


def either_side(centre: Any, reach: Any) -> Any:
    """The two ends of a symmetric interval, along a new first axis."""
    return np.array([centre - reach, centre + reach])


def wald(value: float, se: float, multiple: float) -> Estimate:
    """An estimate with the symmetric interval, or without one when there is no error to go by."""
    reach = multiple * se
    return estimate(value, se, (value - reach, value + reach) if math.isfinite(reach) else None)


def nested_test(
    name: str,
    *,
    simpler: float,
    fuller: float,
    n: int,
    df: tuple[int, int],
    total: float,
    error: float | None = None,
) -> Test:
    """Compare the residual sums of squares of two nested models.

    `error` is the sum of squares that F is measured against, if not the fuller model's.
    `total` is that of the data themselves: an exact fit leaves only rounding error to test.
    """
    error = fuller if error is None else error
    if df[1] < 1 or error <= EXACT * total:
        return Test(name, None, None, df, None, None)
    gain = max(simpler - fuller, 0.0)
    chi2 = n * math.log1p(gain / fuller)
    F = (gain / df[0]) / (error / df[1])
    return Test(name, finite(chi2), finite(F), df, chi2_tail(chi2, df[0]), finite(f_tail(F, *df)))


def f_tail(F: float, df1: float, df2: float) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(df1, df2, F))


def ratio_test(name: str, chi2: float, n: int | None, df: tuple[int, int]) -> Test:
    """A likelihood ratio. With `n` rows it also gives the F that least squares would have."""
    if not math.isfinite(chi2) or df[1] < 1:
        return Test(name, None, None, df, None, None)
    chi2 = max(chi2, 0.0)
    if n is None:
        return Test(name, chi2, None, df, chi2_tail(chi2, df[0]), None)
    F = math.expm1(min(chi2 / n, 700)) * df[1] / df[0]
    return Test(name, chi2, F, df, chi2_tail(chi2, df[0]), f_tail(F, *df))


def wald_test(name: str, gaps: Any, covariance: Any, df: float, spent: int = 0) -> Test:
    """That these estimates are all zero. `spent` of the df go to estimating their covariance."""
    count, left = len(gaps), df - spent
    if left < 1 or not np.isfinite(covariance).all() or not np.isfinite(gaps).all():
        return Test(name, None, None, (count, max(int(left), 0)), None, None)
    scale = np.maximum(np.sqrt(np.diag(covariance)), TINY)
    chi2 = float(
        gaps / scale @ np.linalg.pinv(covariance / np.outer(scale, scale)) @ (gaps / scale)
    )
    F = chi2 / count * left / df
    return Test(name, chi2, F, (count, round(left)), chi2_tail(chi2, count), f_tail(F, count, left))


def chi2_test(name: str, chi2: float, df: int) -> Test:
    """Of counts, which leave no residual degrees of freedom."""
    return Test(name, float(chi2), None, (df, 0), chi2_tail(chi2, df), None)


def holm(p: Any) -> Any:
    """p values that allow for their number (Holm 1979). NaN is no test."""
    order = np.argsort(p := np.asarray(p, float))
    adjusted = np.empty(len(p))
    left = np.count_nonzero(~np.isnan(p)) - np.arange(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * left), 1)
    return adjusted


def aicc(loglik: Any, parameters: Any, n: Any) -> Any:
    """As R's AIC, with the correction for small samples; NaN where there are too few rows."""
    spare = np.asarray(n) - parameters - 1
    return 2 * parameters * n / np.where(spare > 0, spare, np.nan) - 2 * loglik
