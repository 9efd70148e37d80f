from typing import Any

import click

from etal.api.describe import describe
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.inputs.describe import Columns, read
from etal.tables.reader import ReadOptions


@click.command("describe", cls=Command)
@options.file
@click.option(
    "--bin", type=float, metavar="WIDTH", help="Of the length classes.  [default: about 20 of them]"
)
@options.gathered(
    "columns",
    Columns,
    options.by,
    click.option(
        "--convert", metavar="COL,COL", help="Regress each of these lengths on the other."
    ),
    options.stratified,
    column("--length", "The lengths."),
    column("--weight", "The weights."),
    column("--age", "The ages."),
    column("--sex", "The sexes."),
    options.tally,
    options.fish,
    options.age_unit,
)
@options.reading
@options.reporting
def command(file: str, columns: Columns, reading: ReadOptions, out: Output, **flags: Any) -> None:
    """Describe the sample: sizes, ages, frequencies and the sex ratio.

    \b
    Example:
      etal describe example:study --by sex --convert standard_mm,length_mm
    """
    out.begin([file])
    data, provenance = read(file, columns, reading)
    out.emit(describe(**data, **flags), provenance)
