"""The parts of a growth result that the 1980 method and least squares share."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.growth.bootstrap import percentiles
from etal.growth.options import FitOptions
from etal.numerics.distributions import t_quantile
from etal.results import Bands, Estimate

MOST_BAND_VALUES = 1_000_000


def public_name(name: str, options: FitOptions) -> str:
    return options.asymptote_name if name == "asymptote" else name


def times_of_year(ts: Estimate) -> dict[str, Estimate]:
    """ts and the winter point, each in [0, 1). An interval may reach past the turn of the year."""

    def wrapped(value: float) -> Estimate:
        value = value % 1 % 1  # twice, since a tiny negative number wraps to exactly 1
        if ts.ci is None:
            return Estimate(value, ts.se)
        low, high = (None if end is None else end + value - ts.value for end in ts.ci)
        return Estimate(value, ts.se, (low, high))

    return {"ts": wrapped(ts.value), "winter_point": wrapped(ts.value + 0.5)}


def growth_indices(values: Mapping[str, Any], options: FitOptions) -> dict[str, Any]:
    """φ′ (Pauly and Munro 1984), or Richards' two rates (Southward and Chapman 1965)."""
    K = values["K"]
    if options.model == "richards":
        m = np.asarray(values.get("m", options.shape))
        return {"K_over_m": K / m, "K_over_2m_plus_2": K / (2 * m + 2)}
    if options.model == "vbgf" and options.measure == "length":
        return {"phi_prime": np.log10(K) + 2 * np.log10(values["asymptote"])}
    return {}


def resampled_bands(
    fitted: Floats, resampled: Floats, variance: float, df: int, options: FitOptions
) -> Bands:
    """Percentiles of the resampled curves (resample, age), widened by the scatter for one fish."""
    low, high = percentiles(resampled, options.level)
    if options.weighted:
        return Bands(low, high)
    scatter = t_quantile(options.level, df) * np.sqrt(variance)
    below, above = np.hypot(fitted - low, scatter), np.hypot(high - fitted, scatter)
    return Bands(low, high, fitted - below, fitted + above)


def in_pieces(bands: Callable[[Floats], Bands], ages: Floats, resamples: int) -> Bands:
    """The bands for a few ages at a time, since each age takes a value from every resample."""
    step = max(1, MOST_BAND_VALUES // resamples)
    parts = [bands(ages[start : start + step]) for start in range(0, len(ages), step)]
    return Bands(*(np.concatenate(ends) for ends in zip(*parts) if ends[0] is not None))
