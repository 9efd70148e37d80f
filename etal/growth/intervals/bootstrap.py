"""The percentile bootstrap (Efron and Tibshirani 1993), of rows, clusters or individuals."""

from collections.abc import Callable
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.growth.intervals.wald import is_a_time_of_year
from etal.growth.options import DEFAULT_RESAMPLES, DEFAULT_SEED
from etal.growth.outcomes import Outcome, effectively_infinite
from etal.growth.sample import Sample
from etal.growth.solvers.fits import Fits
from etal.numerics.resampling import draws, percentiles


class Bootstrap:
    """One group's estimates over its resamples.

    A resample with no asymptote stays in, with an infinite asymptote and K = 0: dropping it would
    cut off the very tail that the interval is meant to show. NaN marks a value that is unknown.
    """

    def __init__(self, fits: Fits, row: int) -> None:
        options, self.level = fits.options, fits.options.level
        sample = _sorted(fits.sample_of(row), options.random)
        self.units = len(sample.ages if sample.clusters is None else np.unique(sample.clusters))
        self.count = options.resamples or DEFAULT_RESAMPLES
        seed = DEFAULT_SEED if options.seed is None else options.seed
        parts = list(
            fits.refit(row, sample, draws(len(sample.ages), sample.clusters, self.count, seed))
        )
        self.curves = [part.curves for part in parts]
        outcomes = np.concatenate([part.outcomes for part in parts])
        self.no_asymptote = outcomes == Outcome.NO_ASYMPTOTE
        self.failed = ~self.no_asymptote & (outcomes != Outcome.FITTED)
        self.values = {
            name: np.concatenate([part.values.pop(name) for part in parts])
            for name in fits.estimated
        }
        if (top := self.values.get("asymptote")) is not None:
            top[
                self.no_asymptote & effectively_infinite(top, fits.largest[row], options.exponent)
            ] = np.inf
        for name, values in self.values.items():
            values[self.failed] = np.nan
            if is_a_time_of_year(name):  # which lies on a circle
                values -= np.floor(values - fits.values[name][row] + 0.5)

    def statistics(self) -> dict[str, int]:
        return {
            "resamples": self.count,
            "resamples_no_asymptote": int(self.no_asymptote.sum()),
            "resamples_failed": int(self.failed.sum()),
        }

    def error_and_ends(self, name: str) -> tuple[Any, Any, Any]:
        values = self.values[name]
        known = values[~np.isnan(values)]
        if len(known) > 1 and np.isfinite(known[0]) and (known == known[0]).all():
            return np.nan, np.nan, np.nan  # as from one cluster, which is drawn every time
        se = known.std(ddof=1) if len(known) > 1 and np.isfinite(known).all() else np.nan
        return se, *percentiles(
            np.where(values <= 0, -np.inf, values) if name == "K" else values, self.level
        )

    def of(self, quantity: Callable[[Any], Floats]) -> Floats:
        """Any function (curve, value) of fitted curves, for every resample."""
        values = np.concatenate([quantity(curves) for curves in self.curves])
        values[self.failed] = np.nan
        return values


def _sorted(sample: Sample, individuals: str | None) -> Sample:
    """By what the rows hold, so that their order in the file cannot change a draw."""
    keys: list[Any] = [sample.ages, sample.sizes, sample.weights_or_ones()]
    for name, values in sample.covariates.items():
        if isinstance(values, Labels) and name == individuals:
            sample = sample._replace(clusters=values.ranks())
        else:
            keys.append(values.ranks() if isinstance(values, Labels) else values)
    keys += [] if sample.clusters is None else [sample.clusters]
    return sample.take(np.lexsort(keys[::-1]))
