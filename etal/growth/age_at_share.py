"""The age at which a curve reaches a share of its own asymptote. At 95%, it is the usual longevity.

It is about 3 / K, so its inverse is nearly normal, and its interval is found on that scale unless
--ci wald asks for a symmetric one. A bootstrap or a posterior gives its percentiles.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.growth import effects
from etal.growth.curve import nonzero
from etal.growth.expected import Curves
from etal.growth.fitted import FittedCurve
from etal.growth.model import Model
from etal.growth.parameters import somers_t0
from etal.numerics.resampling import percentiles


def columns(curve: FittedCurve, shares: Floats) -> dict[str, Floats]:
    """As those of age_at_size.py, with ages in the unit of the data."""
    fits, row, intervals = curve.fits, curve.row, curve.intervals
    design = fits.design_at(curve.covariates, 1)

    def ages_of(curves: Any) -> Floats:
        if isinstance(curves, Curves):
            return _years(fits.model, curves.of_each_fish(design), shares)
        return _years(fits.model, {k: v[:, None] for k, v in curves.values().items()}, shares)

    [ages] = ages_of(fits.curves.take([row]))
    se, low, high = np.full((3, len(shares)), np.nan)
    if drawn := intervals.posteriors.get(row) or intervals.bootstraps.get(row):
        each = drawn.of(ages_of)
        ages = each.mean(axis=0) if row in intervals.posteriors else ages
        se = np.ma.masked_invalid(each).std(axis=0, ddof=1).filled(np.nan)
        low, high = percentiles(each, fits.options.level)
    elif intervals.kind and intervals.wald:
        se = intervals.wald.errors_of(ages_of, row)
        reach = intervals.wald.multiple[row] * se
        low, high = ages - reach, ages + reach
        if intervals.kind != "wald":
            since = ages - fits.years[row].min()
            lower, upper = (ages + side * reach / (1 - side * reach / since) for side in (-1, 1))
            low = np.where(since > 0, lower, low)
            high = np.where(since > 0, np.where(reach < since, upper, np.inf), high)
    ages, se, low, high = (own * fits.options.per_year for own in (ages, se, low, high))
    return {"size": curve(ages), "age": ages, "se": se, "ci_low": low, "ci_high": high}


def _years(model: Model, values: Mapping[str, Floats], shares: Floats) -> Floats:
    """effects.py has the curve that this inverts."""
    power = nonzero(1 - values["m"] if model.power is None else model.power)
    to_grow = -np.expm1(power * np.log(shares)) / power
    years = effects.inflection(model, values) - np.log(to_grow) / (values["K"] * model.D)
    if not model.seasonal:
        return years
    return somers_t0(*np.broadcast_arrays(years, values["C"], values["ts"]))
