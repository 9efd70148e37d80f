"""Means and SDs by class, of rows that may each stand for several fish."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints


class Moments(NamedTuple):
    """Of each class that has any rows."""

    classes: Floats
    n: Floats
    mean: Floats
    sd: Floats  # NaN for a class of one


def moments(
    values: Floats, classes: Floats | Ints, fish: Floats | None = None, raised: Floats | None = None
) -> Moments:
    """`fish` is how many each row is, and `raised` how many it stands for, if that is more."""
    distinct, index = np.unique(classes, return_inverse=True)
    fish = np.ones(len(values)) if fish is None else fish
    weights = fish if raised is None else raised
    n, total = np.bincount(index, fish).astype(float), np.bincount(index, weights)
    mean = np.bincount(index, weights * values) / total
    variance = np.bincount(index, weights * (values - mean[index]) ** 2) / total
    return Moments(
        distinct.astype(float), n, mean, np.sqrt(variance * n / np.where(n > 1, n - 1, np.nan))
    )
