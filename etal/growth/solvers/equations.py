"""The sum of squares that least squares minimises, with its normal equations.

With even scatter it is Σ w (mean size - fitted)², over the points. If the SD s changes with size,
the likelihood is maximised instead. Its deviance is D = Σ (ln s² + w residual² / s²) over the n
fish, and we minimise n exp(D/n - 1), which is the sum of squares of an evenly scattered fit with
the same likelihood. So one solver, one profile and one F test serve every kind of scatter.
Under --min-size, each fish adds to D twice the logarithm of the share of its age that was kept.
"""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth import curve, truncation
from etal.growth.age_means import Points
from etal.growth.expected import Curves, fitted_values
from etal.growth.model import Model
from etal.growth.parameters import Fixed, free_columns, to_curves
from etal.numerics.marquardt import normal_equations

ROUNDING = 1e-8  # of the largest size; this much scatter keeps an exact fit's likelihood finite
STEP = 1e-6  # of the SD, for its derivatives


class Linearised(NamedTuple):
    """At each point, in the frame's unit. The slopes are (group, free coordinate, point)."""

    fitted: Floats
    slopes: Floats
    sd: Floats | None = None  # None if the scatter is even
    log_sd_slopes: Floats | None = None


def linearised(model: Model, points: Points, x: Floats, fixed: Fixed) -> Linearised:
    fitted, slopes = fitted_values(model, x, points.frame, fixed, points.years, points.design)
    if model.scatter.sd is None:
        return Linearised(fitted, slopes)
    curves = Curves(model, to_curves(model, x, points.frame, fixed), points.frame)
    sd = curves.sd(fitted)
    by_size = (curves.sd(fitted + STEP) - curves.sd(fitted - STEP)) / (2 * STEP)
    sd_slopes = [by_size[:, None] * slopes]
    for column in free_columns(model, fixed)[slopes.shape[1] :]:
        nudge = np.zeros_like(x)
        nudge[:, column] = STEP * sd.max(axis=1)
        above, below = (
            curves._replace(coordinates=curves.coordinates + n) for n in (nudge, -nudge)
        )
        sd_slopes.append(
            ((above.sd(fitted) - below.sd(fitted)) / (2 * nudge[:, [column]]))[:, None]
        )
    log_sd_slopes = np.concatenate(sd_slopes, axis=1) / sd[:, None]
    padded = np.zeros_like(log_sd_slopes)
    padded[:, : slopes.shape[1]] = slopes
    return Linearised(fitted, padded, sd, log_sd_slopes)


def equations(
    model: Model, points: Points, x: Floats, fixed: Fixed
) -> tuple[Floats, Floats, Floats]:
    """As `marquardt.solve` takes them. With uneven scatter, they are those of Fisher scoring."""
    fitted, slopes, sd, log_sd_slopes = linearised(model, points, x, fixed)
    root, residuals = np.sqrt(points.weights), points.means - fitted
    if sd is None or log_sd_slopes is None or points.fish is None or points.within is None:
        slopes *= root[:, None]
        return normal_equations(root * residuals, slopes)
    n = points.fish.sum(axis=1)
    squares, moments = _squares(points, fitted, sd), truncation.kept(fitted, sd, points.cuts)
    deviance = _deviance(points, squares, sd, moments.log_share)
    by_mean, fish = slopes / sd[:, None], points.fish
    gradient = np.einsum(
        "rpn,rn->rp", by_mean, points.weights * residuals / sd - fish * moments.mean
    ) + np.einsum("rpn,rn->rp", log_sd_slopes, squares - fish * moments.mean_square)

    def summed(one: Floats, other: Floats, weights: Floats) -> Floats:
        return (one * weights[:, None]) @ other.swapaxes(1, 2)

    information = summed(by_mean, by_mean, points.weights * moments.variance)
    information += summed(log_sd_slopes, log_sd_slopes, fish * moments.variance_of_square)
    if points.cuts is not None:
        crossed = summed(by_mean, log_sd_slopes, fish * moments.covariance)
        information += crossed + crossed.swapaxes(1, 2)
    variance = np.exp(deviance / n - 1)
    return n * variance, variance[:, None] * gradient, variance[:, None, None] * information


def deviances(points: Points, curves: Curves) -> Floats:
    """Minus twice the log-likelihood per unit of weight, less a constant, for any number of curves.

    This is for a scatter that has parameters of its own.
    """
    fitted = curve.evaluate(*curves, points.years)[0]
    sd = curves.sd(fitted)
    log_share = 0.0 if points.cuts is None else truncation.log_share_kept(fitted, sd, points.cuts)
    return _deviance(points, _squares(points, fitted, sd), sd, log_share)


def _squares(points: Points, fitted: Floats, sd: Floats) -> Floats:
    assert points.within is not None
    return (points.weights * ((points.means - fitted) ** 2 + ROUNDING**2) + points.within) / sd**2


def _deviance(points: Points, squares: Floats, sd: Floats, log_share: Floats | float) -> Floats:
    assert points.fish is not None
    return (2 * points.fish * (np.log(sd) + log_share) + squares).sum(axis=-1)
