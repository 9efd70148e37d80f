from typing import Any

import click

from etal.api.agreement import agreement
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.inputs.agreement import Columns, read
from etal.tables.reader import ReadOptions


@click.command("agreement", cls=Command)
@options.file
@options.level
@options.gathered(
    "columns",
    Columns,
    options.readings,
    options.reference,
    options.by,
    column("--fish", "With a row for each reading, the fish."),
    column("--reader", "With a row for each reading, who read it."),
    column("--age", "With a row for each reading, the age."),
    options.tally,
    click.option("--wide", is_flag=True, help="The file is the table of counts itself."),
)
@options.reading_without_sizes
@options.reporting
def command(file: str, columns: Columns, reading: ReadOptions, out: Output, **flags: Any) -> None:
    """Compare readings of age: their precision, and any bias.

    \b
    Example:
      etal agreement example:study --readings reader1,reader2
    """
    out.begin([file])
    data, provenance = read(file, columns, reading)
    out.emit(agreement(**data, **flags), provenance)
