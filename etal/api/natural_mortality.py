"""Natural mortality from life history."""

from __future__ import annotations

from dataclasses import replace

from etal import checks
from etal.api.frequencies import length_growth
from etal.api.public import public
from etal.checks import Codes, Range
from etal.diagnostics import caution
from etal.errors import InputError
from etal.fishery.natural_mortality import LONGEST_CM, estimate_all
from etal.length_frequency.growth import LengthGrowth
from etal.results import Analysis, Estimate, Result, shown_by
from etal.units import CENTIMETRES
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
    dismiss: Codes = (),
) -> Analysis:
    """Guess natural mortality M from life history, by each formula that has what it needs.

    Parameters
    ----------
    growth : Result, optional
        A result of `fit`, `tags`, `modes` or `elefan`.
    Linf : float, optional
        In place of `growth`, the asymptotic length.
    K : float, optional
        With `Linf`, the growth constant per year.
    temperature : float, optional
        The yearly mean of the water, in °C.
    max_age : float, optional
        The greatest age known, in years.
    size_unit : "cm", "mm", "m" or "in", optional
        The unit of L∞, unless `growth` knows it.
    dismiss : str or list of str
        The codes of questions to close, because etal's reading of the data is right.

    Returns
    -------
    Analysis
        A Result for each formula, which its `model` names, with the estimate M.

    Examples
    --------
    >>> import etal
    >>> [round(own.estimates["M"].value, 2) for own in etal.natural_mortality(max_age=10).results]
    [0.59, 0.54]

    References
    ----------
    Pauly (1980); Then and others (2015); Hamel and Cope (2022).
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
    if curve and curve.doubt:
        ends = [
            estimate_all((curve.Linf, own * curve.K), temperature, max_age) for own in curve.doubt
        ]
        each = zip(analysis.results, *(own.results for own in ends))
        analysis = replace(analysis, results=tuple(_between(*own) for own in each))
    analysis = replace(
        analysis, diagnostics=(*analysis.diagnostics, *(curve.diagnostics if curve else ()))
    )
    return shown_by(NaturalMortalityView(curve, temperature, max_age), analysis)


def _between(result: Result, slowest: Result, fastest: Result) -> Result:
    """With the interval that the doubt about growth alone gives it."""
    M, low, high = (own.estimates["M"].value for own in (result, slowest, fastest))
    return (
        result if low == high else replace(result, estimates={"M": Estimate(M, None, (low, high))})
    )


def _in_centimetres(curve: LengthGrowth, unit: str | None, typed: bool) -> LengthGrowth:
    if unit:
        checks.one_of("--size-unit", unit, CENTIMETRES)
        if curve.unit and CENTIMETRES.get(curve.unit) != CENTIMETRES[unit]:
            raise InputError(f"The growth fit is in {curve.unit}, not {unit}. Drop --size-unit.")
    if unit or curve.unit:
        return curve._replace(unit=unit or curve.unit).in_unit("cm")
    if typed and curve.Linf <= LONGEST_CM:
        return curve
    doubt = (
        f"L∞ ({curve.Linf:.4g}) has no unit, and is taken as centimetres. If it is in millimetres, "
        "M from growth is about half of what it should be: add --size-unit mm."
    )
    return curve._replace(diagnostics=(caution("length_unit_unknown", doubt), *curve.diagnostics))
