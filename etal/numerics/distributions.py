"""Quantiles and tests. scipy.special is slow to import, so it waits until it is needed."""

import math
from typing import Any

import numpy as np

from etal.results import Estimate, Test, estimate, finite

EXACT = 1e-22


def t_quantile(level: float, df: Any) -> Any:
    """The multiple of a standard error that spans a two-sided interval; NaN without df."""
    from scipy.special import stdtrit

    distinct, index = np.unique(np.asarray(df, float), return_inverse=True)
    quantiles = stdtrit(np.where(distinct > 0, distinct, np.nan), (1 + level) / 2)
    return quantiles[index].reshape(np.shape(df))[()]


def normal_quantile(level: float) -> float:
    from scipy.special import ndtri

    return float(ndtri((1 + level) / 2))


def chi2_tail(chi2: float, df: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(df, chi2))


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
    from scipy.special import fdtrc

    error = fuller if error is None else error
    if df[1] < 1 or error <= EXACT * total:
        return Test(name, None, None, df, None, None)
    gain = max(simpler - fuller, 0.0)
    chi2 = n * math.log1p(gain / fuller)
    F = (gain / df[0]) / (error / df[1])
    return Test(name, finite(chi2), finite(F), df, chi2_tail(chi2, df[0]), finite(fdtrc(*df, F)))
