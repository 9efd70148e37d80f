"""How the method of Powell and Wetherall is shown."""

from dataclasses import dataclass

import numpy as np

from etal.errors import InputError
from etal.groups import in_words
from etal.length_frequency.catch_curve import LengthCatchOptions
from etal.length_frequency.powell_wetherall import RESAMPLES
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.frequencies import classes_used
from etal.views.references import cited


@dataclass(eq=False, repr=False)
class PowellWetherallView(View):
    options: LengthCatchOptions

    def report(self, analysis: Analysis) -> Report:
        return Report(
            "length-catch-curve",
            "L∞ and Z/K by the method of Powell and Wetherall",
            vars(self.options),
            analysis,
            self.provenance,
            subtitle="It assumes a steady stock. Fish that differ in growth make both estimates "
            "too high, and the intervals do not allow for that.",
            units={"Linf": self.provenance.unit_of("length") or ""},
            listed=("first_length", "last_length"),
        )

    def methods(self, analysis: Analysis) -> Methods:
        return cited(
            "L∞ and Z/K were estimated from the pooled lengths, by regressing the mean length "
            "above a cut-off, less that cut-off, on the cut-off (Powell 1979; Wetherall 1986).",
            classes_used(analysis),
            f"The {100 * self.options.level:g}% intervals are percentiles of {RESAMPLES:,} "
            "resamples of the fish (Efron and Tibshirani 1993).",
        )

    def chart(self, analysis: Analysis) -> Chart:
        if not (series := [_series(own) for own in analysis.results if own.tables]):
            raise InputError(f"There is nothing to draw. {analysis.results[0].message}")
        unit = self.provenance.unit_of("length")
        return Chart(
            series,
            axis_label("cut-off length L′", unit),
            axis_label("mean length above L′, less L′", unit),
        )


def _series(result: Result) -> Series:
    x, y, used = (
        np.array(result.tables["classes"][k]) for k in ("cutoff", "mean_above_cutoff", "used")
    )
    return Series(in_words(result.group), x, y, result.curve, used=used == "yes")
