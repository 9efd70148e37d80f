"""The dialogue at a terminal: prompt_toolkit asks, and rich shows."""

import sys
from collections.abc import Callable
from typing import Any

import rich.console
from prompt_toolkit import PromptSession
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import FormattedText
from prompt_toolkit.layout.processors import TabsProcessor
from prompt_toolkit.styles import Style
from prompt_toolkit.validation import ValidationError, Validator
from rich import box
from rich.table import Table
from rich.text import Text

from etal.dialogue import first_prompt, loading
from etal.dialogue.console import Console
from etal.dialogue.questions import Question
from etal.dialogue.sheet import Sheet, exact
from etal.dialogue.storage import Loaded
from etal.errors import InputError
from etal.groups import Groups
from etal.growth.fit import fit_growth
from etal.growth.options import FitOptions
from etal.report import terminal_plot
from etal.report.characters import inert, is_unicode, plain_symbols
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import DIGITS_1980
from etal.report.layout import paragraph
from etal.report.outline import written
from etal.report.rounding import number
from etal.results import Result
from etal.views import fit as growth
from etal.words import heading

MEANINGS = {
    "Linf": "asymptotic length",
    "Winf": "asymptotic weight",
    "K": "growth constant",
    "t0": "origin of the curve",
    "C": "strength of the seasons",
    "ts": "time of fastest growth",
    "winter_point": "time of slowest growth",
}


GREETING = (
    "This is ETAL I (1980): it fits a growth curve to sizes at age. Ctrl-C leaves and keeps your "
    "data; etal --help lists the other analyses."
)
COLOURS = {"question": "bold", "help": "ansibrightblack", "refusal": "ansired"}
MENU_LINES = 5
TAB_STOP = 12  # wide enough that most pasted columns line up
FLAGS_ELSEWHERE = "(Flags go with etal dialogue FILE. Ctrl-C leaves.)"


class _InPlace(Validator):
    """Holds a refused reply on its line, and shows the reason where the help was."""

    def __init__(self, check: Callable[[str], object]) -> None:
        self.check, self.refusal = check, ""

    def validate(self, document: Document) -> None:
        try:
            self.check(document.text)
        except InputError as error:
            self.refusal = inert(str(error))
            raise ValidationError(len(document.text)) from None


def _prompts(**more: Any) -> PromptSession[str]:
    style = Style.from_dict(COLOURS | {"validation-toolbar": "noinherit"})
    more.setdefault("reserve_space_for_menu", 0)
    return PromptSession(
        style=style,
        erase_when_done=True,
        validate_while_typing=False,
        input_processors=[TabsProcessor(TAB_STOP, " ", " ")],
        **more,
    )


class TerminalConsole(Console):
    def __init__(self) -> None:
        self.screen = rich.console.Console(markup=False, highlight=False, emoji=False)
        self.after_gap = False
        self.unicode = is_unicode(sys.stdout)
        self.prompts = _prompts()
        self.screen.print(GREETING)

    def opening(self, question: Question[Any], sheet: Sheet) -> str | None:
        found: list[Loaded] = []

        def check(reply: str) -> None:
            if not loading.gives_data(reply):
                question.parse(reply.strip())
                return
            try:
                found.append(loading.load(reply))
            except InputError as error:
                raise InputError(f"{error} {FLAGS_ELSEWHERE}") from None

        prompts = _prompts(
            completer=first_prompt.Sources(),
            complete_while_typing=False,
            key_bindings=first_prompt.keys(),
            reserve_space_for_menu=MENU_LINES,
        )
        reply = self._prompt(prompts, question, check).strip()
        if not found:
            return self._echoed(question, reply)
        vars(sheet).update(vars(found[-1].sheet))
        for remark in found[-1].remarks():
            self.screen.print(self._printable(inert(remark)))
        return None

    def ask(self, question: Question[Any]) -> str:
        def meant(reply: str) -> str:
            return reply.strip() or question.default or ""

        reply = self._prompt(self.prompts, question, lambda reply: question.parse(meant(reply)))
        return self._echoed(question, meant(reply))

    def _prompt(
        self, prompts: PromptSession[str], question: Question[Any], check: Callable[[str], object]
    ) -> str:
        validator = _InPlace(check)
        offer = f"[{question.default}] " if question.default else ""

        def message() -> FormattedText:
            hint = validator.refusal or question.help
            if not validator.refusal and loading.is_table(prompts.default_buffer.text):
                hint = "Enter on an empty line ends the table."
            lines = "\n".join(paragraph(self._printable(hint), self.screen.width - 1))
            style = "class:refusal" if validator.refusal else "class:help"
            asked = ("class:question", f"{question.text}? ")
            return FormattedText([(style, f"{lines}\n"), asked, ("class:help", offer)])

        self.after_gap = False
        return prompts.prompt(message, validator=validator)

    def _echoed(self, question: Question[Any], reply: str) -> str:
        self.screen.print(Text.assemble(f"{question.text}? ", (inert(reply), "bold")))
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
                symbol = self._printable(heading(name))
                table.add_row(symbol, number(estimate.value), units.get(name, ""), meaning)
        rss = f"sum of squares {number(result.statistics['rss'])}"
        table.add_row(self._printable("R²"), number(result.statistics["r2"]), "", rss)
        self.screen.print(Text(f"{growth.title(options)}; D = {options.D:g}", "bold"), table)
        self.last_fit = options
        self._show_least_squares(sheet, options)

    def _show_least_squares(self, sheet: Sheet, options: FitOptions) -> None:
        sample, chosen = sheet.sample(options.weighted), options._replace(method="nls")
        [result] = fit_growth(sample, Groups.single(len(sheet.rows)), chosen).results
        self.screen.print(Text("\nBy least squares, with 95% intervals", "bold"))
        table = Table(box=None, show_header=False)
        table.add_column()
        table.add_column(justify="right")
        for name in MEANINGS:
            if estimate := result.estimates.get(name):
                symbol = self._printable(heading(name))
                ends = written(estimate, name, DIGITS_1980 - 1)[2]
                table.add_row(symbol, number(estimate.value), ends)
        if result.estimates:
            self.screen.print(table)
        for remark in filter(None, (result.message, *(own.message for own in result.diagnostics))):
            self.screen.print(self._printable(inert(remark)), style="dim")
        self.screen.print()

    def _printable(self, text: str) -> str:
        return text if self.unicode else plain_symbols(text)
