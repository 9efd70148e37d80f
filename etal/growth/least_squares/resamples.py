"""The bootstrap of a least-squares fit: resamples are rows of a batch, like groups."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth import curve
from etal.growth.age_means import CHUNK, Points
from etal.growth.bootstrap import Resampled, draws, in_order
from etal.growth.curve import Frame, Model
from etal.growth.derived import in_pieces, resampled_bands
from etal.growth.least_squares import optimum
from etal.growth.least_squares.estimates import FittedCurve
from etal.growth.least_squares.optimum import Outcome
from etal.growth.options import FitOptions
from etal.growth.parameters import reported, to_curves
from etal.growth.sample import Sample
from etal.results import Bands


class ResampledCurve(NamedTuple):
    """A fitted curve whose bands come from its resamples."""

    fitted: FittedCurve
    curves: Floats
    frame: Frame

    def __call__(self, ages: Floats) -> Floats:
        return self.fitted(ages)

    def bands(self, ages: Floats) -> Bands:
        return in_pieces(self._bands, ages, len(self.curves))

    def _bands(self, ages: Floats) -> Bands:
        fits, row = self.fitted
        model, scale = fits.model, fits.points.frame.scale[row]
        with np.errstate(all="ignore"):
            sizes = curve.sizes_at(model, self.curves, self.frame, ages / fits.options.per_year)
            bands = resampled_bands(
                model.to_error_scale(self(ages) / scale),
                model.to_error_scale(sizes / scale),
                fits.variance[row] * fits.batch.n[row],
                fits.df[row],
                fits.options,
            )
            return fits.to_sizes(row, bands)


def bootstrap(sample: Sample, fitted: FittedCurve) -> tuple[Resampled, ResampledCurve]:
    """Refit resamples of one group's rows, or of its clusters."""
    fits, row = fitted
    model = fits.model
    found_curves, frames, found_outcomes = [], [], []
    for points in _resampled_points(in_order(sample), model, fits.options):
        pins = optimum.forced_pins(model, len(points.ages))
        hint = np.tile(fits.solution.x[row], (len(points.ages), 1))
        solution = optimum.best_fit(model, points, pins, hint)
        found_curves.append(to_curves(model, solution.x, points.frame, pins))
        found_outcomes.append(optimum.outcomes(model, points, solution, found_curves[-1]))
        frames.append(points.frame)
    curves, outcomes = np.concatenate(found_curves), np.concatenate(found_outcomes)
    frame = Frame(*map(np.concatenate, zip(*frames)))

    endless = outcomes == Outcome.NO_ASYMPTOTE
    failed = ~endless & (outcomes != Outcome.FITTED)
    curves[failed] = np.nan
    values = reported(model, curves, frame)
    values["asymptote"][endless] = np.inf
    values["K"][curves[:, curve.RATE] <= curve.STRAIGHT] = 0.0
    resampled = Resampled(values, int(endless.sum()), int(failed.sum()))
    return resampled, ResampledCurve(fitted, curves, frame)


def _resampled_points(sample: Sample, model: Model, options: FitOptions) -> Iterator[Points]:
    """Means at age of each resample, gathered into chunks that are worth fitting."""
    ages, starts = np.unique(sample.ages, return_index=True)
    weights = sample.weights_or_ones()
    sums = weights * model.to_error_scale(sample.sizes)

    def gathered(parts: list[tuple[Floats, Floats]]) -> Points:
        weight, total = map(np.concatenate, zip(*parts))
        return Points.of(model, ages / options.per_year, weight, total / weight)

    parts: list[tuple[Floats, Floats]] = []
    for times in draws(sample, options):
        weight, total = (np.add.reduceat(times * v, starts, axis=1) for v in (weights, sums))
        parts.append((weight, total))
        if len(parts) * weight.size >= CHUNK:
            yield gathered(parts)
            parts = []
    if parts:
        yield gathered(parts)
