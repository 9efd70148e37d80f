"""What the steps of a study doubt, and noted of the file, with each thing said once."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from etal.diagnostics import QUESTIONS, Diagnostic, grave
from etal.errors import listing
from etal.groups import in_words
from etal.provenance import Provenance
from etal.questions import MOST_QUESTIONS, stated_by
from etal.views.study_chapters import SUBJECTS, Step

# Where several steps ask one question, the first of these shows the results under each answer.
ORDER = ("fit", "compare", "catch-curve", "length-weight", "maturity", "describe", "agreement")
OF_EACH_STEP = ("outliers",)  # a question about other rows in each step
MOST_GROUPS = 3  # that one question or warning names


class _Doubt(NamedTuple):
    command: str
    group: str
    said: Diagnostic


def first_to_read(steps: Mapping[str, Step]) -> list[Diagnostic]:
    """The open questions, and then the grave warnings."""
    every = list(_doubts(steps))
    questions = _questions([own for own in every if own.said.asked])
    warnings = _warnings([own for own in every if own.said.grave and not own.said.asked])
    return [*questions, *warnings, *_refusals(steps), *_of_mortality(steps)]


def _doubts(steps: Mapping[str, Step]) -> Iterator[_Doubt]:
    for command in ORDER:
        if (step := steps.get(command)) and step.analysis:
            yield from (_Doubt(command, "", own) for own in step.report().diagnostics)
            for result in step.results:
                failed = (
                    [replace(result.cause or grave("no_answer", result.message), grave=True)]
                    if result.message
                    else []
                )
                group = in_words(result.group)
                yield from (_Doubt(command, group, own) for own in (*failed, *result.diagnostics))


def _questions(asked: list[_Doubt]) -> list[Diagnostic]:
    found = []
    codes = [code for code in QUESTIONS if any(own.said.code == code for own in asked)]
    for place, code in enumerate(codes):
        alike = [own for own in asked if own.said.code == code]
        commands = [own.command for own in alike] if code in OF_EACH_STEP else [alike[0].command]
        distinct = {own.said.asked: own for own in reversed(alike) if own.command in commands}
        for own in list(reversed(distinct.values()))[:MOST_GROUPS]:
            said = own.said.about(_subject(own.command, [own.group]))
            found.append(said if place < MOST_QUESTIONS else replace(said, answers=()))
    return found


def _warnings(warned: list[_Doubt]) -> list[Diagnostic]:
    kinds: dict[Any, list[_Doubt]] = {}
    for own in warned:
        kind = own.said.message if own.said.code == "no_answer" else own.said.kind
        kinds.setdefault(kind, []).append(own)
    found = []
    for first, *others in kinds.values():
        alike = [first, *(own for own in others if own.command == first.command)]
        subject = _subject(first.command, [own.group for own in alike])
        if any(own.said.message != first.said.message for own in alike):
            subject += f" (the figures are for {first.group})"
        flags = first.said.flags if first.said.flags[:1] < ("a",) else ()  # not another command
        found.append(replace(first.said, flags=flags).about(subject))
    return found


def _subject(command: str, groups: list[str]) -> str:
    return ", ".join(filter(None, [SUBJECTS[command], listing(filter(None, groups), MOST_GROUPS)]))


def _refusals(steps: Mapping[str, Step]) -> list[Diagnostic]:
    """The steps that the file has the columns for, but that could not read or use them."""
    refused: dict[str, list[str]] = {}
    for command, step in steps.items():
        if step.refused and command != "models":
            refused.setdefault(step.reason, []).append(SUBJECTS[command])
    return [
        grave("step_not_done", f"Not done ({listing(names).lower()}): {reason}")
        for reason, names in refused.items()
    ]


def _of_mortality(steps: Mapping[str, Step]) -> list[Diagnostic]:
    Z, M = (
        {in_words(own.group): own.estimates[name].value for own in step.results if own.estimates}
        for name, step in (
            ("Z", steps.get("catch-curve", Step(None))),
            ("M", steps.get("natural-mortality", Step(None))),
        )
    )
    if not (groups := [name for name in Z if name in M and Z[name] <= M[name]]):
        return []
    message = (
        "M from growth is no less than Z, so there is no F or E. The stock may be hardly fished, "
        "or the formula for M too high for it."
    )
    return [grave("M_exceeds_Z", message).about(_subject("catch-curve", groups))]


def of_the_file(steps: Mapping[str, Step], given: Mapping[str, Any]) -> Provenance:
    """The rows are those of the first step. Each other step says which it left out."""
    records = [
        steps[name].view.provenance for name in ORDER if name in steps and steps[name].analysis
    ]
    main = steps["describe"].view.provenance if steps["describe"].analysis else records[0]
    return replace(
        main,
        notes=list(dict.fromkeys(note for own in records for note in own.notes)),
        methods=list(dict.fromkeys(said for own in records for said in own.methods)),
        diagnostics=[],
        stated=stated_by(given),
        dismissed=list(given.get("dismiss", ())),
    )
