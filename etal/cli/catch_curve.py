import re

import click
import numpy as np

from etal.checks import Floats, Ints
from etal.cli import options
from etal.cli.output import Output
from etal.errors import InputError, quoted
from etal.fishery.catch_curve import CatchMethod, CatchOptions, analyse_catch_curve, catch_at_age
from etal.groups import group_name
from etal.inputs.catch_curve import CatchColumns, read_catches
from etal.report.chart import Chart, Series
from etal.report.document import Report
from etal.results import Analysis, Result
from etal.tables.reader import ReadOptions

CAPTIONS = {
    "variants": "Variants of Z; the last is the one reported",
    "recruitment": "Is this age fully recruited? A small p says no",
}
METHODS = {
    "chapman-robson": "Chapman and Robson",
    "regression": "regression",
    "weighted": "weighted regression",
}


@click.command("catch-curve")
@options.file
@click.option(
    "--method",
    type=options.choices(CatchMethod),
    default="chapman-robson",
    help="[default: chapman-robson]",
)
@click.option(
    "--ages",
    metavar="FROM-TO",
    help="The ages to use; either end may be open.  [default: from the peak]",
)
@click.option("--pool-from", type=float, metavar="AGE", help="Treat this age and all older as one.")
@click.option("--truncated", is_flag=True, help="Fish older than the last age were not counted.")
@options.level
@options.gathered(
    "columns",
    CatchColumns,
    options.column("--age", "The ages in years."),
    options.column("--catch", "The numbers caught, or the catch per effort.", also="--tally"),
    click.option("--per-fish", is_flag=True, help="Each row is one fish; count them."),
    click.option("--wide", is_flag=True, help="The table has a column for each age, or year."),
    options.by,
)
@options.reading
@options.reporting
def command(
    file: str,
    method: CatchMethod,
    ages: str | None,
    pool_from: float | None,
    truncated: bool,
    level: float,
    columns: CatchColumns,
    reading: ReadOptions,
    out: Output,
) -> None:
    """Estimate total mortality Z from catch at age.

    \b
    Examples:
      etal catch-curve example:catch-at-age --ages 20-
      etal catch-curve example:survey --per-fish --method regression
    """
    chosen = CatchOptions(method, *_age_range(ages), pool_from, truncated, level)
    out.begin([file])
    years, numbers, groups, provenance, plus_age = read_catches(file, columns, reading)
    if plus_age is not None:
        chosen, note = chosen.with_plus_group(plus_age)
        provenance.notes.append(note)

    def totals(rows: Ints) -> tuple[Floats, Floats]:
        return catch_at_age(years[rows], None if numbers is None else numbers[rows])

    results = groups.each(lambda rows: analyse_catch_curve(*totals(rows), chosen))
    variants = " / ".join(dict.fromkeys(result.model for result in results if result.model))
    report = Report(
        "catch-curve",
        f"Total mortality from a catch curve, by {METHODS[method]}",
        vars(chosen),
        Analysis(results=results),
        provenance,
        subtitle=f"Z reported: {variants}. Its interval gives that of S." if variants else "",
        units={"Z": "per year", "S": "survive a year"},
        captions=CAPTIONS,
    )
    pairs = list(zip(results, groups.members()))
    out.emit(
        report,
        lambda: Chart(
            [_series(r, *totals(rows)) for r, rows in pairs],
            "Age (years)",
            "Catch",
            log_y=True,
            log_residuals=True,
        ),
    )


def _age_range(text: str | None) -> tuple[float | None, float | None]:
    number = r"([0-9]{1,9}(?:\.[0-9]+)?)?"
    if not (
        found := re.fullmatch(f"{number} *[-:] *{number}", "-" if text is None else text.strip())
    ):
        raise InputError(
            f"--ages {quoted(text or '')} is not FROM-TO. Write 3-9, or 3- for 3 and up."
        )
    first, last = (float(end) if end else None for end in found.groups())
    return first, last


def _series(result: Result, ages: Floats, catch: Floats) -> Series:
    ages, catch = ages[catch > 0], catch[catch > 0]
    first, last = (result.statistics.get(end) for end in ("first_age", "last_age"))
    used = (ages >= (first or 0)) & (ages <= (last or np.inf))
    Z = result.estimates.get("Z")
    label = ", ".join(filter(None, [group_name(result.group), f"Z = {Z.value:.3g}" if Z else ""]))
    return Series(label, ages, catch, result.curve, used=used)
