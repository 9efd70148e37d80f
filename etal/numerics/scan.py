"""The minimum of a function of one number, without a start value."""

from collections.abc import Callable

import numpy as np

from etal.checks import Floats


def scan_minimum(function: Callable[[Floats], Floats], grid: Floats) -> tuple[float, float]:
    """The best point of an ascending grid, refined between its neighbours; and the value there."""
    from scipy.optimize import minimize_scalar

    values = function(grid)
    best = int(values.argmin())
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    with np.errstate(invalid="ignore"):  # the function may be infinite on one side
        found = minimize_scalar(
            lambda x: function(np.array([x]))[0],
            bounds=(low, high),
            options={"xatol": 1e-8 * (high - low)},
        )
    if found.fun < values[best]:
        return float(found.x), float(found.fun)
    return float(grid[best]), float(values[best])
