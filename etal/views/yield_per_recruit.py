"""How yield per recruit is shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.errors import in_prose
from etal.fishery.yield_models import BevertonHolt, Maturity, Ricker
from etal.fishery.yield_per_recruit import YieldModel, spawning_ratio
from etal.report.chart import Isopleths, axis_label
from etal.report.document import Methods, Report, Spread
from etal.report.view import View
from etal.results import Analysis
from etal.views.references import cited
from etal.words import heading

CAPTIONS = {
    "yield": "Yield per recruit, for each F (down) and entry age (across)",
    "spr": "The spawning potential ratio (SPR): spawning biomass as a share of the unfished",
    "eumetric": "The eumetric line: the best entry age for each F",
    "unlimited_F": "At unlimited F",
}
BARANOV = "Baranov's catch equation"
BIRTHDAY = (
    ". Each weight is taken at the start of its year of age; for mid-year weights, as catches "
    "give them, use --method baranov."
)
MID_YEAR = ". Each weight is taken as the mean through its year of age."
NO_SPAWNERS = (
    "This does not consider spawners, of which Fmax may leave very few; --maturity adds them."
)
USUAL_SPR = 0.4  # which the figure draws, if no other is asked for
SMOOTH = 81  # points along each axis of the isopleths


@dataclass(eq=False, repr=False)
class YieldView(View):
    model: YieldModel
    F: Floats
    spr: float | None

    def report(self, analysis: Analysis) -> Report:
        model, unit = self.model, self.provenance.unit_of("weight")
        settings: dict[str, Any]
        if isinstance(model, BevertonHolt):
            settings = {"method": "beverton-holt", **vars(model)}
            title = "Yield per recruit, by Beverton and Holt"
            timing = ""
        else:
            settings = {"method": model.method, "M": model.M, "plus_group": model.plus_group}
            by = f"Ricker's method in its {model.method} form"
            title = f"Yield per recruit, by {BARANOV if model.method == 'baranov' else by}"
            timing = MID_YEAR if model.method == "baranov" else BIRTHDAY
            timing += " The last age is a plus group." if model.plus_group else ""
        settings |= {"recruit_age": model.recruit_age, "last_age": model.last_age}
        ogive = model.maturity._asdict() if isinstance(model.maturity, Maturity) else {}
        settings |= {"maturity": model.maturity is not None, **ogive, "spr": self.spr}
        numbers = [
            f"{heading(k).replace('_', ' ')} = {v:.6g}"
            for k, v in settings.items()
            if type(v) in (float, int)
        ]
        return Report(
            "yield",
            f"{title}, in {unit}" if unit else title,
            settings,
            analysis,
            self.provenance,
            subtitle=f"Settings: {', '.join(numbers)}{timing}",
            remark=NO_SPAWNERS if model.maturity is None else "",
            captions=CAPTIONS,
            spread=Spread("yield", "F"),
            compact=True,
            listed=tuple(analysis.results[0].statistics),
        )

    def methods(self, analysis: Analysis) -> Methods:
        by = "a von Bertalanffy curve, with knife-edge selection (Beverton and Holt 1957)"
        if isinstance(self.model, BevertonHolt):
            curve = {name: getattr(self.model, name) for name in ("Winf", "K", "t0", "b")}
            by += ", with " + ", ".join(f"{heading(k)} = {v:.4g}" for k, v in curve.items())
        else:
            by = f"weights at the start of each age, in the {self.model.method} form (Ricker 1975)"
            if self.model.method == "baranov":
                by = "mean weights at age, by the catch equation (Baranov 1918)"
        model, tabled = self.model, isinstance(self.model, Ricker)
        entry_ages = [float(result.group["entry_age"]) for result in analysis.results]
        return cited(
            f"Yield per recruit was computed for M = {model.M:g} a year from {by}.",
            f"Recruits were counted at age {model.recruit_age:g}"
            + (f", and followed to age {model.last_age:g}." if model.last_age else "."),
            f"Fishing began at age{'s' * (len(entry_ages) > 1)} {in_prose(entry_ages)}"
            + " in turn" * (len(entry_ages) > 1)
            + ".",
            isinstance(model, Ricker)
            and (model.selectivity < 1).any()
            and "At each age, F was multiplied by the selectivity of that age.",
            isinstance(model, Ricker)
            and model.plus_group
            and f"Age {model.ages[-1]:g} was a plus group, whose fish kept their weight for life.",
            "Fmax gives the greatest yield, and F0.1 a tenth of the slope that yield has at F = 0.",
            model.maturity is not None
            and "The spawning potential ratio (Goodyear 1993) is the spawning biomass per recruit, "
            f"{'summed' if tabled else 'integrated'} over age, as a share of its value at F = 0; "
            f"{_maturity(model.maturity)}.",
            self.spr and f"We solved for the F at which that ratio is {self.spr:g}.",
        )

    def grouping(self, analysis: Analysis) -> list[str]:
        return []

    def chart(self, analysis: Analysis) -> Isopleths:
        """The same ranges as the report's, but finely enough for smooth lines."""
        model = self.model
        mortalities = np.unique(np.linspace(self.F.min(), self.F.max(), SMOOTH))
        ages = np.unique([float(result.group["entry_age"]) for result in analysis.results])
        if len(ages) > 1 and isinstance(model, BevertonHolt):
            ages = np.linspace(ages[0], ages[-1], SMOOTH)
        yields = np.array([model(mortalities, age) for age in ages])
        best = np.array([model.best_entry(value)[0] for value in mortalities])
        label = axis_label("yield per recruit", self.provenance.unit_of("weight"))
        spr = None
        if model.maturity is not None:
            spr = (
                np.array([spawning_ratio(model, mortalities, age) for age in ages]),
                self.spr or USUAL_SPR,
            )
        return Isopleths(mortalities, ages, yields, best, label, spr)


def _maturity(maturity: Maturity | Floats) -> str:
    if not isinstance(maturity, Maturity):
        return "the share that was mature was given for each age"
    if maturity.A95 is None:
        return f"all fish matured at age {maturity.A50:g}"
    return f"maturity was logistic, with 50% at age {maturity.A50:g} and 95% at {maturity.A95:g}"
