"""The exact likelihood of growth in which each individual has its own asymptote and K.

For an individual with standard normal z and v,

    ln K = ln(median K) + sK z        ln asymptote = ln(median asymptote) + u,    u = c z + d v

so the two logarithms are jointly normal, whatever sK, c and d are (Pilling et al. 2002). At a given
z, let G be the curve of the median asymptote, on the scale of the errors, which is size^p or else
ln size (p = 0). The individual's own curve is then G + φ s, where φ = (exp(p u) - 1) / p, and s is
p G, or 1 if p = 0. So its residual sum of squares is a quadratic in φ:

    A - 2 B φ + C φ²,      A = Σ (y - G)²,    B = Σ (y - G) s,    C = Σ s²

Its likelihood is an integral over v, by Gauss-Hermite nodes about the mode, inside one over z, by
the trapezoid rule on a grid that closes in on the values that its own data allow.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.growth import effects
from etal.growth.age_means import points_of
from etal.growth.curve import Frame, log_size
from etal.growth.effects import Values
from etal.growth.expected import Curves, by_coordinates
from etal.growth.model import Model
from etal.growth.parameters import Fixed, to_curves
from etal.growth.sample import Sample
from etal.numerics.ties import TINY

WIDEST = 8.0  # standard deviations of z
POINTS = 17  # of the grid, while it closes in and for the first try at the integral
NEGLIGIBLE = 16.0  # e-folds below an individual's most likely z
MOST_ZOOMS = 8
MODE_STEPS = 3  # of Newton's method, from a start that is already near
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
CHUNK = 2000  # points worked on at once, which keeps the arrays in cache


class Individuals(NamedTuple):
    """Some individuals. A point is the rows of one individual at one age."""

    years: Floats  # of each point
    design: Floats | None
    weights: Floats
    means: Floats  # on the scale of the errors, in the frame's unit
    owner: Ints
    starts: Ints  # the first point of each individual
    n: Floats  # its rows
    within: Floats  # its sum of squares within points

    def total(self, by_point: Floats) -> Floats:
        return np.add.reduceat(by_point, self.starts, axis=-1)


class Posterior(NamedTuple):
    """For each individual."""

    loglik: Floats
    scores: Floats  # (free coordinate, individual): the derivatives of `loglik`
    log_asymptote: Floats  # the expected logarithm of its ratio to the median
    log_K: Floats


class _Quadratic(NamedTuple):
    """(grid point, individual), over the variance of the errors."""

    A: Floats
    B: Floats
    C: Floats

    def at(self, phi: Floats) -> Floats:
        return self.A - 2 * self.B * phi + self.C * phi * phi


class Integral:
    """The likelihood of some individuals, at one row of coordinates."""

    def __init__(
        self, model: Model, fish: Individuals, x: Floats, frame: Frame, fixed: Fixed
    ) -> None:
        self.model, self.fish, self.x, self.frame, self.fixed = model, fish, x, frame, fixed
        self.values = Curves(model, to_curves(model, x, frame, fixed), frame).of_each_fish(
            fish.design
        )
        self.sK, self.c, self.d, log_sigma = x[0, model.scatter_columns]
        self.variance, self.p = math.exp(2 * np.clip(log_sigma, -300, 300)), model.error_power

    def posterior(self, points: int) -> Posterior:
        fish, z = self.fish, np.linspace(*self._range_of_z(), points)
        by_z = np.exp(self.sK * z)[:, fish.owner]
        G, by_value = effects.with_derivatives(
            lambda values: self._curve(values, by_z), self.values, self.model.parameters
        )
        quadratic = self._quadratic(G)
        mode, width = self._mode(quadratic, z)

        # These arrays are (node, grid point, individual).
        nodes, log_weights = NODES[:, None, None], np.log(NODE_WEIGHTS)[:, None, None]
        v = mode + width * nodes
        phi = self._phi(z, v)
        squares = quadratic.at(phi)
        logs = log_weights + (nodes**2 - v * v - z * z - squares) / 2
        logs += np.log(width * (z[1] - z[0]) / (2 * np.pi))
        peak = logs.max(axis=(0, 1))
        share = np.exp(logs - peak)
        mass = share.sum(axis=(0, 1))
        share /= mass
        loglik = peak + np.log(mass) - fish.n * math.log(2 * math.pi * self.variance) / 2

        def expected(values: Floats) -> Floats:
            return (share * values).sum(axis=(0, 1))

        # A score is the expected derivative of the log-likelihood of a known individual.
        stretched = share * (1 + self.p * phi)
        by_u = stretched * (quadratic.B - quadratic.C * phi)
        of_residual, of_s = (m.sum(axis=0)[:, fish.owner] for m in (stretched, stretched * phi))
        by_G = ((fish.means - G) * of_residual - self._s(G) * of_s) * fish.weights / self.variance
        by_own = {name: (by_G * slope).sum(axis=0)[None] for name, slope in by_value.items()}
        by_sK = self._by_log_K(by_G, by_z) * z[:, fish.owner]
        [of_curve] = by_coordinates(
            self.model, self.x, self.frame, self.fixed, fish.design, self.values, by_own
        )
        of_spread = [
            fish.total(by_sK.sum(axis=0)),
            (by_u * z).sum(axis=(0, 1)),
            (by_u * v).sum(axis=(0, 1)),
            expected(squares) - fish.n,
        ]
        scores = np.vstack([*(fish.total(slopes) for slopes in of_curve), *of_spread])
        mean_z, mean_v = expected(z), expected(v)
        return Posterior(loglik, scores, self.c * mean_z + self.d * mean_v, self.sK * mean_z)

    def _curve(self, values: Values, by_z: Floats) -> Floats:
        """G (grid point, point), where K is multiplied by `by_z`."""
        sizes = own_sizes(self.model, values, 1.0, by_z, self.fish.years)
        return self.model.to_error_scale(sizes / self.frame.scale)

    def _by_log_K(self, by_G: Floats, by_z: Floats) -> Floats:
        above, below = (
            self._curve(self.values, by_z * (1 + side)) for side in (effects.STEP, -effects.STEP)
        )
        return by_G * (above - below) / (2 * effects.STEP)

    def _s(self, G: Floats) -> Floats:
        return self.p * G if self.p else np.ones_like(G)

    def _phi(self, z: Floats, v: Floats) -> Floats:
        u = self.c * z + self.d * v
        return np.expm1(self.p * u) / self.p if self.p else u

    def _quadratic(self, G: Floats) -> _Quadratic:
        fish, residuals, s = self.fish, self.fish.means - G, self._s(G)
        weighted = fish.weights * residuals
        sums = (
            fish.within + fish.total(weighted * residuals),
            fish.total(weighted * s),
            fish.total(fish.weights * s * s),
        )
        return _Quadratic(*(total / self.variance for total in sums))

    def _mode(self, quadratic: _Quadratic, z: Floats) -> tuple[Floats, Floats]:
        """The most likely v at each z, and the width of its peak."""
        (_, B, C), d, p = quadratic, self.d, self.p
        best = np.clip(log_size(B / np.maximum(C, TINY), p), -30, 30)  # the u of least squares
        precision = C * np.exp(2 * p * best)
        v = d * precision * (best - self.c * z) / (1 + d * d * precision)
        for _ in range(MODE_STEPS):
            phi = self._phi(z, v)
            stretch, pull = 1 + p * phi, B - C * phi
            sharpness = 1 + d * d * stretch * (C * stretch + np.maximum(-p * pull, 0))
            v = v + np.clip((d * stretch * pull - v) / sharpness, -WIDEST, WIDEST)
        return v, sharpness**-0.5

    def _range_of_z(self) -> tuple[Floats, Floats]:
        """For each individual, the ends of all that is not negligible."""
        each = np.arange(len(self.fish.n))
        low, high = np.full(len(each), -WIDEST), np.full(len(each), WIDEST)
        for _ in range(MOST_ZOOMS):
            z = np.linspace(low, high, POINTS)
            quadratic = self._quadratic(
                self._curve(self.values, np.exp(self.sK * z)[:, self.fish.owner])
            )
            v, _ = self._mode(quadratic, z)
            logs = np.nan_to_num(-(quadratic.at(self._phi(z, v)) + v * v + z * z) / 2, nan=-np.inf)
            matters = logs > logs.max(axis=0) - NEGLIGIBLE
            first, last = matters.argmax(axis=0), POINTS - 1 - matters[::-1].argmax(axis=0)
            low, high = z[np.maximum(first - 1, 0), each], z[np.minimum(last + 1, POINTS - 1), each]
            if (last - first >= POINTS // 4).all():
                break
        return low, high


def own_sizes(
    model: Model, medians: Values, by_asymptote: Floats | float, by_K: Floats, years: Floats
) -> Floats:
    """The curves of individuals whose asymptote and K are these multiples of the medians."""
    shared = effects.with_an_age_for_origin(model, medians)
    return by_asymptote * effects.sizes_of(model, {**shared, "K": shared["K"] * by_K}, years)


def in_chunks(
    model: Model, sample: Sample, individual: Ints, per_year: float, scale: float
) -> Iterator[Individuals]:
    """`individual` counts from zero."""
    row, point = points_of(model, sample, within=individual)
    w, y = sample.weights_or_ones(), model.to_error_scale(sample.sizes / scale)
    weights = np.bincount(point, w)
    means = np.bincount(point, w * y) / weights
    n, within = np.bincount(individual), np.bincount(individual, w * (y - means[point]) ** 2)
    owner, design = individual[row], model.design(sample.take(row).covariates)
    starts = np.searchsorted(owner, np.arange(len(n) + 1))
    cuts = np.unique([*np.searchsorted(starts, np.arange(0, len(owner), CHUNK)), len(n)])
    for first, end in pairwise(cuts):
        points, own = slice(starts[first], starts[end]), slice(first, end)
        yield Individuals(
            years=sample.ages[row[points]] / per_year,
            design=None if design is None else design[points],
            weights=weights[points].astype(float),
            means=means[points],
            owner=owner[points] - first,
            starts=starts[own] - starts[first],
            n=n[own].astype(float),
            within=within[own].astype(float),
        )
