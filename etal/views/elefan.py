"""How ELEFAN is shown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from etal.errors import InputError, listing
from etal.groups import group_name
from etal.growth.derived import calendar_date
from etal.length_frequency.elefan import (
    FEWEST_TO_SHUFFLE,
    NEARLY_AS_WELL,
    SHUFFLES,
    Problem,
    score_surface,
)
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.score import Cohorts, oldest_age
from etal.report.chart import Modes, ModesChart, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.references import cited

SURFACE_STEPS = 70
MOST_DRAWN = 4  # groups
CAPTIONS = {
    "rivals": f"The best curve, and others with at least {NEARLY_AS_WELL:.0%} of its score",
    "ranges": "Among all such curves that the search met; the truth often lies outside",
}
NO_INTERVAL = (
    "ELEFAN has no honest confidence interval. Its best curve is often far out in L∞ and K, less "
    "so in φ′; if L∞ is known from elsewhere, add --fix Linf=X."
)
MEANINGS = {"t_anchor": "length zero", "ts": "fastest growth"}


@dataclass(frozen=True)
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
            beside=self._beside,
            captions=CAPTIONS,
            listed=("Rn", "phi_prime", "p_shuffled"),
        )

    def _beside(self, result: Result) -> dict[str, str]:
        found = {
            name: [f"{meaning} on {calendar_date(result.estimates[name].value, (1, 1))}"]
            for name, meaning in MEANINGS.items()
            if name in result.estimates
        }
        return {
            name: ", ".join(found.get(name, []) + ["fixed"] * (name in self.options.fix))
            for name in result.estimates
        }

    def methods(self) -> Methods:
        options = self.options
        held = listing(f"{name} = {value:g}" for name, value in options.fix.items())
        problems = list(filter(None, self.problems.values()))
        searched = any(problem.space.free for problem in problems)
        shuffled = searched and any(len(p.data.times) >= FEWEST_TO_SHUFFLE for p in problems)
        width = f"{self.width:g} {self.provenance.unit_of('length') or ''}".strip()
        return cited(
            f"A {'seasonal ' * options.has_seasons}von Bertalanffy curve was "
            f"{'fitted to' if searched else 'scored on'} length frequencies by ELEFAN (Pauly and "
            f"David 1981; Brey et al. 1988), with classes of {width} and a moving average of "
            f"{options.ma}.",
            options.by_month and "The samples of each month were pooled.",
            options.sqrt and "Peaks with few fish were given less weight.",
            options.max_age and f"Cohorts were followed for {options.max_age:g} years.",
            held and f"We fixed {held}.",
            searched
            and f"Curves with at least {NEARLY_AS_WELL:.0%} of the best score Rn are given in "
            "place of confidence intervals.",
            shuffled
            and f"The score was compared with that of {SHUFFLES} random orders of the dates.",
        )

    def chart(self, analysis: Analysis) -> ModesChart:
        if len(analysis.results) > MOST_DRAWN:
            raise InputError(
                f"The figure has room for {MOST_DRAWN} groups. Pick some with --where."
            )
        panels = [
            _modes(result, problem, self.options)
            for result in analysis.results
            if (problem := self.problems[tuple(result.group.values())]) and result.status == "ok"
        ]
        if not panels:
            raise InputError(f"There is no curve to draw. {analysis.results[0].message}")
        return ModesChart(panels, axis_label("length", self.provenance.unit_of("length")))


def _modes(result: Result, problem: Problem, options: ElefanOptions) -> Modes:
    best = Cohorts(**{name: estimate.value for name, estimate in result.estimates.items()})
    times, oldest = problem.data.times, float(oldest_age(best.K, options.max_age))
    along = np.linspace(times[0] - 0.15, times[-1] + 0.15, 600)
    years = np.arange(math.floor(along[0] - oldest) - 1, math.ceil(along[-1]))
    starts = years[:, None] + best.t_anchor
    alive = (along > starts) & (along - starts <= oldest)
    rivals = result.tables.get("rivals", {"Linf": [best.Linf], "K": [best.K]})
    return Modes(
        group_name(result.group),
        problem.data.edges,
        times,
        problem.data.counts,
        problem.restructured.scores,
        (along, np.where(alive, best.length(starts, np.maximum(along, starts)), np.nan)),
        score_surface(problem, best, SURFACE_STEPS),
        np.array([rivals["Linf"], rivals["K"]]),
    )
