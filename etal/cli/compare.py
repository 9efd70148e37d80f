from typing import Any

import click

from etal.api.compare import compare
from etal.cli import growth_options, options
from etal.cli.help import GrowthCommand
from etal.cli.output import Output
from etal.errors import InputError
from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.tables.reader import ReadOptions


@click.command("compare", cls=GrowthCommand)
@options.files
@click.option(
    "--model",
    type=click.Choice(["vbgf", "richards", "gompertz", "logistic"], case_sensitive=False),
    help="The curve.  [default: vbgf]",
)
@growth_options.ci_of_tests
@growth_options.predict
@growth_options.curve
@options.gathered("columns", GrowthColumns, *growth_options.DATA)
@options.reading
@options.reporting
def command(
    files: tuple[str, ...], columns: GrowthColumns, reading: ReadOptions, out: Output, **flags: Any
) -> None:
    """Test whether groups share a growth curve.

    Kimura's tests, and every pattern of shared parameters, between
    the groups of --by or between several files.

    \b
    Example:
      etal compare example:survey --by sex
    """
    if not columns.by and len(files) < 2:
        raise InputError("There is nothing to compare. Add --by COLUMN, or give several files.")
    out.begin(files)
    data = read_sizes_at_age(files, columns._replace(compared=True), reading)
    keywords = data.keywords(columns) | options.given(flags)
    data.allow_for_repeats(keywords)
    out.emit(compare(**keywords), data.provenance)
