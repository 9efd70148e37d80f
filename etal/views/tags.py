"""How growth from tag returns is shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from etal.errors import in_prose
from etal.groups import Groups, in_words
from etal.growth.derived import calendar_date
from etal.provenance import Lines
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.residuals import Observations
from etal.report.view import View
from etal.results import Analysis, Result
from etal.tagging.fabens import Returns
from etal.tagging.tags import TagOptions, expected_growth, method_lines
from etal.views import growth_methods
from etal.views.references import cited

SHORTEST_DRAWN = 0.2  # of the mean time at liberty: scaled to a year, less is mostly error
METHODS = {"fabens": "Fabens", "gulland-holt": "Gulland and Holt", "francis": "Francis' likelihood"}
MEANINGS = {
    "s": "SD of measurement",
    "nu": "CV of growth",
    "m": "bias of measurement",
    "u": "strength of the seasons",
    "p": "share of outliers",
}
NOT_BY_AGE = (
    "Tags give growth at a length, not size at an age. When fish vary, this K differs from the K "
    "of a fit to ages."
)
CAPTIONS = {
    "methods": "Both methods",
    "steps": "Terms tried; at each step, the one that lowers the AIC most is added",
    "tests": "Do the groups share this parameter? A small p says that they differ",
    "ages": "Age at recapture, in years",
}


@dataclass(eq=False, repr=False)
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
            subtitle=NOT_BY_AGE,
            units={"K": "per year", **dict.fromkeys(("Linf", "s", "m"), self.unit or "")},
            added=("phi_prime",),
            beside=self._beside,
            captions=self._captions(),
        )

    def _captions(self) -> dict[str, str]:
        captions = dict(CAPTIONS)
        captions["tests"] += ". The tests are of Fabens' model" * (
            self.options.method == "gulland-holt"
        )
        captions["methods"] += ", with intervals from their standard errors" * (
            self.options.ci == "bootstrap"
        )
        return captions

    def _beside(self, result: Result) -> dict[str, str]:
        if "alpha" not in result.statistics:
            return {}
        lengths = {f"g_{end}": result.statistics[end] for end in ("alpha", "beta")}
        found = {name: f"{self.unit or 'growth'} a year at {at:g}" for name, at in lengths.items()}
        peak = result.estimates.get("w")
        return (
            found
            | MEANINGS
            | ({"w": f"fastest growth, {calendar_date(peak.value, (1, 1))}"} if peak else {})
        )

    def methods(self, analysis: Analysis) -> Methods:
        options = self.options
        regression = (
            "a regression of growth rate on mean length (Gulland and Holt 1959), in which each "
            "rate was multiplied by b / tanh b, with b = K t / 2 for a time at liberty t, until K "
            "settled"
        )
        increments = "least squares on the increments (Fabens 1965)"
        lengths = dict.fromkeys(
            f"{r.statistics['alpha']:g} and {r.statistics['beta']:g}"
            for r in analysis.results
            if "alpha" in r.statistics
        )
        by = {
            "fabens": f"{increments}, and checked against {regression}",
            "gulland-holt": f"{regression}. It was checked against {increments}",
            "francis": "maximum likelihood, as the mean yearly growth at the lengths "
            f"{'; '.join(lengths)} (Francis 1988)",
        }
        if options.terms is None:
            chosen = "; ".join(dict.fromkeys(r.model for r in analysis.results if r.model))
            terms = (
                "Further terms were added one at a time for as long as they lowered the AIC, which "
                f"gave: {chosen}."
            )
        elif options.terms:
            terms = f"The model had further terms for {in_prose(options.terms)}."
        else:
            terms = "The model had no further terms."
        kind = {
            "wald": "standard errors"
            + ", and for L∞ from Fieller's method" * (options.method == "gulland-holt"),
            "profile": "profile likelihood",
            "bootstrap": growth_methods.by_bootstrap("returns", options.resamples, options.seed),
        }[options.ci]
        tests = (
            "likelihood-ratio tests (Kimura 1980)"
            if options.method == "francis"
            else "robust Wald tests of Fabens' model (HC3; MacKinnon and White 1985)"
        )
        return cited(
            f"Growth was estimated from tag returns by {by[options.method]}.",
            options.method == "francis" and terms,
            growth_methods.on_outliers(analysis, options.drop_outliers),
            f"The {100 * options.level:g}% confidence intervals are from {kind}.",
            analysis.tests and f"Whether the groups share L∞ and K was judged by {tests}.",
            options.growth_per_year
            and f"Age at release was the length over {options.growth_per_year:g}, rounded.",
            any("ages" in result.tables for result in analysis.results)
            and "Age at recapture was the age at release plus the time at liberty, rounded.",
        )

    def chart(self, analysis: Analysis) -> Chart:
        if self.options.method == "francis":
            return self._chart_of_yearly_growth(analysis)
        series = []
        for result, rows in self.groups.rows_of(analysis.results):
            own = self.returns.take(rows)
            middle, rate = (own.release + own.recapture) / 2, own.growth / own.years
            points = Series(in_words(result.group), middle, rate, result.curve)
            series.append(points.marking(result, self.options.drop_outliers, **own.columns))
        first, *others = analysis.results
        if not others and "methods" in first.tables:  # one group leaves room for both methods
            series = [
                series[0]._replace(label=name, curve=line, show_points=not place)
                for place, (name, line) in enumerate(method_lines(first).items())
            ]
        x_label = axis_label("mean length at liberty", self.unit)
        return Chart(series, x_label, axis_label("growth per year", self.unit), residuals=False)

    def _chart_of_yearly_growth(self, analysis: Analysis) -> Chart:
        """Each fish's growth is scaled to one year, so that short and long times share a line."""
        series = []
        for result, rows in self.groups.rows_of(analysis.results):
            long_enough = rows[
                self.returns.years[rows] >= SHORTEST_DRAWN * self.returns.years.mean()
            ]
            rows = long_enough if len(long_enough) else rows
            own, K = self.returns.take(rows), result.estimates.get("K")
            times_a_year = (
                np.expm1(-K.value * own.years) / np.expm1(-K.value) if K and K.value else own.years
            )
            points = Series(
                in_words(result.group),
                own.release,
                own.growth / times_a_year,
                result.curve,
                counts=own.years,
            )
            series.append(points.marking(result, self.options.drop_outliers, **own.columns))
        y_label = axis_label("growth in a year", self.unit) + "; short returns are not drawn"
        return Chart(series, axis_label("length at release", self.unit), y_label, residuals=False)

    def observations(self, analysis: Analysis) -> Iterator[Observations]:
        for result, rows in self.groups.rows_of(analysis.results):
            own = self.returns.take(rows)
            values = {
                "release": own.release,
                "recapture": own.recapture,
                "years": own.years,
                "growth": own.growth,
            }
            yield Observations(
                result.group, self.lines.numbers[rows], values, expected_growth(result, own)
            )
