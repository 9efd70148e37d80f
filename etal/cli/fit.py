from typing import Any

import click

from etal.api.fit import Interval, Method, ModelName, fit_groups, implying_least_squares
from etal.cli import growth_options, options
from etal.cli.help import GrowthCommand
from etal.cli.options import choices
from etal.cli.output import Output
from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.reader import ReadOptions


@click.command("fit", cls=GrowthCommand)
@options.files
@click.option(
    "--method",
    type=choices(Method),
    help="The 1980 method, made for mean sizes; or least squares.  "
    "[default: etal1, unless a flag needs nls]",
)
@growth_options.force_asymptote
@click.option("--trace", is_flag=True, help="Show the steps of the 1980 search for L∞.")
@growth_options.predict
@click.option(
    "--age-at",
    type=growth_options.sizes_or_shares,
    metavar="SIZES",
    help="The ages at these sizes; 95% is that share of the asymptote.",
)
@growth_options.prior
@click.option("--model", type=choices(ModelName), help="The curve.  [default: vbgf]")
@click.option("--stevens", is_flag=True, help="With --shape, fit size^(1-m) as Stevens did.")
@click.option(
    "--spans", type=options.grid, metavar="A,B,C", help="Fit again to the ages up to each of these."
)
@click.option(
    "--ci", type=choices(Interval), help="The kind of interval.  [default: profile with nls]"
)
@options.resamples
@options.seed
@growth_options.curve
@options.gathered(
    "columns",
    GrowthColumns,
    *growth_options.DATA,
    click.option(
        "--vary",
        type=options.pair,
        metavar="NAME=COL",
        multiple=True,
        help="Let a parameter depend on a column. Repeatable.",
    ),
    options.categorical,
    options.column("--random", "Give each fish, lake or year its own Linf and K."),
)
@options.reading
@options.reporting_with_residuals
def command(
    files: tuple[str, ...], columns: GrowthColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Fit a growth curve to sizes at age.

    FILE is a table, - for standard input, or example:NAME. Several files are one group each.

    \b
    Examples:
      etal fit example:bluefin-tuna -D 0.3
      etal fit example:survey --method nls --by sex --predict 1:5
    """
    out.begin(files)
    data = read_sizes_at_age(files, columns, reading)
    keywords = data.keywords(columns) | options.given(flags)
    least_squares = flags["method"] == "nls" or (
        not flags["method"] and implying_least_squares(keywords)
    )
    keywords["trace"] |= out.table == "trials" and not least_squares
    if least_squares or columns.ci:
        data.allow_for_repeats(keywords)
    analysis = fit_groups(**keywords, summary=out.table == "summary")
    out.emit(analysis, data.provenance)
