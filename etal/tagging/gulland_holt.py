"""The Gulland and Holt (1959) plot: growth rate against mean length while at liberty.

On a von Bertalanffy curve, growth / t = K (L∞ - mean length), if the time at liberty t is short.
For longer times the left side is multiplied by b / tanh b, with b = K t / 2, and the line is
refitted.
"""

import math

import numpy as np

from etal.numerics.distributions import t_quantile
from etal.numerics.regression import Line, fit_line
from etal.numerics.ties import TINY
from etal.results import estimate
from etal.tagging.fabens import Returns, TagFit

MOST_PASSES = 500


def first_pass(returns: Returns) -> Line:
    return _line(returns, K=0.0)


def iterated(returns: Returns) -> Line | None:
    """Correct each rate by b / tanh b, with b = K years / 2, until K settles; None if never."""
    line = first_pass(returns)
    for _ in range(MOST_PASSES):
        K, line = -line.slope, _line(returns, -line.slope)
        if abs(line.slope + K) <= 1e-12 * abs(K):
            return line
        if abs(line.slope) * returns.years.max() > 1e6:
            break
    return None


def _line(returns: Returns, K: float) -> Line:
    b = np.maximum(abs(K) * returns.years / 2, TINY)
    rate = returns.growth / returns.years * b / np.tanh(b)
    return fit_line((returns.release + returns.recapture) / 2, rate)


def read_off(line: Line, level: float) -> TagFit:
    """K is minus the slope, and L∞ the length at which the line reaches zero."""
    K = line.slope_estimate(level, sign=-1)
    if K.value <= 1e-12:
        return TagFit(K, None, line.rss)
    rate = line.intercept + line.slope * line.centre
    Linf = line.centre + rate / K.value

    # Fieller's interval: every length at which the line's confidence band includes zero.
    allowance = t_quantile(level, line.df) ** 2 * line.variance
    a = K.value**2 - allowance / line.sxx
    half_b, c = rate * K.value, rate**2 - allowance / line.weight
    root = math.sqrt(d) if (d := half_b**2 - a * c) >= 0 else math.nan
    low = line.centre + c / (half_b + root) if half_b > 0 else math.nan
    high = line.centre + (half_b + root) / a if a > 0 else math.inf
    return TagFit(K, estimate(Linf, float(line.se_at(Linf)) / K.value, (low, high)), line.rss)
