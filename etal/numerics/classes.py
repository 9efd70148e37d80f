"""Putting measurements into classes of equal width."""

import numpy as np

from etal.checks import Floats

NUDGE = 1e-9  # keeps a fish of exactly 0.3 out of the class that ends at 3 × 0.1


def class_of(values: Floats, width: float, start: float = 0.0) -> Floats:
    """How many whole widths each value lies above `start`. A class includes its lower edge."""
    return np.floor((values - start) / width + NUDGE)
