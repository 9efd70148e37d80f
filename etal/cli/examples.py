import sys

import click

from etal import examples
from etal.cli.output import width_of
from etal.report.layout import paragraph


@click.command("examples")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the bundled data, or print one set as CSV.

    Any command reads them as example:NAME.

    \b
    Example:
      etal examples bluefin-tuna
    """
    if name:
        click.echo(examples.read(name.removeprefix(examples.PREFIX)), nl=False)
        return
    for example, about in examples.CATALOGUE.items():
        print(*paragraph(f"{example:<21}{about}", width_of(sys.stdout)), sep="\n")
