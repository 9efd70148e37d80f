from dataclasses import replace
from typing import Any

import click
import numpy as np

from etal.cli import growth_options, options
from etal.cli.options import choices
from etal.cli.output import Output
from etal.cli.progress import fits_done
from etal.errors import InputError
from etal.growth.fit import fit_growth
from etal.growth.options import Interval, Method, ModelName
from etal.inputs.fit import GrowthColumns, read_sizes_at_age
from etal.report.document import Report, Spread
from etal.tables.reader import ReadOptions
from etal.views import fit as growth

FEWEST_TO_SUMMARISE = 5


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
    files: tuple[str, ...],
    trace: bool,
    predict: list[float] | None,
    spans: list[float] | None,
    columns: GrowthColumns,
    reading: ReadOptions,
    out: Output,
    **flags: Any,
) -> None:
    """Fit a growth curve to sizes at age.

    FILE is a table, - for standard input, or example:NAME. Several files are one group each.

    \b
    Examples:
      etal fit example:bluefin-tuna -D 0.3
      etal fit example:survey --method nls --by sex --predict 1:5
    """
    classic = flags["method"] == "etal1"
    if trace and not classic:
        raise InputError("--trace shows the 1980 search. Drop it, or drop --method nls.")
    out.begin(files)
    if trace and out.format == "csv":
        out.table = out.table or "trials"

    data = read_sizes_at_age(files, columns, reading)
    chosen = growth_options.fit_options(data, **flags)
    analysis = fit_growth(
        data.sample,
        data.groups,
        chosen,
        spans=spans or (),
        predict=None if predict is None else np.array(predict),
        summary=len(data.groups.labels) >= FEWEST_TO_SUMMARISE or out.table == "summary",
        progress=fits_done,
    )
    if classic and not trace and out.table != "trials":
        results = (
            replace(r, tables={k: v for k, v in r.tables.items() if k != "trials"})
            for r in analysis.results
        )
        analysis = replace(analysis, results=tuple(results))
    report = Report(
        "fit",
        growth.title(chosen),
        growth.settings(chosen) | {"spans": spans, "max_age": columns.max_age},
        analysis,
        data.provenance,
        subtitle=growth.subtitle(chosen),
        units=growth.units(chosen, data.provenance.units.get(data.measure)),
        captions={"trials": "Improving trials; the last is the answer", **growth.CAPTIONS},
        listed=growth.LISTED.get(chosen.model, ()),
        spread=Spread("predictions", "age") if predict else None,
    )
    out.emit(
        report,
        lambda: growth.chart(data, analysis, chosen),
        growth.observations(data, analysis, chosen),
    )
