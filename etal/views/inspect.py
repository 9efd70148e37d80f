"""How a file's tables and columns are shown."""

from dataclasses import dataclass

from etal.report.document import Report
from etal.report.view import View
from etal.results import Analysis

A_STUDY = "For a whole study of these fish in one document, use etal study."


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
            conclusion=[A_STUDY] if _has_single_aged_fish(analysis) else [],
            main_table="columns",
        )


def _has_single_aged_fish(analysis: Analysis) -> bool:
    commands = (own for r in analysis.results for own in r.tables["commands"].get("command", ()))
    return any(own.startswith("etal fit ") and "--method nls" in own for own in commands)
