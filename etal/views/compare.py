"""How a comparison of growth curves is shown."""

from dataclasses import dataclass

from etal.report.document import Methods, Report, Spread
from etal.results import Analysis
from etal.views.fit import FitView, settings
from etal.views.references import cited

CAPTIONS = {
    "tests": "Do the groups share this parameter? A small p says that they differ",
    "predictions": "Predictions",
    "differences": "Each group's size minus the first group's",
    "scatter_models": "Kinds of scatter, ranked by AICc",
    "patterns": "Which parameters are separate? The patterns ranked by AICc",
    "pattern_estimates": "The estimates of each pattern",
    "scatter": "Do the groups scatter equally? The largest scatter over the smallest, and Levene's "
    "test",
}
NOT_RANKED = "Each pattern of separate parameters. These fits have no AICc to rank them by"
NOT_ROBUST = ", which takes the rows as independent and evenly scattered: trust the tests above"


@dataclass(eq=False, repr=False)
class CompareView(FitView):
    def report(self, analysis: Analysis) -> Report:
        captions, predicted = dict(CAPTIONS), "differences" in analysis.tables
        if not ranks_patterns(analysis):
            captions["patterns"] = NOT_RANKED
        elif self.options.interval == "robust":
            captions["patterns"] += NOT_ROBUST
        return self.about_growth("compare", analysis, settings(self.options))._replace(
            captions=captions, spread=Spread("predictions", "age") if predicted else None
        )

    def methods(self, analysis: Analysis) -> Methods:
        robust = self.options.interval == "robust"
        tests = "robust Wald tests" if robust else "likelihood-ratio and F tests (Kimura 1980)"
        return cited(
            *self.growth_sentences(analysis),
            analysis.tests and f"Whether the groups share each parameter was judged by {tests}.",
            "scatter" in analysis.tables
            and "Whether they scatter equally was judged by Levene's test (Levene 1960).",
            ranks_patterns(analysis)
            and "Every pattern of shared and separate parameters was ranked by AICc "
            "(Burnham and Anderson 2002).",
            "differences" in analysis.tables
            and "The groups' sizes at given ages were compared by the delta method, with each "
            "group's own scatter and Welch's degrees of freedom.",
        )


def ranks_patterns(analysis: Analysis) -> bool:
    return any(own is not None for own in analysis.tables.get("patterns", {}).get("aicc", ()))
