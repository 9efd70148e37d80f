"""The sum of squares that least squares minimises, with its normal equations.

With even scatter it is Σ w (mean size - fitted)², over the points. If the SD s changes with size,
the likelihood is maximised instead. Its deviance is D = Σ (ln s² + w residual² / s²) over the n
fish, and we minimise n exp(D/n - 1), which is the sum of squares of an evenly scattered fit with
the same likelihood. So one solver, one profile and one F test serve every kind of scatter.
"""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats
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
    squares = (points.weights * (residuals**2 + ROUNDING**2) + points.within) / sd**2
    deviance = (2 * points.fish * np.log(sd) + squares).sum(axis=1)
    _, gradient, information = normal_equations(
        root * residuals / sd, slopes * (root / sd)[:, None]
    )
    gradient += np.einsum("rpn,rn->rp", log_sd_slopes, squares - points.fish)
    information += (2 * points.fish[:, None] * log_sd_slopes) @ log_sd_slopes.swapaxes(1, 2)
    variance = np.exp(deviance / n - 1)
    return n * variance, variance[:, None] * gradient, variance[:, None, None] * information
