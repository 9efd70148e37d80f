"""How a comparison of growth curves is shown."""

from dataclasses import dataclass

from etal.report.document import Report
from etal.results import Analysis
from etal.views.fit import FitView, settings

CAPTIONS = {
    "tests": "Do the groups share this parameter? A small p says that they differ",
    "patterns": "Which parameters are separate? The patterns ranked by AICc",
    "pattern_estimates": "The estimates of each pattern",
    "scatter": "Do the groups scatter equally? The largest scatter over the smallest, and Levene's "
    "test",
}
NOT_ROBUST = ", which takes the rows as independent and evenly scattered: trust the tests above"


@dataclass(frozen=True)
class CompareView(FitView):
    def report(self, analysis: Analysis) -> Report:
        captions = dict(CAPTIONS)
        if self.options.interval == "robust":
            captions["patterns"] += NOT_ROBUST
        return self.about_growth("compare", analysis, settings(self.options))._replace(
            captions=captions
        )
