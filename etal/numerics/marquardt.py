"""Levenberg-Marquardt least squares for many small problems at once.

scipy.optimize solves one problem a call. Starts, resamples, groups and the ends of intervals
come by the thousand, so here each is one row of the same arrays.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask

Problem = Callable[[Floats, Ints], tuple[Floats, Floats]]
"""Takes parameters for the rows named. Returns weighted residuals (row, point) and the weighted
derivatives of the fitted values (row, parameter, point)."""

Equations = Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]
"""The same, as normal equations: the sum of squares, minus half its gradient (row, parameter), and
an approximation to half its Hessian (row, parameter, parameter)."""

RIDGE = 1e-14


class Effort(NamedTuple):
    """Stop when the sum of squares can fall by no more than `tolerance` of itself."""

    tolerance: float
    steps: int


FULL = Effort(1e-14, 400)


class Solution(NamedTuple):
    x: Floats
    rss: Floats
    converged: Mask


def minimise(
    problem: Problem,
    start: Floats,
    lower: Floats | float = -np.inf,
    upper: Floats | float = np.inf,
    effort: Effort = FULL,
) -> Solution:
    """The nearest minimum to each start, within the bounds."""
    return solve(lambda x, rows: normal_equations(*problem(x, rows)), start, lower, upper, effort)


def solve(
    equations: Equations,
    start: Floats,
    lower: Floats | float,
    upper: Floats | float,
    effort: Effort,
) -> Solution:
    """As `minimise`, for a problem that makes its own normal equations."""

    def checked(x: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        rss, gradient, normal = equations(x, rows)
        usable = np.isfinite(rss) & np.isfinite(np.einsum("rii->r", normal))
        return np.where(usable, rss, np.inf), gradient, normal

    lower, upper = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    x = np.clip(start, lower, upper)
    rows: Ints = np.arange(len(x))
    with np.errstate(all="ignore"):
        rss, gradient, normal = checked(x, rows)
        damping, caution = np.full(len(x), 1e-4), np.full(len(x), 2.0)
        curvature = np.einsum("rii->ri", normal).copy()
        rows = rows[np.isfinite(rss)]
        for _ in range(effort.steps):
            pull = gradient[rows]
            free = ~np.where(pull < 0, x[rows] <= lower[rows], x[rows] >= upper[rows])
            pull = pull * free
            matrix = normal[rows] * (free[:, :, None] & free[:, None, :])
            best_gain = np.einsum("ri,ri->r", pull, _solve(matrix, pull, 0.0))
            going = (best_gain > effort.tolerance * rss[rows]) & (damping[rows] < 1e9)
            rows, pull, matrix = rows[going], pull[going], matrix[going]
            if not len(rows):
                break

            step = _solve(matrix, pull, damping[rows, None] * curvature[rows])
            trial = np.clip(x[rows] + step, lower[rows], upper[rows])
            step = trial - x[rows]
            promised = np.einsum("ri,ri->r", step, 2 * pull - np.einsum("rij,rj->ri", matrix, step))
            new_rss, new_gradient, new_normal = checked(trial, rows)
            better = new_rss < rss[rows]

            # Nielsen's rule: ease the damping as far as the linear model kept its promise.
            kept = np.clip((rss[rows] - new_rss) / promised, 0, 1)
            easing = np.maximum(0.1, 1 - (2 * kept - 1) ** 3)
            damping[rows] *= np.where(better, easing, caution[rows])
            caution[rows] = np.where(better, 2.0, 3 * caution[rows])
            moved = rows[better]
            x[moved], rss[moved] = trial[better], new_rss[better]
            gradient[moved], normal[moved] = new_gradient[better], new_normal[better]
            curvature[moved] = np.maximum(curvature[moved] / 2, np.einsum("rii->ri", normal[moved]))
    converged = np.isfinite(rss)
    converged[rows] = False
    return Solution(x, rss, converged)


def unscaled_covariance(jacobian: Floats) -> Floats:
    """The inverse of each normal matrix; NaN where the parameters cannot be told apart."""
    with np.errstate(all="ignore"):
        return inverted(jacobian @ jacobian.swapaxes(1, 2))


def inverted(normal: Floats) -> Floats:
    """The inverse of each matrix; NaN for one that is singular."""
    with np.errstate(all="ignore"):
        size = np.sqrt(normal.diagonal(axis1=1, axis2=2))
        scale = size[:, :, None] * size[:, None, :]
        normal = normal / scale
        usable = np.isfinite(normal.sum(axis=(1, 2), keepdims=True))
        inverse = np.linalg.inv(np.where(usable, normal, 0) + RIDGE * np.eye(normal.shape[1]))
        usable &= abs(inverse.trace(axis1=1, axis2=2))[:, None, None] < 0.01 / RIDGE
        return np.where(usable, inverse / scale, np.nan)


def normal_equations(residuals: Floats, jacobian: Floats) -> tuple[Floats, Floats, Floats]:
    rss = np.einsum("rn,rn->r", residuals, residuals)
    gradient = np.einsum("rpn,rn->rp", jacobian, residuals)
    return rss, gradient, jacobian @ jacobian.swapaxes(1, 2)


def _solve(matrix: Floats, vector: Floats, damping: Floats | float) -> Floats:
    """Solve with `damping` added to the diagonal, scaled so that units do not matter."""
    size = np.sqrt(np.einsum("rii->ri", matrix) + damping)
    size = np.where((size > 1e-150) & np.isfinite(size), size, 1.0)
    scaled = matrix / (size[:, :, None] * size[:, None, :])
    np.einsum("rii->ri", scaled)[:] = 1 + RIDGE
    return np.linalg.solve(scaled, (vector / size)[..., None])[..., 0] / size
