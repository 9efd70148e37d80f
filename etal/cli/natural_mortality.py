from typing import Any

import click

from etal.api.natural_mortality import natural_mortality
from etal.cli import frequency_options, options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.errors import InputError
from etal.provenance import Provenance


@click.command("natural-mortality", cls=Command)
@frequency_options.growth
@click.option(
    "--size-unit",
    "--length-unit",
    type=click.Choice(["cm", "mm", "m", "in"]),
    help="Of L∞.  [default: as the fit says, or cm]",
)
@click.option("--temperature", type=float, metavar="X", help="The water's yearly mean, in °C.")
@click.option("--max-age", type=float, metavar="X", help="The oldest age known, in years.")
@click.option("--where", metavar="COL=VALUE", multiple=True, help="Pick one group of --growth.")
@options.reporting
def command(growth: str | None, where: tuple[str, ...], out: Output, **flags: Any) -> None:
    """Estimate natural mortality M from growth or the oldest age.

    \b
    Examples:
      etal natural-mortality --linf 40 -K 0.6 --temperature 26 --max-age 6
    """
    if where and not growth:
        raise InputError("--where picks one result of --growth. Add that, or drop it.")
    out.begin([growth])
    curve = frequency_options.stored(growth, where) if growth else None
    out.emit(natural_mortality(growth=curve, **flags), Provenance([growth] if growth else []))
