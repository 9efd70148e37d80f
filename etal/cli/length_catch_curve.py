from typing import Any

import click

from etal.api.length_catch_curve import Method, length_catch_curve
from etal.cli import frequency_options, options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.inputs.frequencies import FrequencyColumns, read_frequencies
from etal.tables.reader import ReadOptions


@click.command("length-catch-curve", cls=Command)
@options.file
@click.option(
    "--method",
    type=options.choices(Method),
    default="catch-curve",
    help="powell-wetherall gives L∞ and Z/K, and needs no curve.  [default: catch-curve]",
)
@frequency_options.growth
@click.option(
    "--lengths",
    metavar="FROM-TO",
    help="The classes to use, by their middles; either end may be open.  [default: the falling "
    "limb]",
)
@click.option("-M", "M", type=float, metavar="X", help="Natural mortality, to give F and E.")
@frequency_options.classes
@options.level
@options.gathered("columns", FrequencyColumns, *frequency_options.COLUMNS)
@options.reading
@options.reporting
def command(
    file: str,
    growth: str | None,
    lengths: str | None,
    columns: FrequencyColumns,
    reading: ReadOptions,
    out: Output,
    **flags: Any,
) -> None:
    """Estimate total mortality from lengths.

    \b
    Examples:
      etal length-catch-curve example:length-frequencies --linf 40 -K 0.6 -M 0.9
      etal length-catch-curve example:length-frequencies --method powell-wetherall
    """
    flags["first_length"], flags["last_length"] = options.span("--lengths", lengths)
    out.begin([file, growth])
    data, provenance = read_frequencies(file, columns, reading, dated=False, width=flags.pop("bin"))
    curve = frequency_options.for_each_group(growth, reading.where) if growth else None
    provenance.sources += [growth] if growth else []
    out.emit(length_catch_curve(**data, growth=curve, **flags), provenance)
