"""The flags that the commands for length frequencies share."""

from collections.abc import Callable, Mapping
from typing import Any

import click

from etal.cli import options
from etal.cli.file_names import one_file
from etal.cli.options import Command, column
from etal.inputs.frequencies import FrequencyColumns
from etal.inputs.stored_results import length_growth
from etal.tables.conditions import Condition
from etal.tables.formats.source import read_text

COLUMNS = (
    column("--length", "The lengths, or the length classes."),
    column(
        "--counts", "The numbers of fish, unless there is a column for each date.", also="--tally"
    ),
    click.option("--lower-edges", is_flag=True, help="The classes are named by their lower edges."),
    options.by,
)

dated_columns = options.gathered(
    "columns",
    FrequencyColumns,
    *COLUMNS,
    column("--date", "The dates, unless they head the columns."),
    options.date_order,
)


def curve(parameters: str) -> Callable[[Command], Command]:
    seasonal = click.option(
        "--seasonal", is_flag=True, help="Let growth oscillate within the year."
    )
    fix = click.option(
        "--fix",
        metavar="NAME=X",
        multiple=True,
        callback=lambda _, __, given: options.named_numbers(given),
        help=f"Fix {parameters}. Repeatable.",
    )
    by_month = click.option("--by-month", is_flag=True, help="Pool the samples of each month.")
    return lambda command: seasonal(fix(by_month(command)))


def classes(command: Command) -> Command:
    width = click.option("--bin", type=float, metavar="WIDTH", help="Make classes of this width.")
    start = click.option(
        "--bin-start", type=float, default=0.0, metavar="X", help="A class boundary.  [default: 0]"
    )
    return width(start(command))


def growth(command: Command) -> Command:
    for option in (
        click.option("-K", "K", type=float, metavar="X", help="Growth constant per year."),
        click.option("--linf", "Linf", type=float, metavar="X", help="Asymptotic length."),
        click.option(
            "--growth",
            type=one_file,
            metavar="FIT.json",
            help="The curve, as fit, tags, modes or elefan wrote it.",
        ),
    ):
        command = option(command)
    return command


def stored(growth: str, where: tuple[str, ...]) -> Any:
    return length_growth(growth, read_text(growth), list(map(Condition.of, where)), strict=True)


def for_each_group(growth: str, where: tuple[str, ...]) -> Any:
    """A function from a group's labels to its curve."""
    text, conditions = read_text(growth), list(map(Condition.of, where))

    def curve(labels: Mapping[str, str]) -> Any:
        own = [Condition.of(f"{name}={value}", [name]) for name, value in labels.items()]
        others = [condition for condition in conditions if condition.name not in labels]
        return length_growth(growth, text, own + others, strict=False)

    return curve
