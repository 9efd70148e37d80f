from typing import Any

import click

from etal.api.compare import compare
from etal.cli import growth_options, options
from etal.cli.output import Output
from etal.errors import InputError
from etal.inputs.fit import GrowthColumns, read_sizes_at_age
from etal.tables.reader import ReadOptions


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
    out.emit(compare(**data.keywords(columns), **options.given(flags)), data.provenance)
