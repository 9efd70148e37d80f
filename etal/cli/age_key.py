from collections import defaultdict
from dataclasses import replace

import click
import numpy as np

from etal.checks import Range
from etal.cli import options
from etal.cli.options import column
from etal.cli.output import Output
from etal.fishery.age_key import KeyOptions, Measured, analyse_age_key
from etal.groups import group_name
from etal.inputs import tallies
from etal.numerics.distributions import normal_quantile
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Report
from etal.results import Analysis
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection

CAPTIONS = {
    "totals": "Fish measured: those aged, those given an age by the key, and the rest",
    "key": "The key: the share of each age among the aged fish of each length class",
}


@click.command("age-key")
@options.file
@options.gathered(
    "key",
    KeyOptions,
    click.option(
        "--bin", "width", type=float, required=True, metavar="WIDTH", help="Of a length class."
    ),
    click.option(
        "--bin-start",
        "start",
        type=float,
        default=0.0,
        metavar="X",
        help="A class boundary.  [default: 0]",
    ),
    click.option(
        "--midpoints", is_flag=True, help="Give each fish its class's midpoint, as Dorn did."
    ),
    options.level,
)
@column("--age", "The ages; empty for fish that were only measured.")
@column("--length", "The lengths.")
@column("--counts", "The number of fish that each row stands for.", also="--tally")
@column("--stratum", "Make a key for each of these, and combine them by catch at age.")
@column("--catch", "The stratum's whole catch in numbers.  [default: the number measured]")
@options.by
@options.reading
@options.reporting
def command(
    file: str,
    key: KeyOptions,
    age: str | None,
    length: str | None,
    counts: str | None,
    stratum: str | None,
    catch: str | None,
    by: tuple[str, ...],
    reading: ReadOptions,
    out: Output,
) -> None:
    """Mean length at age from an aged subsample.

    FILE has every measured fish. The CSV goes straight into etal fit --variance variance.

    \b
    Example:
      etal age-key example:two-phase --bin 4 --stratum area --catch area_catch
    """
    out.begin([file])
    table = open_table(file, reading, [(names.AGE, age), (names.LENGTH, length)])
    number = table.column(names.COUNTS, counts) if counts else tallies.tally_column(table, None)
    caught = table.column(names.CATCH, catch) if catch else None
    layer = table.labels("--stratum", stratum) if stratum else None
    aged, measured = table.in_order((names.AGE, age), (names.LENGTH, length))
    selection = Selection(table, reading, [aged, measured, number, caught], [layer], by)
    lengths = selection.numbers(measured, Range.POSITIVE)
    ages = selection.numbers(aged, Range.NOT_NEGATIVE, optional=True)
    numbers = selection.numbers(number, Range.NOT_NEGATIVE) if number else None
    if not number:
        tallies.hint_at_counts(selection, "To use it, name it with --counts.")
    elif not counts:
        selection.note(f"Each row stands for as many fish as its {number.name} says.")
    catches = selection.numbers(caught, Range.POSITIVE) if caught else None
    strata = selection.labels(layer) if layer else None
    rows, groups, provenance = selection.finish()

    fish = Measured(
        lengths[rows],
        ages[rows],
        (np.ones_like(lengths) if numbers is None else numbers)[rows],
        strata and strata.take(rows),
        None if catches is None else catches[rows],
    )
    if aged.unit not in (None, "years"):  # so that etal fit reads the unit from the CSV
        key = replace(key, age_name=f"age_{aged.unit}")
    analysis = analyse_age_key(fish, groups, key)
    unit = provenance.units.get("length")
    report = Report(
        "age-key",
        "Mean length and proportion at age, by an age-length key",
        {"bin": key.width, "bin_start": key.start, "midpoints": key.midpoints, "level": key.level},
        analysis,
        provenance,
        captions=CAPTIONS,
        csv_names={"length": f"length_{unit}"} if unit else {},
        compact=True,
        listed=("variance",),
    )
    labels = axis_label("age", aged.unit or "years"), axis_label("mean length", unit)
    out.emit(report, lambda: Chart(_series(analysis, key), *labels, residuals=False))


def _series(analysis: Analysis, key: KeyOptions) -> list[Series]:
    age_name, multiple = key.age_name, normal_quantile(key.level)
    points = defaultdict(list)
    for result in analysis.results:
        if result.status == "ok":
            group, mean = dict(result.group), result.estimates["length"]
            age, reach = float(group.pop(age_name)), multiple * (mean.se or 0.0)
            points[group_name(group)].append((age, mean.value, reach, result.statistics["catch"]))
    return [
        Series(label, age, mean, errors=reach, counts=catch)
        for label, rows in points.items()
        for age, mean, reach, catch in [np.array(rows).T]
    ]
