from typing import Any

import click

from etal.api.fit import Interval, Method, ModelName, fit_groups
from etal.cli import growth_options, options
from etal.cli.options import choices
from etal.cli.output import Output
from etal.cli.progress import fits_done
from etal.inputs.fit import GrowthColumns, read_sizes_at_age
from etal.tables.reader import ReadOptions


@click.command("fit")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--method",
    type=choices(Method),
    default="etal1",
    help="The 1980 method, made for mean sizes; or least squares.  [default: etal1]",
)
@click.option("--seasonal", is_flag=True, help="Let growth oscillate within the year.")
@click.option("--force-asymptote", type=float, metavar="X", help="Fix Linf or Winf.")
@click.option("--trace", is_flag=True, help="Show the improving trials of the 1980 search.")
@click.option(
    "--predict", type=options.grid, metavar="AGES", help="Sizes at these ages: 1,2,5 or 0:10:1."
)
@click.option("--model", type=choices(ModelName), default="vbgf", help="With nls.  [default: vbgf]")
@click.option("--shape", type=float, metavar="M", help="Fix the m of the Richards curve.")
@click.option("--stevens", is_flag=True, help="With --shape, fit size^(1-m) as Stevens did.")
@click.option(
    "--spans", type=options.grid, metavar="A,B,C", help="With nls, refit on the first years."
)
@click.option("--ci", type=choices(Interval), help="[default: profile with nls; else none]")
@click.option("--resamples", type=int, metavar="N", help="For the bootstrap.  [default: 1000]")
@click.option("--seed", type=int, metavar="N", help="For the bootstrap.  [default: 1980]")
@options.column("--cluster", "Resample whole fish or hauls, as this column labels them.")
@growth_options.curve
@growth_options.columns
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
    flags["trace"] |= out.table == "trials" and flags["method"] == "etal1"
    data = read_sizes_at_age(files, columns, reading)
    analysis = fit_groups(
        **data.keywords(columns),
        **options.given(flags),
        summary=out.table == "summary",
        progress=fits_done,
    )
    out.emit(analysis, data.provenance)
