import click

from etal import checks
from etal.checks import Range
from etal.cli import options
from etal.cli.output import Output
from etal.fishery.length_weight import analyse_length_weight
from etal.groups import group_name
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Report
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection

TESTS = "Do the groups share a slope, an intercept at that slope, or a line? A small p says no"


@click.command("length-weight")
@options.file
@options.column("--length", "The lengths.")
@options.column("--weight", "The weights.")
@options.by
@options.level
@options.reading
@options.reporting
def command(
    file: str,
    length: str | None,
    weight: str | None,
    by: tuple[str, ...],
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
    table = open_table(file, reading)
    columns = table.in_order((names.LENGTH, length), (names.WEIGHT, weight))
    selection = Selection(table, reading, columns, by=by)
    L, W = (selection.numbers(column, Range.POSITIVE) for column in columns)
    kept, groups, provenance = selection.finish()
    L, W = L[kept], W[kept]
    analysis = analyse_length_weight(L, W, groups, level)

    def chart() -> Chart:
        series = [
            Series(group_name(result.group), L[rows], W[rows], result._curve)
            for result, rows in zip(analysis.results, groups.members())
        ]
        x_label, y_label = (axis_label(column.role.noun, column.unit) for column in columns)
        return Chart(series, x_label, y_label, log_residuals=True)

    report = Report(
        "length-weight",
        "W = a L^b, by regression on logarithms",
        {"level": level},
        analysis,
        provenance,
        captions={"tests": TESTS, "pooled": "If they do"},
    )
    out.emit(report, chart)
