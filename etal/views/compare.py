"""How a comparison of growth curves is shown."""

from dataclasses import dataclass

from etal.report.document import Report
from etal.results import Analysis
from etal.views.fit import FitView, settings

CAPTIONS = {"tests": "Do the groups share this parameter? A small p says that they differ"}


@dataclass(frozen=True)
class CompareView(FitView):
    def report(self, analysis: Analysis) -> Report:
        return self.about_growth("compare", analysis, settings(self.options))._replace(
            captions=CAPTIONS
        )
