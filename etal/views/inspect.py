"""How a file's tables and columns are shown."""

from dataclasses import dataclass

from etal.report.document import Report
from etal.report.view import View
from etal.results import Analysis


@dataclass(eq=False, repr=False)
class InspectView(View):
    def report(self, analysis: Analysis) -> Report:
        seen = self.provenance.settings
        text = f"Encoding: {seen['encoding']}. Separator: {seen['separator']}."
        return Report(
            "inspect",
            "What etal sees",
            seen,
            analysis,
            self.provenance,
            subtitle=text if seen["encoding"] else "A workbook.",
            captions={"columns": "Columns", "commands": "Commands that suit it"},
            main_table="columns",
        )
