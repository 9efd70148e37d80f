"""How an age-length key is shown."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from etal.fishery.age_key import KeyOptions
from etal.groups import in_words
from etal.numerics.distributions import normal_quantile
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis
from etal.views.references import cited

CAPTIONS = {
    "totals": "Fish measured: those aged, those given an age by the key, and the rest",
    "key": "The key: the share of each age among the aged fish of each length class",
}


@dataclass(eq=False, repr=False)
class AgeKeyView(View):
    options: KeyOptions
    age_unit: str
    strata_by: str | None  # what the strata are weighted by, if there are any

    def report(self, analysis: Analysis) -> Report:
        key, unit = self.options, self.provenance.unit_of("length")
        return Report(
            "age-key",
            "Mean length and proportion at age, by an age-length key",
            {
                "bin": key.width,
                "bin_start": key.start,
                "midpoints": key.midpoints,
                "level": key.level,
            },
            analysis,
            self.provenance,
            captions=CAPTIONS,
            csv_names={"length": f"length_{unit}"} if unit else {},
            compact=True,
            listed=("variance", "effective_n"),
            added=("effective_n",),
        )

    def methods(self, analysis: Analysis) -> Methods:
        key = self.options
        width = self.provenance.length_with_unit(key.width)
        totals = analysis.tables.get("totals", {})
        all_aged = totals.get("aged") == totals.get("measured")
        own = "the middle of its class" if key.midpoints else "its own length"
        return cited(
            f"Fish were sorted into length classes of {width}"
            + f", with a boundary at {key.start:g}" * bool(key.start)
            + ".",
            "The mean length and the proportion at each age were estimated with an age-length key, "
            "which weights the aged fish of each class by the number measured in it (Dorn 1992).",
            f"Each aged fish counted at {own}.",
            self.strata_by
            and f"Each stratum had its own key, and the strata were weighted by {self.strata_by}.",
            f"The {100 * key.level:g}% confidence intervals are from the variances of that "
            + ("sample, in which every fish was aged." if all_aged else "two-phase sample."),
        )

    def grouping(self, analysis: Analysis) -> list[str]:
        return [name for name in super().grouping(analysis) if name != self.options.age_name]

    def chart(self, analysis: Analysis) -> Chart:
        multiple, points = normal_quantile(self.options.level), defaultdict(list)
        for result in analysis.results:
            if result.status == "ok":
                group, mean = dict(result.group), result.estimates["length"]
                age, reach = float(group.pop(self.options.age_name)), multiple * (mean.se or 0.0)
                points[in_words(group)].append((age, mean.value, reach, result.statistics["catch"]))
        series = [
            Series(label, age, mean, errors=reach, counts=catch)
            for label, rows in points.items()
            for age, mean, reach, catch in [np.array(rows).T]
        ]
        y_label = axis_label("mean length", self.provenance.unit_of("length"))
        return Chart(series, axis_label("age", self.age_unit), y_label, residuals=False)
