"""Exact profile intervals: the values of a parameter that an F test would not reject."""

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.growth.curve import AMPLITUDE, PHASE, STRAIGHT
from etal.growth.least_squares.estimates import Fits
from etal.growth.least_squares.optimum import ENDLESS, Outcome, best_fit, descend, forced_pins
from etal.growth.options import ORIGINS, SHAPE_RANGE
from etal.growth.parameters import Pins
from etal.numerics.marquardt import Effort
from etal.numerics.roots import profile_distance

# How far an age is followed before its end is called unbounded, in spans of the ages sampled.
FARTHEST = {"t0": 100.0, "t0_somers": 100.0, "t_inflection": 10.0}
LARGEST_C = 1000.0  # no fish has it; an interval that reaches it is unbounded
QUARTER_YEAR = 0.25  # the farthest that ts is followed; a curve with no seasons lies beyond

EFFORT = Effort(1e-11, 60)  # an end needs seven digits, not the optimum's fourteen
FIRST_STEP = (1e-12, 0.25)  # the Wald interval sets it, within these; a longer one loses the valley
MOST_VALLEYS = 4  # that are followed in turn, each deeper than the last

# A "rise" is the root of the gain in the sum of squares, as a share of what the interval allows.
NEARLY_INSIDE = 1.05  # a fit that rose less is a good start for the next step
DEEPER = 0.999  # a fresh fit that rose less is in another valley, not at this end to rounding


def profile_intervals(fits: Fits) -> dict[str, Floats]:
    """Both ends (end, group) for each parameter: infinite if unbounded, NaN if there are none."""
    intervals = fits.wald_intervals()  # kept for exact fits, which have no profile to follow
    scattered = (fits.outcomes == Outcome.FITTED) & fits.scattered
    for name in sorted(intervals, key=lambda name: (name not in ("m", "C"), name != "K")):
        if name in ORIGINS and fits.model.fixed_origin:  # both cannot be pinned; see results.py
            continue
        rows = np.flatnonzero(scattered & np.isfinite(fits.values[name]))
        if len(rows):
            known = _known_unbounded(name, intervals, len(scattered))[:, rows]
            if name == "t_inflection" and fits.model.power is None and not fits.model.fixed:
                known[1] |= _line_is_inside(fits, rows)
            intervals[name][:, rows] = _Profile(fits, name, rows).ends(known.ravel())
    if "C" in intervals:
        intervals["C"][0, np.isneginf(intervals["C"][0])] = 0.0
    if "L0" in intervals and not fits.model.goes_negative:
        intervals["L0"][0, np.isneginf(intervals["L0"][0])] = 0.0
    return intervals


def _known_unbounded(name: str, intervals: dict[str, Floats], count: int) -> Mask:
    """Ends that the intervals already found show to be unbounded."""
    unbounded = np.zeros((2, count), bool)
    low_m, high_m = intervals.get("m", (np.nan, np.nan))
    if name == "K":  # at a given steepness, K grows in step with m
        unbounded[1] = np.isposinf(high_m)
    elif name == "asymptote" and "K" in intervals:  # a rate of zero has none
        unbounded[1] = np.isneginf(intervals["K"][0])
    elif name in ("t0", "t0_somers"):  # it recedes for ever as m nears 1
        unbounded[0] = high_m >= 1
    elif name == "t_inflection":  # there is none once m reaches 0
        unbounded[0] = low_m <= 0
        if "asymptote" in intervals:
            unbounded[1] = np.isposinf(intervals["asymptote"][1]) & ~unbounded[0]
    elif name == "ts" and "C" in intervals:  # a curve with no seasons has no phase
        unbounded[:] = np.isneginf(intervals["C"][0])
    return unbounded


def _line_is_inside(fits: Fits, rows: Ints) -> Mask:
    """Whether a straight line fits well enough. A Richards curve nears it with any inflection."""
    points = fits.points.take(rows)
    pins = {"m": np.zeros(len(rows)), "K": STRAIGHT / points.frame.span}
    gain = (
        best_fit(fits.model, points, pins, fits.solution.x[rows], EFFORT).rss
        - fits.solution.rss[rows]
    )
    return gain < (fits.variance * fits.multiple**2)[rows]


class _Profile:
    """One parameter of several fits, followed downward and upward at once: a row for each end."""

    def __init__(self, fits: Fits, name: str, rows: Ints) -> None:
        both = np.tile(rows, 2)
        self.model, self.name, self.points = fits.model, name, fits.points.take(both)
        self.side = np.repeat([-1.0, 1.0], len(rows))
        self.value, self.rss = fits.values[name][both], fits.solution.rss[both]
        self.allowance = (fits.variance * fits.multiple**2)[both]
        self.wald_reach = (fits.multiple * fits.errors[name])[both]
        self.by_ratio = name in ("asymptote", "K")
        self.x = fits.solution.x[both]  # the latest fit that lay inside the interval
        negative = self.x[:, AMPLITUDE] < 0
        self.x[negative, AMPLITUDE] *= -1
        self.x[negative, PHASE] += 0.5

    def ends(self, unbounded: Mask) -> Floats:
        frame = self.points.frame
        unit = frame.span if self.name in FARTHEST else frame.scale if self.name == "L0" else 1.0
        step = self.wald_reach / self.value if self.by_ratio else self.wald_reach
        step, reach = np.maximum(np.fmin(step, FIRST_STEP[1] * unit), FIRST_STEP[0]), self._reach()
        distance, going = np.where(unbounded, np.inf, self._past_steps()), ~unbounded
        for _ in range(MOST_VALLEYS):
            found = profile_distance(self._rise, step, reach * going, distance)
            distance = np.where(going, found, distance)
            going = self._deeper_valley(distance, np.flatnonzero(going & np.isfinite(distance)))
            if not going.any():
                break
        ends = self._moved(distance, np.arange(len(distance)))
        return np.where(np.isfinite(distance), ends, self.side * np.inf).reshape(2, -1)

    def _past_steps(self) -> Floats:
        """How far the upper end of t0 is known to lie, for a curve that is zero before t0.

        As t0 nears a sampled age and K grows, the curve becomes a step: zero before that age, any
        size at it, and level after. No finite K gets there, but its sum of squares is plain.
        """
        model, points = self.model, self.points
        steps = model.error_power > 0 and not (model.goes_negative or model.seasonal or model.fixed)
        if self.name != "t0" or not steps:
            return np.zeros_like(self.value)

        def from_each_age_on(values: Floats) -> Floats:
            return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]

        weights, sums = points.weights, points.weights * points.means
        weight, total = from_each_age_on(weights), from_each_age_on(sums)
        level = (total - sums) / (weight - weights)  # of the ages after each
        apart = sums * points.means + (total - sums) * level
        explained = np.where(points.means < level, apart, total**2 / weight)
        rss = (sums * points.means).sum(axis=1, keepdims=True) - explained
        inside = (rss - self.rss[:, None] < self.allowance[:, None]) & (weights > 0)
        farthest = np.where(inside, points.years, -np.inf).max(axis=1)
        return np.maximum(farthest - self.value, 0) * (self.side > 0)

    def _rise(self, distance: Floats, ends: Ints) -> Floats:
        points, rows = self.points.take(ends), np.arange(len(ends))
        found = descend(self.model, points, self.x[ends], self._pins(distance, ends), rows, EFFORT)
        return self._follow(found.x, found.rss, ends, np.where(found.converged, NEARLY_INSIDE, 1))

    def _deeper_valley(self, distance: Floats, ends: Ints) -> Mask:
        """The false ends: those at which fresh starts fit better than the valley followed."""
        deeper = np.zeros(len(distance), bool)
        if len(ends):
            pins = self._pins(distance[ends], ends)
            found = best_fit(self.model, self.points.take(ends), pins, effort=EFFORT)
            deeper[ends] = self._follow(found.x, found.rss, ends, up_to=DEEPER) < DEEPER
        return deeper

    def _follow(self, x: Floats, rss: Floats, ends: Ints, up_to: Floats | float) -> Floats:
        rise = np.sqrt(np.maximum(rss - self.rss[ends], 0) / self.allowance[ends])
        self.x[ends[rise < up_to]] = x[rise < up_to]
        return rise

    def _pins(self, distance: Floats, ends: Ints) -> Pins:
        return {**forced_pins(self.model, len(ends)), self.name: self._moved(distance, ends)}

    def _moved(self, distance: Floats, ends: Ints) -> Floats:
        value, step = self.value[ends], self.side[ends] * distance
        return value * np.exp(step) if self.by_ratio else value + step

    def _reach(self) -> Floats:
        if self.name in FARTHEST:
            return FARTHEST[self.name] * self.points.frame.span
        if self.name == "L0":
            far = FARTHEST["t0"] * self.points.frame.scale
            return far if self.model.goes_negative else np.where(self.side < 0, self.value, far)
        if self.name in ("m", "C"):
            lowest, highest = SHAPE_RANGE if self.name == "m" else (0.0, LARGEST_C)
            return np.abs(np.where(self.side < 0, lowest, highest) - self.value)
        return np.full_like(self.value, np.log(ENDLESS) if self.by_ratio else QUARTER_YEAR)
