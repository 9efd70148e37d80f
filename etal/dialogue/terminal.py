"""The dialogue at a terminal: prompt_toolkit asks, and rich shows."""

import sys
from typing import Any

import rich.console
from prompt_toolkit import PromptSession
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import FormattedText
from prompt_toolkit.styles import Style
from prompt_toolkit.validation import ValidationError, Validator
from rich import box
from rich.table import Table
from rich.text import Text

from etal.dialogue.console import Console
from etal.dialogue.questions import Question
from etal.dialogue.sheet import Sheet, exact
from etal.errors import InputError
from etal.growth.options import FitOptions
from etal.report import terminal_plot
from etal.report.characters import inert, is_unicode, plain_symbols
from etal.report.chart import Chart, Series, axis_label
from etal.report.layout import SYMBOLS, number, paragraph
from etal.results import Result
from etal.views import fit as growth

MEANINGS = {
    "Linf": "asymptotic length",
    "Winf": "asymptotic weight",
    "K": "growth constant",
    "t0": "origin of the curve",
    "C": "strength of the seasons",
    "ts": "time of fastest growth",
    "winter_point": "time of slowest growth",
}


class _InPlace(Validator):
    """Holds a refused reply on its line, and shows the reason where the help was."""

    def __init__(self, question: Question[Any]) -> None:
        self.question, self.refusal = question, ""

    def validate(self, document: Document) -> None:
        try:
            self.question.parse(document.text.strip() or self.question.default or "")
        except InputError as error:
            self.refusal = str(error)
            raise ValidationError(len(document.text)) from None


class TerminalConsole(Console):
    def __init__(self) -> None:
        self.screen = rich.console.Console(markup=False, highlight=False, emoji=False)
        self.after_gap = False
        self.unicode = is_unicode(sys.stdout)
        colours = {"help": "ansibrightblack", "refusal": "ansired"}
        self.prompts: PromptSession[str] = PromptSession(
            style=Style.from_dict(
                {"question": "bold", "validation-toolbar": "noinherit"} | colours
            ),
            erase_when_done=True,
            validate_while_typing=False,
            reserve_space_for_menu=0,
        )

    def ask(self, question: Question[Any]) -> str:
        validator = _InPlace(question)
        offer = f"[{question.default}] " if question.default else ""

        def message() -> FormattedText:
            hint = validator.refusal or question.help
            lines = "\n".join(paragraph(self._printable(hint), self.screen.width - 1))
            style = "class:refusal" if validator.refusal else "class:help"
            asked = ("class:question", f"{question.text}? ")
            return FormattedText([(style, f"{lines}\n"), asked, ("class:help", offer)])

        reply = self.prompts.prompt(message, validator=validator).strip() or question.default or ""
        self.screen.print(Text.assemble(f"{question.text}? ", (inert(reply), "bold")))
        self.after_gap = False
        return reply

    def say(self, line: str) -> None:
        self.screen.print(line)
        self.after_gap = not line

    def explain(self, text: str) -> None:
        self.screen.print(self._printable(inert(text)), style="yellow")

    def heading(self, title: str) -> None:
        if not self.after_gap:
            self.screen.print()
        if title != "WAIT":
            self.screen.rule(Text(title, "bold"), align="left", style="dim")

    def show_data(self, sheet: Sheet, rows: range) -> None:
        names = ["Row", "Age", axis_label(str(sheet.measure), sheet.size_unit), "Weighting factor"]
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for name in names[: 3 + bool(sheet.weighted)]:
            table.add_column(name, justify="right")
        for index in rows:
            table.add_row(
                str(index + 1), *map(exact, sheet.rows[index][: 2 + bool(sheet.weighted)])
            )
        self.screen.print(table, "")

    def show_fit(self, result: Result, sheet: Sheet, options: FitOptions) -> None:
        sample, top = sheet.sample(False), result.estimates[options.asymptote_name].value
        chart = Chart(
            [Series("", sample.ages, sample.sizes, result.curve, top)],
            axis_label("age", options.age_unit),
            axis_label(options.measure, sheet.size_unit),
        )
        height = 16 if self.screen.height >= 34 else 11
        self.screen.print(terminal_plot.render(chart, self.screen.width, self.unicode, height))

        units = growth.units(options, sheet.size_unit or "as entered")
        table = Table(box=None, show_header=False)
        for justify, style in (("left", ""), ("right", "bold"), ("left", ""), ("left", "dim")):
            table.add_column(justify=justify, style=style)  # type: ignore[arg-type]
        for name, meaning in MEANINGS.items():
            if estimate := result.estimates.get(name):
                symbol = self._printable(SYMBOLS.get(name, name.replace("_", " ")))
                table.add_row(symbol, number(estimate.value), units.get(name, ""), meaning)
        rss = f"sum of squares {number(result.statistics['rss'])}"
        table.add_row(self._printable("R²"), number(result.statistics["r2"]), "", rss)
        self.screen.print(Text(f"{growth.title(options)}; D = {options.D:g}", "bold"), table)

    def _printable(self, text: str) -> str:
        return text if self.unicode else plain_symbols(text)
