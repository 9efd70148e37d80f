"""Warnings that a program can act on: each has a stable code, its facts, and flags that would help.

docs/reference/warnings.md lists the codes. Code decides on them, and never on a message's text.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Diagnostic:
    """One warning.

    Attributes
    ----------
    code : str
        What kind of warning it is. A code stays the same in later versions; the message may not.
    message : str
        The warning, as a report prints it.
    flags : tuple of str
        Arguments that would help, ready to add to the command. It is empty if no flag would help,
        or if the flag needs a value that only you know.
    facts : dict
        The figures and names that the message rests on.
    grave : bool
        True if the estimates themselves may be wrong, and not only their intervals.
    """

    code: str
    message: str
    flags: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)
    grave: bool = False

    def about(self, subject: str) -> "Diagnostic":
        """With the group or file that it concerns in front, if there is one."""
        return replace(self, message=f"{subject}: {self.message}") if subject else self

    @property
    def kind(self) -> tuple[Any, ...]:
        """The same for warnings that differ only in their figures. Those that name lines differ."""
        words = (
            fact for name, fact in self.facts.items() if isinstance(fact, str) or name == "lines"
        )
        return self.code, self.flags, *map(str, words)


def caution(code: str, message: str, /, *flags: str, **facts: Any) -> Diagnostic:
    """A warning about the intervals, the tests or a detail of the report."""
    return Diagnostic(code, message, flags, {name: _plain(fact) for name, fact in facts.items()})


def grave(code: str, message: str, /, *flags: str, **facts: Any) -> Diagnostic:
    """A warning that the estimates may be wrong."""
    return replace(caution(code, message, *flags, **facts), grave=True)


def failing(code: str, message: str, /, *flags: str) -> Diagnostic:
    """Why there is no answer at all."""
    return Diagnostic(code, message, flags, grave=True)


def gravest_first(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Each message once. Those that are equally grave keep their order."""
    distinct = {diagnostic.message: diagnostic for diagnostic in diagnostics}
    return tuple(sorted(distinct.values(), key=lambda diagnostic: not diagnostic.grave))


def _plain(fact: Any) -> Any:
    """As JSON can hold it."""
    fact = fact.tolist() if isinstance(fact, np.ndarray | np.generic) else fact
    if isinstance(fact, list | tuple):
        return [_plain(item) for item in fact]
    if isinstance(fact, Mapping):
        return {name: _plain(item) for name, item in fact.items()}
    return None if isinstance(fact, float) and not math.isfinite(fact) else fact
