"""One run of the dialogue: its console, its transcript and its memory of earlier answers."""

from dataclasses import replace

from etal.dialogue.console import Console, Transcript
from etal.dialogue.questions import Answer, Question, StrayAnswerError
from etal.dialogue.sheet import Sheet
from etal.errors import InputError
from etal.growth.options import FitOptions
from etal.results import Result


class Session:
    def __init__(self, console: Console, transcript: Transcript | None = None) -> None:
        self.console, self.transcript = console, transcript
        self._earlier: dict[str, str] = {}

    def ask(self, question: Question[Answer]) -> Answer:
        """Ask until the answer will do."""
        return self._ask(question)[1]

    def ask_again(self, question: Question[Answer], suggestion: str | None = None) -> Answer:
        """As `ask`, for a question that comes round on a repeat: its last answer is offered."""
        default = suggestion or self._earlier.get(question.text, question.default)
        self._earlier[question.text], answer = self._ask(replace(question, default=default))
        return answer

    def settled(self, question: Question[Answer], reply: str | None) -> Answer:
        """Ask, unless a file has supplied the reply. The transcript reads the same either way."""
        if reply is None:
            return self.ask(question)
        if self.transcript:
            self.transcript.answered(question, reply)
        return question.parse(reply)

    def say(self, line: str, aloud: bool = True) -> None:
        for console in self._audience(aloud):
            console.say(line)

    def heading(self, title: str, aloud: bool = True) -> None:
        for console in self._audience(aloud):
            console.heading(title)

    def show_data(self, sheet: Sheet, rows: range) -> None:
        for console in self._audience():
            console.show_data(sheet, rows)

    def show_fit(self, result: Result, sheet: Sheet, options: FitOptions) -> None:
        for console in self._audience():
            console.show_fit(result, sheet, options)

    def _audience(self, aloud: bool = True) -> list[Console]:
        """What is not said aloud still goes into the transcript."""
        return [
            console for console in (self.console if aloud else None, self.transcript) if console
        ]

    def _ask(self, question: Question[Answer]) -> tuple[str, Answer]:
        while True:
            if self.transcript:
                self.transcript.waiting()
            reply = self.console.ask(question)
            if self.transcript:
                self.transcript.answered(question, reply)
            try:
                return reply, question.parse(reply)
            except InputError as refusal:
                if question.numeric:
                    self.say("?REDO")
                if not isinstance(refusal, StrayAnswerError):
                    self.console.explain(str(refusal))
