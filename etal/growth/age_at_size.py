"""The age at which a fitted curve first reaches a size, such as a legal limit.

Its standard error is that of the curve's size at that age, over the curve's slope there. With --ci
wald the interval is symmetric. Otherwise it runs between the ages at which the two edges of the
curve's confidence band reach the size, so it is longer on the old side, where the curve is flatter.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import listing
from etal.growth import age_at_share
from etal.growth.fitted import FittedCurve
from etal.numerics.roots import find_roots
from etal.result_tables import rows_of, table, table_of_rows
from etal.results import Estimate, Result, warned

WITHIN, BEYOND = np.linspace(0, 1, 401), np.geomspace(0.005, 500, 120)  # of the range of ages
STEP = 1e-5  # of that range, for the slope
FAR_OUTSIDE = 0.1  # of that range
TOLERANCE = 1e-10


def with_ages_at_size(result: Result, sizes: Floats, shares: Floats) -> Result:
    """`shares` are of the asymptote. Under --vary, each variant of the curve has rows too."""
    if not isinstance(curve := result.curve, FittedCurve):
        return result
    asymptote, variants = result.estimates[curve.fits.options.asymptote_name], curve.variants()
    rows, diagnostics = [], []
    for label, own in {"": curve, **variants}.items():
        with np.errstate(all="ignore"):
            found = _columns(own, sizes, None if label else asymptote)
            diagnostics += [doubt.about(label) for doubt in _about(own, found)]
            each = rows_of(table(found))
            if len(shares):
                found = age_at_share.columns(own, shares)
                each += rows_of(table({**found, "share": shares}))
                diagnostics += [
                    doubt.about(label) for doubt in _beyond_the_fish(own, found, shares)
                ]
        rows += [{"curve": label or "baseline", **row} for row in each] if variants else each
    tables = {**result.tables, "ages_at_size": table_of_rows(rows)}
    return warned(replace(result, tables=tables), diagnostics)


def _beyond_the_fish(
    curve: FittedCurve, columns: dict[str, Floats], shares: Floats
) -> list[Diagnostic]:
    youngest, oldest = _ages_sampled(curve)
    outside = shares[columns["age"] > oldest + FAR_OUTSIDE * (oldest - youngest)]
    message = (
        f"The curve reaches {listing(f'{100 * own:g}%' for own in outside)} of "
        f"{curve.fits.options.symbol} after the oldest age sampled ({oldest:g}), so that age is an "
        "extrapolation."
    )
    return [caution("age_outside_data", message, shares=outside)] if len(outside) else []


def _columns(curve: FittedCurve, sizes: Floats, asymptote: Estimate | None) -> dict[str, Floats]:
    """NaN where there is no such age or interval; the upper end is infinite if it is open."""
    youngest, oldest = _ages_sampled(curve)
    span = oldest - youngest or 1.0
    grid = youngest + span * np.concatenate([-BEYOND[::-1], WITHIN, 1 + BEYOND])
    ages = _first_reached(curve.__call__, grid, sizes)
    if asymptote and not curve.fits.model.seasonal:  # where rounding alone could get there
        ages[sizes >= asymptote.value] = np.nan
    se, low, high = np.full((3, len(sizes)), np.nan)
    if curve.intervals.kind and (reached := np.isfinite(ages)).any():
        at, step = ages[reached], STEP * span
        se[reached] = curve.errors(at) / np.abs(curve(at + step) - curve(at - step)) * 2 * step
        low[reached], high[reached] = _interval(curve, grid, sizes[reached], at, se[reached])
        if asymptote and asymptote.ci:
            high[reached & (sizes >= (asymptote.ci[0] or 0))] = np.inf
    return {"size": sizes, "age": ages, "se": se, "ci_low": low, "ci_high": high}


def _interval(
    curve: FittedCurve, grid: Floats, sizes: Floats, ages: Floats, se: Floats
) -> tuple[Floats, Floats]:
    if (wald := curve.intervals.wald) and curve.intervals.kind == "wald":
        return ages - wald.multiple[curve.row] * se, ages + wald.multiple[curve.row] * se

    def edge(side: int) -> Callable[[Floats], Floats]:
        return lambda at: getattr(curve.bands(at), ("ci_low", "ci_high")[side])

    # Far below the youngest fish the band is wide enough to reach any size, so the search for the
    # lower end goes back from the estimate, by turning the axes about.
    low = -_first_reached(lambda at: -edge(1)(-at), -grid[::-1], -sizes, after=-ages)
    high = _first_reached(edge(0), grid, sizes, after=ages)
    return low, np.where(np.isnan(high) & np.isfinite(se), np.inf, high)


def _first_reached(
    function: Callable[[Floats], Floats], grid: Floats, sizes: Floats, after: Floats | None = None
) -> Floats:
    """For each size, the first age at which the function rises to it; NaN if it never does."""
    gaps = function(grid) - sizes[:, None]
    rises = (gaps[:, :-1] < 0) & (gaps[:, 1:] >= 0)
    if after is not None:
        rises &= grid[1:] >= after[:, None]
    found, ages = np.flatnonzero(rises.any(axis=1)), np.full(len(sizes), np.nan)
    place = rises[found].argmax(axis=1)
    ages[found] = find_roots(
        lambda at, rows: function(at) - sizes[found[rows]],
        grid[place],
        grid[place + 1],
        gaps[found, place],
        gaps[found, place + 1],
        TOLERANCE,
    )
    return ages


def _ages_sampled(curve: FittedCurve) -> tuple[float, float]:
    ages = curve.fits.years[curve.row] * curve.fits.options.per_year
    return float(ages.min()), float(ages.max())


def _about(curve: FittedCurve, columns: dict[str, Floats]) -> list[Diagnostic]:
    sizes, ages, symbol = columns["size"], columns["age"], curve.fits.options.symbol
    (youngest, oldest), found = _ages_sampled(curve), []
    margin, doubtful = FAR_OUTSIDE * (oldest - youngest), np.isinf(columns["ci_high"])
    if (never := sizes[np.isnan(ages)]).size:
        message = (
            f"The curve never reaches {listing(never)}, so there is no such age: it levels off at "
            f"{symbol}. Single fish may still grow so large. Check the size and its unit."
        )
        found.append(grave("size_never_reached", message, sizes=never))
    if doubtful.any():
        message = (
            f"The curve may never reach {listing(sizes[doubtful])}, which is within the interval "
            f"for {symbol}. The interval for that age has no upper end."
        )
        found.append(grave("size_may_not_be_reached", message, sizes=sizes[doubtful]))
    if (outside := sizes[~doubtful & ((ages < youngest - margin) | (ages > oldest + margin))]).size:
        message = (
            f"The curve reaches {listing(outside)} outside the ages sampled ({youngest:g} to "
            f"{oldest:g}), so that age is an extrapolation."
        )
        found.append(caution("age_outside_data", message, sizes=outside))
    return found
