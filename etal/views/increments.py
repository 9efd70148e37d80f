"""How a model of yearly increments is shown."""

from dataclasses import dataclass

import numpy as np

from etal.errors import in_prose
from etal.fishery.cohorts import Increments
from etal.fishery.increments import ENTER_BELOW, IncrementOptions
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis
from etal.views.references import cited

TITLE = "Yearly growth = exp(g0 + g1 (age - base age)), with covariates in g0 and g1"
CAPTIONS = {
    "selection": "Forward selection",
    "effects": "Percent change in yearly growth, for this change in each covariate",
    "tests": "Is each term needed, given the others? A small p says yes",
}


@dataclass(eq=False, repr=False)
class IncrementsView(View):
    data: Increments
    options: IncrementOptions

    def report(self, analysis: Analysis) -> Report:
        return Report(
            "increments", TITLE, vars(self.options), analysis, self.provenance, captions=CAPTIONS
        )

    def methods(self, analysis: Analysis) -> Methods:
        options, [result] = self.options, analysis.results
        kept = [test.name.split(":", 1) for test in analysis.tests]
        final = [
            f"{in_prose(names)} in {place}"
            for place in ("g0", "g1")
            if (names := [name for own, name in kept if own == place])
        ]
        offered = dict.fromkeys([*options.intercept, *options.slope])
        return cited(
            "The yearly increments in mean length were fitted by least squares as exp(g0 + g1 (age "
            f"- {result.statistics.get('base_age') or 0:g})) (Dorn 1992).",
            self.data.variances is not None
            and "Each increment was weighted by the inverse of its variance.",
            options.select
            and offered
            and f"Covariates were chosen from {in_prose(offered)} by forward selection, with F "
            f"tests at the {ENTER_BELOW:.0%} level"
            + f"; {in_prose(options.keep)} could not be left out" * bool(options.keep)
            + ".",
            final
            and f"Covariates entered linearly: {'; '.join(final)}. Each was tested given the "
            "others.",
            offered and not final and "No covariate entered the model.",
            f"The {100 * options.level:g}% confidence intervals are from standard errors, and "
            "Student's t.",
        )

    def chart(self, analysis: Analysis) -> Chart:
        data, [result] = self.data, analysis.results
        fitted = np.array(result.tables["increments"]["fitted"]) if result.tables else None
        label = (
            "increments, and the curve with every covariate at its mean" if data.covariates else ""
        )
        series = Series(label, data.ages, data.growth, result.curve, fitted=fitted)
        unit = self.provenance.unit_of("increment", "length")
        return Chart([series], "Age (years)", axis_label("growth in the next year", unit))
