"""How much the groups' sizes differ at given ages.

The curves were fitted apart, each with its own scatter, so the variance of a difference is the sum
of their two variances. Its degrees of freedom are those of Welch (1947).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution
from etal.errors import listing
from etal.groups import group_name
from etal.growth.fitted import FittedCurve
from etal.numerics.distributions import t_quantile
from etal.result_tables import rows_of, table, table_of_rows
from etal.results import Analysis, Result, warned

POORLY_DETERMINED = 1.5  # the upper end of the asymptote's interval over the lower
AGES_OFFERED = 4


def with_differences(analysis: Analysis, ages: Floats | None) -> Analysis:
    """Each group's size less the first group's; or without `ages`, advice on when to ask for it."""
    fitted = [(r, r.curve) for r in analysis.results if isinstance(r.curve, FittedCurve)]
    if len(fitted) < 2:
        return analysis
    (first, baseline), *others = fitted
    sampled = [own.fits.years[own.row] * own.fits.options.per_year for _, own in fitted]
    shared = max(map(np.min, sampled)), min(map(np.max, sampled))
    if ages is None:
        return warned(analysis, _offer(fitted, *shared))
    rows = [row for result, curve in others for row in _rows(result, curve, baseline, ages)]
    tables = {**analysis.tables, "differences": table_of_rows(rows)}
    outside = ages[(ages < shared[0]) | (ages > shared[1])]
    message = (
        f"Not every group was sampled at or around age {listing(outside)}, so the differences from "
        f"{group_name(first.group)} there are extrapolations."
    )
    found = [caution("age_outside_data", message, ages=outside)] if outside.size else []
    return warned(replace(analysis, tables=tables), found)


def _rows(
    result: Result, curve: FittedCurve, baseline: FittedCurve, ages: Floats
) -> list[dict[str, Any]]:
    variances = np.square([own.errors(ages) for own in (curve, baseline)])
    each = [[own.intervals.wald.df[own.row]] for own in (curve, baseline) if own.intervals.wald]
    with np.errstate(all="ignore"):
        df = variances.sum(axis=0) ** 2 / (variances**2 / each).sum(axis=0)
    difference, se = curve(ages) - baseline(ages), np.sqrt(variances.sum(axis=0))
    reach = t_quantile(curve.fits.options.level, df) * se
    columns: dict[str, Any] = {"group": ["/".join(result.group.values())] * len(ages), "age": ages}
    ends = {"ci_low": difference - reach, "ci_high": difference + reach}
    return rows_of(table({**columns, "difference": difference, "se": se, **ends}))


def _offer(
    fitted: list[tuple[Result, FittedCurve]], youngest: float, oldest: float
) -> list[Diagnostic]:
    options, vague = fitted[0][1].fits.options, []
    for result, _ in fitted:
        if ends := result.estimates[options.asymptote_name].ci:
            low, high = ends
            if not (low and high and high < POORLY_DETERMINED * low):
                vague.append(group_name(result.group))
    if not vague or youngest > oldest:
        return []
    ages = np.linspace(youngest, oldest, AGES_OFFERED)
    whole = np.unique(np.clip(ages.round(), np.ceil(youngest), np.floor(oldest)))
    offered = (
        ",".join(f"{age:g}" for age in whole) if oldest - youngest >= 2 else f"{ages.mean():.3g}"
    )
    message = (
        f"{options.symbol} is poorly determined for {listing(vague, 6)}, so its test and that of K "
        f"say little. Sizes within the ages sampled are well determined: add --predict {offered}."
    )
    return [caution("compare_sizes_instead", message, "--predict", offered)]
