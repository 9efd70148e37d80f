from typing import Any

import click

from etal.api.elefan import elefan
from etal.cli import frequency_options, options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.errors import InputError
from etal.inputs.frequencies import FrequencyColumns, read_frequencies
from etal.tables.reader import ReadOptions


@click.command("elefan", cls=Command)
@options.file
@frequency_options.classes
@frequency_options.curve("Linf, K, t_anchor, C or ts")
@click.option(
    "--ma", type=int, default=5, metavar="N", help="Classes in the moving average.  [default: 5]"
)
@click.option("--sqrt", is_flag=True, help="Weaken the peaks that rest on few fish.")
@click.option(
    "--linf-range",
    metavar="A:B",
    help="Where to search for L∞.  [default: 0.5 to 1.5 times the largest class]",
)
@click.option("--k-range", metavar="A:B", help="Where to search for K.  [default: 0.05:10]")
@click.option(
    "--max-age",
    type=float,
    metavar="X",
    help="Follow a cohort for X years.  [default: to 95% of L∞]",
)
@frequency_options.dated_columns
@options.reading
@options.reporting
def command(
    file: str, columns: FrequencyColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Fit length frequencies by ELEFAN I, as published work does.

    \b
    Examples:
      etal elefan example:length-frequencies --fix Linf=40 --plot modes.png
    """
    for name in ("linf_range", "k_range"):
        flags[name] = _ends(f"--{name.replace('_', '-')}", flags[name])
    out.begin([file])
    data, provenance = read_frequencies(file, columns, reading, dated=True, width=flags.pop("bin"))
    out.emit(elefan(**data, **flags), provenance)


def _ends(flag: str, text: str | None) -> tuple[float | None, float | None] | None:
    ends = options.span(flag, text)
    if text is not None and None in ends:
        raise InputError(f"{flag} is {text}; give both ends, as in 0.2:3.")
    return None if text is None else ends
