"""How a length-converted catch curve is shown."""

from dataclasses import dataclass

import numpy as np

from etal.groups import in_words
from etal.length_frequency.catch_curve import ODDS, LengthCatchOptions
from etal.length_frequency.growth import LengthGrowth
from etal.report.chart import Chart, Series
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.frequencies import classes_used
from etal.views.references import cited

RATES = {"Z": "per year", "F": "per year", "E": "of deaths are by fishing"}


@dataclass(eq=False, repr=False)
class LengthCatchView(View):
    curves: list[LengthGrowth]  # of each group
    options: LengthCatchOptions

    @property
    def growth(self) -> str:
        distinct = dict.fromkeys(f"L∞ = {own.Linf:.5g}, K = {own.K:.4g}" for own in self.curves)
        return "; ".join(distinct)

    def report(self, analysis: Analysis) -> Report:
        M, pairs = self.options.M, {own[:2] for own in self.curves}
        Linf, K = pairs.pop() if len(pairs) == 1 else (None, None)
        known = self.growth + (f", M = {M:g}" if M else "")
        unit = self.provenance.unit_of("length")
        caught = {name: f"{unit + ', ' if unit else ''}{name[1:]}% are caught" for name in ODDS}
        return Report(
            "length-catch-curve",
            "Total mortality from a length-converted catch curve",
            {"Linf": Linf, "K": K, **vars(self.options)},
            analysis,
            self.provenance,
            subtitle=f"Taken as exact: {known}. Their errors come on top of the intervals.",
            units=RATES | caught,
            listed=("first_length", "last_length"),
        )

    def methods(self, analysis: Analysis) -> Methods:
        return cited(
            "Total mortality Z was estimated from a length-converted catch curve of the pooled "
            f"samples (Pauly 1983), with {self.growth}.",
            classes_used(analysis),
            any("L50" in result.estimates for result in analysis.results)
            and "Selection was estimated by running that line back, and fitting a logistic "
            "curve in age.",
            f"Student's t gave the {100 * self.options.level:g}% confidence interval of Z, which "
            "takes the growth curve as exact.",
            self.options.M and f"With M = {self.options.M:g}, F = Z - M and E = F / Z.",
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = [_series(result) for result in analysis.results if "classes" in result.tables]
        labels = "Age since length zero (years)", "Fish for each year of growth"
        empty = [Series("", np.ones(1), np.ones(1), show_points=False)]
        return Chart(series or empty, *labels, log_y=True, log_residuals=True)


def _series(result: Result) -> Series:
    classes, Z = result.tables["classes"], result.estimates.get("Z")
    label = ", ".join(filter(None, [in_words(result.group), f"Z = {Z.value:.3g}" if Z else ""]))
    ages, numbers, used = (np.array(classes[k]) for k in ("relative_age", "count_per_year", "used"))
    return Series(label, ages, numbers, result.curve, used=used == "yes")
