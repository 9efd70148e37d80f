"""Between the coordinates that a solver moves and the parameters that biologists report."""

from collections.abc import Callable, Mapping

import numpy as np

from etal.checks import Floats, Ints
from etal.growth import effects
from etal.growth.curve import TAU, Frame, as_written, box_cox, log_size, nonzero, remaining, season
from etal.growth.model import AMPLITUDE, CURVE_WIDTH, FIRST, LAST, PHASE, POWER, RATE, Model
from etal.growth.options import ORIGINS
from etal.numerics.roots import find_roots

Fixed = Mapping[str, Floats]
"""Parameters held at given values, by --fix or along a profile: one value for each curve."""

STEP = 1e-5  # for derivatives, as a share of the coordinate
LEAST_SIZE = 0.01  # a smaller coordinate takes the step of this one

# The coordinate that follows from the others when a parameter of the curve is fixed.
CURVE_COLUMNS = {
    "asymptote": LAST,
    "K": RATE,
    **dict.fromkeys(ORIGINS, FIRST),
    "m": POWER,
    "C": AMPLITUDE,
    "ts": PHASE,
}


def fixed_by_the_user(model: Model, count: int) -> Fixed:
    return {name: np.full(count, float(value)) for name, value in model.fixed.items()}


def column_of(model: Model, name: str) -> int | None:
    """The coordinate that is set by fixing this quantity, if there is one."""
    if name in CURVE_COLUMNS:
        return CURVE_COLUMNS[name]
    others = [*(effect.name for effect in model.effects), *model.scatter.parameters]
    return CURVE_WIDTH + others.index(name) if name in others else None


def free_columns(model: Model, fixed: Fixed) -> list[int]:
    taken = {column_of(model, name) for name in fixed}
    return [c for c in [*model.curve_columns, *range(CURVE_WIDTH, model.width)] if c not in taken]


def to_curves(model: Model, x: Floats, frame: Frame, fixed: Fixed) -> Floats:
    """The solver's coordinates `x`, with those that follow from the fixed values filled in."""
    curves = x.copy()
    if not fixed and model.power is not None:
        return curves
    for column, values in enumerate(_curve_through(model, x, frame, fixed)):
        curves[..., column] = values
    for name in fixed.keys() - CURVE_COLUMNS.keys():
        column = column_of(model, name) or 0
        if column in model.effect_columns:
            effect, baseline = (
                model.effects[column - CURVE_WIDTH],
                of_baseline(model, curves, frame),
            )
            curves[..., column] = effects.as_coordinate(effect, fixed[name], baseline, frame)
        else:
            curves[..., column] = fixed[name] / _scatter_unit(name, frame)
    return curves


def _curve_through(model: Model, x: Floats, frame: Frame, fixed: Fixed) -> tuple[Floats, ...]:
    first, last, rate, power, amplitude, phase = (x[..., c] for c in range(CURVE_WIDTH))
    if "K" in fixed:
        rate = fixed["K"] * model.D * frame.span
    if "m" in fixed:
        power = 1 - fixed["m"]
    amplitude, phase = fixed.get("C", amplitude), fixed.get("ts", phase)
    if model.power is None:
        first, last = _height(first, power, frame.floor), _height(last, power, frame.floor)
    top = box_cox(fixed["asymptote"] / frame.scale, power) if "asymptote" in fixed else None
    for name in fixed.keys() & {"t0", "t0_somers", "t_inflection"}:
        age = fixed[name] + (season(fixed[name], amplitude, phase) if name == "t0_somers" else 0)
        position = (age - _origin(frame, amplitude, phase)) / frame.span
        first = _first_height(name == "t_inflection", position, last, top, rate, power)
    if "L0" in fixed:
        birth = _position_of_birth(frame, amplitude, phase)
        height = _signed_box_cox(fixed["L0"] / frame.scale, power)
        if top is None:
            first = last + (height - last) / remaining(birth, rate)
        else:
            first = top + (height - top) * np.exp(rate * birth)
    if top is not None:
        last = top + (first - top) * np.exp(-rate)
    return first, last, rate, power, amplitude, phase


def _height(size: Floats, power: Floats, floor: Floats) -> Floats:
    """While the power moves, the solver holds sizes, which stay put, in place of heights.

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


def of_baseline(model: Model, curves: Floats, frame: Frame) -> dict[str, Floats]:
    """The parameters that define the curve, with the model's own origin among them."""
    values = _of_the_curve(model, curves, frame, [model.origin])
    return values | {name: np.full_like(values["K"], v) for name, v in model.fixed.items()}


def reported(model: Model, curves: Floats, frame: Frame) -> dict[str, Floats]:
    """Every quantity that a report names; NaN where a curve has none. ts is not yet in [0, 1)."""
    has_t0 = model.power is None or model.power > 0
    has_inflection = model.name != "vbgf" and (model.power is None or model.power < 1)
    origins = {
        "t0": has_t0,
        "t_inflection": has_inflection,
        "t0_somers": has_t0 and model.seasonal,
        "L0": model.reports_L0,
    }
    values = _of_the_curve(model, curves, frame, [name for name, has in origins.items() if has])
    if has_inflection:
        values["t_inflection"] = np.where(curves[..., POWER] < 1, values["t_inflection"], np.nan)
    for column, effect in zip(model.effect_columns, model.effects):
        values[effect.name] = effects.as_reported(effect, curves[..., column], values, frame)
    if model.seasonal:
        sign = np.where(values["C"] < 0, -1.0, 1.0)
        values |= {name: sign * v for name, v in values.items() if name.startswith("C:")}
        values["C"], values["ts"] = as_written(values["C"], values["ts"])
    own = [curves[..., column] for column in model.scatter_columns]
    if model.random:
        return values | _of_random_effects(model, frame, *own)
    return values | {k: v * _scatter_unit(k, frame) for k, v in zip(model.scatter.parameters, own)}


def _of_the_curve(
    model: Model, curves: Floats, frame: Frame, origins: list[str]
) -> dict[str, Floats]:
    first, last, rate, power, amplitude, phase = (curves[..., c] for c in range(CURVE_WIDTH))
    top = top_height(curves)
    values = {
        "asymptote": frame.scale * np.exp(log_size(top, power)),
        "K": rate / (frame.span * model.D),
    }
    start = _origin(frame, amplitude, phase) if model.seasonal else frame.youngest
    shortfall = (first - last) / np.expm1(-rate) / (1 + power * top)
    t0 = start + frame.span * np.log(power * shortfall) / rate
    if "t0" in origins:
        values["t0"] = t0
    if "t_inflection" in origins:
        values["t_inflection"] = start + frame.span * np.log(shortfall) / rate
    if model.power is None:
        values["m"] = 1 - power
    if model.seasonal:
        values |= {"C": amplitude, "ts": phase}
    if "t0_somers" in origins:
        values["t0_somers"] = somers_t0(t0, amplitude, phase)
    if "L0" in origins:
        at_birth = remaining(_position_of_birth(frame, amplitude, phase), rate)
        values["L0"] = frame.scale * size_at_height(model, last + (first - last) * at_birth, power)
    return values


def _scatter_unit(name: str, frame: Frame) -> Floats | float:
    return frame.scale if name.partition("_")[0] == "sd" else 1.0


def _of_random_effects(
    model: Model, frame: Frame, sK: Floats, c: Floats, d: Floats, log_sigma: Floats
) -> dict[str, Floats]:
    """solvers/marginal.py explains these coordinates."""
    return {
        "sd_log_asymptote": np.hypot(c, d),
        "sd_log_K": np.abs(sK),
        "corr": np.sign(sK) * c / np.hypot(c, d),
        "sigma": np.exp(log_sigma) * frame.scale**model.error_power,
    }


def somers_t0(t0: Floats, C: Floats, ts: Floats) -> Floats:
    """The age at zero size of a seasonal curve; the last such age if C > 1 makes several."""
    shape = np.shape(t0)
    C, ts, t0 = map(np.ravel, (*as_written(C, ts), t0))

    def excess(age: Floats, rows: Ints | slice) -> Floats:
        return age + season(age, C[rows], ts[rows]) - t0[rows]

    # The sum has a low point each year, one higher than the last. Start from the last below t0.
    dip = ts - np.arccos(-1 / np.maximum(C, 1)) / TAU
    low = dip + np.floor(-excess(dip, slice(None)))
    at_low = excess(low, slice(None))
    return find_roots(excess, low, low + 1, at_low, at_low + 1, 1e-14).reshape(shape)


def differentiate(
    function: Callable[[Floats], Floats],
    x: Floats,
    columns: list[int],
    step: float = STEP,
    least: float = LEAST_SIZE,
) -> Floats:
    """Central differences (curve, column, output) of a function that never touches the data."""
    steps = step * np.maximum(np.abs(x.T[columns]), least)
    nudges = np.zeros((len(columns), *x.shape))
    nudges[np.arange(len(columns)), :, columns] = steps
    above, below = function(np.array([x + nudges, x - nudges]))
    return ((above - below) / (2 * steps[:, :, None])).swapaxes(0, 1)
