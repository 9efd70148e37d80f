"""The open questions of a report, each with the result under every answer."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from etal.diagnostics import QUESTIONS, Answer, Diagnostic
from etal.errors import listing
from etal.report.document import Report
from etal.report.rounding import number, statistic
from etal.results import Result
from etal.words import heading

DIGITS = 3  # enough to compare answers by
MOST_IN_FULL = 3  # results; if more have one question, the first stands for them all


class Choice(NamedTuple):
    """An answer, written out."""

    meaning: str
    to_type: str
    outcome: list[str]  # a line for each group, and one for the tests


class Asked(NamedTuple):
    text: str
    choices: list[Choice]


def open_questions(report: Report) -> list[list[Asked]]:
    """Each question once, though it may have other figures for each group."""
    by_code: dict[str, list[tuple[Diagnostic, Result | None]]] = defaultdict(list)
    for result in (None, *report.analysis.results):
        for own in (report if result is None else result).diagnostics:
            if own.answers:
                by_code[own.code].append((own, result))
    return [_of_one_code(report, by_code[code]) for code in QUESTIONS if code in by_code]


def _of_one_code(report: Report, each: list[tuple[Diagnostic, Result | None]]) -> list[Asked]:
    several = len(report.analysis.results) > 1
    labels = [report.labels(result) if result and several else {} for _, result in each]
    names, keys = ["/".join(own.values()) for own in labels], heading("/".join(labels[-1]))
    whom = [name and f" for {keys} {name}" for name in names]
    if len(each) > MOST_IN_FULL and names[0]:
        whom = [f" for {keys} {listing(names, 6)} (the figures are for {names[0]})"]
    return [
        Asked(
            f"{'Likewise' if place else 'Question'}{whose}: {own.asked}",
            [_choice(answer, report.digits) for answer in own.answers],
        )
        for place, (whose, (own, _)) in enumerate(zip(whom, each))
    ]


def _choice(answer: Answer, digits: int | None) -> Choice:
    lines = _outcome(answer.estimates, digits)
    return Choice(
        answer.meaning, answer.to_type, lines or ["no answer" if answer.tried else "run it to see"]
    )


def _outcome(estimates: Mapping[str, float], digits: int | None) -> list[str]:
    lines: dict[str, list[str]] = defaultdict(list)
    for key, value in estimates.items():
        name, _, whose = key.partition(":")
        if name == "p":
            lines["p of the tests"].append(f"{heading(whose)} {statistic('p', value, digits)}")
        elif name.endswith("_se"):
            lines[whose][-1] += f" (SE {statistic(name, value, digits)})"
        else:
            lines[whose].append(f"{heading(name)} {number(value, digits or DIGITS)}")
    return [f"{whose}{': ' * bool(whose)}{', '.join(items)}" for whose, items in lines.items()]
