"""How a model of yearly increments is shown."""

from dataclasses import dataclass

import numpy as np

from etal.fishery.cohorts import Increments
from etal.fishery.increments import IncrementOptions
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
        return cited(
            "The yearly increments in mean length were fitted by least squares as exp(g0 + g1 (age "
            "- base age)), with covariates entering g0 and g1 linearly (Dorn 1992). Each term was "
            "tested given the others."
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
