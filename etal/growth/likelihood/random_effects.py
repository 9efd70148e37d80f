"""The exact likelihood of von Bertalanffy growth in which each individual has its own L∞ and K.

For an individual with standard normal z and v,

    ln K = μK + sK z        ln L∞ = μL + c z + d v

so the two logarithms are jointly normal, whatever sK, c and d are. At a given z the curve is L∞
times a known shape g, and the individual enters only through Σy², Σyg and Σg². Its likelihood is
an integral over v, by Gauss-Hermite nodes about the mode, inside one over z, by the trapezoid rule
on a grid that closes in on the values that its own data allow.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.growth.curve import Model
from etal.growth.likelihood import natural
from etal.growth.options import FitOptions
from etal.numerics import likelihood
from etal.numerics.likelihood import Scale

WIDEST = 8.0  # standard deviations of z
SEARCH_POINTS, POINTS = 17, 33  # of the grid, while it closes in and for the integral
NEGLIGIBLE = 16.0  # e-folds below an individual's most likely z
MOST_ZOOMS = 8
MODE_STEPS = 3  # of Gauss-Newton, from a start that is already near
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
CHUNK = 20_000  # cells worked on at once, which bounds memory

COORDINATES = ("asymptote", "K", "t0", "sK", "c", "d", "sigma")


class _Individuals(NamedTuple):
    """Some individuals. A cell is the rows of one individual at one age; sizes are scaled to 1."""

    years: Floats  # of each cell
    rows: Floats
    sums: Floats
    owner: Ints
    starts: Ints  # the first cell of each individual
    n: Floats
    squares: Floats

    def total(self, by_cell: Floats) -> Floats:
        return np.add.reduceat(by_cell, self.starts)


class _Posterior(NamedTuple):
    loglik: Floats  # of each individual
    score: Floats  # the derivatives of their sum, by COORDINATES
    log_asymptote: Floats  # each individual's expected value
    log_K: Floats


class RandomEffects(likelihood.Model):
    """Coordinates are those of COORDINATES that are not fixed; sigma is there as a logarithm."""

    def __init__(self, years: Floats, sizes: Floats, individual: Ints, options: FitOptions) -> None:
        """`individual` counts from zero."""
        self.model, self.n = Model.of(options), len(years)
        self.largest, self.span = float(sizes.max()), float(np.ptp(years)) or 1.0
        self.points = POINTS
        self.parts = list(_in_chunks(years, sizes / self.largest, individual))
        fixed = self.model.fixed
        self.free = [place for place, name in enumerate(COORDINATES) if name not in fixed]
        self.held = self.coordinates({"asymptote": 1.0, "K": 1.0, "t0": 0.0, **fixed}, 0, 0, 0, 1)
        far = math.log(1000)
        scales = {
            "asymptote": Scale("log", reach=far),
            "K": Scale("log", reach=far),
            "t0": Scale(reach=100 * self.span),
            **({"L0": Scale(reach=10 * self.largest)} if self.model.reports_L0 else {}),
            "sd_log_asymptote": Scale("log", low=0.0, reach=far),
            "sd_log_K": Scale("log", low=0.0, reach=far),
            "corr": Scale("correlation", -1.0, 1.0, reach=far),
            "sigma": Scale("log", reach=far),
        }
        self.scales = {name: scale for name, scale in scales.items() if name not in fixed}

    def coordinates(
        self, curve: natural.Values, sK: float, c: float, d: float, sigma: float
    ) -> Floats:
        """All of them, the fixed ones too."""
        logs = np.log([curve["asymptote"] / self.largest, curve["K"], sigma / self.largest])
        return np.array([logs[0], logs[1], curve["t0"] / self.span, sK, c, d, logs[2]])

    def complete(self, x: Floats) -> Floats:
        whole = np.broadcast_to(self.held, (*x.shape[:-1], len(COORDINATES))).copy()
        whole[..., self.free] = x
        return whole

    def reported(self, x: Floats) -> dict[str, Floats]:
        log_top, log_K, t0, sK, c, d, log_sigma = np.moveaxis(self.complete(x), -1, 0)
        curve = {
            "asymptote": self.largest * np.exp(log_top),
            "K": np.exp(log_K),
            "t0": t0 * self.span,
        }
        spread = np.hypot(c, d)
        return natural.reported(self.model, curve | dict(self.model.fixed)) | {
            "sd_log_asymptote": spread,
            "sd_log_K": np.abs(sK),
            "corr": c * np.sign(sK) / spread,
            "sigma": self.largest * np.exp(log_sigma),
        }

    def deviance(self, x: Floats) -> tuple[float, Floats]:
        found = [self._posterior(part, self.complete(x)) for part in self.parts]
        loglik = sum(own.loglik.sum() for own in found) - self.n * math.log(self.largest)
        return -2 * float(loglik), -2 * np.sum([own.score for own in found], axis=0)[self.free]

    def individuals(self, x: Floats) -> tuple[Floats, Floats]:
        """Each one's predicted L∞ and K: the exponentials of its expected logarithms."""
        found = [self._posterior(part, self.complete(x)) for part in self.parts]
        tops, Ks = (np.concatenate(logs) for logs in zip(*(own[2:] for own in found)))
        return self.largest * np.exp(tops), np.exp(Ks)

    def _posterior(self, fish: _Individuals, x: Floats) -> _Posterior:
        log_top, log_K, _, sK, c, d, log_sigma = x
        z, variance = self._grid(fish, x), math.exp(2 * np.clip(log_sigma, -300, 300))
        g, by_log_K, by_t0 = self._shape(fish, x, z, derivatives=True)
        yg, gg = fish.total(fish.sums[:, None] * g), fish.total(fish.rows[:, None] * g * g)
        mode, width = _mode(log_top + c * z, d, yg, gg, variance)

        # Arrays are now (node, individual, grid point).
        v = mode + width * NODES[:, None, None]
        top = np.exp(log_top + c * z + d * v)
        rss = fish.squares[:, None] - 2 * top * yg + top * top * gg
        logs = np.log(NODE_WEIGHTS)[:, None, None] + (NODES[:, None, None] ** 2 - v * v - z * z) / 2
        logs += np.log(width * (z[:, 1:2] - z[:, :1]) / (2 * np.pi)) - rss / (2 * variance)
        peak = logs.max(axis=(0, 2))
        share = np.exp(logs - peak[:, None])
        mass = share.sum(axis=(0, 2))
        share /= mass[:, None]
        loglik = peak + np.log(mass) - fish.n * math.log(2 * math.pi * variance) / 2

        # The score is the expected derivative of the log-likelihood of a known individual.
        pull, push = share * top / variance, share * top * top / variance
        by_top = pull * yg - push * gg

        def through_shape(slope: Floats) -> Floats:
            of_data, of_curve = (
                fish.total(w * slope) for w in (fish.sums[:, None], fish.rows[:, None] * g)
            )
            return pull.sum(axis=0) * of_data - push.sum(axis=0) * of_curve

        by_K = through_shape(by_log_K)
        score = [
            by_top.sum(),
            by_K.sum(),
            through_shape(by_t0).sum() * self.span,
            (by_K * z).sum(),
            (by_top * z).sum(),
            (by_top * v).sum(),
            (share * rss).sum() / variance - fish.n.sum(),
        ]
        mean_z, mean_v = ((share * part).sum(axis=(0, 2)) for part in (z, v))
        return _Posterior(
            loglik, np.array(score), log_top + c * mean_z + d * mean_v, log_K + sK * mean_z
        )

    def _grid(self, fish: _Individuals, x: Floats) -> Floats:
        """For each individual, evenly spaced z over all that is not negligible."""
        log_top, _, _, _, c, d, log_sigma = x
        variance, each = math.exp(2 * np.clip(log_sigma, -300, 300)), np.arange(len(fish.n))
        low, high = np.full(len(each), -WIDEST), np.full(len(each), WIDEST)
        for _ in range(MOST_ZOOMS):
            z = np.linspace(low, high, SEARCH_POINTS, axis=1)
            [g] = self._shape(fish, x, z, derivatives=False)
            yg, gg = fish.total(fish.sums[:, None] * g), fish.total(fish.rows[:, None] * g * g)
            v, _ = _mode(log_top + c * z, d, yg, gg, variance)
            top = np.exp(log_top + c * z + d * v)
            logs = (2 * top * yg - top * top * gg) / (2 * variance) - (v * v + z * z) / 2
            matters = logs > logs.max(axis=1, keepdims=True) - NEGLIGIBLE
            first, last = (
                matters.argmax(axis=1),
                SEARCH_POINTS - 1 - matters[:, ::-1].argmax(axis=1),
            )
            low, high = (
                z[each, np.maximum(first - 1, 0)],
                z[each, np.minimum(last + 1, SEARCH_POINTS - 1)],
            )
            if (last - first >= SEARCH_POINTS // 4).all():
                break
        return np.linspace(low, high, self.points, axis=1)

    def _shape(self, fish: _Individuals, x: Floats, z: Floats, derivatives: bool) -> list[Floats]:
        """g for each cell and grid point; and its derivatives by ln K and t0."""
        _, log_K, t0, sK = x[:4]
        rate, power = (self.model.D * np.exp(log_K + sK * z))[fish.owner], self.model.power or 1.0
        since = (fish.years - t0 * self.span)[:, None]
        grown = -np.expm1(-rate * since)
        g = grown if power == 1 else np.maximum(grown, 0) ** (1 / power)
        if not derivatives:
            return [g]
        by_grown = 1.0 if power == 1 else np.where(grown > 0, g / (power * grown), 0.0)
        by_time = by_grown * (1 - grown) * rate
        return [g, by_time * since, -by_time]


def _mode(
    centre: Floats, d: float, yg: Floats, gg: Floats, variance: float
) -> tuple[Floats, Floats]:
    """The most likely v at each z, and the width of its peak."""
    best = np.maximum(yg / (gg + 1e-300), 1e-12)  # the L∞ of least squares
    precision = best * best * gg / variance
    v = d * precision * (np.log(best) - centre) / (1 + d * d * precision)
    for _ in range(MODE_STEPS):
        top = np.exp(centre + d * v)
        sharpness = 1 + d * d * top * np.maximum(top * gg, 2 * top * gg - yg) / variance
        v = v + np.clip((d * top * (yg - top * gg) / variance - v) / sharpness, -WIDEST, WIDEST)
    return v, sharpness**-0.5


def _in_chunks(years: Floats, sizes: Floats, individual: Ints) -> Iterator[_Individuals]:
    keys, cell = np.unique(np.column_stack([individual, years]), axis=0, return_inverse=True)
    owner, cell = keys[:, 0].astype(np.intp), cell.ravel()
    rows, sums = np.bincount(cell).astype(float), np.bincount(cell, sizes).astype(float)
    n, squares = (
        np.bincount(individual).astype(float),
        np.bincount(individual, sizes**2).astype(float),
    )
    starts = np.searchsorted(owner, np.arange(len(n) + 1))
    cuts = np.unique([*np.searchsorted(starts, np.arange(0, len(owner), CHUNK)), len(n)])
    for first, end in pairwise(cuts):
        cells, own = slice(starts[first], starts[end]), slice(first, end)
        yield _Individuals(
            keys[cells, 1],
            rows[cells],
            sums[cells],
            owner[cells] - first,
            starts[own] - starts[first],
            n[own],
            squares[own],
        )
