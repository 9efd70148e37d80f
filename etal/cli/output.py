"""Sending a report where the flags say, and ending with the right exit code."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING

import click

from etal.cli import NO_ANSWER
from etal.cli.command_line import CommandLine
from etal.cli.next_step import next_step
from etal.cli.progress import finish_progress, start_progress
from etal.cli.streams import complain
from etal.cli.trials import TrialFinished, tried
from etal.errors import InputError, listing, quoted
from etal.groups import group_name
from etal.provenance import Provenance
from etal.questions import checked_codes, in_a_trial, settled, stated_by
from etal.report.characters import is_unicode
from etal.report.document import Report
from etal.report.view import View
from etal.results import Analysis
from etal.shell import for_the_shell

if TYPE_CHECKING:
    from etal.report.chart import AnyChart
    from etal.report.layout import Page

FORMATS = {"json": "json", "csv": "csv", "html": "html", "htm": "html"}  # by extension
FIGURES = ("png", "svg", "pdf")


@dataclass(eq=False, repr=False)
class Output:
    """Each field is the flag of the same name."""

    format: str | None
    table: str | None
    output: str | None
    digits: int | None = None
    plot: str | None = None
    residuals: str | None = None
    dismiss: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.dismiss = tuple(checked_codes(self.dismiss))
        self.output = None if self.output == "-" else self.output
        kind = _kind(self.output or "")
        if kind in ("xlsx", "xls", "ods", *FIGURES):
            remedy = "Use --plot for figures." if kind in FIGURES else "Spreadsheets open a .csv."
            raise InputError(
                f"--output {self.output}: a report is text, HTML, JSON or CSV. {remedy}"
            )
        self.format = self.format or ("csv" if self.table else FORMATS.get(kind, "text"))
        if self.table and self.format != "csv":
            raise InputError(f"--table writes CSV. Drop --format {self.format}.")
        if self.plot not in (None, "-") and _kind(self.plot or "") not in FIGURES:
            raise InputError(f"--plot {self.plot}: end the name in .png, .svg or .pdf, or give -.")

    def begin(self, inputs: Iterable[str | None]) -> None:
        """Check that the outputs can be written, before the work starts."""
        if self.residuals == "-":
            raise InputError("--residuals needs a file name; the report has standard output.")
        named = {"output": self.output, "plot": self.plot, "residuals": self.residuals}
        if any(name is not None for name in named.values()):
            from etal.report.files import check_targets

            check_targets({f"--{flag}": name for flag, name in named.items()}, filter(None, inputs))
        if not in_a_trial():
            start_progress()

    def emit(self, analysis: Analysis, provenance: Provenance | None = None) -> None:
        """Write what an analysis returned, with what is known of the file that it came from."""
        assert isinstance(analysis.view, View)
        view = analysis.view.of_file(provenance) if provenance else analysis.view
        if in_a_trial():
            raise TrialFinished(view.report(view.completed(analysis) if self.table else analysis))
        analysis = self._with_answers(analysis, view.provenance)
        report = view.report(
            analysis if self.format == "csv" and not self.table else view.completed(analysis)
        )
        report = report._replace(next=next_step(report), digits=self.digits or report.digits)
        os.environ.pop("MPLBACKEND", None)  # a notebook's may not exist here, and none is used
        if self.residuals:
            report.provenance.notes.extend(view.about_the_observations())
        if self.format == "html":
            content = view.page(analysis, report, _command())
        else:
            content = self._render(report)
        if self.output or self.residuals or self.plot:
            self._write(content, view, analysis, report)
        finish_progress()
        tell(f"Note: {note}" for note in report.provenance.notes)
        if self.output and sys.stderr.isatty():  # or the command would seem to have done nothing
            tell([f"Wrote {self.output}."])
        if not self.output:
            _print(content, exactly=self.format != "text")
        if self.plot == "-":
            self._draw(view.chart(analysis))
        if self.output or self.format != "text":
            self._tell_the_rest(report)
        if any(result.status != "ok" for result in report.analysis.results):
            sys.exit(NO_ANSWER)

    def _with_answers(self, analysis: Analysis, provenance: Provenance) -> Analysis:
        """Try the answers to the open questions, and record those that the user has given."""
        line = CommandLine.present().without("--table")
        analysis, provenance.diagnostics, notes = settled(
            analysis,
            provenance.diagnostics,
            self.dismiss,
            lambda answer: tried(line.with_flags(answer.flags)).analysis,
        )
        provenance.notes += notes
        provenance.stated = stated_by(click.get_current_context().params)
        provenance.dismissed = list(self.dismiss)
        return analysis

    def _write(self, content: str, view: View, analysis: Analysis, report: Report) -> None:
        from etal.report.files import write_whole

        if self.plot and self.plot != "-":
            from etal.report import figure

            image, remarks = figure.render(view.chart(analysis), _kind(self.plot))
            write_whole(self.plot, image)
            report.provenance.notes.extend(remarks)
        if self.residuals:
            from etal.report import residuals

            foreign = not all(str(result.group).isascii() for result in report.analysis.results)
            write_whole(self.residuals, residuals.render(view.observations(analysis), foreign))
        if self.output:
            needs_bom = self.format == "csv" and not content.isascii()  # or Excel garbles it
            write_whole(self.output, content.encode("utf-8-sig" if needs_bom else "utf-8"))

    def _render(self, report: Report) -> str:
        if self.format == "text":
            from etal.report import layout, text

            return text.render(report, layout.Page() if self.output else _screen())
        if self.format == "json":
            from etal.report import json_format

            return json_format.render(report)
        from etal.report import csv_format

        if self.table:
            if self.table not in (names := report.table_names()):
                tell(f"No answer: {r.message}" for r in report.analysis.results[:5] if r.message)
                remedy = f"Choose from {listing(names)}" if names else "It has none; drop --table"
                raise InputError(
                    f"--table: this result has no table {quoted(self.table)}. {remedy}."
                )
            return csv_format.render_table(report.table(self.table))
        return csv_format.render(report)

    def _draw(self, chart: "AnyChart") -> None:
        from etal.report import terminal_plot

        stream = sys.stdout if self.format == "text" or self.output else sys.stderr
        drawn = terminal_plot.render(chart, width_of(stream) or 80, is_unicode(stream))
        print(f"\n{drawn}", end="", file=stream)

    def _tell_the_rest(self, report: Report) -> None:
        """What must not pass unseen when the report goes to a file or a program."""
        results = report.analysis.results
        failed = [result for result in results if result.message]
        for result in failed[:5]:
            whose = f" for {group_name(result.group)}" if result.group else ""
            tell([f"No answer{whose}: {result.message}"])
        if len(failed) > 5:
            tell([f"{len(failed) - 5:,} more results have no answer."])
        if self.format == "csv":
            own = dict.fromkeys(
                w for result in results for w in result.warnings if self.table or report.main_table
            )
            tell(
                f"Warning: {warning}"
                for warning in [*(d.message for d in report.diagnostics), *list(own)[:5]]
            )
            if report.provenance.skipped:
                from etal.report.text import skipped_lines

                tell(skipped_lines(report.provenance.skipped))
            if report.analysis.tests and not self.table:
                tell(["Note: the tests are not in this CSV. --table tests writes them."])
            if "differences" in report.analysis.tables and not self.table:
                tell(["Note: --table differences writes the differences between the groups."])
        if report.next and (self.output or self.format == "csv"):
            complain(f"The report has warnings. Next: {for_the_shell(['etal', *report.next])}")


def _command() -> str:
    return for_the_shell(["etal", *CommandLine.present().words])


def _kind(name: str) -> str:
    return os.path.splitext(name)[1].lower().lstrip(".")


def _screen() -> "Page":
    from etal.report.layout import Page

    page = Page(width_of(sys.stdout), plain=not is_unicode(sys.stdout))
    if sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        return page._replace(bold=lambda line: click.style(line, bold=True))
    return page


def _print(content: str, exactly: bool) -> None:
    if exactly:  # all but text is UTF-8, whatever the console's code page
        click.echo(content.encode(), nl=False)
    elif "\x1b" in content:
        click.echo(content, nl=False)  # which also styles older Windows consoles
    else:
        sys.stdout.write(content)


def width_of(stream: IO[str]) -> int | None:
    """None where lines need not wrap."""
    if not (stream.isatty() or "COLUMNS" in os.environ):
        return None
    import shutil  # which is slow to load

    return shutil.get_terminal_size().columns


def tell(messages: Iterable[str]) -> None:
    for message in messages:
        from etal.report.layout import paragraph

        finish_progress()
        complain("\n".join(paragraph(message, width_of(sys.stderr))))
