"""What the dialogue needs of a console, and the console for plain streams."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import IO, Any

from etal.dialogue import classic
from etal.dialogue.questions import Question
from etal.dialogue.sheet import Sheet
from etal.growth.options import FitOptions
from etal.report.characters import inert
from etal.results import Result

LONGEST_REPLY = 10_000


class Console(ABC):
    """By default everything is shown as the 1980 text, through `say`."""

    last_fit: FitOptions | None = None  # kept by a console that offers to repeat it with flags

    @abstractmethod
    def ask(self, question: Question[Any]) -> str:
        """The reply as it was given. Raises EOFError when there are no more."""

    @abstractmethod
    def say(self, line: str) -> None:
        """A line of the 1980 text, which a replay compares."""

    def explain(self, text: str) -> None:  # noqa: B027 - most consoles have nowhere to put it
        """A reason or a warning. Transcripts leave it out, so its wording is free to change."""

    def opening(self, question: Question[Any], sheet: Sheet) -> str | None:
        """A console may ask the first question its own way, and fill the sheet from the reply."""
        return None

    def heading(self, title: str) -> None:
        self.say(classic.banner(title))

    def show_data(self, sheet: Sheet, rows: range) -> None:
        for index in rows:
            self.say(classic.data_line(sheet, index))

    def show_fit(self, result: Result, sheet: Sheet, options: FitOptions) -> None:
        for line in classic.trial_lines(result):
            self.say(line)


class StreamConsole(Console):
    """Plain text in and out. Replies are echoed, unless a terminal is already showing them."""

    def __init__(self, keys: IO[str], screen: IO[str], errors: IO[str]) -> None:
        self.keys, self.screen, self.errors = keys, screen, errors
        self.echo = not (keys.isatty() and screen.isatty())

    def ask(self, question: Question[Any]) -> str:
        print(f"{question.text}? ", end="", file=self.screen, flush=True)
        line = self.keys.readline(LONGEST_REPLY)
        if not line:
            raise EOFError
        reply = line.strip()
        if self.echo:
            self.say(inert(reply))
        return reply

    def say(self, line: str) -> None:
        print(line, file=self.screen)

    def explain(self, text: str) -> None:
        self.screen.flush()
        with suppress(OSError):  # a remark that cannot be made must not end the dialogue
            print(inert(text), file=self.errors, flush=True)


class Transcript(Console):
    """Writes down the 1980 text of a dialogue that another console conducts."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def ask(self, question: Question[Any]) -> str:
        raise EOFError

    def say(self, line: str) -> None:
        self.lines.append(line)

    def waiting(self) -> None:
        """Called before each question, when the dialogue may stand still for long."""

    def answered(self, question: Question[Any], reply: str) -> None:
        self.say(f"{question.text}? {inert(reply)}")

    def text(self) -> str:
        return "".join(f"{line}\n" for line in self.lines)
