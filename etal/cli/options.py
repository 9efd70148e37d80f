"""The flags that several commands share, gathered into one argument each."""

import math
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, get_args

import click

from etal.checks import plain_number
from etal.cli.file_names import one_file, path, several_files
from etal.cli.output import Output
from etal.errors import InputError, quoted
from etal.figure_options import FigureOptions
from etal.report.formats import FIGURES
from etal.tables.grid import Separator
from etal.tables.numbers import Decimal
from etal.tables.reader import ReadOptions
from etal.units import DateOrder, TimeUnit

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

MOST_GRID_VALUES = 2000


def choices(literal: Any) -> click.Choice[str]:
    return click.Choice(get_args(literal), case_sensitive=False)


def column(flag: str, help: str, multiple: bool = False, also: str | None = None) -> Decorator:
    flags = [flag, also] if also else [flag]
    return click.option(*flags, metavar="COL", type=_column_name, help=help, multiple=multiple)


def _column_name(text: str) -> str:
    if not text.strip():
        raise click.BadParameter("it is empty. Give a column's name or number.")
    return text


def _header_line(text: str) -> int | str:
    if text.lower() == "none":
        return "none"
    if not (text.isascii() and text.isdecimal() and len(text) < 10 and int(text) > 0):
        raise click.BadParameter("give the number of a line, counted from 1, or none.")
    return int(text)


def _size(text: str) -> tuple[float, ...]:
    found = [plain_number(own.strip()) for own in re.split("[xX×]", text.removesuffix("mm"))]
    if None in found:
        raise click.BadParameter(f"{text!r}: give the width and height in mm, such as 85x70.")
    return tuple(own or 0.0 for own in found)


def together(*options: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def gathered(name: str, kind: type, *options: Decorator) -> Decorator:
    """Add the options, and pass those named like the fields of `kind` as one argument."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**given: Any) -> None:
            values = {own: given.pop(own) for own in kind.__annotations__ if own in given}
            command(**given, **{name: kind(**values)})

        return together(*options)(wrapper)

    return decorate


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that have a value, so that the function's own defaults stand for the rest."""
    return {name: value for name, value in flags.items() if value is not None and value != ()}


def grid(text: str) -> list[float]:
    """Numbers of zero or more: one, a list with commas, or FROM:TO:STEP. A type for click."""
    numbers: list[float] = []
    for item in text.split(","):
        parts = [plain_number(part.strip()) for part in item.split(":")]
        known = [part for part in parts if part is not None and 0 <= part < 1e9]
        if len(known) != len(parts) or len(parts) > 3:
            raise click.BadParameter(
                f"{item!r}: give numbers of zero or more, as 3 or 1,2,5 or 0:2:0.1."
            )
        start, stop = known[0], known[min(1, len(known) - 1)]
        step = known[2] if len(known) == 3 else 1.0
        if stop < start or step == 0 or stop - start > step * (MOST_GRID_VALUES - len(numbers)):
            raise click.BadParameter(
                f"{item!r}: FROM:TO:STEP must rise, in at most {MOST_GRID_VALUES:,} steps."
            )
        steps = math.floor((stop - start) / step + 1e-9)
        numbers += [float(f"{start + place * step:.12g}") for place in range(steps + 1)]
    return sorted(set(numbers))


def numbers(text: str) -> list[float]:
    """Numbers with commas between, in the order given. A type for click."""
    found = [plain_number(part.strip()) for part in text.split(",")]
    if None in found:
        raise click.BadParameter(f"{text!r}: give numbers with commas between.")
    return [own or 0.0 for own in found]


def pair(text: str) -> tuple[str, str]:
    """NAME=VALUE. A type for click."""
    name, _, value = text.partition("=")
    if not (name.strip() and value.strip()):
        raise click.BadParameter(f"{text!r}: give a parameter, then =, then its value or column.")
    return name.strip(), value.strip()


def named_numbers(given: tuple[str, ...]) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, value in map(pair, given):
        if (number := plain_number(value)) is None or name.lower() in map(str.lower, found):
            raise click.BadParameter(f"{name}={value}: give each parameter once, with a number.")
        found[name] = number
    return found


def span(flag: str, text: str | None) -> tuple[float | None, float | None]:
    """The two ends of FROM-TO, either of which may be open."""
    number = r"([0-9]{1,9}(?:\.[0-9]+)?)?"
    found = re.fullmatch(f"{number} *[-:] *{number}", "-" if text is None else text.strip())
    if not found:
        raise InputError(
            f"{flag} {quoted(text or '')} is not FROM-TO. Write 3-9, or 3- for 3 and up."
        )
    first, last = (float(end) if end else None for end in found.groups())
    return first, last


file = click.argument("file", type=one_file)
files = click.argument("files", metavar="FILE...", nargs=-1, required=True, callback=several_files)
by = column("--by", "Analyse each value of this column separately. Repeatable.", multiple=True)
tally = column("--tally", "Each row stands for this many fish, as if it were repeated.")
fish = column("--fish", "Rows with one label are readings of one fish; count it once.")
categorical = column(
    "--categorical", "A covariate whose numbers are only labels. Repeatable.", multiple=True
)
resamples = click.option(
    "--resamples", type=int, metavar="N", help="For the bootstrap.  [default: 1000]"
)
seed = click.option("--seed", type=int, metavar="N", help="For the bootstrap.  [default: 1980]")
drop_outliers = click.option(
    "--drop-outliers", is_flag=True, help="Leave out gross outliers, rather than only name them."
)
_RESIDUALS = click.option(
    "--residuals",
    type=path,
    metavar="OUT",
    help="Write each row's fitted value and residual as CSV.",
)
age_unit = click.option(
    "--age-unit",
    type=choices(TimeUnit),
    help="The unit of the ages.  [default: as the header says, or years]",
)
stratified = click.option(
    "--stratified", type=float, metavar="WIDTH", help="Fish were aged by length classes this wide."
)
readings = click.option("--readings", metavar="COL,COL...", help="A column for each reading.")
reference = column("--reference", "The reader to compare the others with; or known or agreed ages.")
mature = click.option(
    "--mature", metavar="CODE,CODE...", help="The stages that are mature, unless the labels say so."
)
catch_curve_ages = together(
    click.option(
        "--ages",
        metavar="FROM-TO",
        help="The ages of the catch curve; either end may be open.  [default: from the peak]",
    ),
    click.option(
        "--pool-from", type=float, metavar="AGE", help="Treat this age and all older as one."
    ),
    click.option(
        "--truncated", is_flag=True, help="Fish older than the last age were not counted."
    ),
)
level = click.option(
    "--level", type=float, default=0.95, metavar="X", help="Confidence level.  [default: 0.95]"
)
date_order = click.option(
    "--date-order",
    type=choices(DateOrder),
    help="For dates in which day and month could be swapped.",
)

_READING = (
    click.option("--sheet", metavar="NAME", help="Which sheet of a workbook, by name or number."),
    click.option(
        "--where",
        metavar="COL=VALUE",
        multiple=True,
        help="Use only these rows: sex=F, or sex=F,M; also !=, <, <=, > and >=. Repeatable.",
    ),
    click.option(
        "--missing",
        metavar="COL=CODE",
        multiple=True,
        help="A code for unknown, such as age=-9; without COL=, in every column. Repeatable.",
    ),
    click.option(
        "--header-line",
        type=_header_line,
        metavar="N|none",
        help="The line that names the columns.",
    ),
    click.option(
        "--separator", type=choices(Separator), help="What separates the columns of text."
    ),
    click.option(
        "--decimal", type=choices(Decimal), help="The decimal mark, if 1,234 is ambiguous."
    ),
    click.option(
        "--encoding", metavar="NAME", help="For text that is not Unicode or Windows-1252."
    ),
    click.option("--skip-bad-rows", is_flag=True, help="List unusable rows and go on."),
)

_SIZE_UNIT = click.option(
    "--size-unit",
    "--length-unit",
    metavar="UNIT",
    help="mm, cm, m or in, if the header does not say. φ′ and M depend on it.",
)
reading = gathered("reading", ReadOptions, *_READING, _SIZE_UNIT)
reading_without_sizes = gathered("reading", ReadOptions, *_READING)

_REPORT = (
    click.option(
        "--format",
        type=click.Choice(["text", "html", "docx", "xlsx", "json", "csv"], case_sensitive=False),
        help="The kind of report.  [default: text, or as --output's extension says]",
    ),
    click.option(
        "--digits",
        type=click.IntRange(1, 15),
        metavar="N",
        help="Significant digits to show.  [default: as the standard errors warrant]",
    ),
    click.option("--table", metavar="NAME", help="Write this one table of the result, as CSV."),
    click.option(
        "--output",
        type=path,
        metavar="FILE",
        multiple=True,
        help="Write the report here; .docx and .html have the figure and methods too. Repeatable.",
    ),
    click.option(
        "--dismiss",
        metavar="CODE",
        multiple=True,
        help="Close the question with this code: etal has read the data rightly. Repeatable.",
    ),
)
_FIGURE = (
    click.option(
        "--plot",
        type=path,
        metavar="FILE",
        multiple=True,
        help="A PNG, SVG, PDF, TIFF or EPS figure; - draws in the terminal. Repeatable.",
    ),
    click.option(
        "--figure-size", type=_size, metavar="WxH", help="Width and height in mm, as 85x70."
    ),
    click.option(
        "--dpi", type=int, metavar="N", help="Dots per inch, for PNG and TIFF.  [default: 300]"
    ),
    click.option("--grey", is_flag=True, help="No colour."),
    click.option("--no-residuals", is_flag=True, help="No panel of residuals."),
    click.option("--xlabel", metavar="TEXT", help="The label of the x axis."),
    click.option("--ylabel", metavar="TEXT", help="The label of the y axis."),
)


def _with_figure(*more: Decorator) -> Decorator:
    output, look = (
        gathered("out", Output, *_REPORT, *more),
        gathered("look", FigureOptions, *_FIGURE),
    )
    return lambda command: look(output(command))


reporting, reporting_with_residuals = _with_figure(), _with_figure(_RESIDUALS)
reporting_with_figures = _with_figure(
    click.option(
        "--figures", type=path, metavar="FOLDER", help="Write each figure into this folder."
    ),
    click.option(
        "--figure-format",
        type=click.Choice(FIGURES, case_sensitive=False),
        default="png",
        help="The file type for --figures.  [default: png]",
    ),
)
reporting_without_figure = gathered("out", Output, *_REPORT)
