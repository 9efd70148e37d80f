"""W = a L^b, and whether groups differ (Ricker 1975; Mathisen and Olsen 1968).

By default it is the line ln W = ln a + b ln L, and groups are compared by analysis of covariance.
power_curve.py has the other method. Growth is isometric if b = 3, which Student's t tests.
"""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import caution, grave
from etal.fishery.condition import mean_condition
from etal.fishery.power_curve import EXPONENTS, PowerCurve, fit_power, group_tests
from etal.groups import Groups
from etal.numerics.distributions import f_tail, t_quantile
from etal.numerics.outliers import Rows, Trend, find_outliers
from etal.numerics.regression import LineCurve, covariance_tests, fit_line
from etal.outliers import OutlierRows, analysed
from etal.provenance import Lines
from etal.result_tables import table_of_rows
from etal.results import Analysis, Curve, Estimate, Result, estimate, failure, finite, warned

Method = Literal["log", "nls"]

ISOMETRIC, LARGEST_B = 3.0, 50
EXACT = 1e-12  # a smaller standard error of b is rounding
USUAL_B = (2.5, 3.5)  # Carlander's range, as the 1980 paper gives it
GROSS = 1.6  # times too heavy or too light; a fat or a spent fish stays within it
POSSIBLE_B = (1.5, 4.5)  # of a rough line; two fish in different units give one far outside


class Relations(NamedTuple):
    analysis: Analysis
    pooled: Curve | None  # of all the groups together, against which condition is judged


def analyse_length_weight(
    lengths: Floats,
    weights: Floats,
    groups: Groups,
    method: Method,
    level: float,
    drop_outliers: bool = False,
    lines: Lines | None = None,
) -> Relations:
    x, kept = np.log(lengths), np.ones(len(lengths), bool)

    def fit(rows: Ints) -> Result:
        return _fit(x[rows], weights[rows], method, level)

    def analyse(rows: Ints) -> Result:
        found = find_outliers(_Weights(x[rows], weights[rows]))
        outliers, values = rows[found.rows], {"length": lengths, "weight": weights}
        kept[outliers] = not drop_outliers
        suspects = OutlierRows.of(outliers, lines, values, found.expected, power=3)
        return analysed(fit, rows, outliers, suspects, drop_outliers)

    analysis = Analysis(results=(results := groups.each(analyse)))
    fitted = [result for result in results if result.status == "ok"]
    members = [rows[kept[rows]] for _, rows in groups.rows_of(fitted)]
    if len(fitted) < 2:
        no_test = grave("no_group_test", "No group test: it needs two fitted lines.")
        return Relations(
            warned(analysis, [no_test] * (len(results) > 1)), fitted[0].curve if fitted else None
        )
    if len(fitted) < len(results):
        message = "The tests leave out groups with no line."
        analysis = warned(analysis, [caution("groups_left_out", message)])

    if method == "nls":
        tests, slope = group_tests(x, weights, members, level)
    else:
        tests, slope = covariance_tests(x, np.log(weights), members, level)
    pooled = fit(used := np.concatenate(members))
    rows, tables = [_row("common slope", None, slope)], {}
    if pooled.curve:
        rows.append(_row("common line", pooled.estimates["a"].value, pooled.estimates["b"]))
        fish = lengths[used], weights[used], pooled.curve(lengths[used])
        df = pooled.curve.df if isinstance(pooled.curve, PowerCurve) else None
        tables["condition"] = mean_condition(*fish, df, groups.take(used), level)
    return Relations(
        replace(analysis, tests=tests, tables={"pooled": table_of_rows(rows), **tables}),
        pooled.curve,
    )


def _row(model: str, a: float | None, b: Estimate) -> dict[str, Any]:
    low, high = b.ci or (None, None)
    return {"model": model, "a": a, "b": b.value, "b_se": b.se, "b_ci_low": low, "b_ci_high": high}


def _fit(x: Floats, weights: Floats, method: Method, level: float) -> Result:
    """`x` is ln length."""
    if len(x) < 3 or np.ptp(x) < 1e-6:
        return failure(len(x), "a and b need at least three fish, of different lengths. Add more.")
    line, curve = fit_line(x, np.log(weights)), None
    b, log_a, se_log_a = line.slope_estimate(level), line.intercept, float(line.se_at(0.0))
    df: float = line.df
    rss, r2, log_correction = line.rss, line.r2, line.variance / 2  # from the median to the mean
    if method == "nls" and 0 < b.value < EXPONENTS[-1]:
        curve = fit_power(x, weights, level)
        (log_a, se_log_a), b, df = map(float, curve.log_at(np.array(0.0))), curve.b, curve.df
        rss, r2, log_correction = curve.rss, 1 - curve.rss / len(x) / weights.var(), 0.0
    if not 0 < b.value < (EXPONENTS[-2] if method == "nls" else LARGEST_B):
        return failure(
            len(x), f"b comes out at {b.value:.3g}, which no fish has. Check the columns."
        )
    with np.errstate(over="ignore"):
        a, *ends = np.exp(log_a + np.array([0, -1, 1]) * t_quantile(level, df) * se_log_a)
        correction = np.exp(log_correction)
    t = (b.value - ISOMETRIC) / b.se if b.se and b.se > EXACT else np.nan
    statistics = {
        "rss": rss,
        "r2": r2,
        "sigma": np.sqrt(rss / line.df),
        "ln_a": log_a,
        "ln_a_se": se_log_a,
        "correction": correction,
        "a_corrected": a * correction,
        "length_min": round(float(np.exp(x.min())), 8),
        "length_max": round(float(np.exp(x.max())), 8),
        "t_isometry": t,
        "p_isometry": f_tail(t * t, 1, df),
    }
    unusual = (
        f"b is {b.value:.3g}, outside the usual {USUAL_B[0]} to {USUAL_B[1]}. "
        "Look for mistyped values, or sample a wider range of lengths."
    )
    is_usual = USUAL_B[0] <= b.value <= USUAL_B[1]
    return Result(
        n=len(x),
        estimates={"a": estimate(a, a * se_log_a, ends), "b": b},
        statistics={name: finite(value) for name, value in statistics.items()},
        diagnostics=() if is_usual else (grave("unusual_b", unusual, b=b.value),),
        curve=curve or LineCurve(line, level, log_x=True, log_y=True),
    )


class _Weights:
    """Weight against log length, for the search for outliers."""

    parameters, gross = 2, GROSS

    def __init__(self, log_lengths: Floats, weights: Floats) -> None:
        self.x, self.y, self.observed = log_lengths, np.log(weights), weights
        self.predictors: tuple[Floats, ...] = (log_lengths,)

    def rough_fits(self, rows: Ints, ones: Ints, others: Ints) -> Floats:
        b = (self.y[others] - self.y[ones]) / (self.x[others] - self.x[ones])
        b = np.clip(np.nan_to_num(b, nan=3), *POSSIBLE_B)
        return np.exp(self.y[ones, None] + b[:, None] * (self.x[rows] - self.x[ones, None]))

    def fit(self, rows: Ints) -> Trend:
        x, y = self.x[rows], self.y[rows]
        b = fit_line(x, y).slope if np.ptp(x) > 1e-6 else 3.0
        return lambda rows: np.exp(y.mean() + b * (self.x[rows] - x.mean()))

    def scatter_follows(self, rows: Rows, expected: Floats) -> Floats:
        return expected
