"""Sizes from which every fish below a limit is missing, as under a minimum legal size.

With μ the curve, σ the SD at that age and c the cut, a fish's likelihood is its normal density over
Φ((μ - c) / σ), the chance that a fish of its age was long enough.
"""

import math
from typing import NamedTuple

import numpy as np

from etal.checks import Floats

STEPS = (50, 25, 20, 10, 5, 4, 3, 2.5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01, 0.001)  # of rounding
ROUNDED = 0.95  # of the lengths lie on the steps, at least
LOOKED_AT = 2000
FARTHEST = 30.0  # SDs; a cut farther above the mean has moments that are lost in rounding


class Kept(NamedTuple):
    """The moments of z = (size - μ) / σ among the fish that are long enough."""

    log_share: Floats
    mean: Floats
    mean_square: Floats
    variance: Floats
    covariance: Floats  # of z and z²
    variance_of_square: Floats


def log_share_kept(fitted: Floats, sd: Floats, cut: Floats) -> Floats:
    from scipy.special import log_ndtr

    return log_ndtr((fitted - cut) / sd)


def kept(fitted: Floats, sd: Floats, cut: Floats | None) -> Kept:
    """Those of a standard normal distribution, if there is no cut (Johnson et al. 1994, 10.1)."""
    if cut is None:
        return Kept(*map(np.array, (0.0, 0.0, 1.0, 1.0, 0.0, 2.0)))
    log_share, a = log_share_kept(fitted, sd, cut), (cut - fitted) / sd
    mean = np.exp(-a * a / 2 - log_share) / math.sqrt(2 * math.pi)
    near = np.clip(a, -FARTHEST, FARTHEST)
    m = np.where(a > FARTHEST, FARTHEST + 1 / FARTHEST - 2 / FARTHEST**3, mean)
    return Kept(
        log_share,
        mean,
        1 + a * mean,
        1 + near * m - m * m,
        m * (1 + near * near - near * m),
        2 + near * m * (1 + near * near - near * m),
    )


def standardised(z: Floats, moments: Kept) -> Floats:
    """Residuals with a mean of 0 and an SD of 1 at every age."""
    return (z - moments.mean) / np.sqrt(moments.variance)


def rounding_step(lengths: Floats) -> float:
    """The step to which the lengths were measured; 0 if none shows."""
    some = lengths[:: 1 + len(lengths) // LOOKED_AT]
    apart = np.unique(some) - np.sort(some)[len(some) // 2]
    for step in STEPS:
        on_steps = np.abs(apart / step - np.round(apart / step)) < 1e-6
        if len(apart) > 2 and on_steps.mean() >= ROUNDED:
            return step
    return 0.0


def cuts(limits: Floats, lengths: Floats) -> Floats:
    """Half a step below the smallest length that could have been recorded at each limit."""
    if not (step := rounding_step(lengths)):
        return limits
    on_a_step = np.sort(lengths)[len(lengths) // 2]
    smallest = on_a_step + step * np.ceil((limits - on_a_step) / step - 1e-6)
    return np.where(limits > step / 2, smallest - step / 2, 0.0)
