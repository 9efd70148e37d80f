import click

from etal import checks
from etal.checks import Range
from etal.cli import options
from etal.cli.output import Output
from etal.fishery.length_weight import analyse_length_weight
from etal.groups import group_name
from etal.inputs import tallies
from etal.provenance import Lines
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Report
from etal.report.residuals import Observations
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection

TESTS = "Do the groups share a slope, an intercept at that slope, or a line? A small p says no"


@click.command("length-weight")
@options.file
@options.column("--length", "The lengths.")
@options.column("--weight", "The weights.")
@options.tally
@options.by
@options.drop_outliers
@options.level
@options.reading
@options.reporting_with_residuals
def command(
    file: str,
    length: str | None,
    weight: str | None,
    tally: str | None,
    by: tuple[str, ...],
    drop_outliers: bool,
    level: float,
    reading: ReadOptions,
    out: Output,
) -> None:
    """Fit W = a L^b, and compare groups.

    \b
    Example:
      etal length-weight example:survey --by sex
    """
    checks.confidence_level(level)
    out.begin([file])
    needs = (names.LENGTH, length), (names.WEIGHT, weight)
    table = open_table(file, reading, needs)
    tallied = tallies.tally_column(table, tally)
    columns = table.in_order(*needs, taken=[tallied] if tallied else [])
    selection = Selection(table, reading, [*columns, tallied], by=by)
    L, W = (selection.numbers(column, Range.POSITIVE) for column in columns)
    fish = tallies.read_tally(selection, tallied, tally)
    kept, groups, provenance = selection.finish()
    kept, groups = tallies.repeated(fish, kept, groups)
    L, W = L[kept], W[kept]
    lines = selection.lines[kept]
    analysis = analyse_length_weight(L, W, groups, level, drop_outliers, Lines(lines))

    def chart() -> Chart:
        series = [
            Series(group_name(result.group), L[rows], W[rows], result.curve).marking(
                result, drop_outliers, length=L[rows], weight=W[rows]
            )
            for result, rows in zip(analysis.results, groups.members())
        ]
        x_label, y_label = (axis_label(n, provenance.units.get(n)) for n in ("length", "weight"))
        return Chart(series, x_label, y_label, log_residuals=True)

    report = Report(
        "length-weight",
        "W = a L^b, by regression on logarithms",
        {"level": level, "drop_outliers": drop_outliers},
        analysis,
        provenance,
        added=("length_min", "length_max"),
        captions={"tests": TESTS, "pooled": "If they do"},
    )
    observations = (
        Observations(
            r.group,
            lines[rows],
            {"length": L[rows], "weight": W[rows]},
            r.curve(L[rows]) if r.curve else None,
        )
        for r, rows in zip(analysis.results, groups.members())
    )
    out.emit(report, chart, observations)
