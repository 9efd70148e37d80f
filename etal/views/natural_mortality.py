"""How the estimates of natural mortality are shown."""

from dataclasses import dataclass

import numpy as np

from etal.errors import listing
from etal.fishery.natural_mortality import NEEDS
from etal.length_frequency.growth import LengthGrowth
from etal.report.chart import Chart, Series
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis
from etal.views.references import cited
from etal.words import heading


@dataclass(eq=False, repr=False)
class NaturalMortalityView(View):
    growth: LengthGrowth | None  # in centimetres
    temperature: float | None
    max_age: float | None

    def report(self, analysis: Analysis) -> Report:
        Linf, K = self.growth[:2] if self.growth else (None, None)
        given = {
            "L∞ = {:.5g} cm": Linf,
            "K = {:.4g}": K,
            "{:g} °C": self.temperature,
            "oldest age {:g}": self.max_age,
        }
        subtitle = (
            f"From {listing(form.format(value) for form, value in given.items() if value)}. Each "
            "is a guess from other stocks, and may be out by a factor of two."
        )
        if any(own.estimates["M"].ci for own in analysis.results):
            subtitle += " The intervals show only the doubt about growth."
        inputs = {
            "pauly1980": self.temperature,
            "then2015_growth": K,
            "then2015_tmax": self.max_age,
        }
        if lacking := [NEEDS[name] for name, value in inputs.items() if not value]:
            subtitle += f" For more estimates, give {'; '.join(lacking)}."
        return Report(
            "natural-mortality",
            "Natural mortality M per year, from life history",
            {
                "model": "all",
                "Linf_cm": Linf,
                "K": K,
                "temperature": self.temperature,
                "max_age": self.max_age,
            },
            analysis,
            self.provenance,
            subtitle=subtitle,
            compact=True,
            digits=2,  # of guesses that may be out by a factor of two
        )

    def methods(self, analysis: Analysis) -> Methods:
        curve = (
            f"L∞ = {self.growth.Linf:.5g} cm and K = {self.growth.K:.4g} a year"
            if self.growth
            else ""
        )
        sources = {
            f"{curve} (Then et al. 2015)": self.growth,
            f"that growth at {self.temperature or 0:g} °C (Pauly 1980)": self.growth
            and self.temperature,
            f"an oldest age of {self.max_age or 0:g} years (Then et al. 2015; Hamel and Cope "
            "2022)": self.max_age,
        }
        used = ", and from ".join(source for source, known in sources.items() if known)
        return cited(f"Natural mortality M was predicted by empirical formulas, from {used}.")

    def chart(self, analysis: Analysis) -> Chart:
        M = np.array([result.estimates["M"].value for result in analysis.results])
        names = tuple(heading(result.model or "") for result in analysis.results)
        points = Series("", np.arange(len(M), dtype=float), M, counts=np.ones(len(M)))
        return Chart(
            [points], "Formula", "M (per year)", residuals=False, ticks=names, from_zero=True
        )


@dataclass(eq=False, repr=False)
class MortalityOfGroupsView(View):
    """M from the growth of each group of a study."""

    def report(self, analysis: Analysis) -> Report:
        title = "Natural mortality M per year, from growth"
        return Report(
            "natural-mortality", title, {}, analysis, self.provenance, compact=True, digits=2
        )
