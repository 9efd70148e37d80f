"""A question, and the kinds of answer that the dialogue accepts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from etal.checks import Range, plain_number
from etal.errors import InputError, quoted

Answer = TypeVar("Answer")


class StrayAnswerError(InputError):
    """An answer that 1980 refused too, and with no explanation."""


@dataclass(frozen=True)
class Question(Generic[Answer]):
    text: str  # as in 1980, without the question mark
    help: str
    parse: Callable[[str], Answer]  # raises InputError
    numeric: bool = False
    default: str | None = None  # only a terminal offers it; what it sends back is explicit


def choice(text: str, help: str, *words: str) -> Question[str]:
    """Any of the words, or its first letter, in either case."""

    def parse(reply: str) -> str:
        for word in words:
            if reply.strip().lower() in (word, word[0]):
                return word
        raise StrayAnswerError(f"Type {' or '.join(word[0].upper() for word in words)}.")

    return Question(text, help, parse)


def yes_no(text: str, help: str) -> Question[bool]:
    word = choice(text, help, "yes", "no").parse
    return Question(f"{text} (Y/N)", help, lambda reply: word(reply) == "yes")


def number(text: str, help: str, check: Callable[[float], object]) -> Question[float]:
    """`check` raises InputError for a number that will not do."""

    def parse(reply: str) -> float:
        value = plain_number(reply.strip())
        if value is None and "," in reply:
            raise InputError(f"{quoted(reply)} has a comma. Type one number, with a decimal point.")
        if value is None:
            raise StrayAnswerError("Type a number.")
        check(value)
        return value

    return Question(text, help, parse, numeric=True)


def within(noun: str, allowed: Range) -> Callable[[float], None]:
    def check(value: float) -> None:
        if not allowed.holds(value):
            raise InputError(f"The {noun} {allowed.complaint(value)}; {value:g} is refused.")

    return check


def whole(lowest: int, highest: int) -> Callable[[float], None]:
    def check(value: float) -> None:
        if not (lowest <= value <= highest and value == int(value)):
            raise InputError(f"Type a whole number from {lowest} to {highest:,}.")

    return check
