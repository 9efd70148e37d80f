"""What each analysis supplies in order to be shown, and every way of showing it that follows."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from etal.errors import InputError
from etal.provenance import Provenance, Skipped
from etal.report.document import Methods, Report
from etal.results import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from etal.report.chart import AnyChart
    from etal.report.residuals import Observations


@dataclass(eq=False, repr=False)
class View(ABC):
    """A subclass in views/ holds the data and options of one analysis.

    It is handed the whole analysis, or an analysis of just one of its results.
    """

    provenance: Provenance = field(default_factory=Provenance, kw_only=True)

    @abstractmethod
    def report(self, analysis: Analysis) -> Report: ...

    def completed(self, analysis: Analysis) -> Analysis:
        """With any tables that are worth making only when a report will show them."""
        return analysis

    def chart(self, analysis: Analysis) -> "AnyChart":
        raise InputError("This result has no figure.")

    def methods(self, analysis: Analysis) -> Methods:
        """A paragraph for a paper."""
        return Methods("", ())

    def grouping(self, analysis: Analysis) -> list[str]:
        """The columns by which the data were split into groups."""
        return list(analysis.results[0].group) if analysis.results else []

    def observations(self, analysis: Analysis) -> Iterable["Observations"]:
        return ()

    def about_the_observations(self) -> list[str]:
        """Notes for whoever reads the file of residuals."""
        return []

    def of_file(self, provenance: Provenance) -> Self:
        """With the file's names and units. What the analysis noted comes after the reader's."""
        own = self.provenance
        both = replace(
            provenance,
            notes=provenance.notes + own.notes,
            methods=provenance.methods + own.methods,
            skipped=provenance.skipped + own.skipped,
            rows_kept=provenance.rows_kept - len(own.skipped),
        )
        return replace(self, provenance=both)

    def without_outliers(self, analysis: Analysis, dropped: bool) -> Provenance:
        """The provenance, with any outliers that were dropped among its skipped rows."""
        outliers = {
            Skipped(line, "an outlier", result.group.get("file"))
            for result in (analysis.results if dropped else ())
            for line in result.tables.get("outliers", {}).get("line", ())
        }
        in_order = sorted(outliers, key=lambda row: (row.file or "", row.line))
        own = self.provenance
        return replace(own, skipped=own.skipped + in_order, rows_kept=own.rows_kept - len(in_order))

    def text(self, analysis: Analysis, digits: int | None = None) -> str:
        from etal.report import layout, text

        report = self.report(self.completed(analysis))
        return text.render(report._replace(digits=digits or report.digits), layout.Page()).rstrip(
            "\n"
        )

    def html(self, analysis: Analysis) -> str:
        from etal.report import html

        return html.fragment(self.report(self.completed(analysis)))

    def page(self, analysis: Analysis, report: Report, command: str) -> str:
        from etal.report import figure, methods, page

        try:
            image = figure.render(self.chart(analysis), "svg")[0]
        except InputError:  # there is nothing to draw, and the report says why
            image = None
        own, grouping = self.methods(analysis), self.grouping(analysis)
        return page.render(
            report, image, methods.in_full(own, self.provenance, grouping, report), command
        )

    def figure(self, analysis: Analysis) -> "Figure":
        from etal.report import figure

        return figure.styled(self.chart(analysis))

    def frame(self, analysis: Analysis) -> "DataFrame":
        from etal.report import csv_format

        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame() needs pandas. Install it: pip install pandas") from None
        columns = csv_format.main_table(self.report(analysis))
        nan = float("nan")
        return pandas.DataFrame(
            {name: [nan if v is None else v for v in values] for name, values in columns.items()}
        )
