"""How growth from tag returns is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

from etal.groups import Groups, group_name
from etal.provenance import Lines
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Report
from etal.report.residuals import Observations
from etal.report.view import View
from etal.results import Analysis
from etal.tagging.fabens import Returns
from etal.tagging.tags import TagOptions, expected_growth, method_lines

METHODS = {"fabens": "Fabens", "gulland-holt": "Gulland and Holt"}
CAPTIONS = {"methods": "Both methods", "ages": "Age at recapture, in years"}


@dataclass(frozen=True)
class TagsView(View):
    returns: Returns
    groups: Groups
    lines: Lines
    options: TagOptions

    @property
    def unit(self) -> str | None:
        return self.provenance.unit_of("release length", "recapture length")

    def report(self, analysis: Analysis) -> Report:
        return Report(
            "tags",
            f"Growth of tagged fish, by {METHODS[self.options.method]}",
            vars(self.options),
            analysis,
            self.without_outliers(analysis, self.options.drop_outliers),
            units={"K": "per year", "Linf": self.unit or ""},
            captions=CAPTIONS,
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = []
        for result, rows in self.groups.rows_of(analysis.results):
            own = self.returns.take(rows)
            middle, rate = (own.release + own.recapture) / 2, own.growth / own.years
            points = Series(group_name(result.group), middle, rate, result.curve)
            series.append(points.marking(result, self.options.drop_outliers, **own._asdict()))
        first, *others = analysis.results
        if not others and "methods" in first.tables:  # one group leaves room for both methods
            series = [
                series[0]._replace(label=name, curve=line, show_points=not place)
                for place, (name, line) in enumerate(method_lines(first).items())
            ]
        x_label = axis_label("mean length at liberty", self.unit)
        return Chart(series, x_label, axis_label("growth per year", self.unit), residuals=False)

    def observations(self, analysis: Analysis) -> Iterator[Observations]:
        for result, rows in self.groups.rows_of(analysis.results):
            own = self.returns.take(rows)
            values = own._asdict() | {"growth": own.growth}
            yield Observations(
                result.group, self.lines.numbers[rows], values, expected_growth(result, own)
            )
