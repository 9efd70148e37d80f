"""The one command to run next: the present one, with the flags that all its warnings call for."""

import os

import click

from etal.cli import COMMANDS, WORDS
from etal.report.document import Report
from etal.shell import REPEATABLE, merged, split_flags

OUTPUTS = ("--output", "--plot", "--residuals")


def next_step(report: Report) -> list[str] | None:
    """The arguments, without `etal`; None if no warning calls for a flag."""
    results, context = report.analysis.results, click.get_current_context()
    causes = [result.cause for result in results if result.cause]
    found = [
        *report.diagnostics,
        *causes,
        *(own for result in results for own in result.diagnostics),
    ]
    remedies = list(dict.fromkeys(own.flags for own in found if own.flags))
    name, *words = context.meta[WORDS]
    if not remedies:
        return None
    if other := next((remedy[0] for remedy in remedies if remedy[0] in COMMANDS), None):
        name, remedies = other, [remedy[remedy[0] == other :] for remedy in remedies]
        words = _with_new_outputs(words, other)
    if any("nls" in remedy for remedy in remedies):  # which brings intervals, and their assumptions
        remedies.append(report.provenance.flags_for_intervals)
    command = context.find_root().command.get_command(context, name)  # type: ignore[attr-defined]
    known = {flag for option in command.params for flag in option.opts}
    # Groups may ask for different values of one flag. The first warning, which is the gravest,
    # wins.
    parts = split_flags(merged(words, _once_each(remedies)))
    after = [
        name,
        *(
            word
            for part in parts
            if part[0] in known or len(part[0]) < 2 or part[0][0] != "-"
            for word in part
        ),
    ]
    return (
        None
        if after == [context.meta[WORDS][0], *(w for part in split_flags(words) for w in part)]
        else after
    )


def _with_new_outputs(words: list[str], command: str) -> list[str]:
    """Another analysis must not write over the files of this one: a.html becomes a-modes.html."""
    found = []
    for flag, *values in split_flags(words):
        if flag in OUTPUTS and values and values[0] != "-":
            stem, extension = os.path.splitext(values[0])  # noqa: PTH122 - keeps it as typed
            values[0] = f"{stem}-{command}{extension}"
        found += [flag, *values]
    return found


def _once_each(remedies: list[tuple[str, ...]]) -> list[list[str]]:
    parts: dict[str, list[str]] = {}
    for part in (part for remedy in remedies for part in split_flags(remedy)):
        parts.setdefault(" ".join(part) if part[0] in REPEATABLE else part[0], part)
    return list(parts.values())
