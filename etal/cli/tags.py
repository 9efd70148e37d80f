from typing import Any

import click

from etal.api.tags import TagInterval, TagMethod, tags
from etal.cli import options
from etal.cli.help import Command
from etal.cli.options import choices, column
from etal.cli.output import Output
from etal.inputs.tags import TagColumns, read_tag_returns
from etal.tables.reader import ReadOptions
from etal.units import TimeUnit


@click.command("tags", cls=Command)
@options.file
@click.option(
    "--method",
    type=choices(TagMethod),
    default="fabens",
    help="How to fit the returns.  [default: fabens]",
)
@click.option(
    "--ci", type=choices(TagInterval), default="wald", help="The kind of interval.  [default: wald]"
)
@options.resamples
@options.seed
@click.option(
    "--at",
    type=options.grid,
    metavar="A,B",
    help="With francis, the two lengths.  [default: from the data]",
)
@click.option(
    "--terms",
    metavar="A,B",
    help="With francis: variability, bias, season, outliers, or none.  [default: by AIC]",
)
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
    column("--increment", "The growth, in place of --recapture."),
    column("--time", "The times at liberty."),
    click.option(
        "--time-unit",
        type=choices(TimeUnit),
        help="The unit of the time at liberty.  [default: as the header says, or years]",
    ),
    column("--release-date", "The dates of release, in place of --time."),
    column("--recapture-date", "The dates of recapture."),
    column("--tag", "With a row for each capture, the tag numbers."),
    column("--date", "With a row for each capture, the dates."),
    column("--length", "With a row for each capture, the lengths."),
    options.date_order,
    column("--release-age", "The ages at release in years, to reconstruct those at recapture."),
    column("--otolith-age", "The ages read at recapture, to set beside them."),
    click.option("--drop-shrunken", is_flag=True, help="Leave out fish that came back shorter."),
    click.option(
        "--min-days",
        type=float,
        metavar="N",
        help="Leave out fish that were at liberty for fewer days.",
    ),
    options.by,
)
@options.reading
@options.reporting_with_residuals
def command(
    file: str, columns: TagColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Estimate Linf and K from tag returns.

    \b
    Examples:
      etal tags example:flounder-tags
      etal tags example:flounder-tags --method francis
      etal tags example:flounder-otoliths --growth-per-year 5.3
    """
    out.begin([file])
    ageing = flags["growth_per_year"] is not None or bool(columns.release_age)
    same_day = flags["method"] == "francis"  # to which such returns show the error of measuring
    returns, provenance = read_tag_returns(file, columns, reading, ageing, same_day)
    out.emit(
        tags(**returns, **flags, size_unit=provenance.unit_of("release length", "length")),
        provenance,
    )
