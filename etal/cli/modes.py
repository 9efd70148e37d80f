from typing import Any

import click

from etal.api.modes import modes
from etal.cli import frequency_options, options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.inputs.frequencies import FrequencyColumns, read_frequencies
from etal.tables.reader import ReadOptions


@click.command("modes", cls=Command)
@options.file
@frequency_options.classes
@frequency_options.curve("Linf, K, t_anchor, birth_sd, cv, Z, L50, C or ts")
@options.level
@frequency_options.dated_columns
@options.reading
@options.reporting
def command(
    file: str, columns: FrequencyColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Estimate growth from length frequencies, with no ages.

    \b
    Example:
      etal modes example:length-frequencies --plot modes.png
    """
    out.begin([file])
    data, provenance = read_frequencies(file, columns, reading, dated=True, width=flags.pop("bin"))
    out.emit(modes(**data, **flags), provenance)
