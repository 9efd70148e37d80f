"""Profile intervals: the values of a quantity that a test against the best fit would not reject.

The quantity is held at a value, and all else is refitted. The value is inside the interval if the
loss of fit, as F on one degree of freedom, is below the square of Student's t (Bates and Watts
1988).
"""

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.growth.intervals.scales import FARTHEST, scale_of
from etal.growth.intervals.wald import Wald
from etal.growth.solvers.fits import Held
from etal.numerics.likelihood import END_TOLERANCE as LOOSE
from etal.numerics.roots import END_TOLERANCE, NEARLY_INSIDE, profile_distance
from etal.progress import counted

MOST_EFFECTS = 40  # each takes dozens of fits of the whole model, so more keep their Wald intervals
FIRST_STEP = (1e-12, 0.25)  # set by the Wald interval, within these; a longer one loses the optimum
MOST_OPTIMA = 4  # that are followed in turn, each better than the last
# A "rise" is the root of the loss of fit, as a share of what the interval allows.
DEEPER = 0.999  # a fresh fit that rose less has found another optimum, and not this one again


def profile_ends(wald: Wald) -> dict[str, Floats]:
    """(end, group) for each quantity: infinite if unbounded, and NaN if there is no interval."""
    fits, ends = wald.fits, wald.ends()  # which exact fits keep, as they have no profile to follow
    effects = [effect.name for effect in fits.model.effects]
    names = [name for name in ends if len(effects) <= MOST_EFFECTS or name not in effects]
    for name in counted(
        "intervals", sorted(names, key=lambda name: (name not in ("m", "C"), name != "K"))
    ):
        usable = (
            fits.scattered & np.isfinite(fits.values[name]) & ~fits.on_a_bound.get(name, np.False_)
        )
        if len(rows := np.array(fits.rows_where(usable), np.intp)):
            known = _known_unbounded(name, ends, len(usable))[:, rows]
            ends[name][:, rows] = _Profile(wald, name, rows).ends(known.ravel())
    for name in ends.keys() - {"m"}:  # whose limits are only where the search gives up
        scale = scale_of(fits, name)
        ends[name] = np.where(
            np.isinf(ends[name]), np.clip(ends[name], scale.low, scale.high), ends[name]
        )
    return ends


def _known_unbounded(name: str, ends: dict[str, Floats], count: int) -> Mask:
    """Ends that the intervals already found show to be unbounded."""
    unbounded = np.zeros((2, count), bool)
    low_m, high_m = ends.get("m", (np.nan, np.nan))
    if name == "K":  # at a given steepness, K grows in step with m
        unbounded[1] = np.isposinf(high_m)
    elif name == "asymptote" and "K" in ends:  # a rate of zero has none
        unbounded[1] = np.isneginf(ends["K"][0])
    elif name in ("t0", "t0_somers"):  # it recedes for ever as m nears 1
        unbounded[0] = high_m >= 1
    elif name == "t_inflection":  # there is none once m reaches 0
        unbounded[0] = low_m <= 0
        if "asymptote" in ends:
            unbounded[1] = np.isposinf(ends["asymptote"][1]) & ~unbounded[0]
    elif name == "ts" and "C" in ends:  # a curve with no seasons has no phase
        unbounded[:] = np.isneginf(ends["C"][0])
    return unbounded


class _Profile:
    """One quantity of several fits, followed downward and upward at once: a row for each end."""

    def __init__(self, wald: Wald, name: str, rows: Ints) -> None:
        self.fits, self.name, self.rows = wald.fits, name, np.tile(rows, 2)
        self.side, self.scale = np.repeat([-1.0, 1.0], len(rows)), scale_of(self.fits, name)
        self.value, self.multiple = self.fits.values[name][self.rows], wald.multiple[self.rows]
        self.centre = self.scale.to(self.value)
        reach = np.broadcast_to(self.scale.reach, len(wald.df))[self.rows]
        bound = np.where(self.side < 0, self.scale.low, self.scale.high)
        self.reach = np.fmin(reach, np.abs(self.scale.to(bound) - self.centre))
        # A quantity with a unit has a reach in that unit.
        unit = reach / FARTHEST if np.ndim(self.scale.reach) else 1.0
        se = self.scale.error(self.value, wald.errors[name][self.rows])
        self.step = np.maximum(np.fmin(self.multiple * se, FIRST_STEP[1] * unit), FIRST_STEP[0])
        self.x = self.fits.x[self.rows]  # the latest fit that lay inside the interval

    def ends(self, unbounded: Mask) -> Floats:
        inside = self.fits.known_inside(self.name, self.rows, self.multiple**2)
        distance = np.where(unbounded, np.inf, np.where(self.side > 0, inside - self.value, 0.0))
        going, tolerance = np.isfinite(distance), END_TOLERANCE if self.fits.model.plain else LOOSE
        for _ in range(MOST_OPTIMA):
            found = profile_distance(
                self._rise, self.step, np.where(going, self.reach, 0.0), distance, tolerance
            )
            distance = np.where(going, found, distance)
            going = self._better_optimum(distance, np.flatnonzero(going & np.isfinite(distance)))
            if not going.any():
                break
        ends = self._moved(distance, np.arange(len(distance)))
        return np.where(np.isfinite(distance), ends, np.copysign(np.inf, self.side)).reshape(2, -1)

    def _rise(self, distance: Floats, ends: Ints) -> Floats:
        held = self._held(distance, ends, self.x[ends])
        return self._follow(held, ends, np.where(held.converged, NEARLY_INSIDE, 1))

    def _better_optimum(self, distance: Floats, ends: Ints) -> Mask:
        """Which limits are false, as a fit from new start values beats the profile there."""
        deeper = np.zeros(len(distance), bool)
        if len(ends):
            deeper[ends] = (
                self._follow(self._held(distance[ends], ends, None), ends, DEEPER) < DEEPER
            )
        return deeper

    def _held(self, distance: Floats, ends: Ints, start: Floats | None) -> Held:
        values = self._moved(distance, ends)
        errors = self.step[ends] / self.multiple[ends] / self.scale.error(values, 1.0)
        return self.fits.holding(self.name, values, errors, self.rows[ends], start)

    def _follow(self, held: Held, ends: Ints, up_to: Floats | float) -> Floats:
        rise = np.sqrt(np.maximum(held.loss, 0)) / self.multiple[ends]
        self.x[ends[rise < up_to]] = held.x[rise < up_to]
        return rise

    def _moved(self, distance: Floats, ends: Ints) -> Floats:
        return self.scale.back(self.centre[ends] + self.side[ends] * distance)
