"""Importance sampling of a smooth density that is roughly normal, with no random numbers."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics import marquardt

LogDensity = Callable[[Floats], Floats]
"""From points (point, coordinate) to the logarithm of the density, less any constant."""

TAIL_DF = 5  # of the t distribution that is drawn from; its tails must be the longer
PILOT, MOST_PILOTS, FEWEST_PILOTS = 1024, 8, 2
SETTLED = 0.4  # the effective share of a pilot's draws, after which no more are needed
FEW_EFFECTIVE = 50  # draws; the weights of fewer are flattened before they move the proposal
STEP = 1e-3
TO_THE_MODE = marquardt.Effort(1e-9, 60)
LARGE = 1e4  # makes the solver's objective positive, and its tolerance about 1e-5 of log density
PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)


class Weighted(NamedTuple):
    points: Floats
    weights: Floats  # they sum to 1
    mode: Floats

    @property
    def effective(self) -> float:
        """How many independent draws these are worth (Kish 1965)."""
        return float(np.nan_to_num(1 / (self.weights @ self.weights)))

    def mean_and_sd(self, values: Floats) -> tuple[float, float]:
        values, weights = values[self.weights > 0], self.weights[self.weights > 0]
        mean = weights @ values
        return float(mean), float(np.sqrt(weights @ (values - mean) ** 2))

    def quantiles(self, values: Floats, shares: Floats) -> list[float]:
        order = np.flatnonzero(self.weights > 0)
        order = order[np.argsort(values[order])]
        below = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return np.interp(shares, below, values[order]).tolist()

    def resampled(self, count: int) -> Floats:
        """So many points of equal weight, taken evenly along the coordinate that varies most."""
        order: Ints = np.argsort(self.points[:, self.points.std(axis=0).argmax()])
        places = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / count)
        return self.points[order[np.minimum(places, len(order) - 1)]]


@cache
def lattice(count: int, dimensions: int) -> Floats:
    """Points spread evenly over the unit cube (Richtmyer 1951), the same on every machine.

    scipy.stats has Sobol's, but takes longer to import than a posterior takes to find.
    """
    return (np.arange(count)[:, None] + 0.5) * np.sqrt(PRIMES[:dimensions]) % 1


def sampled(density: LogDensity, starts: Sequence[Floats], count: int) -> Weighted:
    """From a t distribution at the mode, which pilots then move to the mean and covariance."""
    mode, covariance = _mode(density, np.array(starts))
    centre = mode
    for pilot in range(1, MOST_PILOTS + 1):
        found = _drawn(density, centre, covariance, PILOT, mode)
        if not found.effective:
            return found
        centre, covariance = _moments(found)
        if pilot >= FEWEST_PILOTS and found.effective > SETTLED * PILOT:
            break
    return _drawn(density, centre, covariance, count, mode)


def _mode(density: LogDensity, starts: Floats) -> tuple[Floats, Floats]:
    """By Newton's method, with central differences. The covariance is that of its curvature."""
    size = starts.shape[1]
    axes = STEP * np.eye(size)
    both = axes[:, None] + axes[None, :]
    stencil = np.concatenate([np.zeros((1, size)), axes, -axes, *both, *-both])
    offset = np.nan_to_num(density(starts).max(), neginf=0)

    def equations(x: Floats, _: Ints) -> tuple[Floats, Floats, Floats]:
        values = density((x[:, None] + stencil).reshape(-1, size)).reshape(len(x), -1) - offset
        here, up, down, far_up, far_down = np.split(values, np.cumsum([1, size, size, size**2]), 1)
        bends = up + down - 2 * here
        diagonal = (far_up + far_down - 2 * here).reshape(-1, size, size)
        hessian = (bends[:, :, None] + bends[:, None, :] - diagonal) / (2 * STEP**2)
        usable = np.isfinite(values).all(axis=1)
        curvatures, directions = np.linalg.eigh(
            np.where(usable[:, None, None], hessian, np.eye(size))
        )
        upward = (directions * np.abs(curvatures)[:, None]) @ directions.swapaxes(1, 2)
        objective = np.where(usable, np.maximum(LARGE, 2 * abs(offset)) - 2 * here[:, 0], np.inf)
        return objective, (up - down) / (2 * STEP), upward

    found = marquardt.solve(equations, starts, -np.inf, np.inf, TO_THE_MODE)
    mode = found.x[found.rss.argmin()]
    return mode, np.linalg.pinv(equations(mode[None], np.zeros(1, np.intp))[2][0], hermitian=True)


def _drawn(
    density: LogDensity, centre: Floats, covariance: Floats, count: int, mode: Floats
) -> Weighted:
    from scipy.special import chdtri, ndtri

    size = len(centre)
    even = lattice(count // 2, size + 1)
    t = ndtri(even[:, 1:]) * np.sqrt(TAIL_DF / chdtri(TAIL_DF, even[:, :1]))
    t = np.concatenate([t, -t])
    variances, directions = np.linalg.eigh(np.nan_to_num(covariance))
    root = (directions * np.sqrt(np.abs(variances))) @ directions.T  # the same whatever their signs
    points = centre + t @ root
    logs = density(points) + (TAIL_DF + size) / 2 * np.log1p(np.square(t).sum(axis=1) / TAIL_DF)
    weights = np.exp(logs - logs.max())
    return Weighted(points, weights / weights.sum(), mode)


def _moments(found: Weighted) -> tuple[Floats, Floats]:
    weights = found.weights
    while weights.sum() ** 2 / (weights @ weights) < min(FEW_EFFECTIVE, np.sum(weights > 0) / 2):
        weights = np.sqrt(weights)
    mean = np.average(found.points, axis=0, weights=weights)
    return mean, np.atleast_2d(np.cov(found.points.T, aweights=weights, ddof=0))
