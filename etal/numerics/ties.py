"""Comparisons that rounding error cannot decide.

Counts and lengths often tie exactly, with each other, with a limit or with the edge of a class. In
other units, or added in another order, they differ in the last bit, and a plain comparison would
then go either way.
"""

import math
from typing import Any

import numpy as np

from etal.checks import Floats

ROUNDING = 1e-9  # as a share of a value; far above rounding error, and far below any measurement
TINY = 1e-300  # stands for a zero that is to be divided by


def exceeds(value: Any, limit: Any) -> Any:
    """Whether `value` is above `limit` by more than rounding error."""
    return value > limit + ROUNDING * np.abs(limit)


def first_largest(values: Floats) -> int:
    """The place of the largest value, or of the first of several that tie."""
    largest = float(values.max())
    margin = ROUNDING * abs(largest) if math.isfinite(largest) else 0.0
    return int((values >= largest - margin).argmax())


def class_of(values: Floats, width: float, start: float = 0.0) -> Floats:
    """How many whole widths each value lies above `start`. A class includes its lower edge.

    So a fish of exactly 0.3 stays out of the class that ends at 3 × 0.1.
    """
    return np.floor((values - start) / width + ROUNDING)
