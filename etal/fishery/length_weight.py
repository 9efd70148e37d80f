"""W = a L^b by regression on logarithms, and whether groups differ (Mathisen and Olsen 1968)."""

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import caution, grave
from etal.groups import Groups
from etal.numerics.distributions import t_quantile
from etal.numerics.outliers import Rows, Trend, find_outliers
from etal.numerics.regression import LineCurve, covariance_tests, fit_line
from etal.provenance import Lines
from etal.results import Analysis, Result, estimate, failure, finite, table_of_rows
from etal.slips import Slips, analysed

USUAL_B = (2.5, 3.5)  # Carlander's range, as the 1980 paper gives it
GROSS = 1.6  # times too heavy or too light; a fat or a spent fish stays within it
POSSIBLE_B = (1.5, 4.5)  # of a rough line; two fish in different units give one far outside


def analyse_length_weight(
    lengths: Floats,
    weights: Floats,
    groups: Groups,
    level: float,
    drop_outliers: bool = False,
    lines: Lines | None = None,
) -> Analysis:
    x, y = np.log(lengths), np.log(weights)
    kept = np.ones(len(x), bool)

    def analyse(rows: Ints) -> Result:
        found = find_outliers(_Weights(x[rows], weights[rows]))
        outliers, values = rows[found.rows], {"length": lengths, "weight": weights}
        kept[outliers] = not drop_outliers
        slips = Slips.of(outliers, lines, values, found.expected, power=3)
        return analysed(
            lambda own: _fit(x[own], y[own], level), rows, outliers, slips, drop_outliers
        )

    results = groups.each(analyse)
    if len(results) == 1:
        return Analysis(results=results)
    fitted = [
        rows[kept[rows]] for rows, result in zip(groups.members(), results) if result.status == "ok"
    ]
    if len(fitted) < 2:
        return Analysis(
            results=results,
            diagnostics=(grave("no_group_test", "No group test: it needs two fitted lines."),),
        )

    tests, slope = covariance_tests(x, y, fitted, level)
    used = np.concatenate(fitted)
    pooled = _fit(x[used], y[used], level).estimates
    rows = [
        {"model": model, "a": a, "b": b.value, "b_se": b.se, "b_ci_low": low, "b_ci_high": high}
        for model, a, b in (
            ("common slope", None, slope),
            ("common line", pooled["a"].value, pooled["b"]),
        )
        for low, high in [b.ci or (None, None)]
    ]
    left_out = (
        (caution("groups_left_out", "The tests leave out groups with no line."),)
        if len(fitted) < len(results)
        else ()
    )
    return Analysis(
        results=results, tests=tests, tables={"pooled": table_of_rows(rows)}, diagnostics=left_out
    )


def _fit(x: Floats, y: Floats, level: float) -> Result:
    if len(x) < 3 or np.ptp(x) < 1e-6:
        return failure(len(x), "a and b need at least three fish, of different lengths. Add more.")
    line = fit_line(x, y)
    b, se_log_a = line.slope_estimate(level), float(line.se_at(0.0))
    if not 0 < b.value < 50:
        return failure(
            len(x), f"b comes out at {b.value:.3g}, which no fish has. Check the columns."
        )
    with np.errstate(over="ignore"):
        a, *ends = np.exp(
            line.intercept + np.array([0, -1, 1]) * t_quantile(level, line.df) * se_log_a
        )
        correction = np.exp(line.variance / 2)  # from the median weight to the mean
    unusual = (
        f"b is {b.value:.3g}, outside the usual {USUAL_B[0]} to {USUAL_B[1]}. "
        "Look for mistyped values, or sample a wider range of lengths."
    )
    statistics = {
        "rss": line.rss,
        "r2": line.r2,
        "sigma": np.sqrt(line.variance),
        "ln_a": line.intercept,
        "ln_a_se": se_log_a,
        "correction": correction,
        "a_corrected": a * correction,
        "length_min": round(float(np.exp(x.min())), 8),
        "length_max": round(float(np.exp(x.max())), 8),
    }
    return Result(
        n=len(x),
        estimates={"a": estimate(a, a * se_log_a, ends), "b": b},
        statistics={name: finite(value) for name, value in statistics.items()},
        diagnostics=()
        if USUAL_B[0] <= b.value <= USUAL_B[1]
        else (grave("unusual_b", unusual, b=b.value),),
        curve=LineCurve(line, level, log_x=True, log_y=True),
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
