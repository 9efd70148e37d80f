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
from etal.errors import InputError, in_prose, listing, quoted
from etal.figure_options import USUAL, FigureOptions
from etal.groups import group_name
from etal.provenance import Provenance
from etal.questions import checked_codes, in_a_trial, settled, stated_by
from etal.report import formats
from etal.report.characters import is_unicode
from etal.report.document import Report
from etal.report.view import View
from etal.results import Analysis
from etal.shell import for_the_shell

if TYPE_CHECKING:
    from etal.report.chart import AnyChart
    from etal.report.layout import Page

MOST_TOLD = 5  # of the results that have no answer, or of their warnings


@dataclass(eq=False, repr=False)
class Output:
    """Each field is the flag of the same name."""

    format: str | None
    table: str | None
    output: tuple[str, ...] = ()
    digits: int | None = None
    plot: tuple[str, ...] = ()
    residuals: str | None = None
    dismiss: tuple[str, ...] = ()
    figures: str | None = None
    figure_format: str = "png"
    look: FigureOptions = USUAL  # the flags of the figure

    def __post_init__(self) -> None:
        self.dismiss = tuple(checked_codes(self.dismiss))
        self.plot = tuple(dict.fromkeys(self.plot))
        self.formats = {name: self._format_of(name) for name in self.output or ("-",)}
        for name in self.plot:
            formats.check_figure(name)
        if (format := self.formats.get("-")) in formats.BINARY:
            raise InputError(f"--format {format} needs a file. Add --output report.{format}.")
        self.look.checked()

    def _format_of(self, name: str) -> str:
        """--format overrules the extension of a lone output. Several each follow their own."""
        named = formats.format_of(name)
        if self.table and self.format not in (None, "csv"):
            raise InputError(f"--table writes CSV. Drop --format {self.format}.")
        if self.table and named not in (None, "text", "csv"):
            raise InputError(f"--table writes CSV, which {name} is not. End the name in .csv.")
        chosen = (named or self.format) if self.output[1:] else (self.format or named)
        return "csv" if self.table else chosen or "text"

    def begin(self, inputs: Iterable[str | None]) -> None:
        """Check that the outputs can be written, before the work starts."""
        if self.residuals == "-":
            raise InputError("--residuals needs a file name; the report has standard output.")
        targets = [("--output", name) for name in self.formats if name != "-"]
        targets += [("--plot", name) for name in self.plot]
        targets += [("--residuals", self.residuals)] if self.residuals else []
        if targets:
            from etal.report.files import check_targets

            check_targets(targets, filter(None, inputs))
        if not in_a_trial():
            start_progress()

    def emit(self, analysis: Analysis, provenance: Provenance | None = None) -> None:
        """Write what an analysis returned, with what is known of the file that it came from."""
        assert isinstance(analysis.view, View)
        view = analysis.view.of_file(provenance) if provenance else analysis.view
        if in_a_trial():
            raise TrialFinished(view.report(view.completed(analysis) if self.table else analysis))
        if not view.settled:
            analysis = self._with_answers(analysis, view.provenance)
        only_results = set(self.formats.values()) == {"csv"} and not self.table
        report = view.report(analysis if only_results else view.completed(analysis))
        report = report._replace(next=next_step(report), digits=self.digits or report.digits)
        os.environ.pop("MPLBACKEND", None)  # a notebook's may not exist here, and none is used
        if self.residuals:
            report.provenance.notes.extend(view.about_the_observations())
        contents = {name: self._render(name, view, analysis, report) for name in self.formats}
        self._write(contents, view, analysis, report)
        finish_progress()
        tell(f"Note: {note}" for note in report.provenance.notes)
        files = [name for name in self.formats if name != "-"]
        if files and sys.stderr.isatty():  # or the command would seem to have done nothing
            tell([f"Wrote {in_prose(files)}."])
        if "-" in contents:
            _print(contents["-"].decode("utf-8-sig"), exactly=self.formats["-"] != "text")
        if "-" in self.plot:
            self._draw(view.chart(analysis))
        if self.formats.get("-") != "text":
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

    def _write(
        self, contents: dict[str, bytes], view: View, analysis: Analysis, report: Report
    ) -> None:
        files: dict[str, bytes | Iterable[bytes]] = {}
        for name in (name for name in self.plot if name != "-"):
            from etal.report import figure

            files[name], remarks = figure.render(
                view.chart(analysis), formats.extension(name), self.look
            )
            report.provenance.notes.extend(remarks)
        if self.figures:
            remarks = view.save_figures(self.figures, self.figure_format, self.look)
            report.provenance.notes.extend(remarks)
        if self.residuals:
            from etal.report import residuals

            foreign = not all(str(result.group).isascii() for result in report.analysis.results)
            files[self.residuals] = residuals.render(view.observations(analysis), foreign)
        files |= {name: content for name, content in contents.items() if name != "-"}
        for name, parts in files.items():
            from etal.report.files import write_whole

            write_whole(name, parts)

    def _render(self, name: str, view: View, analysis: Analysis, report: Report) -> bytes:
        if self.table:
            return self._one_table(self.table, report)
        if name == "-" and self.formats[name] == "text":
            from etal.report import text

            return text.of_sections(view.summary(report), _screen()).encode(errors="replace")
        return view.rendered(self.formats[name], analysis, report, _command(), self.look)

    def _one_table(self, name: str, report: Report) -> bytes:
        from etal.report import csv_format

        if name not in (names := report.table_names()):
            tell(
                f"No answer: {r.message}" for r in report.analysis.results[:MOST_TOLD] if r.message
            )
            remedy = f"Choose from {listing(names)}" if names else "It has none; drop --table"
            raise InputError(f"--table: this result has no table {quoted(name)}. {remedy}.")
        return csv_format.encoded(csv_format.render_table(report.table(name)))

    def _draw(self, chart: "AnyChart") -> None:
        from etal.report import terminal_plot

        stream = sys.stdout if self.formats.get("-", "text") == "text" else sys.stderr
        drawn = terminal_plot.render(chart, width_of(stream) or 80, is_unicode(stream))
        print(f"\n{drawn}", end="", file=stream)

    def _tell_the_rest(self, report: Report) -> None:
        """What must not pass unseen when the report goes to a file or a program."""
        from etal.report import outline, text

        results, to_a_file = report.analysis.results, "-" not in self.formats
        failed = [result for result in results if result.message]
        for result in failed[:MOST_TOLD]:
            whose = f" for {group_name(result.group)}" if result.group else ""
            tell([f"No answer{whose}: {result.message}"])
        if len(failed) > MOST_TOLD:
            tell([f"{len(failed) - MOST_TOLD:,} more results have no answer."])
        only_csv = set(self.formats.values()) == {"csv"}
        if to_a_file or only_csv:
            doubts = outline.doubts(report, lesser_too=only_csv)
            for line in text.lines_of(doubts, width_of(sys.stderr)):
                complain(line)
        if only_csv:
            tell(text.skipped_lines(report.provenance.skipped))
            if report.analysis.tests and not self.table:
                tell(["Note: the tests are not in this CSV. --table tests writes them."])
            if "differences" in report.analysis.tables and not self.table:
                tell(["Note: --table differences writes the differences between the groups."])
        if report.next and (to_a_file or only_csv):
            complain(f"The report has warnings. Next: {for_the_shell(['etal', *report.next])}")


def _command() -> str:
    return for_the_shell(["etal", *CommandLine.present().words])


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
