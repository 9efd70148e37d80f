"""Warnings that a program can act on: each has a stable code, its facts, and flags that would help.

Advice is of two kinds. A remedy is a better analysis of the same data, and goes into the next
command. A question is about a fact that only the user knows, so it shows its answers and waits.

docs/reference/warnings.md lists the codes. Code decides on them, and never on a message's text.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from etal.flags import as_flags
from etal.shell import for_the_shell

# Every question, in the order in which they are asked, with what it means to dismiss it.
QUESTIONS = {
    "another_column": "the columns used were the right ones",
    "weights_as_lengths": "the sizes were lengths",
    "doubtful_unit": "the times were in years",
    "missing_code": "a value that repeats far above the others was a true measurement",
    "several_species": "the fish were of one kind",
    "repeated_fish": "the rows were independent",
    "counts_or_tally": "each row was a mean",
    "aged_subsample": "the aged fish were a random sample",
    "stratified_width": "the length classes were as stated",
    "cluster_restarts": "the rows of each cluster were of one fish or haul",
    "size_limit": "there was no minimum size",
    "dates_unused": "whole ages were near enough",
    "ages_turn": "the ages went up on the birthday",
    "catches_stop": "no older fish were caught",
    "last_age_heaped": "the last age held only fish of that age",
    "plus_group_fitted": "the oldest fish were of the age given",
    "recruits_outlive_table": "no fish lived beyond the last age",
    "unsexed_fish": "fish of unknown sex were a group of their own",
    "outliers": "the values far from the others were true measurements",
}


@dataclass(frozen=True)
class Answer:
    """One answer to a question.

    Attributes
    ----------
    meaning : str
        What it says of the data.
    flags : tuple of str
        The arguments that give this answer.
    estimates : dict of float
        The main estimates under it, by name. Those of a group are named like "Linf:sex=F", and a
        test's p like "p:all".
    """

    meaning: str
    flags: tuple[str, ...]
    estimates: Mapping[str, float] = field(default_factory=dict, hash=False)
    # The rest serve to try it and to show it, and are not part of the public API.
    keywords: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    to_type: str = field(default="", repr=False, compare=False)
    tried: bool = field(default=True, repr=False, compare=False)

    @property
    def dismisses(self) -> bool:
        return "dismiss" in self.keywords


@dataclass(frozen=True)
class Diagnostic:
    """One warning, or one question.

    Attributes
    ----------
    code : str
        What kind of warning it is. A code stays the same in later versions; the message may not.
    message : str
        The warning, as a report prints it.
    flags : tuple of str
        Arguments that would help, ready to add to the command. It is empty if no flag would help,
        or if the flag needs a value that only you know. A question has those of its first answer,
        which are right only if that answer is.
    facts : dict
        The figures and names that the message rests on.
    grave : bool
        True if the estimates themselves may be wrong, and not only their intervals.
    answers : tuple of Answer
        For a question, what the data might be, and the result in each case. Otherwise it is empty.
    """

    code: str
    message: str
    flags: tuple[str, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)
    grave: bool = False
    answers: tuple[Answer, ...] = ()
    asked: str = field(default="", repr=False)  # a question's message, less its answers

    def about(self, subject: str) -> "Diagnostic":
        """With the group or file that it concerns in front, if there is one."""
        if not subject:
            return self
        asked = self.asked and f"{subject}: {self.asked}"
        return replace(self, message=f"{subject}: {self.message}", asked=asked)

    @property
    def remedy(self) -> tuple[str, ...]:
        """The flags that may go into the next command without the user's word."""
        return () if self.asked else self.flags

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


def answer(
    meaning: str, estimates: Mapping[str, float] | None = None, /, **keywords: Any
) -> Answer:
    """`keywords` name its flags. Estimates that are not given are found by trying those."""
    flags = as_flags(keywords)
    return Answer(meaning, flags, dict(estimates or {}), keywords, for_the_shell(flags))


def question(
    code: str, asked: str, /, *answers: Answer, otherwise: str, **facts: Any
) -> Diagnostic:
    """What was seen and what is asked. `otherwise` is the answer that changes nothing."""
    every = (*answers, answer(otherwise, dismiss=code))
    choices = " ".join(f"{own.meaning}: add {own.to_type}." for own in every)
    found = grave(code, f"{asked} {choices}", *(answers[0].flags if answers else ()), **facts)
    return replace(found, answers=every, asked=asked)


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
