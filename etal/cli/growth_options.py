"""The flags that describe sizes at age and their curve, shared by fit, compare and dialogue."""

import click

from etal.api.fit import SCATTERS, Form
from etal.checks import plain_number
from etal.cli import options
from etal.cli.options import Command, choices, column

_COUNTS = column("--counts", "The number of fish behind each mean size, to weight it by.")
BASIC_COLUMNS = (
    column("--age", "The ages."),
    column("--length", "The lengths."),
    column(
        "--weight", "The weights, to fit growth in weight. For a --wide table, give the word all."
    ),
    _COUNTS,
)
_DATES = (
    column("--date", "Sampling dates, to turn age groups into fractional ages."),
    click.option(
        "--birthday",
        metavar="MM-DD",
        help="The day on which fish are taken to hatch.  [default: 01-01]",
    ),
    click.option(
        "--ages-turn", metavar="MM-DD", help="The day on which ages go up, if not the birthday."
    ),
    click.option(
        "--edge",
        metavar="COL=LABEL",
        help="The column and label that mark fish whose ring for this year has not yet formed.",
    ),
    options.date_order,
)
SHAPES = (
    click.option("--wide", is_flag=True, help="The table has a column for each age."),
    *_DATES,
)
_SAMPLING = (
    options.tally,
    options.fish,
    column("--cluster", "Labels the rows of one fish or haul, for intervals that allow for it."),
    options.stratified,
    click.option("--min-size", metavar="X|COL", help="No shorter fish was kept; allow for that."),
    click.option("--max-age", type=float, metavar="X", help="Leave out older fish."),
)
DATA = (
    *BASIC_COLUMNS,
    column("--variance", "The variance of each mean size, to weight it by the inverse."),
    options.by,
    options.age_unit,
    *_SAMPLING,
    *SHAPES,
)
_BIN_START = click.option(
    "--bin-start", type=float, metavar="X", help="A boundary of the classes of --stratified."
)
sampling = options.together(_COUNTS, *_SAMPLING, _BIN_START, *_DATES)
seasonal = click.option("--seasonal", is_flag=True, help="Let growth oscillate within the year.")
force_asymptote = click.option(
    "--force-asymptote", type=float, metavar="X", help="Fix Linf or Winf."
)
ci_of_tests = click.option(
    "--ci",
    type=click.Choice(["profile", "wald", "robust"], case_sensitive=False),
    help="The kind of interval. With robust, the tests are robust too.  [default: profile]",
)


def _fixed(
    ctx: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> dict[str, float] | None:
    return options.named_numbers(given) or None


fix = click.option(
    "--fix",
    metavar="NAME=X",
    multiple=True,
    callback=_fixed,
    help="Hold a parameter, such as t0=0; t0 and K are in years. Repeatable.",
)


def _priors(
    ctx: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> dict[str, list[float]] | None:
    found: dict[str, list[float]] = {}
    for name, text in map(options.pair, given):
        numbers = [plain_number(own.strip()) for own in text.split(",")]
        if len(numbers) != 2 or None in numbers or name in found:
            raise click.BadParameter(f"{name}={text}: give each parameter once, as Linf=300,30.")
        found[name] = [own or 0.0 for own in numbers]
    return found or None


def sizes_or_shares(text: str) -> list[float | str]:
    """As `options.grid`, but an item may be a percentage. A type for click."""
    shares = [item.strip() for item in text.split(",") if item.strip().endswith("%")]
    sizes = ",".join(item for item in text.split(",") if item.strip() not in shares)
    return [*(options.grid(sizes) if sizes or not shares else ()), *shares]


prior = click.option(
    "--prior",
    metavar="NAME=MEAN,SD",
    multiple=True,
    callback=_priors,
    help="A normal prior on Linf, K, and L0 or t0; gives the posterior. Repeatable.",
)
predict = click.option(
    "--predict", type=options.grid, metavar="AGES", help="Sizes at these ages: 1,2,5 or 0:10:1."
)


def curve(command: Command) -> Command:
    for option in (
        options.drop_outliers,
        options.level,
        click.option(
            "--errors",
            type=click.Choice([*SCATTERS, "auto"], case_sensitive=False),
            help="How sizes scatter; auto chooses by AICc.  [default: normal]",
        ),
        click.option("--form", type=choices(Form), help="L0 also reports the size at age zero."),
        _BIN_START,
        seasonal,
        fix,
        click.option("--shape", type=float, metavar="M", help="Fix the m of the Richards curve."),
        click.option(
            "-b", "b", type=float, metavar="X", help="Of W = a L^b, for weights.  [default: 3]"
        ),
        click.option("--max-weight", type=float, metavar="GRAMS", help="Estimate D from this."),
        click.option(
            "-D", "D", type=float, metavar="X", help="The 1980 shape constant.  [default: 1]"
        ),
    ):
        command = option(command)
    return command
