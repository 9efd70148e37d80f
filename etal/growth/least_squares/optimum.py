"""The least-squares optimum of each row of points, or the reason why there is none."""

from enum import IntEnum
from itertools import product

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
START_POWERS = (-6.0, -2.5, -1.0, 0.0, 1 / 3, 1.0, 2.0)
STEEPEST = 1e7


class Outcome(IntEnum):
    FITTED = 0
    NO_ASYMPTOTE = 1
    TOO_FEW_AGES = 2
    TOO_FEW_SEASONS = 3
    NO_GROWTH = 4
    NO_RATE = 5
    NO_SHAPE = 6


def forced_pins(model: Model, count: int) -> Pins:
    return {} if model.forced is None else {"asymptote": np.full(count, model.forced)}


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
        rss = tried.rss * np.where(tried.converged, 1, 1 + 1e-9)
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
    """Starts from the scan of the transformed sizes, and a spread of others around them."""
    sizes, floor = model.to_sizes(points.means), points.frame.floor
    starts: list[Floats] = []
    for power in START_POWERS if model.power is None else (model.power,):
        # These weights make errors in the heights count as errors on the model's scale do.
        weights = points.weights * sizes ** (2 * (model.error_power - power))
        lines = Lines(points.positions, weights, curve.box_cox(sizes, power))
        scanned = best_rate(lines, points.second)
        guesses = [(*lines.fit(scanned)[:2], scanned)]
        if thorough:
            smallest, largest = curve.box_cox(2 * floor, power), np.zeros_like(floor)
            rates = (3.0 - min(power, 0),) if model.power is None else (0.5, 3.0, 12.0)
            guesses += [(smallest, largest, np.full_like(floor, rate)) for rate in rates]
            if not model.goes_negative and model.error_power and power > 0:
                guesses += _late_starts(power, floor)
        phases = (0.0, 0.25, 0.5, 0.75) if thorough else (0.125,)
        for (first, last, rate), phase in product(guesses, phases if model.seasonal else (0.0,)):
            x = np.zeros((len(floor), 6))
            x[:, FIRST], x[:, LAST] = first, last
            if not model.linear and (model.error_power == 0 or power <= 0):
                limits = curve.box_cox(floor, power)[:, None], curve.box_cox(2.0, power)
                x[:, :RATE] = np.clip(x[:, :RATE], *limits)
            if model.power is None:
                x[:, :RATE] = _as_sizes(x[:, :RATE], power, floor[:, None])
            x[:, RATE], x[:, POWER] = rate, power
            x[:, AMPLITUDE], x[:, PHASE] = 0.5 * model.seasonal, phase
            starts.append(x)
    return starts


def _late_starts(power: float, floor: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """Curves that are still zero at the youngest age. They have optima of their own."""
    one = np.ones_like(floor)
    return [(-depth / power * one, 0 * one, rate * one) for depth, rate in ((1.2, 2), (3, 5))]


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
    if "asymptote" in pins and RATE in free:
        x = _aimed(model, points, x, pins["asymptote"])
    lower, upper = np.full_like(x, -np.inf), np.full_like(x, np.inf)
    # A curve pinned just below the youngest age needs any rate, however high, to reach that fish.
    lower[:, RATE] = STRAIGHT
    upper[:, RATE] = _highest_rate(model, points) if FIRST in free else STEEPEST
    lower[:, POWER], upper[:, POWER] = POWER_RANGE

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
        limit = {**pins, "asymptote": 10 * ENDLESS * points.frame.scale}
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
    aimed[:, RATE] = np.where((needed > 0) & (needed < np.minimum(rate, 2)), needed, rate)
    return aimed


def fitted_values(
    model: Model, x: Floats, frame: curve.Frame, pins: Pins, years: Floats
) -> tuple[Floats, Floats]:
    """Fitted values on the error scale, and their derivatives by the free columns of `x`."""
    curves = to_curves(model, x, frame, pins)
    fitted, slopes = curve.evaluate(model, curves, frame, years, derivatives=True)
    free = free_columns(model, pins)
    if model.power is not None and pins.keys() <= {"K", "C", "ts"}:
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
    left_at_second_age = (top - first) / (1 + power * top) * np.exp(-rate * points.second)
    findings = {
        Outcome.TOO_FEW_AGES: points.ages < model.parameter_count,
        Outcome.TOO_FEW_SEASONS: model.seasonal
        and ~covers_seasons(points.years, points.weights > 0),
        Outcome.NO_GROWTH: (points.frame.floor > 0.5 - 1e-12)
        | ~(last - first > (1e-6 if model.forced else 0)),
        Outcome.NO_ASYMPTOTE: endless & (model.forced is None),
        Outcome.NO_SHAPE: (model.power is None)
        & ((power <= POWER_RANGE[0]) | (power >= POWER_RANGE[1]) | ~solution.converged),
        Outcome.NO_RATE: (left_at_second_age < 1e-7)
        | (rate >= _highest_rate(model, points))
        | ~solution.converged,
    }
    if model.seasonal:
        findings[Outcome.TOO_FEW_AGES] &= ~findings[Outcome.TOO_FEW_SEASONS]
    conditions = [np.broadcast_to(found, rate.shape) for found in findings.values()]
    return np.select(conditions, list(map(int, findings)), int(Outcome.FITTED))
