"""A batch of least-squares fits with their standard errors and bands."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Mask
from etal.growth import curve
from etal.growth.age_means import CHUNK, NARROW_CLASSES, Batch
from etal.growth.curve import Model
from etal.growth.derived import bands_as_sizes
from etal.growth.least_squares import optimum
from etal.growth.options import FitOptions
from etal.growth.parameters import differentiate, free_columns, reported, to_curves
from etal.growth.robust import Joint, robust_covariance
from etal.growth.sample import Sample
from etal.numerics.distributions import aicc, t_quantile
from etal.numerics.marquardt import unscaled_covariance
from etal.results import Bands

HARMLESS = 1e-4  # the share of the sum of squares that merging ages may add


class Fits:
    """One fit for each group of a batch. Every array has a row for each group.

    Rows with no optimum hold meaningless numbers, so work under np.errstate(all="ignore").
    """

    def __init__(self, batch: Batch, options: FitOptions) -> None:
        self.batch, self.options = batch, options
        self.model, self.points = Model.of(options), batch.points
        self.pins = optimum.forced_pins(self.model, len(batch.groups))
        self.solution = optimum.best_fit(self.model, self.points, self.pins)
        self.curves = to_curves(self.model, self.solution.x, self.points.frame, self.pins)
        self.outcomes = optimum.outcomes(self.model, self.points, self.solution, self.curves)
        self.values = reported(self.model, self.curves, self.points.frame) | dict(self.pins)
        self.estimated = [name for name in self.values if name not in self.pins]
        self.df = batch.n - self.model.parameter_count
        self.interval_df = self.df.astype(float)  # a sandwich has its own
        self.merged, self._total = False, self.points.spread() + batch.within
        self._add_within()

    def _add_within(self) -> None:
        self._scaled_rss = self.solution.rss + self.batch.within
        self.rss = self._scaled_rss * self.points.unit
        # Weights sum to 1, so this is the variance of one row divided by n.
        self.variance = np.where(self.df > 0, self._scaled_rss / self.df, np.nan)

    def unmerge(self, samples: list[Sample]) -> bool:
        """After a fit to merged ages, take each group's sum of squares from its own rows.

        False if the merging mattered: the curve is then steep within a class, or fits exactly.
        """
        exact = np.array([self._rss_of(row, sample) for row, sample in enumerate(samples)])
        harmless = np.abs(self.rss / exact - 1) < HARMLESS
        self.batch = self.batch._replace(within=exact / self.points.unit - self.solution.rss)
        self.merged = True
        self._add_within()
        many = self.points.ages > NARROW_CLASSES / 4
        return bool((harmless & many & (self.outcomes == optimum.Outcome.FITTED)).all())

    def _rss_of(self, row: int, sample: Sample) -> float:
        fitted, scaled, rss = FittedCurve(self, row), self.model.to_error_scale, 0.0
        for start in range(0, len(sample.ages), CHUNK):
            part = slice(start, start + CHUNK)
            residuals = scaled(sample.sizes[part]) - scaled(fitted(sample.ages[part]))
            weights = 1.0 if sample.weights is None else sample.weights[part]
            rss += float(residuals @ (weights * residuals))
        return rss

    @property
    def scattered(self) -> Mask:
        """Whether the residuals are more than rounding, as tests and profiles need."""
        return self.variance > 1e-20

    @cached_property
    def multiple(self) -> Floats:
        return t_quantile(self.options.level, self.interval_df)

    @cached_property
    def linearised(self) -> tuple[Floats, Floats]:
        """The fitted values at each age, and their derivatives by the free columns."""
        x, points = self.solution.x, self.points
        return optimum.fitted_values(self.model, x, points.frame, self.pins, points.years)

    def linearised_at(self, row: int, years: Floats) -> tuple[Floats, Floats]:
        pins = {name: values[[row]] for name, values in self.pins.items()}
        x, frame = self.solution.x[[row]], self.points.frame.take([row])
        return optimum.fitted_values(self.model, x, frame, pins, years)

    @cached_property
    def column_covariance(self) -> Floats:
        jacobian = self.linearised[1] * np.sqrt(self.points.weights)[:, None, :]
        return unscaled_covariance(jacobian) * self.variance[:, None, None]

    def use_sandwich(self, row: int, sample: Sample) -> None:
        """Give one group a robust covariance, before any standard error is asked for."""
        root = np.sqrt(sample.weights_or_ones())
        residuals, slopes = self.residuals(row, sample)[1:]
        found = robust_covariance((root * slopes).T, root * residuals, None, sample, self.options)
        self.column_covariance[row], self.interval_df[row] = found

    def residuals(self, row: int, sample: Sample) -> tuple[Floats, Floats, Floats]:
        """For one group's rows: the fitted values, the residuals, and the derivatives."""
        years = sample.ages / self.options.per_year
        if self.merged:
            [fitted], [slopes] = self.linearised_at(row, years)
        else:
            age = np.searchsorted(self.points.years[row, : self.points.ages[row]], years)
            fitted, slopes = (part[row][..., age] for part in self.linearised)
        observed = self.model.to_error_scale(sample.sizes / self.points.frame.scale[row])
        return fitted, observed - fitted, slopes

    @cached_property
    def covariance(self) -> Floats:
        """Of the `estimated` parameters: the same as from a fit in those parameters."""

        def parameters(x: Floats) -> Floats:
            frame = self.points.frame
            values = reported(self.model, to_curves(self.model, x, frame, self.pins), frame)
            return np.stack([values[name] for name in self.estimated], axis=-1)

        if not self.model.parameter_count:
            return np.zeros((len(self.rss), len(self.estimated), len(self.estimated)))
        slopes = differentiate(parameters, self.solution.x, free_columns(self.model, self.pins))
        return slopes.swapaxes(1, 2) @ self.column_covariance @ slopes

    @cached_property
    def errors(self) -> dict[str, Floats]:
        return dict(zip(self.estimated, np.sqrt(np.einsum("rii->ir", self.covariance))))

    def correlation(self, one: str, other: str) -> Floats:
        i, j = self.estimated.index(one), self.estimated.index(other)
        return self.covariance[:, i, j] / (self.errors[one] * self.errors[other])

    def r2(self) -> Floats:
        return 1 - self._scaled_rss / self._total

    @cached_property
    def loglik(self) -> Floats:
        """On the scale of the sizes, whatever that of the errors."""
        n = self.batch.n
        deviance = n * (np.log(2 * np.pi * self.rss / n) + 1) - self.batch.log_weights
        return self.batch.log_stretch - deviance / 2

    def likelihoods(self) -> dict[str, Floats]:
        """`aicc` is on the scale of the errors, as R's is. The variance counts as a parameter."""
        loglik = self.loglik if self.options.weighting != "sampling" else np.nan * self.rss
        sizes = aicc(loglik, self.model.parameter_count + 1, self.batch.n)
        return {"aicc": sizes + 2 * self.batch.log_stretch, "loglik": loglik, "aicc_sizes": sizes}

    def wald_intervals(self) -> dict[str, Floats]:
        """Both ends (end, group) for each parameter; NaN where there is no interval."""
        sides = np.array([[-1.0], [1.0]]) * self.multiple
        return {name: self.values[name] + sides * se for name, se in self.errors.items()}

    def to_sizes(self, row: int, bands: Bands) -> Bands:
        """Bands on the error scale, in the units of the data."""
        return bands_as_sizes(self.model, bands, self.points.frame.scale[row])


class FittedCurve(NamedTuple):
    """One group's curve, with bands by the delta method on the error scale."""

    fits: Fits
    row: int

    def __call__(self, ages: Floats) -> Floats:
        fits, rows = self.fits, [self.row]
        years = ages / fits.options.per_year
        return curve.sizes_at(fits.model, fits.curves[rows], fits.points.frame.take(rows), years)[0]

    def joint(self) -> Joint:
        fits, row = self
        values = {name: float(column[row]) for name, column in fits.values.items()}
        with np.errstate(all="ignore"):
            covariance = fits.covariance[row] * (1 if fits.scattered[row] else np.nan)
        return Joint(
            values, fits.estimated, covariance, fits.interval_df[row], fits.options.clustered
        )

    def bands(self, ages: Floats) -> Bands:
        fits, row = self
        with np.errstate(all="ignore"):
            [fitted], [slopes] = fits.linearised_at(row, ages / fits.options.per_year)
            variance = np.einsum("in,ij,jn->n", slopes, fits.column_covariance[row], slopes)
            variances = [variance]
            if not fits.options.weighted:
                variances.append(variance + fits.variance[row] * fits.batch.n[row])
            reaches = [fits.multiple[row] * np.sqrt(v) for v in variances]
            ends = [fitted + side * reach for reach in reaches for side in (-1, 1)]
            return fits.to_sizes(row, Bands(*ends))
