"""The one command to run next: the present one, with the remedies that its warnings call for."""

import os

import click

from etal.cli import COMMANDS
from etal.cli.command_line import CommandLine, Flag
from etal.cli.trials import OUTPUTS, tried
from etal.errors import InputError
from etal.report.document import Report

Remedy = tuple[str, ...]
"""Flags to add; or the name of another command, and any flags for it."""


def next_step(report: Report) -> list[str] | None:
    """The arguments, without `etal`; None if no warning has a remedy that is still to be tried."""
    if not (remedies := _remedies(report)):
        return None
    present = line = CommandLine.present()
    for other in dict.fromkeys(remedy[0] for remedy in remedies if remedy[0] in COMMANDS):
        line = _for_another_command(line, other)
    line = _with_remedies(line, [remedy for remedy in remedies if remedy[0] not in COMMANDS])
    if line.words == present.words:
        return None
    return _without_a_lost_table(line).words


def _remedies(report: Report) -> list[Remedy]:
    """The gravest first. The answers to a question are not among them."""
    results = report.analysis.results
    causes = [result.cause for result in results if result.cause]
    warnings = [own for result in results for own in result.diagnostics]
    found = [own.remedy for own in (*report.diagnostics, *causes, *warnings)]
    return list(dict.fromkeys(filter(None, found)))


def _for_another_command(line: CommandLine, name: str) -> CommandLine:
    """Another analysis must not write over the files of this one: a.html becomes a-modes.html."""

    def renamed(flag: Flag) -> Flag:
        if flag.name not in OUTPUTS or flag.value == "-":
            return flag
        stem, extension = os.path.splitext(str(flag.value))  # noqa: PTH122 - keeps it as typed
        return flag._replace(value=f"{stem}-{name}{extension}")

    root = click.get_current_context().find_root()
    assert isinstance(root.command, click.Group)
    command = root.command.get_command(root, name)
    assert command
    return line._replace(flags=tuple(map(renamed, line.flags))).for_command(command)


def _with_remedies(line: CommandLine, remedies: list[Remedy]) -> CommandLine:
    """Where two remedies disagree, the graver wins. None overrules the user's own word."""
    known = {name for option in line.command.params for name in option.opts}
    chosen: list[Flag] = []
    for remedy in (remedy for remedy in remedies if remedy[0] in known):
        for flag in CommandLine.parsed(line.command, remedy).flags:
            repeats = any(own.replaces(flag) for own in chosen)
            if not (repeats or any(own.displaces(flag) for own in (*line.flags, *chosen))):
                chosen.append(flag)
    return line.with_flags(word for flag in chosen for word in flag.words)


def _without_a_lost_table(line: CommandLine) -> CommandLine:
    """Only running the new command can show whether it still has the table of --table."""
    tables = [flag.value for flag in line.flags if flag.name == "--table"]
    try:
        kept = not tables or tables[0] in tried(line).table_names()
    except InputError:
        kept = False
    return line if kept else line.without("--table")
