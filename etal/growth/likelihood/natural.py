"""Every curve in its reported parameters, so that each can differ from fish to fish.

    size = asymptote (1 - p u)^(1/p),   u = exp(-K D (τ(age) - inflection))

p is the power of curve.py, and τ is age with the seasons added. The inflection is a real one only
if p < 1, but the formula holds for any p. Any one of the ORIGINS can stand in for it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.growth.curve import Model, nonzero, season
from etal.growth.parameters import somers_t0

Values = Mapping[str, Any]


def sizes(model: Model, values: Values, years: Any) -> Floats:
    power = nonzero(_power(model, values))
    rate = values["K"] * model.D
    grown = -power * np.exp(-rate * (_with_seasons(years, values) - inflection(model, values)))
    below = grown <= -1  # before t0
    size = np.exp(np.log1p(np.where(below, -2 - grown, grown)) / power)
    return values["asymptote"] * np.where(below, -size if model.goes_negative else 0.0, size)


def inflection(model: Model, values: Values) -> Floats:
    power, rate = nonzero(_power(model, values)), values["K"] * model.D
    if "t_inflection" in values:
        return values["t_inflection"]
    if "L0" in values:
        share = values["L0"] / values["asymptote"]
        left = -np.expm1(power * np.log(np.abs(share)))  # 1 - share^p
        left = np.where(share >= 0, left, 2 - left if model.goes_negative else np.nan)
        return _with_seasons(0.0, values) + np.log(left / power) / rate
    t0 = values["t0"] if "t0" in values else _with_seasons(values["t0_somers"], values)
    return t0 - np.log(power) / rate


def reported(model: Model, values: Values) -> dict[str, Floats]:
    """The same names, in the same order, as least squares reports."""
    power, age = _power(model, values), inflection(model, values)
    found = {"asymptote": values["asymptote"], "K": values["K"]}
    if model.power is None or model.power > 0:
        found["t0"] = age + np.log(power) / (values["K"] * model.D)
    if model.name != "vbgf" and (model.power is None or model.power < 1):
        found["t_inflection"] = np.where(power < 1, age, np.nan)
    if model.power is None:
        found["m"] = values["m"]
    if model.seasonal:
        found |= {"C": np.abs(values["C"]), "ts": values["ts"] + 0.5 * (values["C"] < 0)}
        if "t0" in found:
            found["t0_somers"] = somers_t0(
                *np.broadcast_arrays(found["t0"], values["C"], values["ts"])
            )
    if model.reports_L0:
        found["L0"] = sizes(model, values, 0.0)
    return found | {name: values[name] for name in model.fixed}


def with_origin(model: Model, values: Values, origin: str) -> dict[str, float]:
    """A fitted curve's parameters, with this one of the ORIGINS among them."""
    own = {name: values[name] for name in ("asymptote", "K", "m", "C", "ts") if name in values}
    known = next(name for name in ("t_inflection", "t0", "L0") if name in values)
    placed = own | {"t_inflection": float(inflection(model, own | {known: values[known]}))}
    if origin == "t_inflection":
        return placed
    return own | {
        origin: float(reported(model._replace(reports_L0=True, fixed={}), placed)[origin])
    }


def _power(model: Model, values: Values) -> Any:
    return 1 - values["m"] if model.power is None else model.power


def _with_seasons(years: Any, values: Values) -> Any:
    return years + season(years, values["C"], values["ts"]) if "C" in values else years
