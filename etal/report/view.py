"""What each analysis supplies in order to be shown, and every way of showing it that follows."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Self

from etal.errors import InputError
from etal.figure_options import USUAL, FigureOptions
from etal.provenance import Provenance, Skipped
from etal.report.document import Methods, Report
from etal.results import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from etal.report.blocks import Picture, Section
    from etal.report.chart import AnyChart
    from etal.report.residuals import Observations


@dataclass(eq=False, repr=False)
class View(ABC):
    """A subclass in views/ holds the data and options of one analysis.

    It is handed the whole analysis, or an analysis of just one of its results.
    """

    provenance: Provenance = field(default_factory=Provenance, kw_only=True)
    settled: ClassVar[bool] = False  # whether the answers to its questions have been tried already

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

    def summary(self, report: Report) -> list["Section"]:
        """What a screen shows."""
        from etal.report import outline

        return outline.sections(report)

    def whole(self, analysis: Analysis, report: Report, command: str) -> list["Section"]:
        """What a file of text holds."""
        return self.summary(report)

    def manuscript(self, analysis: Analysis, report: Report, command: str) -> list["Section"]:
        """What HTML and Word hold."""
        from etal.report import manuscript

        picture, methods = (
            self.picture(analysis, report.title),
            self.methods_in_full(analysis, report),
        )
        return manuscript.of_one_analysis(report, picture, methods, command)

    def picture(self, analysis: Analysis, caption: str) -> "Picture | None":
        from etal.report.blocks import Picture

        try:
            return Picture(self.chart(analysis), caption)
        except InputError:  # there is nothing to draw, and the report says why
            return None

    def methods_in_full(self, analysis: Analysis, report: Report) -> Methods:
        from etal.report import methods

        return methods.in_full(
            self.methods(analysis), self.provenance, self.grouping(analysis), report
        )

    def rendered(
        self, format: str, analysis: Analysis, report: Report, command: str, look: FigureOptions
    ) -> bytes:
        """The content of a file. Only that format's module is loaded, since some are slow."""
        if format == "text":
            from etal.report import layout, text

            return text.of_sections(self.whole(analysis, report, command), layout.Page()).encode()
        if format == "json":
            from etal.report import json_format

            return json_format.render(report).encode()
        if format == "csv":
            from etal.report import csv_format

            return csv_format.encoded(csv_format.render(report))
        if format == "xlsx":
            from etal.report import excel

            return excel.render(report, self.methods_in_full(analysis, report), command)
        parts = self.manuscript(analysis, report, command)
        if format == "docx":
            from etal.report import word

            return word.render(parts, report.title, look)
        from etal.report import page

        return page.render(parts, report.title, look).encode()

    def shown(self, analysis: Analysis, digits: int | None = None) -> Report:
        report = self.report(self.completed(analysis))
        return report._replace(digits=digits or report.digits)

    def save(self, analysis: Analysis, name: str, digits: int | None, look: FigureOptions) -> None:
        from etal.report import files, formats

        files.check_targets([("path", name)], self.provenance.sources)
        if (kind := formats.extension(name)) in formats.FIGURES:
            from etal.report import figure

            return files.write_whole(name, figure.render(self.chart(analysis), kind, look)[0])
        format, report = formats.format_of(name, "path") or "text", self.shown(analysis, digits)
        return files.write_whole(name, self.rendered(format, analysis, report, "", look))

    def charts_by_name(self) -> dict[str, "AnyChart"]:
        """Where there are several figures."""
        return {}

    def save_figures(self, folder: str, kind: str, look: FigureOptions) -> list[str]:
        """Each as its own file. Returns any remarks on them."""
        from etal.report import figure, files

        place, remarks = files.made_folder(folder), []
        for name, chart in self.charts_by_name().items():
            image, own = figure.render(chart, kind, look)
            files.write_whole(place / f"{name}.{kind}", image)
            remarks += own
        return list(dict.fromkeys(remarks))

    def text(self, analysis: Analysis, digits: int | None = None) -> str:
        from etal.report import layout, text

        parts = self.summary(self.shown(analysis, digits))
        return text.of_sections(parts, layout.Page()).rstrip("\n")

    def html(self, analysis: Analysis) -> str:
        from etal.report import html

        return html.fragment(self.summary(self.shown(analysis)))

    def methods_text(self, analysis: Analysis) -> str:
        text, references = self.methods_in_full(analysis, self.shown(analysis))
        return "\n\n".join(filter(None, [text, "\n".join(references)]))

    def figure(self, analysis: Analysis, look: FigureOptions = USUAL) -> "Figure":
        from etal.report import figure

        return figure.draw(self.chart(analysis), look)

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
