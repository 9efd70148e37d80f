"""How ELEFAN is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from etal.errors import listing
from etal.groups import in_words
from etal.length_frequency.elefan import (
    NEARLY_AS_WELL,
    SHUFFLES,
    Problem,
    can_be_shuffled,
    score_surface,
)
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.score import Cohorts, oldest_age
from etal.report.chart import Modes, ModesChart, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.frequencies import to_draw, with_dates
from etal.views.references import cited
from etal.words import heading

SURFACE_STEPS = 70
CAPTIONS = {
    "rivals": f"The best curve, and others with at least {NEARLY_AS_WELL:.0%} of its score",
    "ranges": "Among all such curves that the search met; the truth often lies outside",
}
NO_INTERVAL = (
    "ELEFAN has no honest confidence interval. Its best curve is often far out in L∞ and K, less "
    "so in φ′; if L∞ is known from elsewhere, add --fix Linf=X."
)


@dataclass(eq=False, repr=False)
class ElefanView(View):
    problems: Mapping[tuple[str, ...], Problem | None]
    options: ElefanOptions
    width: float

    def report(self, analysis: Analysis) -> Report:
        unit = self.provenance.unit_of("length") or ""
        advice = NO_INTERVAL.partition(";")[0] + "." if "Linf" in self.options.fix else NO_INTERVAL
        return Report(
            "elefan",
            "Growth from length frequencies, by ELEFAN",
            {**vars(self.options), "seasonal": self.options.has_seasons, "bin": self.width},
            analysis,
            self.provenance,
            subtitle=f"Classes of {self.width:g}, moving average of {self.options.ma}. {advice}",
            units={"Linf": unit, "K": "per year"},
            beside=partial(with_dates, fixed=self.options.fix),
            captions=CAPTIONS,
            listed=("Rn", "phi_prime", "p_shuffled"),
        )

    def methods(self, analysis: Analysis) -> Methods:
        options = self.options
        held = listing(f"{heading(name)} = {value:g}" for name, value in options.fix.items())
        problems = list(filter(None, self.problems.values()))
        searched = any(problem.space.free for problem in problems)
        shuffled = searched and any(can_be_shuffled(p.data.times) for p in problems)
        width = self.provenance.length_with_unit(self.width)
        return cited(
            f"A {'seasonal ' * options.has_seasons}von Bertalanffy curve was "
            f"{'fitted to' if searched else 'scored on'} length frequencies by ELEFAN (Pauly and "
            f"David 1981; Brey et al. 1988), with classes of {width} and a moving average of "
            f"{options.ma}.",
            options.by_month and "The samples of each month were pooled.",
            options.sqrt and "Peaks with few fish were given less weight.",
            options.max_age and f"Cohorts were followed for {options.max_age:g} years.",
            searched
            and options.linf_range
            and "L∞ was sought from {:g} to {:g}.".format(*options.linf_range),
            searched
            and options.k_range
            and "K was sought from {:g} to {:g}.".format(*options.k_range),
            held and f"We fixed {held}.",
            searched
            and f"Curves with at least {NEARLY_AS_WELL:.0%} of the best score Rn are given in "
            "place of confidence intervals.",
            shuffled
            and f"The score was compared with that of {SHUFFLES} random orders of the dates.",
        )

    def chart(self, analysis: Analysis) -> ModesChart:
        panels = [
            _modes(result, problem, self.options)
            for result in to_draw(analysis)
            if (problem := self.problems[tuple(result.group.values())])
        ]
        return ModesChart(panels, axis_label("length", self.provenance.unit_of("length")))


def _modes(result: Result, problem: Problem, options: ElefanOptions) -> Modes:
    best = Cohorts(**{name: estimate.value for name, estimate in result.estimates.items()})
    times, oldest = problem.data.times, float(oldest_age(best.K, options.max_age))
    rivals = result.tables.get("rivals", {"Linf": [best.Linf], "K": [best.K]})
    return Modes(
        in_words(result.group),
        problem.data.edges,
        times,
        problem.data.counts,
        problem.restructured.scores,
        best.through(times[0], times[-1], oldest),
        score_surface(problem, best, SURFACE_STEPS),
        np.array([rivals["Linf"], rivals["K"]]),
    )
