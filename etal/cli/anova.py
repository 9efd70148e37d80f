from typing import Any

import click

from etal.api.anova import anova
from etal.cli import options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.inputs.anova import AnovaColumns, read_factors
from etal.tables.reader import ReadOptions


@click.command("anova", cls=Command)
@options.file
@options.gathered(
    "columns",
    AnovaColumns,
    click.option("--value", metavar="COL", required=True, help="The quantity to analyse."),
    click.option(
        "--factor",
        metavar="COL",
        required=True,
        multiple=True,
        help="A column of labels. Repeatable.",
    ),
    click.option(
        "--interaction", metavar="A:B", multiple=True, help="Of two factors or more. Repeatable."
    ),
    options.column("--variance", "The variance of each value, to weight it by the inverse."),
)
@click.option("--ranks", is_flag=True, help="Test one factor by ranks (Kruskal and Wallis).")
@options.level
@options.reading_without_sizes
@options.reporting
def command(
    file: str, columns: AnovaColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Test whether a column differs between factors.

    \b
    Example:
      etal anova example:whiting --value length_cm --factor age --factor sex --variance variance
    """
    out.begin([file])
    data, provenance = read_factors(file, columns, reading)
    out.emit(anova(**data, **flags), provenance)
