"""Keywords and file names, written as the words of a command line."""

from collections.abc import Iterable, Mapping
from typing import Any

from etal.shell import for_the_shell


def flag_of(keyword: str) -> str:
    return f"-{keyword}" if len(keyword) == 1 else f"--{keyword.replace('_', '-')}"


def as_flags(keywords: Mapping[str, Any]) -> tuple[str, ...]:
    """True is a flag alone, and a tuple repeats its flag. None and False give nothing."""
    words: list[str] = []
    for keyword, given in keywords.items():
        if isinstance(given, Mapping):
            given = tuple(f"{name}={_numbers(own)}" for name, own in given.items())
        for value in given if isinstance(given, tuple) else [given]:
            if value is True:
                words.append(flag_of(keyword))
            elif value is not None and value is not False:
                text = _numbers(value) if isinstance(value, float | list) else str(value)
                words += [flag_of(keyword), text]
    return tuple(words)


def _numbers(given: Any) -> str:
    return ",".join(f"{own:.12g}" for own in (given if isinstance(given, Iterable) else [given]))


def to_type(**keywords: Any) -> str:
    """The flags, quoted for use in a message."""
    return for_the_shell(as_flags(keywords))


def file_word(name: str) -> str:
    """A name that begins with a dash would be read as a flag."""
    return f"./{name}" if name.startswith("-") and name != "-" else name
