from typing import Any

import click

from etal.api.length_weight import Method, length_weight
from etal.cli import options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.inputs.length_weight import WeighedColumns, read_lengths_and_weights
from etal.tables.reader import ReadOptions


@click.command("length-weight", cls=Command)
@options.file
@click.option(
    "--method",
    type=options.choices(Method),
    default="log",
    help="A line through the logarithms, or least squares on the weights.  [default: log]",
)
@options.gathered(
    "columns",
    WeighedColumns,
    options.column("--length", "The lengths."),
    options.column("--weight", "The weights."),
    options.tally,
    options.by,
)
@options.drop_outliers
@options.level
@options.reading
@options.reporting_with_residuals
def command(
    file: str,
    columns: WeighedColumns,
    reading: ReadOptions,
    out: Output,
    **flags: Any,
) -> None:
    """Fit W = a L^b, test b = 3, and compare groups.

    \b
    Example:
      etal length-weight example:survey --by sex
    """
    out.begin([file])
    fish = read_lengths_and_weights(file, columns, reading)
    analysis = length_weight(
        fish.lengths, fish.weights, fish.groups, lines=fish.lines, tally=fish.tally, **flags
    )
    out.emit(analysis, fish.provenance)
