"""How a catch curve is shown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from etal.checks import Floats
from etal.errors import listing
from etal.fishery.catch_curve import CatchOptions
from etal.groups import group_name
from etal.report.chart import Chart, Series
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.references import cited

CAPTIONS = {
    "variants": "Variants of Z; the last is the one reported",
    "recruitment": "Is this age fully recruited? A small p says no",
}
METHODS = {
    "chapman-robson": "Chapman and Robson",
    "regression": "regression",
    "weighted": "weighted regression",
}


@dataclass(eq=False, repr=False)
class CatchCurveView(View):
    totals: Mapping[tuple[str, ...], tuple[Floats, Floats]]  # ages and catches, by group
    options: CatchOptions

    def report(self, analysis: Analysis) -> Report:
        variants = " / ".join(dict.fromkeys(r.model for r in analysis.results if r.model))
        return Report(
            "catch-curve",
            f"Total mortality from a catch curve, by {METHODS[self.options.method]}",
            vars(self.options),
            analysis,
            self.provenance,
            subtitle=f"Z reported: {variants}. Its interval gives that of S." if variants else "",
            units={"Z": "per year", "S": "survive a year"},
            captions=CAPTIONS,
            counted="age",
        )

    def methods(self, analysis: Analysis) -> Methods:
        by = {
            "chapman-robson": "the mean age of the fish (Chapman and Robson 1960), with a standard "
            "error that allows for overdispersion (Smith et al. 2012)",
            "regression": "a regression of ln catch on age (Ricker 1975)",
            "weighted": "a weighted regression of ln catch on age (Smith et al. 2012)",
        }
        options, fitted = self.options, [r.statistics for r in analysis.results if r.status == "ok"]
        ages = dict.fromkeys(f"{own['first_age']:g} to {own['last_age']:g}" for own in fitted)
        return cited(
            f"Total mortality Z was estimated from {by[options.method]}.",
            ages and f"The ages used were {listing(ages)}.",
            options.pool_from is not None
            and f"Fish of age {options.pool_from:g} and older were taken as one plus group.",
            options.truncated and "The catch was taken as cut off after the last age used.",
            self.options.stratified
            and f"The aged fish were raised to all those measured by an age-length key, in "
            f"classes of {self.options.stratified:g}.",
            "This assumes that recruitment and mortality were constant, and that the ages used "
            "were equally likely to be caught.",
        )

    def chart(self, analysis: Analysis) -> Chart:
        series = [_series(r, *self.totals[tuple(r.group.values())]) for r in analysis.results]
        return Chart(series, "Age (years)", "Catch", log_y=True, log_residuals=True)


def _series(result: Result, ages: Floats, catch: Floats) -> Series:
    ages, catch = ages[catch > 0], catch[catch > 0]
    first, last = (result.statistics.get(end) for end in ("first_age", "last_age"))
    used = (ages >= (first or 0)) & (ages <= (last or np.inf))
    Z = result.estimates.get("Z")
    label = ", ".join(filter(None, [group_name(result.group), f"Z = {Z.value:.3g}" if Z else ""]))
    return Series(label, ages, catch, result.curve, used=used)
