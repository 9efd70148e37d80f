"""How the description of a sample is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from etal.errors import InputError
from etal.fishery.describe import MEASUREMENTS, SUMMARY
from etal.groups import in_words, labelled
from etal.report.chart import Histogram, Histograms, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.result_tables import rows_of, table_of_rows
from etal.results import Analysis, Result, Table
from etal.views.references import cited

CAPTIONS = {
    "sample": "The fish that were measured, weighed and aged",
    "sexes": "The sex ratio. A small p says that it is not 1:1",
    "mean_at_age": "Mean length at age",
    "conversions": "One length from another: intercept + slope × length",
}
WORDS = {
    "share_female": "share female",
    "intercept_se": "SE of intercept",
    "slope_se": "SE of slope",
    "frequencies": "The number of fish in each class",
    "tests": "The test of the sex ratio",
}
WORKS = {
    "Bettoli and Miranda 2001": "Bettoli, P. W. and L. E. Miranda. 2001. Cautionary note about "
    "estimating mean length at age with subsampled data. North American Journal of Fisheries "
    "Management 21: 425-428."
}
MOST_SIDE_BY_SIDE, MOST_DRAWN = 4, 8  # groups


@dataclass(eq=False, repr=False)
class DescribeView(View):
    widths: Mapping[str, float]
    stratified: float | None

    def report(self, analysis: Analysis) -> Report:
        shown = {"sample": self._sample(analysis), "mean_at_age": _side_by_side(analysis.results)}
        return Report(
            "describe",
            "The sample",
            {"bin": self.widths.get("length"), "stratified": self.stratified},
            analysis,
            self.provenance,
            subtitle="What only the aged fish have is raised to all those measured."
            * bool(self.stratified),
            captions=CAPTIONS,
            shown=shown,
            words=WORDS,
            compact=True,
        )

    def _sample(self, analysis: Analysis) -> Table:
        """A row for each measurement of each group."""
        rows = [
            labelled(
                result.group,
                {"of": axis_label(name, self.provenance.unit_of(name))}
                | {key: result.statistics[f"{name}_{key}"] for key in SUMMARY},
            )
            for result in analysis.results
            for name in MEASUREMENTS
            if f"{name}_n" in result.statistics
        ]
        return {"" if name == "of" else name: own for name, own in table_of_rows(rows).items()}

    def methods(self, analysis: Analysis) -> Methods:
        width = self.provenance.length_with_unit
        return cited(
            "The sample was described by its ranges, means and SDs"
            + (
                f", and by length classes of {width(self.widths['length'])}."
                if "length" in self.widths
                else "."
            ),
            self.stratified
            and "Each aged fish was weighted by the number measured over the number aged in its "
            f"length class, of width {width(self.stratified)} (Bettoli and Miranda 2001).",
            analysis.tests and "The sex ratio was tested against 1:1 by χ².",
            any("conversions" in own.tables for own in analysis.results)
            and "Each kind of length was regressed on the other by least squares.",
            works=WORKS,
        )

    def chart(self, analysis: Analysis) -> Histograms:
        if not self.widths or len(analysis.results) > MOST_DRAWN:
            raise InputError(f"Histograms need lengths or ages, of at most {MOST_DRAWN} groups.")
        return Histograms(
            {
                axis_label(name, self.provenance.unit_of(name)): [
                    _histogram(result, name, centred=name == "age" and width == 1)
                    for result in analysis.results
                ]
                for name, width in self.widths.items()
            }
        )


def _histogram(result: Result, name: str, centred: bool) -> Histogram:
    rows = [row for row in rows_of(result.tables.get("frequencies", {})) if row["of"] == name]
    edges = np.array([row["from"] for row in rows[:1]] + [row["to"] for row in rows] or [0.0])
    return Histogram(
        in_words(result.group), edges - 0.5 * centred, np.array([row["n"] for row in rows])
    )


def _side_by_side(results: tuple[Result, ...]) -> Table:
    """A row for each age, if the groups are few."""
    if not 1 < len(results) <= MOST_SIDE_BY_SIDE:
        return {}
    rows: dict[float, dict[str, Any]] = {}
    for result in results:
        for own in rows_of(result.tables.get("mean_at_age", {})):
            named = {
                f"{in_words(result.group)} {word}": own[key]
                for key, word in (("n", "n"), ("mean", "mean"), ("sd", "SD"))
            }
            rows.setdefault(own["age"], {"age": own["age"]}).update(named)
    names = dict.fromkeys(name for row in rows.values() for name in row)
    return table_of_rows([{name: rows[age].get(name) for name in names} for age in sorted(rows)])
