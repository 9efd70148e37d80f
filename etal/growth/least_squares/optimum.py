"""The least-squares optimum of each row of points, or the reason why there is none."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.growth import curve
from etal.growth.age_means import Points, chunks, covers_seasons
from etal.growth.curve import AMPLITUDE, FIRST, LAST, PHASE, POWER, RATE, STRAIGHT, Model
from etal.growth.least_squares.scan import FULL_GROWN, Lines, best_rate
from etal.growth.options import SHAPE_RANGE
from etal.growth.parameters import Pins, differentiate, free_columns, to_curves, top_height
from etal.numerics.marquardt import FULL, Effort, Solution, minimise

ENDLESS = 1e6  # an asymptote this many times the largest mean size is no asymptote
POWER_RANGE = (1 - SHAPE_RANGE[1], 1 - SHAPE_RANGE[0])
STEEPEST = 1e7  # rate; it resolves three seconds in a year, and keeps the derivatives finite

# The starts, spread so that each kind of curve has one nearby.
START_POWERS = (-6.0, -2.5, -1.0, 0.0, 1 / 3, 1.0, 2.0)  # m from 7 to -1, with the named curves
START_RATES = (0.5, 3.0, 12.0)  # nearly straight; levelling off at the oldest age; early plateau
START_PHASES = (0.0, 0.25, 0.5, 0.75)  # each season; a hinted fit takes one between two of them
START_AMPLITUDE = 0.5  # at zero the phase would have no derivative
LATE_STARTS = ((1.2, 2.0), (3.0, 5.0))  # how far below zero size the first height is, and the rate
LARGEST_START = 2.0  # times the largest mean; a start beyond it is an artefact of the transform
GENTLE_RATE = 2.0  # a start is slowed to meet a pinned asymptote only if that leaves it below this

UNCONVERGED_HANDICAP = 1 + 1e-9  # so that of two starts at one optimum, the converged one wins

# What counts as no answer.
ALL_ONE_SIZE = (
    0.5 - 1e-12
)  # the frame's floor is half the smallest size, so then it is also largest
LEAST_FORCED_RISE = 1e-6  # in height; a forced asymptote always leaves some rise, however false
GROWN_BY_SECOND_AGE = 1e-7  # share of the asymptote still to grow, below which any K fits alike


class Outcome(IntEnum):
    FITTED = 0
    NO_ASYMPTOTE = 1
    TOO_FEW_AGES = 2
    TOO_FEW_SEASONS = 3
    NO_GROWTH = 4
    NO_RATE = 5
    NO_SHAPE = 6


class _Guess(NamedTuple):
    first: Floats
    last: Floats
    rate: Floats


def forced_pins(model: Model, count: int) -> Pins:
    return {name: np.full(count, float(value)) for name, value in model.fixed.items()}


def best_fit(
    model: Model, points: Points, pins: Pins, hint: Floats | None = None, effort: Effort = FULL
) -> Solution:
    """The global optimum under the pins. `hint` is a good start, such as a resample's parent."""
    with np.errstate(all="ignore"):
        if model.linear and not model.seasonal and not pins:
            return _by_scan(model, points)
        rough = points.coarsened()
        starts = _starts(model, rough, thorough=hint is None) + ([] if hint is None else [hint])
        rows = np.arange(len(points.ages))
        tried = descend(
            model, rough, np.concatenate(starts), pins, np.tile(rows, len(starts)), effort
        )
        rss = tried.rss * np.where(tried.converged, 1, UNCONVERGED_HANDICAP)
        best = rss.reshape(len(starts), -1).argmin(axis=0) * len(rows) + rows
        if rough is not points:
            return descend(model, points, tried.x[best], pins, rows, effort)
        return Solution(tried.x[best], tried.rss[best], tried.converged[best])


def _by_scan(model: Model, points: Points) -> Solution:
    lines = Lines(points.positions, points.weights, points.means)
    rough = points.coarsened()
    scanned = lines if rough is points else Lines(rough.positions, rough.weights, rough.means)
    rate = best_rate(lines, points.second, scanned)
    first, last, rss = lines.fit(rate)
    x = np.zeros((len(rate), 6))
    x[:, RATE], x[:, POWER] = rate, model.error_power
    x[:, FIRST], x[:, LAST] = (first - 1) / model.error_power, (last - 1) / model.error_power
    return Solution(x, rss, np.isfinite(rss))


def _starts(model: Model, points: Points, thorough: bool) -> list[Floats]:
    """Starts from the scan of the transformed sizes, and if `thorough` a spread of others."""
    phases = START_PHASES if thorough else (START_PHASES[1] / 2,)
    return [
        _as_start(model, points.frame.floor, guess, power, phase)
        for power in (START_POWERS if model.power is None else (model.power,))
        for guess in _guesses(model, points, power, thorough)
        for phase in (phases if model.seasonal else (0.0,))
    ]


def _guesses(model: Model, points: Points, power: float, thorough: bool) -> list[_Guess]:
    sizes, floor = model.to_sizes(points.means), points.frame.floor
    # These weights make errors in the heights count as errors on the model's scale do.
    weights = points.weights * sizes ** (2 * (model.error_power - power))
    lines = Lines(points.positions, weights, curve.box_cox(sizes, power))
    scanned = best_rate(lines, points.second)
    guesses = [_Guess(*lines.fit(scanned)[:2], scanned)]
    if not thorough:
        return guesses

    # From the smallest mean size to the largest, whose height is zero.
    smallest, largest, one = curve.box_cox(2 * floor, power), 0 * floor, np.ones_like(floor)
    # A free shape has seven powers, so one rate each will do; an S-curve needs a higher one.
    rates = (START_RATES[1] - min(power, 0),) if model.power is None else START_RATES
    guesses += [_Guess(smallest, largest, rate * one) for rate in rates]
    if not model.goes_negative and model.error_power and power > 0:
        # Curves that are still zero at the youngest age have optima of their own.
        guesses += [
            _Guess(-depth / power * one, largest, rate * one) for depth, rate in LATE_STARTS
        ]
    return guesses


def _as_start(model: Model, floor: Floats, guess: _Guess, power: float, phase: float) -> Floats:
    x = np.zeros((len(floor), 6))
    x[:, FIRST], x[:, LAST], x[:, RATE], x[:, POWER] = *guess, power
    x[:, AMPLITUDE], x[:, PHASE] = START_AMPLITUDE * model.seasonal, phase
    heights = x[:, :RATE]
    needs_positive_sizes = not model.linear and (model.error_power == 0 or power <= 0)
    if needs_positive_sizes:
        lowest, highest = curve.box_cox(floor, power)[:, None], curve.box_cox(LARGEST_START, power)
        heights[:] = np.clip(heights, lowest, highest)
    if model.power is None:
        heights[:] = _as_sizes(heights, power, floor[:, None])
    return x


def _as_sizes(heights: Floats, power: float, floor: Floats) -> Floats:
    below = np.minimum(heights - curve.box_cox(floor, power), 0)
    return np.exp(curve.log_size(heights - below, power)) + below * floor ** (1 - power)


def descend(
    model: Model, points: Points, start: Floats, pins: Pins, rows: Ints, effort: Effort = FULL
) -> Solution:
    """The nearest optimum to each start. `rows` picks each start's points and pinned values."""
    parts = [
        _descend(
            model,
            points.take(rows[part]),
            start[part],
            {name: values[rows[part]] for name, values in pins.items()},
            effort,
        )
        for part in chunks(len(rows), points.years.shape[1])
    ]
    return Solution(*map(np.concatenate, zip(*parts)))


def _descend(model: Model, points: Points, x: Floats, pins: Pins, effort: Effort) -> Solution:
    free = free_columns(model, pins)
    if not free:
        residuals = linearise(model, points, x, pins)[0]
        rss = np.nan_to_num(np.einsum("rn,rn->r", residuals, residuals), nan=np.inf)
        return Solution(x, rss, np.isfinite(rss))
    if "asymptote" in pins and RATE in free:
        x = _aimed(model, points, x, pins["asymptote"])
    lower, upper = np.full_like(x, -np.inf), np.full_like(x, np.inf)
    # A curve pinned just below the youngest age needs any rate, however high, to reach that fish.
    lower[:, RATE] = STRAIGHT
    upper[:, RATE] = _highest_rate(model, points) if FIRST in free else STEEPEST
    lower[:, POWER], upper[:, POWER] = POWER_RANGE
    if "ts" in model.fixed:  # a negative C would move it by half a year
        lower[:, AMPLITUDE] = 0.0

    def problem(moved: Floats, rows: Ints) -> tuple[Floats, Floats]:
        trial = x[rows]
        trial[:, free] = moved
        return linearise(model, points.take(rows), trial, {k: v[rows] for k, v in pins.items()})

    found = minimise(problem, x[:, free], lower[:, free], upper[:, free], effort)
    x[:, free] = found.x
    solution = Solution(x, found.rss, found.converged)

    # With a negative power the equation also holds curves that explode. Their best is the limit.
    curves = to_curves(model, x, points.frame, pins)
    power = curves[:, POWER]
    beyond = np.flatnonzero((power < 0) & (1 + power * top_height(curves) <= 0))
    if len(beyond) and "asymptote" not in pins:
        limit = {**pins, "asymptote": 10 * ENDLESS * points.frame.scale}  # safely past the limit
        at_limit = descend(model, points, x[beyond], limit, beyond, effort)
        solution.rss[beyond] = at_limit.rss
    return solution


def _highest_rate(model: Model, points: Points) -> Floats:
    steepest = max(1.0, -(POWER_RANGE[0] if model.power is None else model.power))
    return np.minimum(
        (FULL_GROWN - steepest * np.log(points.frame.floor)) / points.second, STEEPEST
    )


def _aimed(model: Model, points: Points, x: Floats, asymptote: Floats) -> Floats:
    """Starts whose rate is lowered, if need be, so that they do not overshoot the oldest fish."""
    first, last, rate, power = to_curves(model, x, points.frame, {}).T[:4]
    top = curve.box_cox(asymptote / points.frame.scale, power)
    needed = np.log((top - first) / (top - last))
    aimed = x.copy()
    aimed[:, RATE] = np.where((needed > 0) & (needed < np.minimum(rate, GENTLE_RATE)), needed, rate)
    return aimed


def fitted_values(
    model: Model, x: Floats, frame: curve.Frame, pins: Pins, years: Floats
) -> tuple[Floats, Floats]:
    """Fitted values on the error scale, and their derivatives by the free columns of `x`."""
    curves = to_curves(model, x, frame, pins)
    fitted, slopes = curve.evaluate(model, curves, frame, years, derivatives=True)
    free = free_columns(model, pins)
    if not free or (model.power is not None and pins.keys() <= {"K", "C", "ts"}):
        return fitted, slopes[:, [model.columns.index(column) for column in free]]
    chain = differentiate(lambda nudged: to_curves(model, nudged, frame, pins), x, free)
    return fitted, chain[:, :, model.columns] @ slopes


def linearise(model: Model, points: Points, x: Floats, pins: Pins) -> tuple[Floats, Floats]:
    """Weighted residuals and derivatives."""
    fitted, slopes = fitted_values(model, x, points.frame, pins, points.years)
    root = np.sqrt(points.weights)
    slopes *= root[:, None, :]
    return root * (points.means - fitted), slopes


def outcomes(model: Model, points: Points, solution: Solution, curves: Floats) -> Ints:
    """The Outcome of each row: the first of these findings that holds."""
    first, last, rate, power = curves.T[:4]
    top = top_height(curves)
    endless = (rate <= STRAIGHT) | ~(curve.log_size(top, power) < np.log(ENDLESS))
    # With a fixed origin, the youngest age is already the second point of the curve.
    second = 0.0 if model.fixed_origin else points.second
    left_at_second_age = (top - first) / (1 + power * top) * np.exp(-rate * second)
    one_season = model.seasonal and ~covers_seasons(points.years, points.weights > 0)
    no_rise = ~(last - first > (LEAST_FORCED_RISE if model.forced else 0)) & (
        ("K" not in model.fixed) | (last < first)
    )
    shape_at_limit = (power <= POWER_RANGE[0]) | (power >= POWER_RANGE[1])
    step = (left_at_second_age < GROWN_BY_SECOND_AGE) | (
        rate >= (STEEPEST if model.fixed_origin else _highest_rate(model, points))
    )
    step &= "K" not in model.fixed
    shape_at_limit &= "m" not in model.fixed
    findings = {
        Outcome.TOO_FEW_SEASONS: one_season,
        Outcome.TOO_FEW_AGES: points.ages < model.parameter_count,
        Outcome.NO_GROWTH: ((points.frame.floor > ALL_ONE_SIZE) & (points.ages > 1)) | no_rise,
        Outcome.NO_ASYMPTOTE: endless & (model.forced is None),
        Outcome.NO_SHAPE: (model.power is None) & (shape_at_limit | ~solution.converged),
        Outcome.NO_RATE: step | ~solution.converged,
    }
    conditions = [np.broadcast_to(found, rate.shape) for found in findings.values()]
    return np.select(conditions, list(map(int, findings)), int(Outcome.FITTED))
