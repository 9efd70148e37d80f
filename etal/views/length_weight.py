"""How a relation of weight to length is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

from etal.checks import Floats
from etal.groups import Groups, group_name
from etal.provenance import Lines
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.residuals import Observations
from etal.report.view import View
from etal.results import Analysis
from etal.views import growth_methods
from etal.views.references import cited

CAPTIONS = {
    "tests": "Do the groups share a slope, an intercept at that slope, or a line? "
    "A small p says no",
    "pooled": "If they do",
}


@dataclass(frozen=True)
class LengthWeightView(View):
    lengths: Floats
    weights: Floats
    groups: Groups
    lines: Lines
    level: float
    drop_outliers: bool

    def report(self, analysis: Analysis) -> Report:
        return Report(
            "length-weight",
            "W = a L^b, by regression on logarithms",
            {"level": self.level, "drop_outliers": self.drop_outliers},
            analysis,
            self.without_outliers(analysis, self.drop_outliers),
            added=("length_min", "length_max"),
            captions=CAPTIONS,
        )

    def methods(self) -> Methods:
        return cited(
            "The relation W = a L^b was fitted by linear regression of ln W on ln L (Ricker 1975).",
            len(self.groups.labels) > 1 and "Groups were compared by analysis of covariance.",
            self.drop_outliers and growth_methods.DROPPED,
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = []
        for result, rows in self.groups.rows_of(analysis.results):
            L, W = self.lengths[rows], self.weights[rows]
            points = Series(group_name(result.group), L, W, result.curve)
            series.append(points.marking(result, self.drop_outliers, length=L, weight=W))
        x_label, y_label = (axis_label(n, self.provenance.unit_of(n)) for n in ("length", "weight"))
        return Chart(series, x_label, y_label, log_residuals=True)

    def observations(self, analysis: Analysis) -> Iterator[Observations]:
        for result, rows in self.groups.rows_of(analysis.results):
            values = {"length": self.lengths[rows], "weight": self.weights[rows]}
            fitted = result.curve(values["length"]) if result.curve else None
            yield Observations(result.group, self.lines.numbers[rows], values, fitted)
