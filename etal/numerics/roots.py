"""Roots of many functions at once, and the ends of profile intervals."""

from collections.abc import Callable

import numpy as np

from etal.checks import Floats, Ints

RowFunction = Callable[[Floats, Ints], Floats]
"""Takes one argument for each of the rows named, and returns one value for each."""

MOST_STEPS = 80
LEAP = 2.0  # a rise so far above 1 that the step may only have lost the optimum
SHORT_STEP = 0.02  # of the distance; after one this short, a leap is believed
OVERSHOOT = 1.1  # aim this far past the end, so that the next step brackets it
END_TOLERANCE = 1e-7
STIFFNESS = 1000.0  # of the penalty that holds a quantity in a profile, against its own curvature
NEARLY_INSIDE = 1.05  # a fit that rose less is a good start for the next step


def find_roots(
    function: RowFunction, a: Floats, b: Floats, at_a: Floats, at_b: Floats, tolerance: float
) -> Floats:
    """A root between each a and b, by Anderson and Björck's false position.

    scipy's bracketing solvers take one function a call, which is too slow for thousands of groups.
    """
    roots = np.array(b, float)
    rows: Ints = np.arange(len(roots))
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            if not len(rows):
                break
            secant = b - at_b * (b - a) / (at_b - at_a)
            usable = np.isfinite(secant) & np.isfinite(at_a)
            guess = np.where(usable, secant, (a + b) / 2)
            roots[rows] = guess
            going = np.abs(guess - b) > tolerance * np.abs(guess)
            rows = rows[going]
            a, b, at_a, at_b, guess = (v[going] for v in (a, b, at_a, at_b, guess))
            if not len(rows):
                break
            at_guess = function(guess, rows)
            crossed = np.sign(at_guess) != np.sign(at_b)
            shrink = 1 - at_guess / at_b
            a = np.where(crossed, b, a)
            at_a = np.where(crossed, at_b, at_a * np.where(shrink > 0.01, shrink, 0.5))
            b, at_b = guess, at_guess
    return roots


def profile_distance(
    rise: RowFunction,
    first_step: Floats,
    reach: Floats,
    start: Floats | None = None,
    tolerance: float = END_TOLERANCE,
) -> Floats:
    """How far a parameter can move before its profile rises to 1; infinite if not within `reach`.

    `rise` is the square root of the gain in the residual sum of squares, as a share of the
    gain that the interval allows. It is nearly linear in the distance, so few steps are needed.
    """
    inner = np.zeros_like(reach) if start is None else start.copy()
    outer = np.minimum(inner + first_step, reach)
    at_inner, at_outer = np.zeros_like(reach), np.zeros_like(reach)
    rows: Ints = np.flatnonzero(inner < reach)
    for _ in range(MOST_STEPS):
        if not len(rows):
            break
        at_outer[rows] = rise(outer[rows], rows)
        long_step = outer[rows] - inner[rows] > SHORT_STEP * np.maximum(
            outer[rows], first_step[rows]
        )
        back = rows[(at_outer[rows] > LEAP) & long_step]
        on = rows[(at_outer[rows] < 1) & (outer[rows] < reach[rows])]
        step = outer[on] - inner[on]
        inner[on], at_inner[on] = outer[on], at_outer[on]
        wanted = inner[on] * np.clip(OVERSHOOT / np.maximum(at_inner[on], 0.1) - 1, 0.1, 1.5)
        outer[on] = np.minimum(inner[on] + np.minimum(wanted, 2 * step), reach[on])
        outer[back] = (3 * inner[back] + outer[back]) / 4
        rows = np.union1d(on, back)
    at_outer[rows] = 0  # still inside when the steps ran out

    distance = np.full_like(reach, np.inf)
    found = np.flatnonzero(at_outer >= 1)
    distance[found] = find_roots(
        lambda step, rows: rise(step, found[rows]) - 1,
        inner[found],
        outer[found],
        at_inner[found] - 1,
        at_outer[found] - 1,
        tolerance=tolerance,
    )
    return distance
