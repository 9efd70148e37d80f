from typing import Any

import click
import numpy as np

from etal.cli import options
from etal.cli.options import column
from etal.cli.output import Output
from etal.errors import InputError, quoted
from etal.fishery.increments import IncrementOptions, analyse_increments
from etal.inputs.increments import IncrementColumns, read_increments
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Report
from etal.tables import names
from etal.tables.numbers import plain_number
from etal.tables.reader import ReadOptions, open_table

CAPTIONS = {
    "selection": "Forward selection",
    "effects": "Percent change in yearly growth, for this change in each covariate",
    "tests": "Is each term needed, given the others? A small p says yes",
}


@click.command("increments")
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
    column(
        "--categorical", "A covariate whose numbers are only labels. Repeatable.", multiple=True
    ),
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
    table = open_table(file, reading, [(names.AGE, columns.age), (names.LENGTH, columns.length)])

    def spelled(flag: str, given: tuple[str, ...]) -> list[str]:
        return [table.labels(flag, name).name for name in given]

    changes = {}
    for name, _, amount in (text.rpartition("=") for text in change):
        if not name or (rise := plain_number(amount.strip())) is None:
            raise InputError(
                f"--change {quoted(amount)}: give COLUMN=NUMBER, such as temperature=0.5."
            )
        changes[table.labels("--change", name).name] = rise
    model = IncrementOptions(
        spelled("--intercept", intercept),
        spelled("--slope", slope),
        keep=spelled("--keep", keep),
        changes=changes,
        **flags,
    )
    data, provenance = read_increments(table, columns, [*model.intercept, *model.slope], reading)
    analysis = analyse_increments(data, model)

    def chart() -> Chart:
        [result] = analysis.results
        fitted = np.array(result.tables["increments"]["fitted"]) if result.tables else None
        label = (
            "increments, and the curve with every covariate at its mean" if data.covariates else ""
        )
        series = Series(label, data.ages, data.growth, result.curve, fitted=fitted)
        unit = provenance.unit_of("increment", "length")
        return Chart([series], "Age (years)", axis_label("growth in the next year", unit))

    title = "Yearly growth = exp(g0 + g1 (age - base age)), with covariates in g0 and g1"
    out.emit(
        Report("increments", title, vars(model), analysis, provenance, captions=CAPTIONS), chart
    )
