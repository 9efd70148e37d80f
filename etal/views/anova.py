"""How an analysis of variance is shown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from etal.checks import Floats
from etal.errors import in_prose
from etal.groups import Groups, Labels, group_name, in_words
from etal.report.chart import Chart, Series
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis
from etal.views.references import cited


@dataclass(eq=False, repr=False)
class AnovaView(View):
    values: Floats
    factors: Mapping[str, Labels]
    interactions: list[tuple[str, ...]]
    weighted: bool
    ranks: bool
    level: float

    def report(self, analysis: Analysis) -> Report:
        first = group_name({name: f.values[f.codes[0]] for name, f in self.factors.items()})
        title = "Analysis of variance" + ", weighted by inverse variance" * self.weighted
        subtitle = f"Effects are differences from the baseline: {first}"
        captions = {"anova": "Does each term matter, given the others? A small p says yes"}
        if self.ranks:
            title, subtitle = "Analysis of variance by ranks (Kruskal and Wallis)", ""
            captions = {
                "levels": "Each level",
                "tests": "Do the levels differ? χ² is H, and a small p says yes",
            }
        settings = {
            "factors": list(self.factors),
            "interactions": [":".join(term) for term in self.interactions],
            "ranks": self.ranks,
            "level": self.level,
        }
        return Report(
            "anova",
            title,
            settings,
            analysis,
            self.provenance,
            subtitle=subtitle,
            captions=captions,
            main_table="tests" if self.ranks else "anova",
        )

    def methods(self, analysis: Analysis) -> Methods:
        factors, value = in_prose(self.factors), self.provenance.columns.get("value", "the values")
        if self.ranks:
            return cited(
                f"The levels of {factors} were compared by the ranks of {value} (Kruskal and "
                "Wallis 1952)."
            )
        pairs = in_prose(":".join(term) for term in self.interactions)
        return cited(
            f"The effects of {factors} on {value} were tested by analysis of variance, each term "
            "after all others that do not contain it.",
            pairs and f"The model had the interactions {pairs}.",
            self.weighted and "Each value was weighted by the inverse of its variance (Dorn 1992).",
            f"Student's t gave the {100 * self.level:g}% confidence intervals of the effects.",
        )

    def chart(self, analysis: Analysis) -> Chart:
        """The values at each level of the first factor, apart for each level of a second."""
        (name, factor), *others = self.factors.items()
        levels = factor.levels()
        places = np.zeros(len(factor.values))
        places[levels] = np.arange(len(levels))
        groups = Groups.by(dict(others[:1]), len(self.values))
        series = [
            Series(in_words(labels), places[factor.codes[rows]], self.values[rows])
            for labels, rows in zip(groups.labels, groups.members())
        ]
        ticks = tuple(factor.values[code] for code in levels)
        return Chart(
            series,
            name,
            self.provenance.columns.get("value", "Value"),
            residuals=False,
            ticks=ticks,
        )
