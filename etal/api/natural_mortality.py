"""Natural mortality from life history."""

from __future__ import annotations

from dataclasses import replace

from etal import checks
from etal.api.door import public
from etal.api.frequencies import length_growth
from etal.checks import Range
from etal.diagnostics import caution
from etal.errors import InputError
from etal.fishery.natural_mortality import LONGEST_CM, estimate_all
from etal.results import Analysis, Result, shown_by
from etal.units import CENTIMETRES, LengthGrowth
from etal.views.natural_mortality import NaturalMortalityView

WARMEST = 45.0  # °C


@public(linf="Linf", length_unit="size_unit")
def natural_mortality(
    *,
    growth: Result | None = None,
    Linf: float | None = None,
    K: float | None = None,
    temperature: float | None = None,
    max_age: float | None = None,
    size_unit: str | None = None,
) -> Analysis:
    """M by each of four formulas that has what it needs; a result's `model` names its formula.

    `growth` is a result of `elefan` or `fit`; or give `Linf` and `K`. `size_unit` is that of L∞:
    "cm", "mm", "m" or "in". `temperature` is the water's yearly mean in °C.
    """
    curve = length_growth(growth, Linf, K)
    if curve is None and (max_age is None or temperature is not None or size_unit):
        raise InputError("Give --growth, or --linf and -K; or else --max-age alone.")
    if max_age is not None:
        checks.number("--max-age", max_age, Range.POSITIVE)
    if temperature is not None and not 0 < checks.number("--temperature", temperature) <= WARMEST:
        raise InputError(
            f"--temperature is {temperature:g}; give °C, above 0 and up to {WARMEST:g}."
        )
    if curve:
        curve = _in_centimetres(curve, size_unit, typed=growth is None)
    analysis = estimate_all((curve.Linf, curve.K) if curve else None, temperature, max_age)
    analysis = replace(
        analysis, diagnostics=(*analysis.diagnostics, *(curve.diagnostics if curve else ()))
    )
    return shown_by(NaturalMortalityView(curve, temperature, max_age), analysis)


def _in_centimetres(curve: LengthGrowth, unit: str | None, typed: bool) -> LengthGrowth:
    if unit:
        checks.one_of("--length-unit", unit, CENTIMETRES)
        if curve.unit not in (None, unit):
            raise InputError(f"The growth fit is in {curve.unit}, not {unit}. Drop --length-unit.")
    if unit or curve.unit:
        return curve._replace(unit=unit or curve.unit).in_unit("cm")
    if typed and curve.Linf <= LONGEST_CM:
        return curve
    doubt = (
        f"L∞ ({curve.Linf:.4g}) has no unit, and is taken as centimetres. If it is in millimetres, "
        "M from growth is about half of what it should be: add --length-unit mm."
    )
    return curve._replace(diagnostics=(caution("length_unit_unknown", doubt), *curve.diagnostics))
