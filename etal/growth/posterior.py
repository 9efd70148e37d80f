"""The posterior of one curve, by importance sampling. No Markov chain is needed.

The priors are normal, cut at zero where the parameter is positive, and flat on whichever of L∞, K,
the origin, the shape and the scatter has none (Smart and Grammer 2021). In the solver's own
coordinates that posterior is nearly normal. So evenly spread points are drawn from a t distribution
at its mode, and weighted by the posterior's density over that distribution's.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth import curve
from etal.growth.age_means import CHUNK
from etal.growth.expected import Curves
from etal.growth.model import RATE
from etal.growth.options import SHAPE_RANGE
from etal.growth.outcomes import effectively_infinite
from etal.growth.parameters import column_of, differentiate, reported, to_curves
from etal.growth.solvers import optimum
from etal.growth.solvers.equations import deviances
from etal.growth.solvers.fits import LikelihoodFits, fixed_rows
from etal.numerics import importance
from etal.numerics.importance import Weighted
from etal.results import Bands

DRAWS, DRAWS_FOR_MANY_AGES, MANY_AGES = 8192, 2048, 250
ENOUGH = 0.2  # of the draws, as their effective number, for no other coordinates to be tried
TIGHT = 0.5  # a prior's SD, as a share of the standard error without it
NEAR_ZERO = 5.0  # prior SDs; a positive parameter within these of zero is drawn on a log scale
GENTLEST_START = 0.3  # rate
FOR_BANDS = 2000  # curves
POSITIVE = ("asymptote", "K", "L0")


class _Density:
    """One group's posterior density, in coordinates that have no bounds.

    They are the solver's, with logarithms for the rate and the scatter. But a tight prior confines
    the posterior to a thin, curved sheet in those, so each parameter in `direct` stands for itself.
    """

    def __init__(self, fits: LikelihoodFits, row: int, direct: tuple[str, ...]) -> None:
        self.fits, self.row, self.model = fits, row, fits.model
        self.priors, self.rows = fits.options.prior, np.array([row])
        self.points, self.fixed = (
            fits.batch.points.take(self.rows),
            fixed_rows(fits.fixed, self.rows),
        )
        self.places = {name: fits.free.index(column_of(fits.model, name) or 0) for name in direct}
        self.logged = np.isin(fits.free, [RATE, *self.model.scatter_columns])
        self.offset, self.unit = np.zeros(len(fits.free)), np.ones(len(fits.free))
        for name, place in self.places.items():
            mean, sd = self.priors[name]
            self.logged[place] = name in POSITIVE and mean < NEAR_ZERO * sd
            self.offset[place], self.unit[place] = 0.0 if self.logged[place] else mean, sd

    def curves(self, z: Floats) -> Curves:
        """From (..., coordinate) to curves (..., 1, coordinate)."""
        moved = self.offset + self.unit * np.where(self.logged, np.exp(z), z)
        x = np.broadcast_to(self.fits.x[self.row], (*z.shape[:-1], 1, self.model.width)).copy()
        x[..., 0, self.fits.free] = moved
        held = {name: moved[..., place, None] for name, place in self.places.items()}
        frame = self.points.frame
        return Curves(self.model, to_curves(self.model, x, frame, self.fixed | held), frame)

    def coordinates(self, x: Floats) -> Floats:
        """The inverse of `curves`, for one row of the solver's, as a start."""
        moved = x[0, self.fits.free].copy()
        for name, place in self.places.items():
            mean, sd = self.priors[name]
            moved[place] = max(mean, sd) if self.logged[place] else mean
        moved = (moved - self.offset) / self.unit
        return np.where(self.logged, np.log(np.maximum(moved, 1e-3)), moved)

    def parameters(self, z: Floats) -> Floats:
        """(..., parameter): those in which the priors are stated."""
        values = reported(*self.curves(z))
        names = [*self.model.parameters, *self.model.scatter.parameters]
        return np.concatenate([values[name] for name in names], axis=-1)

    def deviance(self, curves: Curves) -> Floats:
        """Minus twice the log-likelihood, less a constant. An even SD is integrated out."""
        points, n = self.points, self.fits.n[self.row]
        if points.fish is not None:
            return deviances(points, curves)[..., 0] * n / points.fish.sum()
        return (n - 1) * np.log(self.rss(curves))

    def rss(self, curves: Curves) -> Floats:
        residuals = self.points.means - curve.evaluate(*curves, self.points.years)[0]
        return (
            np.square(residuals[..., 0, :]) @ self.points.weights[0]
            + self.fits.batch.within[self.row]
        )

    def __call__(self, z: Floats) -> Floats:
        """The logarithm of the density at each point (point, coordinate)."""
        parts = np.array_split(z, 1 + z.shape[0] * self.points.years.size // CHUNK)
        deviance = np.concatenate([self.deviance(self.curves(part)) for part in parts if len(part)])
        slopes = differentiate(self.parameters, z, list(range(z.shape[1])), least=1.0)
        stretch = np.linalg.slogdet(np.nan_to_num(slopes, posinf=0, neginf=0))[1]
        found = self._log_prior(z) + stretch - deviance / 2
        return np.where(np.isfinite(found), found, -np.inf)

    def _log_prior(self, z: Floats) -> Floats:
        values = dict(zip(self.model.parameters, self.parameters(z).T))
        found = np.zeros(len(z))
        for name, (mean, sd) in self.priors.items():
            found -= ((values[name] - mean) / sd) ** 2 / 2
        for name in values.keys() & POSITIVE:
            found[~(values[name] > 0)] = -np.inf
        if "m" in values:
            found[(values["m"] < SHAPE_RANGE[0]) | (values["m"] > SHAPE_RANGE[1])] = -np.inf
        if "asymptote" in values and "asymptote" not in self.priors:  # a flat prior must end
            largest, exponent = self.fits.largest[self.row], self.model.exponent
            found[effectively_infinite(values["asymptote"], largest, exponent)] = -np.inf
        return found


class Summary(NamedTuple):
    mean: float
    sd: float
    median: float
    low: float
    high: float


class Posterior:
    """One group's draws, with their weights."""

    def __init__(self, fits: LikelihoodFits, row: int) -> None:
        self.fits, self.row, self.level = fits, row, fits.options.level
        self.count = DRAWS if fits.points[row] <= MANY_AGES else DRAWS_FOR_MANY_AGES
        attempts: list[tuple[_Density, Weighted]] = []
        for direct in dict.fromkeys(self._choices_of_coordinates()):
            density = _Density(fits, row, direct)
            starts = [density.coordinates(x) for x in self._starts]
            attempts.append((density, importance.sampled(density, starts, self.count)))
            if attempts[-1][1].effective > ENOUGH * self.count:
                break
        self._density, self.draws = max(attempts, key=lambda own: own[1].effective)
        values = reported(*self._density.curves(self.draws.points))
        self.values = {name: own[:, 0] for name, own in values.items()}

    def _choices_of_coordinates(self) -> Iterator[tuple[str, ...]]:
        from etal.growth.intervals.wald import Wald

        priors, errors = self.fits.options.prior, Wald(self.fits, robust=False).errors
        yield tuple(name for name, (_, sd) in priors.items() if sd < TIGHT * errors[name][self.row])
        yield tuple(priors)
        yield ()

    @cached_property
    def _starts(self) -> list[Floats]:
        """The best fit without the priors, and that with each parameter at its prior's centre."""
        fits, rows = self.fits, np.array([self.row])
        centres = {
            name: np.array([mean if name not in POSITIVE else max(mean, sd)])
            for name, (mean, sd) in fits.options.prior.items()
        }
        points, held = fits.batch.points.take(rows), fixed_rows(fits.fixed, rows) | centres
        centred = optimum.best_fit(fits.model, points, optimum.Limits(held)).x
        free = fits.x[rows].copy()
        free[:, RATE] = np.maximum(free[:, RATE], GENTLEST_START)
        if (
            fits.model.power is None
        ):  # the solver then holds sizes, which `to_curves` would not give
            return [free, centred]
        return [free, to_curves(fits.model, centred, points.frame, held)]

    def summary(self, values: Floats) -> Summary:
        """Of any quantity, given for each draw."""
        tails = np.array([0.5, (1 - self.level) / 2, (1 + self.level) / 2])
        return Summary(*self.draws.mean_and_sd(values), *self.draws.quantiles(values, tails))

    def lost_fit(self) -> float:
        """How much worse the best curve that the priors allow fits than the free one, as χ²."""
        at_mode = self._density.deviance(self._density.curves(self.draws.mode[None]))
        curves = self.fits.curves.take([self.row])
        free = self._density.deviance(curves._replace(coordinates=curves.coordinates[None]))
        return float(at_mode[0] - free[0])

    @cached_property
    def _curves(self) -> Curves:
        """Of equal weight."""
        return self._density.curves(self.draws.resampled(FOR_BANDS))

    @cached_property
    def sigmas(self) -> Floats:
        """The even SD of each of those, in the frame's unit: σ² is RSS / χ² on n - 1 df."""
        from scipy.special import chdtri

        n, chances = self.fits.n[self.row], importance.lattice(FOR_BANDS, 1)[:, 0]
        return np.sqrt(n * self._density.rss(self._curves) / chdtri(n - 1, chances))

    def of(self, quantity: Callable[[Curves], Floats]) -> Floats:
        """Any function (curve, value) of curves, for draws of equal weight."""
        return quantity(self._curves)[:, 0]

    def sizes(self, years: Floats) -> Floats:
        return self.of(lambda curves: curves.sizes(years))

    def bands(self, years: Floats) -> Bands:
        """Central intervals for the mean size, and for one more fish unless rows were weighted."""
        from scipy.special import ndtri

        sizes, tails = self.sizes(years), [(1 - self.level) / 2, (1 + self.level) / 2]
        if self.fits.options.weighted:
            return Bands(*np.quantile(sizes, tails, axis=0))
        model, scale = self.fits.model, self.fits.frame.scale[self.row]
        fitted = model.to_error_scale(sizes / scale)
        sd = self._curves.sd(fitted[:, None])[:, 0] if model.scatter.sd else self.sigmas[:, None]
        fish = scale * model.to_sizes(fitted + sd * ndtri(importance.lattice(FOR_BANDS, 2)[:, 1:]))
        return Bands(*np.quantile(sizes, tails, axis=0), *np.quantile(fish, tails, axis=0))
