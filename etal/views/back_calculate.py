"""How back-calculated lengths are shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from etal.fishery.back_calculate import Fish, Options
from etal.groups import Groups, in_words, labelled
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.result_tables import rows_of, table_of_rows
from etal.results import Analysis, Table
from etal.views.references import cited

LENGTH_ON_RADIUS = "the regression length = a + b × radius"
METHODS = {  # the name of each, and what it rests on
    "fraser-lee": ("the Fraser-Lee method", LENGTH_ON_RADIUS),
    "dahl-lea": ("the Dahl-Lea method", "length in proportion to radius"),
    "bph": ("the body proportional hypothesis", LENGTH_ON_RADIUS),
    "sph": ("the scale proportional hypothesis", "the regression radius = A + B × length"),
    "monastyrsky": ("Monastyrsky's method", "the regression of ln length on ln radius, of slope c"),
    "biological-intercept": ("the biological intercept method", "the size at hatching"),
    "fry": (
        "the modified Fry method",
        "the fit length = a + b × radius^c through the size at hatching",
    ),
}
CAPTIONS = {
    "mean_at_age": "Mean length at age",
    "by_age_at_capture": "Mean length at each age (across), by age at capture. If it falls down a "
    "column, the older fish grew more slowly",
}
WORKS = {
    "Francis 1990": "Francis, R. I. C. C. 1990. Back-calculation of fish length: a critical "
    "review. Journal of Fish Biology 36: 883-902.",
    "Vigliola and Meekan 2009": "Vigliola, L. and M. G. Meekan. 2009. The back-calculation of fish "
    "growth from otoliths. Pages 174-211 in Tropical fish otoliths. Springer.",
}


@dataclass(eq=False, repr=False)
class BackCalculateView(View):
    fish: Fish
    groups: Groups
    options: Options
    widths: bool

    @property
    def _basis(self) -> str:
        a = self.options.intercept
        return METHODS[self.options.method][1] if a is None else f"the given intercept a = {a:g}"

    def report(self, analysis: Analysis) -> Report:
        unit = self.provenance.unit_of("length") or ""
        return Report(
            "back-calculate",
            f"Back-calculated lengths, by {METHODS[self.options.method][0]}",
            {**self.options._asdict(), "widths": self.widths},
            analysis,
            self.provenance,
            subtitle=f"It rests on {self._basis}.",
            remark="--table lengths writes each fish's lengths, for etal fit --random fish.",
            units={"a": unit, "L0": unit},
            captions=CAPTIONS,
            shown={"by_age_at_capture": _across(analysis)},
            words={"age_at_capture": "age at capture", "lengths": "Each fish's lengths"},
            listed=("r2",),
        )

    def methods(self, analysis: Analysis) -> Methods:
        method, origin = self.options.method, self.options.origin
        source = "Vigliola and Meekan 2009" if origin else "Francis 1990"
        level = 100 * self.options.level
        fitted = any(own.ci for result in analysis.results for own in result.estimates.values())
        return cited(
            f"Lengths at earlier ages were back-calculated by {METHODS[method][0]} ({source}), "
            f"from {self._basis}.",
            origin and f"At hatching, the radius was {origin[0]:g} and the length {origin[1]:g}.",
            self.widths and "The widths between rings were summed to radii.",
            "Growth beyond the last ring was not counted as a year.",
            fitted and f"The regression had a row for each fish, and {level:g}% intervals.",
            works=WORKS,
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = []
        for result, rows in self.groups.rows_of(analysis.results):
            own = self.fish.take(rows[~np.isnan(self.fish.radii[rows])])
            series.append(Series(in_words(result.group), own.radii, own.lengths, result.curve))
        length = axis_label("length at capture", self.provenance.unit_of("length"))
        return Chart([own for own in series if len(own.x)], "Radius at capture", length)


def _across(analysis: Analysis) -> Table:
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for result in analysis.results:
        for own in rows_of(result.tables.get("by_age_at_capture", {})):
            first = labelled(result.group, {"age_at_capture": own["age_at_capture"], "n": 0})
            row = rows.setdefault((*result.group.values(), own["age_at_capture"]), first)
            row |= {"n": max(row["n"], own["n"]), f"{own['age']:g}": own["mean"]}
    return table_of_rows(list(rows.values()))
