"""Between the columns that the optimiser moves and the parameters that biologists report."""

from collections.abc import Callable, Mapping

import numpy as np

from etal.checks import Floats, Ints
from etal.growth.curve import (
    AMPLITUDE,
    FIRST,
    LAST,
    PHASE,
    POWER,
    RATE,
    TAU,
    Frame,
    Model,
    box_cox,
    log_size,
    nonzero,
    remaining,
    season,
)
from etal.numerics.roots import find_roots

Pins = Mapping[str, Floats]
"""Parameters held at given values, one value for each curve."""

# The column that stops being free when a parameter is pinned.
PINNED_COLUMN = {
    "asymptote": LAST,
    "K": RATE,
    "t0": FIRST,
    "t0_somers": FIRST,
    "t_inflection": FIRST,
    "L0": FIRST,
    "m": POWER,
    "C": AMPLITUDE,
    "ts": PHASE,
}


def free_columns(model: Model, pins: Pins) -> list[int]:
    pinned = {PINNED_COLUMN[name] for name in pins}
    return [column for column in model.columns if column not in pinned]


def to_curves(model: Model, x: Floats, frame: Frame, pins: Pins) -> Floats:
    """The curves for the optimiser's coordinates `x`, bent to satisfy the pins."""
    first, last, rate, power, amplitude, phase = np.moveaxis(x, -1, 0)
    if "K" in pins:
        rate = pins["K"] * model.D * frame.span
    if "m" in pins:
        power = 1 - pins["m"]
    amplitude, phase = pins.get("C", amplitude), pins.get("ts", phase)
    if model.power is None:
        first, last = _height(first, power, frame.floor), _height(last, power, frame.floor)

    top = box_cox(pins["asymptote"] / frame.scale, power) if "asymptote" in pins else None
    for name in pins.keys() & {"t0", "t0_somers", "t_inflection"}:
        age = pins[name] + (season(pins[name], amplitude, phase) if name == "t0_somers" else 0)
        position = (age - _origin(frame, amplitude, phase)) / frame.span
        first = _first_height(name == "t_inflection", position, last, top, rate, power)
    if "L0" in pins:
        birth = _position_of_birth(frame, amplitude, phase)
        height = _signed_box_cox(pins["L0"] / frame.scale, power)
        if top is None:
            first = last + (height - last) / remaining(birth, rate)
        else:
            first = top + (height - top) * np.exp(rate * birth)
    if top is not None:
        last = top + (first - top) * np.exp(-rate)
    return np.stack(np.broadcast_arrays(first, last, rate, power, amplitude, phase), axis=-1)


def _height(size: Floats, power: Floats, floor: Floats) -> Floats:
    """While the power moves, the optimiser holds sizes, which stay put, in place of heights.

    Below `floor` the transform goes on as a straight line, so a curve can still start from zero.
    """
    below = np.minimum(size - floor, 0)
    return box_cox(size - below, power) + below * floor ** (power - 1)


def _first_height(
    inflection: bool,
    position: Floats,
    last: Floats,
    top: Floats | None,
    rate: Floats,
    power: Floats,
) -> Floats:
    """The height at the youngest age that puts t0, or the inflection, at `position`."""
    if inflection:
        if top is None:
            shortfall = np.exp(rate * (position - 1))
            top = (last + shortfall) / (1 - power * shortfall)
        return top - (1 + power * top) * np.exp(rate * position)
    full = (1 + power * last) / -np.expm1(rate * (position - 1)) if top is None else 1 + power * top
    return np.where(power > 0, (-full * np.expm1(rate * position) - 1) / power, np.nan)


def _origin(frame: Frame, amplitude: Floats, phase: Floats) -> Floats:
    return frame.youngest + season(frame.youngest, amplitude, phase)


def _position_of_birth(frame: Frame, amplitude: Floats, phase: Floats) -> Floats:
    return (season(0, amplitude, phase) - _origin(frame, amplitude, phase)) / frame.span


def _signed_box_cox(size: Floats, power: Floats) -> Floats:
    """For a curve that goes on below zero as its mirror image."""
    height = box_cox(np.abs(size), power)
    return np.where(size >= 0, height, np.where(power > 0, -2 / power - height, np.nan))


def size_at_height(model: Model, height: Floats, power: Floats) -> Floats:
    """As a share of the frame's scale."""
    mirrored = (1 + power * height < 0) & (power > 0) & model.goes_negative
    size = np.exp(log_size(np.where(mirrored, -2 / nonzero(power) - height, height), power))
    return np.where(mirrored, -size, size)


def top_height(curves: Floats) -> Floats:
    """The height of the asymptote."""
    first, last = curves[..., FIRST], curves[..., LAST]
    return last + (last - first) / np.expm1(curves[..., RATE])


def reported(model: Model, curves: Floats, frame: Frame) -> dict[str, Floats]:
    """The named parameters, NaN where a curve has none. ts is not yet wrapped into [0, 1)."""
    first, last, rate, power, amplitude, phase = np.moveaxis(curves, -1, 0)
    top = top_height(curves)
    values = {
        "asymptote": frame.scale * np.exp(log_size(top, power)),
        "K": rate / (frame.span * model.D),
    }
    origin = _origin(frame, amplitude, phase) if model.seasonal else frame.youngest
    shortfall = (first - last) / np.expm1(-rate) / (1 + power * top)
    if model.power is None or model.power > 0:
        values["t0"] = origin + frame.span * np.log(power * shortfall) / rate
    if model.name != "vbgf" and (model.power is None or model.power < 1):
        age = origin + frame.span * np.log(shortfall) / rate
        values["t_inflection"] = np.where(power < 1, age, np.nan)
    if model.power is None:
        values["m"] = 1 - power
    if model.seasonal:
        values |= {"C": np.abs(amplitude), "ts": phase + 0.5 * (amplitude < 0)}
        if "t0" in values:
            values["t0_somers"] = somers_t0(values["t0"], amplitude, phase)
    if model.reports_L0:
        height = last + (first - last) * remaining(
            _position_of_birth(frame, amplitude, phase), rate
        )
        values["L0"] = frame.scale * size_at_height(model, height, power)
    return values


def somers_t0(t0: Floats, C: Floats, ts: Floats) -> Floats:
    """The age at zero size of a seasonal curve; the last such age if C > 1 makes several."""
    shape = np.shape(t0)
    ts, C, t0 = np.ravel(ts + 0.5 * (C < 0)), np.ravel(np.abs(C)), np.ravel(t0)

    def excess(age: Floats, rows: Ints | slice) -> Floats:
        return age + season(age, C[rows], ts[rows]) - t0[rows]

    # The sum has a low point each year, one higher than the last. Start from the last below t0.
    dip = ts - np.arccos(-1 / np.maximum(C, 1)) / TAU
    low = dip + np.floor(-excess(dip, slice(None)))
    at_low = excess(low, slice(None))
    return find_roots(excess, low, low + 1, at_low, at_low + 1, 1e-14).reshape(shape)


def differentiate(function: Callable[[Floats], Floats], x: Floats, columns: list[int]) -> Floats:
    """Central differences (curve, column, output) of a function that never touches the data."""
    steps = 1e-5 * np.maximum(np.abs(x[:, columns].T), 0.01)
    nudged = np.tile(x, (2, len(columns), 1, 1))
    for place, column in enumerate(columns):
        nudged[0, place, :, column] += steps[place]
        nudged[1, place, :, column] -= steps[place]
    above, below = function(nudged)
    return ((above - below) / (2 * steps[:, :, None])).swapaxes(0, 1)
