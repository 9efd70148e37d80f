"""Parameters that differ from fish to fish, with the columns of --vary (Kimura 2008).

The solver's coordinates describe the baseline curve: that at the mean of each column of numbers and
at the first level of each column of labels. A fish's own parameter is the baseline's plus the
effects of its columns. Its expected size is then the curve of curve.py, in reported parameters:

    size = asymptote × (1 - p u)^(1/p),    u = exp(-K D (τ(age) - inflection))

Here p is the power of curve.py, and τ is age with the seasons added. The inflection is a real one
only if p < 1, but the formula holds for any p, and any one of the ORIGINS can stand in for it.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.growth.curve import Frame, nonzero, season
from etal.growth.model import POSITIVE, Effect, Model

STEP = 1e-6  # for derivatives: a share of the asymptote or of K, or else so much of a year

Values = Mapping[str, Any]
"""Parameters by name. Each is an array that can be broadcast against the ages."""


def sizes_of(model: Model, values: Values, years: Any) -> Floats:
    rate, age = values["K"] * model.D, with_seasons(years, values)
    if model.power == 1 and "t0" in values:  # the usual curve, which needs no powers
        grown = -np.expm1(rate * (values["t0"] - age))
        return values["asymptote"] * (grown if model.goes_negative else np.maximum(grown, 0))
    power = _power(model, values)
    to_grow = power * np.exp(rate * (inflection(model, values) - age))
    below_t0 = to_grow >= 1
    size = np.exp(np.log1p(np.where(below_t0, to_grow - 2, -to_grow)) / power)
    return values["asymptote"] * np.where(below_t0, -size if model.goes_negative else 0.0, size)


def inflection(model: Model, values: Values) -> Floats:
    power, rate = _power(model, values), values["K"] * model.D
    if "t_inflection" in values:
        return values["t_inflection"]
    if "L0" in values:
        share = values["L0"] / values["asymptote"]
        left = -np.expm1(power * np.log(np.abs(share)))  # 1 - share^p
        left = np.where(share >= 0, left, 2 - left if model.goes_negative else np.nan)
        return with_seasons(0.0, values) + np.log(left / power) / rate
    t0 = values["t0"] if "t0" in values else with_seasons(values["t0_somers"], values)
    return t0 - np.log(power) / rate


def with_an_age_for_origin(model: Model, values: Values) -> Values:
    """The same curves, placed by t0 or else by the inflection, which curves of any K can share."""
    if "t0" in values or "t_inflection" in values:
        return values
    age, others = inflection(model, values), {k: values[k] for k in values.keys() - {model.origin}}
    if (model.power or 0) > 0:
        return others | {"t0": age + np.log(_power(model, values)) / (values["K"] * model.D)}
    return others | {"t_inflection": age}


def with_seasons(years: Any, values: Values) -> Any:
    return years + season(years, values["C"], values["ts"]) if "C" in values else years


def _power(model: Model, values: Values) -> Any:
    return nonzero(1 - values["m"] if model.power is None else model.power)


def of_each_fish(
    model: Model, baseline: Values, effects: Floats, design: Floats | None, frame: Frame
) -> dict[str, Floats]:
    """The parameters (..., curve, fish), from the effects' coordinates (..., curve, effect)."""
    values = {name: value[..., None] for name, value in baseline.items()}
    for name, own in model.effects_of.items() if design is not None else ():
        assert design is not None
        shift, effect = effects[..., own] @ design[:, own].T, model.effects[own.start]
        value = values[name] + _unit(name, baseline, frame)[..., None] * _difference(effect, shift)
        values[name] = np.where(value > 0, value, np.nan) if name in POSITIVE else value
    return values


def slope_by_effect(model: Model, name: str, baseline: Values, own: Floats, frame: Frame) -> Floats:
    """The derivative of each fish's `own` parameter by the sum of its effects."""
    multiplies = model.effects[model.effects_of[name].start].multiplies
    return own if multiplies else _unit(name, baseline, frame)[..., None]


def as_reported(effect: Effect, coordinate: Floats, baseline: Values, frame: Frame) -> Floats:
    """A slope for each unit of a column of numbers, or a difference from the first level."""
    unit = _unit(effect.parameter, baseline, frame) / effect.term.spread
    return unit * _difference(effect, coordinate)


def as_coordinate(effect: Effect, reported: Floats, baseline: Values, frame: Frame) -> Floats:
    difference = reported * effect.term.spread / _unit(effect.parameter, baseline, frame)
    return np.log1p(difference) if effect.multiplies else difference


def _difference(effect: Effect, coordinate: Floats) -> Floats:
    return np.expm1(coordinate) if effect.multiplies else coordinate


def _unit(parameter: str, baseline: Values, frame: Frame) -> Floats:
    """Of the coordinates of its effects, chosen to make them of order one."""
    if parameter in POSITIVE:
        return baseline[parameter]
    return {"L0": frame.scale, "m": np.ones(1), "C": np.ones(1), "ts": np.ones(1)}.get(
        parameter, frame.span
    )


def with_derivatives(
    function: Callable[[Values], Floats], values: Values, names: list[str]
) -> tuple[Floats, dict[str, Floats]]:
    """A function of the parameters, and its central differences by those named."""
    slopes: dict[str, Floats] = {}
    for name in names:
        step = STEP * (
            values[name] if name in POSITIVE else values["asymptote"] if name == "L0" else 1.0
        )
        above, below = (function({**values, name: values[name] + side}) for side in (step, -step))
        slopes[name] = (above - below) / (2 * step)
    return function(values), slopes
