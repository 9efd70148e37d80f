from typing import Any

import click

from etal.api.age_key import age_key
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.inputs.age_key import KeyColumns, read_measured
from etal.tables.reader import ReadOptions


@click.command("age-key", cls=Command)
@options.file
@click.option(
    "--bin", type=float, required=True, metavar="WIDTH", help="The width of a length class."
)
@click.option(
    "--bin-start", type=float, default=0.0, metavar="X", help="A class boundary.  [default: 0]"
)
@click.option("--midpoints", is_flag=True, help="Give each fish its class's midpoint, as Dorn did.")
@options.level
@options.gathered(
    "columns",
    KeyColumns,
    column("--age", "The ages; empty for fish that were only measured."),
    column("--length", "The lengths."),
    column("--counts", "The number of fish that each row stands for.", also="--tally"),
    column("--stratum", "Make a key for each of these, and combine them by catch at age."),
    column("--catch", "The stratum's whole catch in numbers.  [default: the number measured]"),
    options.fish,
    options.by,
)
@options.reading
@options.reporting
def command(
    file: str, columns: KeyColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Mean length at age from an aged subsample.

    FILE has every measured fish. For a growth curve from it, use etal fit --stratified.

    \b
    Example:
      etal age-key example:two-phase --bin 4 --stratum area --catch area_catch
    """
    out.begin([file])
    fish, provenance = read_measured(file, columns, reading)
    out.emit(age_key(**fish, **flags), provenance)
