from typing import Any

import click

from etal.api.maturity import maturity
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.inputs.maturity import Columns, read
from etal.tables.reader import ReadOptions


@click.command("maturity", cls=Command)
@options.file
@options.level
@options.gathered(
    "columns",
    Columns,
    column("--maturity", "The stages; or with --counts, the number or share mature."),
    options.mature,
    column("--length", "The lengths, for an ogive in length."),
    column("--age", "The ages, for an ogive in age."),
    column("--counts", "The number of fish in each row.", also="--tally"),
    options.by,
    options.stratified,
    options.fish,
    options.age_unit,
)
@options.reading
@options.reporting
def command(file: str, columns: Columns, reading: ReadOptions, out: Output, **flags: Any) -> None:
    """Fit the maturity ogive: L50 and L95, or A50 and A95.

    \b
    Examples:
      etal maturity example:study --by sex
      etal maturity example:study --age age --where sex=F --output ogive.json
    """
    out.begin([file])
    data, provenance = read(file, columns, reading)
    out.emit(maturity(**data, **flags), provenance)
