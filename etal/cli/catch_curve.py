from typing import Any

import click

from etal.api.catch_curve import CatchMethod, catch_curve
from etal.cli import options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.inputs.catch_curve import CatchColumns, read_catches
from etal.tables.reader import ReadOptions


@click.command("catch-curve", cls=Command)
@options.file
@click.option(
    "--method",
    type=options.choices(CatchMethod),
    default="chapman-robson",
    help="How to estimate Z.  [default: chapman-robson]",
)
@options.catch_curve_ages
@click.option(
    "--bin-start",
    type=float,
    default=0.0,
    metavar="X",
    help="A boundary of the classes of --stratified.",
)
@options.level
@options.gathered(
    "columns",
    CatchColumns,
    options.column("--age", "The ages in years."),
    options.column("--catch", "The numbers caught, or the catch per effort.", also="--tally"),
    click.option("--per-fish", is_flag=True, help="Each row is one fish; count them."),
    click.option("--wide", is_flag=True, help="The table has a column for each age, or year."),
    click.option(
        "--stratified",
        type=float,
        metavar="WIDTH",
        help="Fish were aged by length classes this wide; raise them to all those measured.",
    ),
    options.column("--length", "The lengths, for --stratified."),
    options.fish,
    options.by,
)
@options.reading
@options.reporting
def command(
    file: str,
    ages: str | None,
    columns: CatchColumns,
    reading: ReadOptions,
    out: Output,
    **flags: Any,
) -> None:
    """Estimate total mortality Z from catch at age.

    \b
    Examples:
      etal catch-curve example:catch-at-age --ages 20-
      etal catch-curve example:survey --per-fish --method regression
    """
    flags["first_age"], flags["last_age"] = options.span("--ages", ages)
    out.begin([file])
    data = read_catches(file, columns, reading)
    analysis = catch_curve(
        data.ages,
        data.catch,
        groups=data.groups,
        plus_group=data.plus_group,
        lengths=data.lengths,
        stratified=columns.stratified,
        **flags,
    )
    out.emit(analysis, data.provenance)
