from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import click
import numpy as np

from etal.cli import options
from etal.cli.options import column
from etal.cli.output import Output
from etal.errors import InputError, listing
from etal.fishery.yield_models import BevertonHolt, Ricker, RickerForm
from etal.fishery.yield_per_recruit import YieldModel, analyse_yield
from etal.growth.options import DEFAULT_B
from etal.inputs.stored_results import WeightGrowth, weight_growth
from etal.inputs.yield_per_recruit import read_weights_at_age
from etal.provenance import Provenance
from etal.report.chart import Isopleths, axis_label
from etal.report.document import Report, Spread
from etal.tables import names
from etal.tables.conditions import Condition
from etal.tables.reader import ReadOptions, open_table

CAPTIONS = {
    "yield": "Yield per recruit, for each F (down) and entry age (across)",
    "eumetric": "The eumetric line: the best entry age for each F",
    "unlimited_F": "At unlimited F",
}


@dataclass(frozen=True)
class CurveFlags:
    growth: str | None
    length_weight: str | None
    winf: float | None
    K: float | None
    t0: float | None
    a: float | None
    b: float | None
    recruit_age: float | None
    last_age: float | None


@dataclass(frozen=True)
class TableFlags:
    method: str | None
    age: str | None
    weight: str | None
    selectivity: str | None


def _number(flag: str, help: str) -> options.Decorator:
    return click.option(
        flag, flag.lstrip("-").replace("-", "_"), type=float, metavar="X", help=help
    )


@click.command("yield")
@click.argument("file", required=False)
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
@options.gathered(
    "curve",
    CurveFlags,
    click.option("--growth", metavar="FIT.json", help="The curve, as etal fit wrote it."),
    click.option(
        "--length-weight",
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
        help="With FILE, the form of Ricker's method.  [default: exponential]",
    ),
    column("--age", "With FILE, the ages."),
    column("--weight", "With FILE, the mean weights."),
    column("--selectivity", "With FILE, the share of F that each age suffers."),
)
@options.reading
@options.reporting
def command(
    file: str | None,
    M: float,
    F: list[float],
    entry_age: list[float],
    curve: CurveFlags,
    columns: TableFlags,
    reading: ReadOptions,
    out: Output,
) -> None:
    """Yield per recruit, with Fmax and F0.1.

    By Beverton and Holt from a growth curve, or by Ricker from a FILE of weight at age.

    \b
    Examples:
      etal yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0:1:0.1 --entry-age 4:12:2
      etal yield example:halibut-selectivity --where sex=male -M 0.1 -F 0.2 --entry-age 10
    """
    out.begin([file, curve.growth, curve.length_weight])
    model: YieldModel
    if file:
        _refuse(vars(curve), "describe a growth curve, and FILE gives weights at age instead")
        model, provenance = _from_table(file, columns, reading, M)
        settings: dict[str, Any] = {"method": columns.method or "exponential", "M": M}
        title = f"Yield per recruit, by Ricker's method in its {settings['method']} form"
    else:
        for_files = replace(reading, where=()) if curve.growth else reading
        _refuse(vars(columns) | vars(for_files), "apply to a FILE of weights at age")
        model, provenance = _from_curve(curve, reading.where, M, entry_age[0])
        settings = {"method": "beverton-holt", **vars(model)}
        title = "Yield per recruit, by Beverton and Holt"
    settings |= {"recruit_age": model.recruit_age, "last_age": model.last_age}
    analysis = analyse_yield(model, np.array(F), np.array(entry_age))
    unit = provenance.units.get("weight")

    shown = [
        f"{name} = {value:.6g}" for name, value in settings.items() if isinstance(value, float)
    ]
    report = Report(
        "yield",
        f"{title}, in {unit}" if unit else title,
        settings,
        analysis,
        provenance,
        subtitle=f"Settings: {', '.join(shown)}",
        captions=CAPTIONS,
        spread=Spread("yield", "F"),
        compact=True,
        listed=tuple(analysis.results[0].statistics),
    )
    out.emit(report, lambda: _isopleths(model, F, entry_age, unit))


def _isopleths(
    model: YieldModel, F: list[float], entry: list[float], unit: str | None
) -> Isopleths:
    """The same ranges as the report's, but finely enough for smooth lines."""
    mortalities, ages = np.unique(np.linspace(F[0], F[-1], 81)), np.array(entry)
    if len(entry) > 1 and isinstance(model, BevertonHolt):
        ages = np.linspace(entry[0], entry[-1], 81)
    yields = np.array([model(mortalities, age) for age in ages])
    best = np.array([model.best_entry(value)[0] for value in mortalities])
    return Isopleths(mortalities, ages, yields, best, axis_label("yield per recruit", unit))


def _refuse(flags: Mapping[str, Any], reason: str) -> None:
    given = [
        name
        for name, value in flags.items()
        if value is not None and value is not False and value != ()
    ]
    if given:
        spelled = [
            f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}" for name in given
        ]
        raise InputError(f"Drop {listing(spelled)}: such flags {reason}.")


def _from_table(
    file: str, wanted: TableFlags, reading: ReadOptions, M: float
) -> tuple[Ricker, Provenance]:
    columns = wanted.age, wanted.weight, wanted.selectivity
    ages, weights, shares, provenance = read_weights_at_age(
        open_table(file, reading, [(names.AGE, wanted.age), (names.WEIGHT, wanted.weight)]),
        *columns,
        reading,
    )
    return Ricker.of(ages, weights, shares, M, wanted.method == "arithmetic"), provenance


def _from_curve(
    flags: CurveFlags, where: tuple[str, ...], M: float, first_entry: float
) -> tuple[BevertonHolt, Provenance]:
    warnings: list[str] = []
    if flags.growth:
        _refuse({"winf": flags.winf, "K": flags.K, "t0": flags.t0}, "repeat what --growth gives")
        conditions = [Condition.of(text) for text in where]
        growth, warnings = weight_growth(
            flags.growth, flags.length_weight, flags.a, flags.b, conditions
        )
    elif flags.winf is None or flags.K is None or flags.t0 is None:
        raise InputError(
            "Yield needs growth: give --growth FIT.json, or --winf, -K and --t0, "
            "or a FILE of weights at age."
        )
    else:
        _refuse({"a": flags.a, "length_weight": flags.length_weight}, "go with --growth")
        growth = WeightGrowth(
            flags.winf, flags.K, flags.t0, DEFAULT_B if flags.b is None else flags.b
        )
    model = BevertonHolt(
        Winf=growth.Winf,
        K=growth.K,
        t0=growth.t0,
        b=growth.b,
        M=M,
        recruit_age=first_entry if flags.recruit_age is None else flags.recruit_age,
        last_age=flags.last_age,
    )
    sources = list(filter(None, (flags.growth, flags.length_weight)))
    units = {"weight": growth.unit} if growth.unit else {}
    return model, Provenance(sources, units=units, warnings=warnings)
