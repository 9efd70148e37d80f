"""Least squares without start values: a scan over the rate, then Newton's method on each peak.

At a given rate the von Bertalanffy curve is a straight line in exp(-rate × position), so the fit
is a search in one dimension. A rate of zero is the straight line in age itself.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.growth.age_means import CHUNK
from etal.growth.curve import STRAIGHT
from etal.numerics.slices import slices

LOWEST = 1e-6  # a curve that bends less than this over the ages sampled is a line
KNEE = 3.5  # below this rate the scan moves by equal differences, and above it by equal ratios
SPACING = 0.3  # the logarithm of that ratio; the sum of squares has no narrower features
FULL_GROWN = 20.0  # rate × position at which growth is over, to one part in 5e8
LAST_STEP = 2e-5  # of the rate; Newton's method leaves an error of about its square
MOST_STEPS = 60


class Lines(NamedTuple):
    """Regressions of each row's means on the curve of a given rate. Arrays are (row, point)."""

    positions: Floats
    weights: Floats  # which sum to 1
    level: Floats  # the mean of each row
    centred: Floats  # the means, less that

    @classmethod
    def of(cls, positions: Floats, weights: Floats, means: Floats) -> "Lines":
        level = _dot(weights, means)
        return cls(positions, weights, level, means - level[:, None])

    def take(self, rows: Any) -> "Lines":
        return Lines(*(part[rows] for part in self))

    def explained(self, rates: Floats) -> Floats:
        """The sum of squares that the curve accounts for, at each of the rates (rate, row)."""
        curve = np.expm1(-rates[:, :, None] * self.positions)
        mean = np.einsum("rn,krn->kr", self.weights, curve)
        variance = np.einsum("rn,krn,krn->kr", self.weights, curve, curve) - mean * mean
        return np.einsum("rn,krn->kr", self.weights * self.centred, curve) ** 2 / variance

    def fit(self, rate: Floats) -> tuple[Floats, Floats, Floats]:
        """The heights at the youngest and oldest ages, and the residual sum of squares."""
        curve = np.expm1(-rate[:, None] * self.positions)
        mean = _dot(self.weights, curve)
        curve -= mean[:, None]
        weighted = self.weights * curve
        slope = _dot(weighted, self.centred) / _dot(weighted, curve)
        residuals = self.centred - slope[:, None] * curve
        first = self.level - slope * mean
        return first, first + slope * np.expm1(-rate), _dot(self.weights * residuals, residuals)

    def derivatives(self, rate: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives, by the rate, of half the residual sum of squares.

        With y for the means and c for the curve, that sum is var(y) - cov(y, c)² / var(c).
        c1 and c2 are the derivatives of c, and a name such as c_y is a covariance.
        """
        c = np.expm1(-rate[:, None] * self.positions)
        c1 = self.positions * (-1 - c)
        terms = np.array([c, c1, self.centred, -self.positions * c1])
        terms -= _dot(self.weights, terms)[:, :, None]
        covariance = np.einsum("irn,jrn->ijr", self.weights * terms[:3], terms)
        c_c, c_c1, c_y = covariance[0, 0], covariance[0, 1], covariance[0, 2]
        c1_c1, c1_y = covariance[1, 1], covariance[1, 2]
        c_c2, c2_y = covariance[0, 3], covariance[2, 3]
        slope = c_y / c_c
        unexplained = c1_y - slope * c_c1
        second = slope * (slope * (c1_c1 + c_c2) - c2_y) - (unexplained - slope * c_c1) ** 2 / c_c
        return -slope * unexplained, second


def best_rate(lines: Lines, second: Floats, scanned: Lines | None = None) -> Floats:
    """The rate of the global optimum: STRAIGHT for a line, FULL_GROWN / second for a step.

    `scanned` can be a coarser form of the same data, to stand in for them during the scan.
    """
    grid = _grid(FULL_GROWN / second)
    scanned = Lines(*map(np.asfortranarray, scanned or lines))  # so each sum runs along the rows
    rates, explained = _rate_at(grid), np.full(grid.shape, -1.0)
    step = max(CHUNK // scanned.positions.size, 1)
    for some in slices(len(grid) - 2, step):
        explained[1:-1][some] = scanned.explained(rates[1:-1][some])

    # Refine every peak, since the highest on the grid need not be the highest between its points.
    middle = explained[1:-1]
    rows, place = ((middle > explained[:-2]) & (middle >= explained[2:])).T.nonzero()
    around = place + np.arange(3)[:, None], rows
    peaks = lines.take(rows)
    rate = _refined(peaks, grid[around], explained[around])
    rate[rate <= LOWEST] = STRAIGHT

    best = np.full(len(second), STRAIGHT)
    best[rows] = rate
    if len(rows) > 1 and len(rivals := (np.bincount(rows)[rows] > 1).nonzero()[0]):
        worst_first = rivals[np.argsort(-peaks.take(rivals).fit(rate[rivals])[2])]
        winners = dict(zip(rows[worst_first].tolist(), rate[worst_first].tolist()))
        best[list(winners)] = list(winners.values())
    return best


def _grid(highest: Floats) -> Floats:
    """(place, row), evenly spaced on the scale of `_rate_at`.

    The first and last places are there twice, so that every place has two neighbours.
    """
    last = np.arcsinh(highest / KNEE)
    count = math.ceil(last.max() / SPACING)
    return np.array([0, *range(count + 1), count])[:, None] * (last / count)


def _rate_at(place: Floats) -> Floats:
    """Equal steps change the curve's shape about equally, so each peak is nearly a parabola."""
    return LOWEST + KNEE * np.sinh(place)


def _refined(lines: Lines, places: Floats, explained: Floats) -> Floats:
    """The top of each peak, from the three places around it and what they explain.

    A step that would pass a rate that is known to be too low or too high halves the gap instead.
    """
    (before, at, after), (below, top, above) = places, explained
    offset = (above - below) / (4 * top - 2 * (above + below))  # of the top of a parabola
    vertex = np.where((before < at) & (at < after), at + offset * (after - at), at)
    low, rate, high = _rate_at(np.array([before, vertex, after]))
    found = rate.copy()
    rows: Ints = np.arange(len(rate))
    for _ in range(MOST_STEPS):
        first, second = lines.derivatives(rate)
        low, high = np.where(first > 0, low, rate), np.where(first < 0, high, rate)
        newton = rate - first / second
        moved = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        found[rows] = moved
        [going] = (abs(moved - rate) > LAST_STEP * rate).nonzero()
        if not len(going):
            break
        rate = moved
        if len(going) < len(rows):
            lines = lines.take(going)
            rows, low, rate, high = rows[going], low[going], rate[going], high[going]
    return found


def _dot(a: Floats, b: Floats) -> Floats:
    """Summed over the points."""
    return np.einsum("...n,...n->...", a, b)
