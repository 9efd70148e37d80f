"""Bootstrap draws, and intervals from the resampled estimates."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.growth.age_means import chunks
from etal.growth.options import DEFAULT_RESAMPLES, DEFAULT_SEED, FitOptions
from etal.growth.sample import Sample
from etal.progress import counting
from etal.results import Estimate, estimate


class Resampled(NamedTuple):
    """Each parameter over the resamples.

    A resample with no asymptote stays in, with an infinite asymptote and K = 0: dropping it would
    cut off the very tail that the interval is meant to show. NaN marks a value that is unknown.
    """

    values: Mapping[str, Floats]
    no_asymptote: int
    failed: int

    def statistics(self) -> dict[str, float]:
        return {
            "resamples": len(self.values["K"]),
            "resamples_no_asymptote": self.no_asymptote,
            "resamples_failed": self.failed,
        }

    def estimate(self, name: str, value: float, level: float) -> Estimate:
        values = self.values[name]
        if name == "ts":  # a time of year lies on a circle
            values = value + (values - value + 0.5) % 1 - 0.5
        known = values[~np.isnan(values)]
        if len(known) > 1 and np.isfinite(known[0]) and (known == known[0]).all():
            return Estimate(float(value))  # as from one cluster, which is drawn every time
        bounded = len(known) > 1 and np.isfinite(known).all()
        if name == "K":
            values = np.where(values > 0, values, np.where(np.isnan(values), np.nan, -np.inf))
        return estimate(
            value, float(known.std(ddof=1)) if bounded else None, percentiles(values, level)
        )


def in_order(sample: Sample) -> Sample:
    """The rows that have weight, sorted, so that their order in the file cannot change a draw."""
    weights = sample.weights_or_ones()
    order = np.lexsort((weights, sample.sizes, sample.ages))
    return sample.take(order[weights[order] > 0])


def draws(sample: Sample, options: FitOptions) -> Iterator[Ints]:
    """How often each row is drawn (resample, row), a chunk of resamples at a time."""
    units, unit_of_row = len(sample.ages), None
    if sample.clusters is not None:
        _, first, index = np.unique(sample.clusters, return_index=True, return_inverse=True)
        units, unit_of_row = len(first), np.argsort(np.argsort(first))[index]
    random = np.random.default_rng(DEFAULT_SEED if options.seed is None else options.seed)
    with counting("resamples", options.resamples or DEFAULT_RESAMPLES) as count:
        for rows in chunks(count.total, len(sample.ages)):
            drawn = random.integers(units, size=(len(rows), units))
            drawn += units * np.arange(len(rows))[:, None]
            times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
            yield times if unit_of_row is None else times[:, unit_of_row]
            count.done += len(rows)


def percentiles(values: Floats, level: float) -> tuple[Floats, Floats]:
    """The percentile interval along the first axis. An unknown value counts against both ends."""
    outside = max(int((len(values) + 1) * (1 - level) / 2 + 1e-9), 1)
    unknown = np.isnan(values)
    low = np.partition(np.where(unknown, -np.inf, values), outside - 1, axis=0)[outside - 1]
    high = np.partition(np.where(unknown, np.inf, values), -outside, axis=0)[-outside]
    return low, high
