from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import click

from etal.api.yield_per_recruit import RickerForm, ricker_yield, yield_per_recruit
from etal.checks import plain_number
from etal.cli import options
from etal.cli.file_names import one_file
from etal.cli.help import Command
from etal.cli.options import column
from etal.cli.output import Output
from etal.diagnostics import Diagnostic, caution
from etal.errors import InputError, listing, quoted
from etal.flags import flag_of
from etal.inputs.stored_results import ages_at_maturity, weight_growth
from etal.inputs.yield_per_recruit import read_weights_at_age
from etal.provenance import Provenance
from etal.results import Analysis
from etal.tables.conditions import Condition
from etal.tables.reader import ReadOptions

TWOFOLD = 2.0


class CurveFlags(NamedTuple):
    growth: str | None
    length_weight: str | None
    winf: float | None
    K: float | None
    t0: float | None
    a: float | None
    b: float | None
    recruit_age: float | None
    last_age: float | None


class TableFlags(NamedTuple):
    method: str | None
    plus_group: bool
    age: str | None
    weight: str | None
    selectivity: str | None


def _number(flag: str, help: str) -> options.Decorator:
    return click.option(
        flag, flag.lstrip("-").replace("-", "_"), type=float, metavar="X", help=help
    )


@click.command("yield", cls=Command)
@click.argument("file", type=one_file, required=False)
@click.option("-M", "M", type=float, required=True, metavar="X", help="Natural mortality per year.")
@click.option(
    "-F",
    "F",
    type=options.grid,
    required=True,
    help="Fishing mortalities: 0.3, a list, or 0:2:0.1.",
)
@click.option(
    "--entry-age", type=options.grid, required=True, help="Ages at entry to the fishery, in years."
)
@click.option(
    "--maturity",
    metavar="A50[,A95]",
    help="The ages at which 50% and 95% are mature; the .json of etal maturity --age; or with "
    "FILE, the column of shares that are.",
)
@_number("--spr", "Find the F that leaves this share of the spawning biomass, such as 0.4.")
@options.gathered(
    "curve",
    CurveFlags,
    click.option(
        "--growth",
        type=one_file,
        metavar="FIT.json",
        help="The curve, as fit, tags, modes or elefan wrote it.",
    ),
    click.option(
        "--length-weight",
        type=one_file,
        metavar="LW.json",
        help="For a fit in length: as etal length-weight wrote it.",
    ),
    _number("--winf", "Asymptotic weight."),
    _number("-K", "Growth constant per year."),
    _number("--t0", "Age at zero size, in years."),
    _number("-a", "Of W = a L^b, for a fit in length."),
    _number("-b", "Of W = a L^b.  [default: 3 with --winf]"),
    _number(
        "--recruit-age", "The age at which recruits are counted.  [default: the first entry age]"
    ),
    _number("--last-age", "The age at which fishing ends.  [default: none]"),
)
@options.gathered(
    "columns",
    TableFlags,
    click.option(
        "--method",
        type=options.choices(RickerForm),
        help="With FILE: a form of Ricker's method, or baranov for mid-year weights.  "
        "[default: exponential]",
    ),
    click.option(
        "--plus-group", is_flag=True, help="With FILE, the last age stands for all older."
    ),
    column("--age", "With FILE, the ages."),
    column("--weight", "With FILE, the mean weights."),
    column("--selectivity", "With FILE, the share of F that each age suffers."),
)
@options.reading_without_sizes
@options.reporting
def command(
    file: str | None,
    M: float,
    F: list[float],
    entry_age: list[float],
    maturity: str | None,
    spr: float | None,
    curve: CurveFlags,
    columns: TableFlags,
    reading: ReadOptions,
    out: Output,
) -> None:
    """Yield per recruit, with Fmax, F0.1 and the spawners that are left.

    By Beverton and Holt from a growth curve, or by Ricker from a FILE of weight at age.

    \b
    Examples:
      etal yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0:1:0.1 --entry-age 4:12:2
      etal yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0.2 --entry-age 4 --maturity 5 --spr 0.4
      etal yield example:halibut-selectivity --where sex=male -M 0.1 -F 0.2 --entry-age 10
    """
    ogive = maturity if (maturity or "").lower().endswith(".json") else None
    out.begin([file, curve.growth, curve.length_weight, ogive])
    ages = [plain_number(part) for part in (maturity or "").split(",")]
    spawning: dict[str, Any] = {"spr": spr, "maturity": None if None in ages else ages}
    column, of_the_ogive = maturity if None in ages and not ogive else None, list[Diagnostic]()
    if ogive:
        spawning["maturity"], of_the_ogive = ages_at_maturity(
            ogive, list(map(Condition.of, reading.where))
        )
    if file:
        _refuse(curve._asdict(), "describe a growth curve, and FILE gives weights at age instead")
        named = columns.age, columns.weight, columns.selectivity, column
        found, provenance = read_weights_at_age(file, *named, columns.plus_group, reading)
        form = options.given({"method": columns.method, "plus_group": columns.plus_group})
        analysis = ricker_yield(F, entry_age, **(spawning | found), M=M, **form)
    else:
        if column:
            raise InputError(
                f"--maturity is {quoted(column)}; give one or two ages, such as 5 or 5,7, or the "
                ".json of etal maturity."
            )
        for_files = reading._replace(where=()) if curve.growth or ogive else reading
        _refuse(columns._asdict() | for_files._asdict(), "apply to a FILE of weights at age")
        growth, provenance = _growth(curve, reading.where)
        ages_fished = {"recruit_age": curve.recruit_age, "last_age": curve.last_age}
        doubt, how = growth.pop("doubt", None), {**spawning, **ages_fished, "M": M}
        analysis = yield_per_recruit(F, entry_age, **growth, **how)
        if doubt:
            ends = (growth | {"K": own * growth["K"]} for own in doubt)
            at_the_ends = [yield_per_recruit(F[-1], entry_age[0], **own, **how) for own in ends]
            provenance.diagnostics += _range_of_yields(at_the_ends, F[-1], entry_age[0])
    provenance.sources += filter(None, [ogive])
    provenance.diagnostics += of_the_ogive
    out.emit(analysis, provenance)


def _range_of_yields(at_the_ends: list[Analysis], F: float, entry_age: float) -> list[Diagnostic]:
    """At the two ends of the interval of a curve from length frequencies."""
    low, high = (own.results[0].tables["yield"]["yield"][0] for own in at_the_ends)
    message = (
        f"The growth came from lengths alone. Over its interval, the yield at F = {F:g} and entry "
        f"age {entry_age:g} runs from {low:.3g} to {high:.3g}. The other figures are as unsure."
    )
    found = caution("growth_in_doubt", message, lowest=low, highest=high)
    return [replace(found, grave=high > TWOFOLD * low)]


def _refuse(flags: Mapping[str, Any], reason: str) -> None:
    given = [
        name
        for name, value in flags.items()
        if value is not None and value is not False and value != ()
    ]
    if given:
        raise InputError(f"Drop {listing(map(flag_of, given))}: such flags {reason}.")


def _growth(flags: CurveFlags, where: tuple[str, ...]) -> tuple[dict[str, Any], Provenance]:
    """The curve in weight, from stored results or as typed."""
    typed = {"winf": flags.winf, "K": flags.K, "t0": flags.t0}
    if flags.growth:
        _refuse({"winf": flags.winf, "K": flags.K}, "repeat what --growth gives")
        conditions = [Condition.of(text) for text in where]
        stored, warnings = weight_growth(
            flags.growth, flags.length_weight, flags.a, flags.b, flags.t0, conditions
        )
        curve = stored._asdict()
        units = {"weight": unit} if (unit := curve.pop("unit")) else {}
        sources = list(filter(None, (flags.growth, flags.length_weight)))
        return curve, Provenance(sources, units=units, diagnostics=warnings)
    if None in typed.values():
        raise InputError(
            "Yield needs growth: give --growth FIT.json, or --winf, -K and --t0, "
            "or a FILE of weights at age."
        )
    _refuse({"a": flags.a, "length_weight": flags.length_weight}, "go with --growth")
    return options.given(
        {"Winf": flags.winf, "K": flags.K, "t0": flags.t0, "b": flags.b}
    ), Provenance()
