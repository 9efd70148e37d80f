"""Least squares without start values: a scan over the rate, then a root of the derivative.

At a given rate the von Bertalanffy curve is a straight line in exp(-rate × position), so the fit
is a search in one dimension. A rate of zero is the straight line in age itself.
"""

import numpy as np

from etal.checks import Floats, Ints
from etal.growth.age_means import chunks
from etal.growth.curve import STRAIGHT
from etal.numerics.roots import find_roots

LOWEST = 1e-6  # a curve that bends less than this over the ages sampled is a line
FIRST_BEND = 0.25
RATIO = 1.5  # between neighbouring rates; the sum of squares has no narrower features
FULL_GROWN = 20.0  # rate × position at which growth is over, to one part in 5e8


class Lines:
    """Regressions of each row's means on the curve of a given rate."""

    def __init__(self, positions: Floats, weights: Floats, means: Floats) -> None:
        self.positions = positions
        self.weights = weights / _total(weights)[:, None]
        self.level = _dot(self.weights, means)
        self.centred = means - self.level[:, None]
        self.weighted = self.weights * self.centred

    def explained(self, rates: Floats) -> Floats:
        """The sum of squares that the curve accounts for, at each of the rates (rate, row)."""
        basis = np.expm1(-rates[:, :, None] * self.positions)
        mean = np.einsum("rn,krn->kr", self.weights, basis)
        variance = np.einsum("rn,krn,krn->kr", self.weights, basis, basis) - mean * mean
        return np.einsum("rn,krn->kr", self.weighted, basis) ** 2 / variance

    def fit(self, rate: Floats, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats, Floats]:
        """The heights at the youngest and oldest ages, and the residual sum of squares."""
        _, mean, slope, residuals = self._regress(rate, rows)
        first = self.level[rows] - slope * mean
        rss = np.einsum("rn,rn,rn->r", self.weights[rows], residuals, residuals)
        return first, first + slope * np.expm1(-rate), rss

    def rss_slope(self, rate: Floats, rows: Ints) -> Floats:
        """Half the derivative of the residual sum of squares with respect to the rate."""
        chosen = (
            slice(None)
            if len(rows) > 1 and np.array_equal(rows, np.arange(len(self.level)))
            else rows
        )
        basis, _, slope, residuals = self._regress(rate, chosen)
        basis += 1
        basis *= self.positions[chosen]
        return slope * np.einsum("rn,rn,rn->r", self.weights[chosen], residuals, basis)

    def _regress(self, rate: Floats, rows: Ints | slice) -> tuple[Floats, Floats, Floats, Floats]:
        weights = self.weights[rows]
        basis = np.expm1(-rate[:, None] * self.positions[rows])
        mean = _dot(weights, basis)
        centred = basis - mean[:, None]
        variance = np.einsum("rn,rn,rn->r", weights, centred, centred)
        slope = _dot(self.weighted[rows], centred) / variance
        return basis, mean, slope, self.centred[rows] - slope[:, None] * centred


def best_rate(lines: Lines, second: Floats, scanned: Lines | None = None) -> Floats:
    """The rate of the global optimum: STRAIGHT for a line, FULL_GROWN / second for a step.

    `scanned` can be a coarser form of the same data, to stand in for them during the scan.
    """
    highest = FULL_GROWN / second
    count = int(np.ceil(np.log(highest.max() / FIRST_BEND) / np.log(RATIO))) + 1
    steps = np.arange(count)[:, None] / max(count - 1, 1)
    grid = np.vstack([np.full_like(highest, LOWEST), FIRST_BEND * (highest / FIRST_BEND) ** steps])
    explained = np.full((len(grid) + 2, len(highest)), -1.0)
    scanned = scanned or lines
    for some in chunks(len(grid), scanned.positions.size):
        explained[1 + some] = scanned.explained(grid[some])

    # Refine every peak, since the highest on the grid need not be the highest between its points.
    middle = explained[1:-1]
    rows, place = np.nonzero(((middle > explained[:-2]) & (middle >= explained[2:])).T)
    rate = _refine(lines, grid, rows, place)
    rate[rate <= LOWEST] = STRAIGHT

    best = np.full_like(highest, STRAIGHT)
    best[rows] = rate
    if not len(rivals := np.flatnonzero(np.bincount(rows, minlength=len(best))[rows] > 1)):
        return best
    worst_first = rivals[np.argsort(-lines.fit(rate[rivals], rows[rivals])[2])]
    winners = dict(zip(rows[worst_first].tolist(), rate[worst_first].tolist()))
    best[list(winners)] = list(winners.values())
    return best


def _refine(lines: Lines, grid: Floats, rows: Ints, place: Ints) -> Floats:
    rate = grid[place, rows]
    slope = lines.rss_slope(rate, rows)
    downhill = grid[np.clip(place + np.where(slope < 0, 1, -1), 0, len(grid) - 1), rows]
    slope_downhill = lines.rss_slope(downhill, rows)
    inside = np.flatnonzero(slope * slope_downhill < 0)
    rate[inside] = find_roots(
        lambda guess, which: lines.rss_slope(guess, rows[inside[which]]),
        downhill[inside],
        rate[inside],
        slope_downhill[inside],
        slope[inside],
        tolerance=1e-9,
    )
    return rate


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("rn,rn->r", a, b)


def _total(a: Floats) -> Floats:
    return np.einsum("rn->r", a)
