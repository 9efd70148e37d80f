from typing import Any

import click

from etal.cli import growth_options, options
from etal.cli.output import Output
from etal.errors import InputError
from etal.growth.compare import compare_groups
from etal.inputs.fit import GrowthColumns, read_sizes_at_age
from etal.report.document import Report
from etal.tables.reader import ReadOptions
from etal.views import fit as growth


@click.command("compare")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@growth_options.curve
@growth_options.columns
@options.reading
@options.reporting
def command(
    files: tuple[str, ...], columns: GrowthColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Test whether groups share a growth curve.

    Kimura's likelihood-ratio tests, between the groups of --by or between several files.

    \b
    Example:
      etal compare example:survey --by sex
    """
    if not columns.by and len(files) < 2:
        raise InputError("There is nothing to compare. Add --by COLUMN, or give several files.")
    out.begin(files)
    data = read_sizes_at_age(files, columns, reading)
    chosen = growth_options.fit_options(data, method="nls", **flags)
    analysis = compare_groups(data.sample, data.groups, chosen)
    report = Report(
        "compare",
        growth.title(chosen),
        growth.settings(chosen),
        analysis,
        data.provenance,
        subtitle=growth.subtitle(chosen),
        units=growth.units(chosen, data.provenance.units.get(data.measure)),
        captions={"tests": "Do the groups share this parameter? A small p says that they differ"},
    )
    out.emit(report, lambda: growth.chart(data, analysis, chosen))
