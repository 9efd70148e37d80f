"""How a fit of the modes is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from etal.errors import listing
from etal.groups import in_words
from etal.length_frequency.checks import has_plus_group
from etal.length_frequency.modes import (
    FEWEST_TO_LEAVE_OUT,
    MOST_UNPOOLED,
    POOLED,
    ModesFit,
    ModesOptions,
)
from etal.length_frequency.score import oldest_age
from etal.report.chart import Modes, ModesChart, axis_label
from etal.report.document import Methods, Report
from etal.report.view import View
from etal.results import Analysis, Result
from etal.views.frequencies import to_draw, with_dates
from etal.views.references import cited
from etal.words import heading

GROWTH = "Growth in a year, from each length. Where the modes are merged, it is an extrapolation"
RIVALS = "The best fit, and others that fit nearly as well"
CAREFUL = (
    f"Since the samples were few or strayed from the model, the longest {POOLED:.0%} of the fish "
    "were "
    "pooled, the spread of a cohort and Z/K were held near usual values, and the intervals were "
    "widened by the errors of such fits on stocks of known age."
)


@dataclass(eq=False, repr=False)
class ModesView(View):
    fits: Mapping[tuple[str, ...], ModesFit]  # by the group's labels
    options: ModesOptions
    width: float
    pooled: bool  # by month, whether that was asked for or not

    def report(self, analysis: Analysis) -> Report:
        unit = self.provenance.unit_of("length") or ""
        rivals = any(len(r.tables["rivals"]["K"]) > 1 for r in analysis.results if r.tables)
        unasked = self.pooled and not self.options.by_month
        pooled = f" There are over {MOST_UNPOOLED} dates, so each month's were pooled." * unasked
        return Report(
            "modes",
            "Growth from length frequencies, by likelihood",
            {**vars(self.options), "seasonal": self.options.has_seasons, "bin": self.width},
            analysis,
            self.provenance,
            subtitle=f"Classes of {self.width:g}. One cohort is born each year.{pooled}",
            remark="Z is less sure than growth: it assumes logistic selection by length.",
            units={
                "Linf": unit,
                "merged_above": unit,
                "K": "per year",
                "Z": "per year",
                "birth_sd": "years",
            }
            | {"L50": f"{unit + ', ' if unit else ''}50% are caught"},
            beside=partial(with_dates, fixed=self.options.fix),
            captions={"growth_at_length": GROWTH} | ({"rivals": RIVALS} if rivals else {}),
            added=("cohorts", "merged_above"),
            listed=("phi_prime",),
        )

    def methods(self, analysis: Analysis) -> Methods:
        options, fits = self.options, self.fits.values()
        fixed = listing(f"{heading(name)} = {value:g}" for name, value in options.fix.items())
        width = self.provenance.length_with_unit(self.width)
        jackknifed = any(len(fit.data.times) >= FEWEST_TO_LEAVE_OUT for fit in fits)
        return cited(
            f"A {'seasonal ' * options.has_seasons}von Bertalanffy curve was fitted to length "
            f"frequencies, in classes of {width}, as a mixture of yearly cohorts (Fournier et al. "
            "1990), with constant total mortality, logistic selection and year classes of varying "
            "strength. The likelihood was Dirichlet-multinomial, with weak penalties on the "
            "parameters.",
            self.pooled and "The samples of each month were pooled.",
            any(has_plus_group(fit.data) for fit in fits) and "The last class was taken as open.",
            fixed and f"We fixed {fixed}.",
            f"The {100 * options.level:g}% intervals are from the curvature of the likelihood"
            + ", or from a jackknife over samples where that was wider" * jackknifed
            + ", and include any other optimum that fitted about as well.",
            any(fit.careful for fit in fits) and CAREFUL,
        )

    def chart(self, analysis: Analysis) -> ModesChart:
        panels = [_panel(own, self.fits[tuple(own.group.values())]) for own in to_draw(analysis)]
        return ModesChart(panels, axis_label("length", self.provenance.unit_of("length")))


def _panel(result: Result, fit: ModesFit) -> Modes:
    (edges, times, counts), cohorts = fit.data, fit.cohorts
    curves = cohorts.through(times[0], times[-1], float(oldest_age(cohorts.K, None)))
    modal = counts - counts.max(axis=1, keepdims=True) / 2
    return Modes(
        in_words(result.group),
        edges,
        times,
        counts,
        modal,
        curves,
        expected=fit.expected,
        merged_above=fit.merged_above,
    )
