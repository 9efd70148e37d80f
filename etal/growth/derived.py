"""The parts of a growth result that the 1980 method and least squares share."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.growth.bootstrap import percentiles
from etal.growth.curve import Model
from etal.growth.options import FitOptions
from etal.numerics.distributions import t_quantile
from etal.results import Bands, Estimate

MONTHS = (
    "January February March April May June July August September October November December".split()
)
MOST_BAND_VALUES = 1_000_000


def times_of_year(ts: Estimate) -> dict[str, Estimate]:
    """ts and the winter point, each in [0, 1). An interval may reach past the turn of the year."""

    def wrapped(value: float) -> Estimate:
        value = value % 1 % 1  # twice, since a tiny negative number wraps to exactly 1
        if ts.ci is None:
            return Estimate(value, ts.se)
        low, high = (None if end is None else end + value - ts.value for end in ts.ci)
        return Estimate(value, ts.se, (low, high))

    return {"ts": wrapped(ts.value), "winter_point": wrapped(ts.value + 0.5)}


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
        return {"phi_prime": index if options.D == 1 else np.nan * index}  # D rescales K
    return {}


def resampled_bands(
    fitted: Floats, resampled: Floats, variance: Floats | float, df: int, options: FitOptions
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


def bands_as_sizes(model: Model, bands: Bands, scale: float = 1.0) -> Bands:
    """From the scale of the errors."""
    sizes = [model.to_sizes(end) * scale for end in bands if end is not None]
    if model.error_power < 0:  # a negative power swaps the ends
        sizes[::2], sizes[1::2] = sizes[1::2], sizes[::2]
    return Bands(*sizes)


def calendar_date(time_of_year: float, birthday: tuple[int, int]) -> str:
    """The day that lies this share of a year after the birthday."""
    day = date(2001, *birthday) + timedelta(round(time_of_year * 365))
    return f"{day.day} {MONTHS[day.month - 1]}"
