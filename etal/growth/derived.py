"""Figures that follow from the parameters of a growth curve, and the estimate of its D."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from etal import checks
from etal.checks import Range
from etal.errors import InputError
from etal.growth.options import FitOptions
from etal.results import Analysis, Estimate
from etal.units import CENTIMETRES

MONTHS = (
    "January February March April May June July August September October November December".split()
)


def times_of_year(ts: Estimate) -> dict[str, Estimate]:
    """ts and the winter point, each in [0, 1). An interval may reach past the turn of the year."""

    def wrapped(value: float) -> Estimate:
        value = value % 1 % 1  # twice, since a tiny negative number wraps to exactly 1
        if ts.ci is None:
            return Estimate(value, ts.se)
        low, high = (None if end is None else end + value - ts.value for end in ts.ci)
        return Estimate(value, ts.se, (low, high))

    return {"ts": wrapped(ts.value), "winter_point": wrapped(ts.value + 0.5)}


def within_the_year(estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """With times of year wrapped, and each label's ts within half a year of the first's."""
    found = {**estimates, **times_of_year(estimates["ts"])}
    for name, (value, se, ci) in estimates.items():
        if name.startswith("ts:") and "=" in name and math.isfinite(value):
            low, high = (None if end is None else end - round(value) for end in ci or (None, None))
            found[name] = Estimate(value - round(value), se, ci and (low, high))
    return found


def richards_B(values: Mapping[str, Any], options: FitOptions) -> Any:
    """Of size = asymptote × (1 + B exp(-K age))^(1 / (1 - m)), as Richards (1959) wrote it."""
    m = values.get("m", options.shape)
    at_t0, at_inflection = (
        np.exp(values["K"] * values.get(name, np.nan)) for name in ("t0", "t_inflection")
    )
    return np.where(m < 1, -at_t0, (m - 1) * at_inflection)


def phi_prime(Linf: Any, K: Any) -> Any:
    return np.log10(K) + 2 * np.log10(Linf)


def growth_indices(values: Mapping[str, Any], options: FitOptions) -> dict[str, Any]:
    """φ′ (Pauly and Munro 1984), or Richards' two rates (Southward and Chapman 1965)."""
    K = values["K"]
    if options.model == "richards":
        m = np.asarray(values.get("m", options.shape))
        at_inflection = np.where(m > 0, K / m, np.nan)  # a curve with m <= 0 has none
        on_average = np.where(m > -1, K / (2 * m + 2), np.nan)
        return {"K_over_m": at_inflection, "K_over_2m_plus_2": on_average}
    if options.model == "vbgf" and options.measure == "length":
        index = phi_prime(values["asymptote"], K)
        comparable = options.D == 1  # any other D rescales K
        return {"phi_prime": index if comparable else np.full_like(index, np.nan)}
    return {}


def calendar_date(time_of_year: float, birthday: tuple[int, int]) -> str:
    """The day that lies this share of a year after the birthday."""
    day = date(2001, *birthday) + timedelta(round(time_of_year * 365))
    return f"{day.day} {MONTHS[day.month - 1]}"


def estimate_D(max_weight: float) -> float:
    """Estimate the shape constant of the 1980 curve: D = 3 (1 - 0.6742 - 0.03574 log10 W).

    Parameters
    ----------
    max_weight : float
        The weight W of the stock's largest fish, in grams.

    Returns
    -------
    float
        The value to give to `fit` as `D`.

    Examples
    --------
    >>> import etal
    >>> round(etal.estimate_D(700_000), 2)
    0.35

    References
    ----------
    Gaschütz, Pauly and David (1980), equation 10.
    """
    checks.number("The maximum weight", max_weight, Range.POSITIVE)
    D = 3 * (1 - (0.6742 + 0.03574 * math.log10(max_weight)))
    if D < 0.001:
        raise InputError(f"No fish weighs {max_weight:g} g. Give the maximum weight in grams.")
    return D


def with_phi_prime_in_cm(analysis: Analysis, unit: str | None) -> Analysis:
    """Published values of φ′ are for L∞ in centimetres."""
    if unit not in CENTIMETRES:
        return analysis
    shift = 2 * math.log10(CENTIMETRES[unit])
    results = (
        own
        if (index := own.statistics.get("phi_prime")) is None
        else replace(own, statistics={**own.statistics, "phi_prime_cm": index + shift})
        for own in analysis.results
    )
    return replace(analysis, results=tuple(results))
