from typing import Any

import click

from etal.api.back_calculate import Method, back_calculate
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.inputs.back_calculate import Columns, read
from etal.tables.reader import ReadOptions


@click.command("back-calculate", cls=Command)
@options.file
@click.option(
    "--method",
    type=options.choices(Method),
    default="fraser-lee",
    help="How length follows the radius.  [default: fraser-lee]",
)
@click.option(
    "--intercept", type=float, metavar="X", help="The a of fraser-lee or fry.  [default: fitted]"
)
@click.option(
    "--origin", type=options.numbers, metavar="R0,L0", help="The radius and length at hatching."
)
@options.level
@options.gathered(
    "columns",
    Columns,
    click.option(
        "--rings",
        metavar="PREFIX|COL",
        help="The start of the rings' names; or with a row for each ring, its column.",
    ),
    click.option("--widths", is_flag=True, help="They are widths between rings, not radii."),
    column("--radius", "The radius at capture."),
    column("--length", "The length at capture."),
    column("--age", "The age at capture."),
    column("--fish", "The fish's label."),
    options.by,
)
@options.reading
@options.reporting
def command(file: str, columns: Columns, reading: ReadOptions, out: Output, **flags: Any) -> None:
    """Work out lengths at earlier ages from the radii of rings.

    \b
    Example:
      etal back-calculate example:radii --table lengths --output lengths.csv
    """
    out.begin([file])
    data, provenance = read(file, columns, reading)
    out.emit(back_calculate(**data, **flags), provenance)
