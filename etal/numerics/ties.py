"""Comparisons that rounding error cannot decide.

Counts and lengths often tie exactly, with each other or with a limit. In other units, or added in
another order, they differ in the last bit, and a plain comparison would then go either way.
"""

from typing import Any

import numpy as np

from etal.checks import Floats

ROUNDING = 1e-9  # as a share of a value; far above rounding error, and far below any measurement


def exceeds(value: Any, limit: Any) -> Any:
    """Whether `value` is above `limit` by more than rounding error."""
    return value > limit + ROUNDING * np.abs(limit)


def first_largest(values: Floats) -> int:
    """The place of the largest value, or of the first of several that tie."""
    return int(np.isclose(values, values.max(), rtol=ROUNDING, atol=0).argmax())
