from typing import Any

import click

from etal.api.increments import increments
from etal.checks import plain_number
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.errors import InputError, quoted
from etal.inputs.increments import IncrementColumns, open_increments, read_increments
from etal.tables.reader import ReadOptions


@click.command("increments", cls=Command)
@options.file
@column("--intercept", "A covariate that acts alike at all ages. Repeatable.", multiple=True)
@column("--slope", "A covariate whose effect changes with age. Repeatable.", multiple=True)
@click.option("--select", is_flag=True, help="Add the terms one by one while they are significant.")
@column("--keep", "Hold this covariate in during --select. Repeatable.", multiple=True)
@click.option(
    "--change",
    metavar="COL=X",
    multiple=True,
    help="State the effect of this rise.  [default: 1 SD]",
)
@click.option("--base-age", type=float, metavar="X", help="The age of g0.  [default: the youngest]")
@options.level
@options.gathered(
    "columns",
    IncrementColumns,
    column("--age", "The ages in years, at the start of each increment."),
    column("--year", "The years, to follow cohorts through mean lengths."),
    column("--length", "The mean lengths."),
    column("--increment", "The yearly increments, if the table has them already."),
    column("--variance", "The variance of each mean or increment, to weight it by the inverse."),
    column(
        "--series", "Tells apart rows of one age and year, such as sex. Repeatable.", multiple=True
    ),
    options.categorical,
)
@options.reading
@options.reporting
def command(
    file: str,
    intercept: tuple[str, ...],
    slope: tuple[str, ...],
    keep: tuple[str, ...],
    change: tuple[str, ...],
    columns: IncrementColumns,
    reading: ReadOptions,
    out: Output,
    **flags: Any,
) -> None:
    """Relate yearly growth to covariates (Dorn 1992).

    \b
    Example:
      etal increments example:whiting --variance variance --intercept sex --slope biomass
    """
    out.begin([file])
    table = open_increments(file, columns, reading)

    def spelled(flag: str, given: tuple[str, ...]) -> list[str]:
        return [table.labels(flag, name).name for name in given]

    changes = {}
    for name, _, amount in (text.rpartition("=") for text in change):
        if not name or (rise := plain_number(amount.strip())) is None:
            raise InputError(
                f"--change {quoted(amount)}: give COLUMN=NUMBER, such as temperature=0.5."
            )
        changes[table.labels("--change", name).name] = rise
    in_g0, in_g1 = spelled("--intercept", intercept), spelled("--slope", slope)
    data, provenance = read_increments(table, columns, [*in_g0, *in_g1], reading)
    analysis = increments(
        data.ages,
        data.growth,
        variances=data.variances,
        intercept={name: data.covariates[name] for name in in_g0},
        slope={name: data.covariates[name] for name in in_g1},
        keep=spelled("--keep", keep),
        changes=changes,
        **flags,
    )
    out.emit(analysis, provenance)
