"""Start values, spread so that each kind of curve has one nearby. The user never gives any."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.growth import curve
from etal.growth.age_means import Points
from etal.growth.expected import Curves
from etal.growth.model import AMPLITUDE, FIRST, LAST, PHASE, POWER, RATE, Model
from etal.growth.parameters import Fixed, to_curves
from etal.growth.solvers.equations import ROUNDING
from etal.growth.solvers.scan import Lines, best_rate

POWERS = (-6.0, -2.5, -1.0, 0.0, 1 / 3, 1.0, 2.0)  # m from 7 to -1, with the named curves
RATES = (0.5, 3.0, 12.0)  # nearly straight; levelling off at the oldest age; an early plateau
PHASES = (0.0, 0.25, 0.5, 0.75)  # each season; a quick search takes one between two of them
AMPLITUDE_AT_START = 0.5  # at zero the phase would have no derivative
LATE_STARTS = ((1.2, 2.0), (3.0, 5.0))  # how far below zero size the first height is, and the rate
LARGEST_START = 2.0  # times the largest mean; a start beyond it is an artefact of the transform
GENTLE_RATE = 2.0  # a start is slowed to meet a fixed asymptote only if that leaves it below this


class _Guess(NamedTuple):
    first: Floats | float
    last: Floats | float
    rate: Floats | float


def of_curves(model: Model, points: Points, thorough: bool) -> list[Floats]:
    """Starts from the scan of the transformed sizes, and if `thorough` a spread of others."""
    phases = PHASES if thorough else (PHASES[1] / 2,)
    return [
        _as_start(model, points.frame.floor, guess, power, phase)
        for power in (POWERS if model.power is None else (model.power,))
        for guess in _guesses(model, points, power, thorough)
        for phase in (phases if model.seasonal else (0.0,))
    ]


def _guesses(model: Model, points: Points, power: float, thorough: bool) -> list[_Guess]:
    sizes, floor = model.to_sizes(points.means), points.frame.floor
    # These weights make errors in the heights count as errors on the model's scale do.
    weights = points.weights * sizes ** (2 * (model.error_power - power))
    lines = Lines.of(
        points.positions, weights / weights.sum(axis=1, keepdims=True), curve.box_cox(sizes, power)
    )
    scanned = best_rate(lines, points.second)
    if model.effects or model.random:  # these need an asymptote to act on
        scanned = np.maximum(scanned, RATES[0] / 2)
    guesses = [_Guess(*lines.fit(scanned)[:2], scanned)]
    if not thorough:
        return guesses
    # From the smallest mean size to the largest, whose height is zero.
    smallest, largest = curve.box_cox(2 * floor, power), 0.0
    # A free shape has seven powers, so one rate each will do; an S-curve needs a higher one.
    rates = (RATES[1] - min(power, 0),) if model.power is None else RATES
    guesses += [_Guess(smallest, largest, rate) for rate in rates]
    if not model.goes_negative and model.error_power and power > 0:
        # Curves that are still zero at the youngest age have optima of their own.
        guesses += [_Guess(-depth / power, largest, rate) for depth, rate in LATE_STARTS]
    return guesses


def _as_start(model: Model, floor: Floats, guess: _Guess, power: float, phase: float) -> Floats:
    x = np.zeros((len(floor), model.width))
    x[:, FIRST], x[:, LAST], x[:, RATE], x[:, POWER] = *guess, power
    x[:, AMPLITUDE], x[:, PHASE] = AMPLITUDE_AT_START * model.seasonal, phase
    heights = x[:, :RATE]
    needs_positive_sizes = not model.linear and (model.error_power == 0 or power <= 0)
    if needs_positive_sizes or model.scatter.sd:
        lowest, highest = curve.box_cox(floor, power)[:, None], curve.box_cox(LARGEST_START, power)
        heights[:] = np.clip(heights, lowest, highest)
    if model.power is None:
        heights[:] = _as_sizes(heights, power, floor[:, None])
    return x


def _as_sizes(heights: Floats, power: float, floor: Floats) -> Floats:
    below = np.minimum(heights - curve.box_cox(floor, power), 0)
    return np.exp(curve.log_size(heights - below, power)) + below * floor ** (1 - power)


def at_values(model: Model, points: Points, values: Mapping[str, float]) -> Floats:
    """A start for one group, from a value for each parameter of the curve and for any effects."""
    x: Floats = np.zeros((1, model.width))
    x[:, POWER] = power = 1 - values["m"] if model.power is None else model.power
    x = to_curves(model, x, points.frame, {name: np.array([v]) for name, v in values.items()})
    if model.power is None:
        x[:, :RATE] = _as_sizes(x[:, :RATE], power, points.frame.floor[:, None])
    return x


def with_scatter(model: Model, points: Points, x: Floats, fixed: Fixed) -> Floats:
    """The starts, with the parameters of the scatter set to suit their residuals."""
    if points.fish is None or points.within is None:
        return x

    def at(sd: Floats) -> Floats:
        return np.column_stack([x[:, : model.scatter_columns.start], *model.scatter.start(sd)])

    curves = Curves(model, to_curves(model, x, points.frame, fixed), points.frame)
    sizes = curves.sizes(points.years, points.design) / points.frame.scale[:, None]
    fitted = model.to_error_scale(sizes)
    squares = points.weights * (points.means - fitted) ** 2 + points.within
    shape = curves._replace(coordinates=at(np.ones(len(x)))).sd(fitted)
    sd = np.sqrt((squares / shape**2).sum(axis=1) / points.fish.sum(axis=1))
    return at(np.maximum(sd, ROUNDING))


def aimed(model: Model, points: Points, x: Floats, asymptote: Floats) -> Floats:
    """Starts whose rate is lowered, if need be, so that they do not overshoot the oldest fish."""
    first, last, rate, power = to_curves(model, x, points.frame, {}).T[:4]
    top = curve.box_cox(asymptote / points.frame.scale, power)
    needed = np.log((top - first) / (top - last))
    x = x.copy()
    x[:, RATE] = np.where((needed > 0) & (needed < np.minimum(rate, GENTLE_RATE)), needed, rate)
    return x
