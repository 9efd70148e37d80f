"""Bootstrap draws, and percentile intervals."""

from collections.abc import Iterator

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics.ties import ROUNDING
from etal.progress import counting

CHUNK = 40_000  # rows of all the resamples that are drawn at once


def draws(rows: int, clusters: Ints | None, resamples: int, seed: int) -> Iterator[Ints]:
    """How often each row is drawn (resample, row), a chunk of resamples at a time."""
    units, unit_of_row = rows, None
    if clusters is not None:
        _, first, index = np.unique(clusters, return_index=True, return_inverse=True)
        units, unit_of_row = len(first), np.argsort(np.argsort(first))[index]
    random, step = np.random.default_rng(seed), max(1, CHUNK // rows)
    with counting("resamples", resamples) as count:
        while size := min(step, resamples - count.done):
            drawn = random.integers(units, size=(size, units)) + units * np.arange(size)[:, None]
            times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
            yield times if unit_of_row is None else times[:, unit_of_row]
            count.done += size


def percentiles(values: Floats, level: float) -> tuple[Floats, Floats]:
    """The percentile interval along the first axis. An unknown value counts against both ends."""
    outside = max(int((len(values) + 1) * (1 - level) / 2 + ROUNDING), 1)
    unknown = np.isnan(values)
    low = np.partition(np.where(unknown, -np.inf, values), outside - 1, axis=0)[outside - 1]
    high = np.partition(np.where(unknown, np.inf, values), -outside, axis=0)[-outside]
    return low, high
