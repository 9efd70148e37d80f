"""A table that lacks what its command needs is refused with a whole command that would run."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from etal.cli.command_line import WORDS, CommandLine
from etal.flags import as_flags
from etal.shell import for_the_shell
from etal.tables.table import WAY_THROUGH, MissingColumnError


@contextmanager
def with_a_command_to_try(root: click.Context) -> Iterator[None]:
    try:
        yield
    except MissingColumnError as error:
        advice = _with_the_best_candidates(error, root) or _by_its_kind(error)
        guessed = [note for note in error.table.grid.notes if "--encoding" in note]
        error.below = [*guessed, *advice, WAY_THROUGH]
        raise


def _with_the_best_candidates(error: MissingColumnError, root: click.Context) -> list[str]:
    assert isinstance(root.command, click.Group)
    command = root.command.get_command(root, root.invoked_subcommand or "")
    if not (error.remedy and command and WORDS in root.meta):
        return []
    line = CommandLine.parsed(command, root.meta[WORDS]).with_flags(as_flags(error.remedy))
    return [
        "By their values, these columns suit best:",
        f"  {for_the_shell(['etal', *line.words])}",
    ]


def _by_its_kind(error: MissingColumnError) -> list[str]:
    from etal.inputs.advice import what_it_looks_like

    return what_it_looks_like(error)
