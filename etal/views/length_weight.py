"""How a relation of weight to length is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from etal.checks import Floats
from etal.fishery.condition import fulton, note_on_units
from etal.fishery.length_weight import Method
from etal.groups import Groups, in_words
from etal.provenance import Lines
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.residuals import Observations
from etal.report.view import View
from etal.results import Analysis, Curve
from etal.views import growth_methods
from etal.views.references import cited

METHODS = {"log": "regression on logarithms", "nls": "least squares on the weights"}
CAPTIONS = {
    "tests": "Do the groups share a slope, an intercept at that slope, or a line? "
    "A small p says no",
    "pooled": "One slope, or one whole line, for all the groups",
    "condition": "Mean relative condition: weight over that of the common line (Le Cren)",
}


@dataclass(eq=False, repr=False)
class LengthWeightView(View):
    lengths: Floats
    weights: Floats
    groups: Groups
    lines: Lines
    method: Method
    level: float
    drop_outliers: bool
    pooled: Curve | None

    def report(self, analysis: Analysis) -> Report:
        return Report(
            "length-weight",
            f"W = a L^b, by {METHODS[self.method]}",
            {"level": self.level, "drop_outliers": self.drop_outliers, "method": self.method},
            analysis,
            self.without_outliers(analysis, self.drop_outliers),
            added=("length_min", "length_max", "t_isometry", "p_isometry"),
            listed=("p_isometry",),
            captions=CAPTIONS,
        )

    def methods(self, analysis: Analysis) -> Methods:
        on_logs, several = self.method == "log", analysis.tests
        how = (
            "linear regression of ln W on ln L (Ricker 1975)"
            if on_logs
            else "nonlinear least squares, with standard errors for a scatter in proportion to "
            "weight"
        )
        return cited(
            f"The relation W = a L^b was fitted by {how}.",
            f"Student's t gave the {100 * self.level:g}% confidence intervals, and the test of b "
            "= 3.",
            several
            and f"Groups were compared by {'analysis of covariance' if on_logs else 'Wald tests'}, "
            "and by their mean weight relative to the common line (Le Cren 1951).",
            growth_methods.on_outliers(analysis, self.drop_outliers),
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = []
        for result, rows in self.groups.rows_of(analysis.results):
            L, W = self.lengths[rows], self.weights[rows]
            points = Series(in_words(result.group), L, W, result.curve)
            series.append(points.marking(result, self.drop_outliers, length=L, weight=W))
        x_label, y_label = (axis_label(n, self.provenance.unit_of(n)) for n in ("length", "weight"))
        return Chart(series, x_label, y_label, log_residuals=True)

    def observations(self, analysis: Analysis) -> Iterator[Observations]:
        for result, rows in self.groups.rows_of(analysis.results):
            L, W = self.lengths[rows], self.weights[rows]
            condition = {
                "fulton": fulton(L, W, self.provenance.units),
                "le_cren": W / (self.pooled(L) if self.pooled else np.nan),
            }
            fitted = result.curve(L) if result.curve else None
            yield Observations(
                result.group,
                self.lines.numbers[rows],
                {"length": L, "weight": W},
                fitted,
                condition,
            )

    def about_the_observations(self) -> list[str]:
        return [note_on_units(self.lengths, self.weights, self.provenance.units)]
