import click

from etal.api.inspect import inspect
from etal.cli import options
from etal.cli.help import Command
from etal.cli.output import Output
from etal.tables.reader import ReadOptions


@click.command("inspect", cls=Command)
@options.file
@options.reading_without_sizes
@options.reporting_without_figure
def command(file: str, reading: ReadOptions, out: Output) -> None:
    """Show what etal sees in a file, and which commands suit it.

    \b
    Example:
      etal inspect example:survey
    """
    out.begin([file])
    out.emit(inspect(file, **{k: v for k, v in reading._asdict().items() if k != "size_unit"}))
