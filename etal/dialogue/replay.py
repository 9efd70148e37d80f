"""Replaying a transcript: its answers go into the real dialogue, and its text is checked."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from etal.checks import plain_number
from etal.dialogue.console import Console
from etal.dialogue.questions import Question
from etal.dialogue.script import run_dialogue
from etal.dialogue.session import Session
from etal.dialogue.sheet import Sheet

BREAK = "BREAK"  # the last line of a dialogue that was interrupted
RELATIVE, ABSOLUTE = 1e-3, 1e-5  # the TRS-80 worked in single precision

_TOKEN = re.compile(r"[A-Za-z]\w*|-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?|\S")


class Mismatch(NamedTuple):
    line: int
    expected: str
    actual: str


class _Stop(Exception):
    def __init__(self, mismatch: Mismatch | None) -> None:
        self.mismatch = mismatch


def replay(text: str, show: Callable[[str], None] | None = None) -> Mismatch | None:
    """The first place where the dialogue departs from the transcript, if any."""
    console = _ReplayConsole(text, show or (lambda line: None))
    try:
        run_dialogue(Session(console), Sheet())
        console.finish()
    except _Stop as stop:
        return stop.mismatch
    return None


class _ReplayConsole(Console):
    def __init__(self, text: str, show: Callable[[str], None]) -> None:
        numbered = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1)]
        self.lines = [(n, line) for n, line in numbered if line and not line.startswith("#")]
        self.place, self.show = 0, show

    def ask(self, question: Question[Any]) -> str:
        prompt = f"{question.text}?"
        number, line = self._next(prompt)
        asked, mark, reply = line.partition("?")
        if not mark or _TOKEN.findall(asked) != _TOKEN.findall(question.text):
            raise _Stop(Mismatch(number, line, prompt))
        self.show(f"{prompt} {reply.strip()}")
        return reply.strip()

    def say(self, line: str) -> None:
        self.show(line)
        if not (actual := _TOKEN.findall(line)):
            return
        number, recorded = self._next(line.strip())
        # The TRS-80 moved a number that would not fit its 64 columns to the next line.
        while (
            len(_TOKEN.findall(recorded)) < len(actual) and recorded.endswith("=") and self._more()
        ):
            recorded += " " + self._next(line.strip())[1]
        expected = _TOKEN.findall(recorded)
        if len(expected) != len(actual) or not all(map(_agree, expected, actual)):
            raise _Stop(Mismatch(number, recorded, line.strip()))

    def finish(self) -> None:
        if self._more():
            raise _Stop(Mismatch(*self.lines[self.place], "(the end of the dialogue)"))

    def _more(self) -> bool:
        return self.place < len(self.lines)

    def _next(self, actual: str) -> tuple[int, str]:
        if not self._more():
            after = self.lines[-1][0] + 1 if self.lines else 1
            raise _Stop(Mismatch(after, "(the end of the transcript)", actual))
        self.place += 1
        if self.lines[self.place - 1][1] == BREAK and self.place > 1 and not self._more():
            raise _Stop(None)
        return self.lines[self.place - 1]


def _agree(expected: str, actual: str) -> bool:
    recorded, computed = plain_number(expected), plain_number(actual)
    if recorded is None or computed is None:
        return expected == actual
    return abs(recorded - computed) <= RELATIVE * abs(computed) + ABSOLUTE
