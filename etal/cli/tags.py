import click
import numpy as np

from etal import checks
from etal.checks import Ints, Range
from etal.cli import options
from etal.cli.options import choices, column
from etal.cli.output import Output
from etal.errors import InputError
from etal.groups import group_name
from etal.inputs.tags import TagColumns, read_tag_returns
from etal.provenance import Lines
from etal.report.chart import Chart, Series, axis_label
from etal.report.document import Report
from etal.report.residuals import Observations
from etal.results import Analysis, Result
from etal.tables.reader import ReadOptions
from etal.tagging.fabens import Returns
from etal.tagging.tags import (
    TagInterval,
    TagMethod,
    analyse_tags,
    expected_growth,
    method_lines,
    release_ages,
    with_ages,
)
from etal.units import TimeUnit


@click.command("tags")
@options.file
@click.option("--method", type=choices(TagMethod), default="fabens", help="[default: fabens]")
@click.option("--ci", type=choices(TagInterval), default="wald", help="[default: wald]")
@options.drop_outliers
@options.level
@click.option(
    "--growth-per-year", type=float, metavar="X", help="Take age at release as length over this."
)
@options.gathered(
    "columns",
    TagColumns,
    column("--release", "The lengths at release."),
    column("--recapture", "The lengths at recapture."),
    column("--time", "The times at liberty."),
    click.option(
        "--time-unit", type=choices(TimeUnit), help="[default: as the header says, or years]"
    ),
    column("--release-date", "The dates of release, in place of --time."),
    column("--recapture-date", "The dates of recapture."),
    options.date_order,
    column("--release-age", "The ages at release in years, to reconstruct those at recapture."),
    column("--otolith-age", "The ages read at recapture, to set beside them."),
    click.option("--drop-shrunken", is_flag=True, help="Leave out fish that came back shorter."),
    options.by,
)
@options.reading
@options.reporting_with_residuals
def command(
    file: str,
    method: TagMethod,
    ci: TagInterval,
    drop_outliers: bool,
    level: float,
    growth_per_year: float | None,
    columns: TagColumns,
    reading: ReadOptions,
    out: Output,
) -> None:
    """Estimate Linf and K from tag returns.

    \b
    Examples:
      etal tags example:flounder-tags
      etal tags example:flounder-otoliths --growth-per-year 5.3
    """
    checks.confidence_level(level)
    if growth_per_year is not None:
        checks.number("--growth-per-year", growth_per_year, Range.POSITIVE)
        if columns.release_age:
            raise InputError("Give --release-age or --growth-per-year, not both.")
    out.begin([file])
    ageing = bool(growth_per_year or columns.release_age)
    data = read_tag_returns(file, columns, reading, ageing)
    returns = Returns(data.release, data.recapture, data.years)
    lines = Lines(np.array(data.names["line"]))
    at_release = (
        release_ages(data.release, growth_per_year) if growth_per_year else data.release_ages
    )

    def analyse(rows: Ints) -> Result:
        result = analyse_tags(
            returns.take(rows), method, ci, level, drop_outliers, lines.take(rows)
        )
        if at_release is None:
            return result
        otolith = None if data.otolith_ages is None else data.otolith_ages[rows]
        names = {name: [values[row] for row in rows] for name, values in data.names.items()}
        return with_ages(result, at_release[rows], data.years[rows], otolith, names)

    results = data.groups.each(analyse)
    unit = data.provenance.unit_of("release length", "recapture length")

    def chart() -> Chart:
        middle, rate = (data.release + data.recapture) / 2, returns.growth / data.years
        series = [
            Series(group_name(result.group), middle[rows], rate[rows], result.curve).marking(
                result, drop_outliers, line=lines.numbers[rows] * 1.0
            )
            for result, rows in zip(results, data.groups.members())
        ]
        if (
            len(results) == 1 and "methods" in results[0].tables
        ):  # one group leaves room for both methods
            series = [
                series[0]._replace(label=name, curve=line, show_points=not place)
                for place, (name, line) in enumerate(method_lines(results[0]).items())
            ]
        x_label = axis_label("mean length at liberty", unit)
        return Chart(series, x_label, axis_label("growth per year", unit), residuals=False)

    report = Report(
        "tags",
        f"Growth of tagged fish, by {'Fabens' if method == 'fabens' else 'Gulland and Holt'}",
        {
            "method": method,
            "ci": ci,
            "level": level,
            "growth_per_year": growth_per_year,
            "drop_outliers": drop_outliers,
        },
        Analysis(results=results),
        data.provenance,
        units={"K": "per year", "Linf": unit or ""},
        captions={"methods": "Both methods", "ages": "Age at recapture, in years"},
    )
    observations = (
        Observations(
            r.group,
            lines.numbers[rows],
            own._asdict() | {"growth": own.growth},
            expected_growth(r, own),
        )
        for r, rows in zip(results, data.groups.members())
        for own in [returns.take(rows)]
    )
    out.emit(report, chart, observations)
