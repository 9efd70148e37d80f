import os
import sys
from pathlib import Path

import click

from etal.cli import BAD_INPUT, NO_ANSWER
from etal.cli.file_names import several_files
from etal.cli.output import tell
from etal.dialogue.replay import replay
from etal.errors import InputError
from etal.report.characters import inert
from etal.tables.formats.source import display_name, read_text


@click.command("replay")
@click.argument(
    "transcripts", metavar="TRANSCRIPT...", nargs=-1, required=True, callback=several_files
)
@click.option("--show", is_flag=True, help="Print the dialogue as it plays.")
def command(transcripts: tuple[str, ...], show: bool) -> None:
    """Replay transcripts and check their numbers.

    A TRANSCRIPT is a file written by --record, or a folder that is searched for .txt files.

    \b
    Example:
      etal dialogue example:allometry --record allometry.txt
      etal replay allometry.txt
    """
    code = 0
    for source in [found for given in transcripts for found in _expanded(given)]:
        name = display_name(source)
        try:
            text = read_text(source)
        except InputError as error:
            tell([f"Error: {error}"])
            code = BAD_INPUT
            continue
        mismatch = replay(text, _print if show else None)
        if mismatch is None:
            _print(f"ok    {name}")
        else:
            _print(f"FAIL  {name}, line {mismatch.line}")
            _print(f"  expected: {mismatch.expected[:200]}")
            _print(f"  actual:   {mismatch.actual}")
            code = code or NO_ANSWER
    sys.exit(code)


def _print(line: str) -> None:
    print(inert(line))


def _expanded(given: str) -> list[str]:
    if not os.path.isdir(given):  # noqa: PTH112 - never raises
        return [given]
    if found := sorted(Path(given).rglob("*.txt")):
        return [str(path) for path in found]
    raise InputError(f"The folder {given} has no .txt transcripts. Name the files themselves.")
