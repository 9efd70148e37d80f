"""Whether the last of a falling run of counts holds all that would have come after it."""

import math

from etal.checks import Floats, Ints

HEAPED = 1.5  # times the count expected
BOTH_UNCERTAIN = 1.5  # the variance of a count less the mean of two others
BEYOND_CHANCE = 3.0  # standard errors


def is_heaped(last: float, expected: float, dispersion: float = 1.0) -> bool:
    """On the scale of square roots, where a count has the SD 1/2."""
    apart = 2 * (math.sqrt(last) - math.sqrt(expected)) / math.sqrt(dispersion)
    return last > HEAPED * expected and apart > BEYOND_CHANCE


def ends_in_a_heap(counts: Floats | Ints) -> bool:
    """With no model of the fall: the last count against the two before, as if they were level."""
    before = max(counts[-3:-1].mean(), counts[-2]) if len(counts) > 3 else math.inf
    return is_heaped(counts[-1], before, dispersion=BOTH_UNCERTAIN)
