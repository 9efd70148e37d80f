"""How a maturity ogive is shown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from etal.errors import InputError, in_prose
from etal.fishery.maturity import Counts
from etal.groups import in_words, labelled
from etal.growth.quotas import usual_width
from etal.numerics.tallies import moments
from etal.numerics.ties import class_of
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.result_tables import rows_of, table_of_rows
from etal.results import Analysis, Result, Table
from etal.views.references import cited

MOST_POINTS = 30  # more lengths or ages are drawn in classes
CAPTIONS = {
    "stages": "The stages, and how each was taken",
    "tests": "Do the groups share this? A small p says that they differ",
}
WORDS = {"taken_as": "taken as", "b": "slope b", "b_se": "its SE", "a": "intercept a"}
WORKS = {
    "Roa et al. 1999": "Roa, R., B. Ernst and F. Tapia. 1999. Estimation of size at sexual "
    "maturity: an evaluation of analytical and resampling procedures. Fishery Bulletin 97: 570-580."
}


@dataclass(eq=False, repr=False)
class MaturityView(View):
    counts: Mapping[tuple[str, ...], Counts]  # by the group's labels
    measure: str
    level: float
    stratified: float | None
    rule: Table

    @property
    def _mature(self) -> list[str]:
        return [row["stage"] for row in rows_of(self.rule) if row["taken_as"] == "mature"]

    @property
    def _letter(self) -> str:
        return self.measure[0].upper()

    def report(self, analysis: Analysis) -> Report:
        unit = self.provenance.unit_of(self.measure) or ""
        names = {"x50": f"{self._letter}50", "slope": "slope", "all": "the whole ogive"}
        tests = [
            labelled(
                own.group,
                {"shared": names[own.name], "chi2": own.chi2, "df": own.df[0], "p": own.p},
            )
            for own in analysis.tests
        ]
        return Report(
            "maturity",
            f"Maturity at {self.measure}, by logistic regression",
            {
                "measure": self.measure,
                "mature": self._mature,
                "level": self.level,
                "stratified": self.stratified,
            },
            analysis,
            self.provenance,
            subtitle=f"logit(share mature) = a + b × {self.measure}, with profile intervals",
            units=dict.fromkeys((f"{self._letter}50", f"{self._letter}95"), unit),
            captions=CAPTIONS,
            shown={"tests": table_of_rows(tests)},
            words=WORDS,
        )

    def methods(self, analysis: Analysis) -> Methods:
        letter, width = self._letter, self.provenance.length_with_unit(self.stratified or 0)
        return cited(
            self._mature and f"Fish scored as {in_prose(self._mature)} were taken as mature.",
            f"The ogive, logit P = a + b × {self.measure}, was fitted by binomial maximum "
            f"likelihood (Roa et al. 1999). {letter}50 and {letter}95 are where 50% and 95% are "
            f"mature, and their {100 * self.level:g}% confidence intervals are from profile "
            "likelihood.",
            self.stratified
            and "Each aged fish was weighted by the number measured over the number aged in its "
            f"length class, of width {width}, and the weights were scaled to their effective "
            "number.",
            analysis.tests and "Groups were compared by likelihood ratios.",
            works=WORKS,
        )

    def chart(self, analysis: Analysis) -> Chart:
        each = [(own, self.counts[tuple(own.group.values())]) for own in analysis.results]
        if not (each := [(result, own) for result, own in each if len(own.x)]):
            raise InputError("No fish has a stage, so there is nothing to draw.")
        every = np.unique(np.concatenate([own.x for _, own in each]))
        width = usual_width(every) if len(every) > MOST_POINTS else None
        series = [self._series(result, own, width) for result, own in each]
        x_label = axis_label(self.measure, self.provenance.unit_of(self.measure))
        return Chart(series, x_label, "Share mature", residuals=False)

    def _series(self, result: Result, counts: Counts, width: float | None) -> Series:
        """The classes are for the figure alone. A point's area shows its number of fish."""
        classes = class_of(counts.x, width) if width else counts.x
        x, shares = (
            moments(own, classes, counts.fish) for own in (counts.x, counts.mature / counts.fish)
        )
        middle = result.estimates.get(f"{self._letter}50")
        marks = ((middle.value, 0.5),) if middle and result.curve else ()
        return Series(
            in_words(result.group),
            x.mean,
            shares.mean,
            result.curve,
            counts=x.n,
            reach=counts.x[[0, -1]],
            marks=marks,
            mark=f"{self._letter}50",
        )
