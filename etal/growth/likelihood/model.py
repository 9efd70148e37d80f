"""The likelihood of sizes at age, for any curve, law of scatter and design."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.growth.likelihood import natural
from etal.growth.likelihood.design import POSITIVE, Design
from etal.growth.options import ORIGINS, SHAPE_RANGE, FitOptions
from etal.growth.sample import Sample
from etal.numerics import likelihood
from etal.numerics.likelihood import Scale

STEP = 1e-6  # of a parameter's own size, for its derivative
ROUNDING = 1e-8  # of the largest size; this much scatter keeps an exact fit's likelihood finite
LEAST_SD = 1e-3  # of the largest; with a linear SD, one small fish could take the likelihood to ∞
FARTHEST = math.log(1000)  # an end of L∞ or K this many e-folds away is unbounded
FARTHEST_AGE = 100.0  # spans of the ages


class Linearised(NamedTuple):
    """For each cell, on the scale of the errors. The slopes are (cell, coordinate)."""

    mean: Floats
    sd: Floats
    mean_slopes: Floats
    sd_slopes: Floats


class GrowthLikelihood(likelihood.Model):
    """Rows of one age and the same covariates form a cell, and enter only through its sums.

    The coordinates are the design's, then the logarithm of sigma or of the CV, or else the two
    ends of a linear SD.
    """

    def __init__(self, sample: Sample, options: FitOptions, origin: str | None = None) -> None:
        self.sample, self.options, self.n = sample, options, len(sample.ages)
        years = sample.ages / options.per_year
        self.smallest, self.largest = float(sample.sizes.min()), float(sample.sizes.max())
        self.span = float(np.ptp(years)) or 1.0
        self.design = Design(options, sample.covariates, self.largest, self.span, origin)
        self.model = self.design.model
        varied = (sample.covariates[column] for column in self.design.terms)
        keys = np.column_stack([years, *(c.codes if isinstance(c, Labels) else c for c in varied)])
        _, self.first_rows, cell = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.cell, self.years = cell.ravel(), years[self.first_rows]
        cells = sample.take(self.first_rows).covariates
        self.matrices = self.design.matrices(cells, len(self.years))
        self.observed = self.model.to_error_scale(sample.sizes)
        self.unit = float(np.abs(self.model.to_error_scale(np.array(self.largest)))) or 1.0
        self.scatter_names = {"cv": ["cv"], "linear": ["sd_min", "sd_max"]}.get(options.errors, [])
        self.count_rows(np.ones(self.n))
        self.scales = self._scales()

    def count_rows(self, times: Floats) -> None:
        """Take each row so many times, as a resample does."""
        given, sampled = self.sample.weights_or_ones(), self.options.weighting == "sampling"
        # A sampling weight stands for more fish; any other makes the one row more precise.
        self.precision = np.ones(self.n) if sampled else given
        self.times = times * given if sampled else times
        weights = self.times * self.precision
        self.rows, self.weight = np.bincount(self.cell, self.times), np.bincount(self.cell, weights)
        self.means = np.bincount(self.cell, weights * self.observed) / np.maximum(
            self.weight, 1e-300
        )
        squares = (self.observed - self.means[self.cell]) ** 2 + (ROUNDING * self.unit) ** 2
        self.within = np.bincount(self.cell, weights * squares)
        stretch = self.model.log_stretch(self.sample.sizes)
        self.constant = float(self.times @ (np.log(2 * np.pi / self.precision) - 2 * stretch))

    def deviance(self, x: Floats) -> tuple[float, Floats]:
        mean, sd, mean_slopes, sd_slopes = self.linearised(x)
        gap = self.means - mean
        squares = (self.weight * gap * gap + self.within) / sd**2
        by_mean, by_sd = -2 * self.weight * gap / sd**2, 2 * (self.rows - squares) / sd
        value = self.constant + 2 * self.rows @ np.log(sd) + squares.sum()
        possible = sd.min() > (LEAST_SD * sd.max() if self.options.errors == "linear" else 0)
        return (float(value) if possible else math.inf), by_mean @ mean_slopes + by_sd @ sd_slopes

    def curvature(self, x: Floats) -> Floats:
        """The expected Hessian, which needs only first derivatives."""
        _, sd, mean_slopes, sd_slopes = self.linearised(x)
        of_mean = mean_slopes * (np.sqrt(2 * self.weight) / sd)[:, None]
        of_sd = sd_slopes * (2 * np.sqrt(self.rows) / sd)[:, None]
        return of_mean.T @ of_mean + of_sd.T @ of_sd

    def reported(self, x: Floats) -> dict[str, Floats]:
        found = natural.reported(self.model, self.design.baseline(x)) | self.design.effects(x)
        own = np.moveaxis(x[..., self.design.size :], -1, 0)
        scatter = np.exp(own) if self.options.errors == "cv" else own * self.largest
        return found | dict(zip(self.scatter_names, scatter))

    def linearised(
        self, x: Floats, years: Floats | None = None, matrices: Mapping[str, Floats] | None = None
    ) -> Linearised:
        """At the cells of the data, or else at these ages and covariates."""
        years, matrices = (self.years, self.matrices) if years is None else (years, matrices or {})
        design, values = self.design, self.design.values(x, matrices)
        # One evaluation gives the mean, and each parameter nudged up and down.
        count = len(design.parameters)
        nudged, steps = dict(values), {}
        for place, (name, parameter) in enumerate(design.parameters.items()):
            steps[name] = STEP * (values[name] if name in POSITIVE else parameter.unit)
            signs = np.zeros((1 + 2 * count, 1))
            signs[[1 + place, 1 + count + place], 0] = 1, -1
            nudged[name] = values[name] + signs * steps[name]
        means = np.atleast_2d(self.model.to_error_scale(natural.sizes(self.model, nudged, years)))
        mean = np.where(self._possible(values), means[0], np.nan)
        slopes = np.zeros((len(years), len(x)))
        for place, (name, parameter) in enumerate(design.parameters.items()):
            by_value = (means[1 + place] - means[1 + count + place]) / (2 * steps[name])
            slopes[:, parameter.place] = by_value[:, None] * parameter.slopes(
                x, values[name], matrices[name]
            )
        sd, by_mean, by_own = self._scatter(x[design.size :], mean)
        sd_slopes = by_mean * slopes
        sd_slopes[:, design.size :] = by_own
        return Linearised(mean, sd, slopes, sd_slopes)

    def _possible(self, values: Mapping[str, Floats]) -> bool:
        shape = values.get("m", np.zeros(1))
        positive = all(np.min(values[name]) > 0 for name in POSITIVE)
        backward = "ts" in self.model.fixed and np.min(values["C"]) < 0
        return (
            positive
            and SHAPE_RANGE[0] <= shape.min() <= shape.max() <= SHAPE_RANGE[1]
            and not backward
        )

    def _scatter(self, own: Floats, mean: Floats) -> tuple[Floats, float, Floats]:
        """The SD at each mean, and its derivatives by the mean and by its own coordinates."""
        if self.options.errors == "linear":
            (low, high), width = own * self.largest, (self.largest - self.smallest) or 1.0
            along = (mean - self.smallest) / width
            ends = self.largest * np.column_stack([1 - along, along])
            return low + (high - low) * along, (high - low) / width, ends
        factor, proportional = math.exp(min(own[0], 700)), self.options.errors == "cv"
        sd = factor * (mean if proportional else np.full_like(mean, self.unit))
        return sd, factor * proportional, sd[:, None]

    def starts_at(self, values: Mapping[str, Floats | float]) -> list[Floats]:
        """Coordinates for these parameters of each cell, with the scatter that they leave."""
        curve = self.design.nearest(values, self.matrices)
        own = len(self.scatter_names) or 1
        mean = self.linearised(np.append(curve, np.ones(own))).mean
        squares = self.weight * (self.means - mean) ** 2 + self.within
        sigma, cv = (np.sqrt((squares / by**2).sum() / self.rows.sum()) for by in (1.0, mean))
        if self.options.errors == "linear":
            even, relative = np.full(2, sigma), cv * np.array([self.smallest, self.largest])
            return [np.append(curve, ends / self.largest) for ends in (even, relative)]
        return [np.append(curve, np.log(cv if self.options.errors == "cv" else sigma / self.unit))]

    def _scales(self) -> dict[str, Scale]:
        bounded = {
            **dict.fromkeys(POSITIVE, Scale("log", reach=FARTHEST)),
            **dict.fromkeys(ORIGINS, Scale(reach=FARTHEST_AGE * self.span)),
            "L0": Scale(
                low=-math.inf if self.model.goes_negative else 0.0, reach=self.largest * 10
            ),
            "m": Scale(reach=SHAPE_RANGE[1] - SHAPE_RANGE[0]),
            "C": Scale(low=0.0, reach=100.0),
            "ts": Scale(reach=0.25),
            "cv": Scale("log", reach=FARTHEST),
        }
        with np.errstate(all="ignore"):
            names = self.reported(np.full(self.design.size + (len(self.scatter_names) or 1), 0.1))
        far = {name: parameter.unit for name, parameter in self.design.parameters.items()}
        return {
            name: bounded.get(name)
            or Scale(
                reach=FARTHEST_AGE
                * far.get(name.partition(":")[0], self.largest)
                / self._spread(name)
            )
            for name in names
            if name not in self.model.fixed
        }

    def _spread(self, name: str) -> float:
        term = self.design.terms.get(name.partition(":")[2])
        return term.spread if term else 1.0
