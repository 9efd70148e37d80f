"""Yield over a grid, with its reference points and the eumetric line.

Fmax gives the greatest yield. At F0.1, yield rises a tenth as steeply as at F = 0 (Gulland and
Boerema 1973). The eumetric line is the best age of entry for each F (Beverton and Holt 1957).
yield_models.py has the equations of yield and of spawning biomass.
"""

from dataclasses import replace

import numpy as np

from etal import checks
from etal.checks import Floats
from etal.diagnostics import answer, caution, grave, question
from etal.errors import InputError, listing
from etal.fishery.yield_models import BevertonHolt, Ricker
from etal.numerics.scan import scan_minimum
from etal.numerics.ties import exceeds
from etal.result_tables import table, table_of_rows
from etal.results import Analysis, Result, finite, warned

YieldModel = BevertonHolt | Ricker

FEW_MATURE = 0.01  # of the fish of age zero
MISSED = 0.02  # of the spawning biomass
MANY_OUTLIVE = 0.1  # of the recruits
MOST_AT_ONCE = 1000  # values of F, each of which takes hundreds of ages of maturity
MOST_WITH_AN_OGIVE = 20_000  # values of F times entry ages, which take a few seconds
SEARCHED_F = np.geomspace(1e-5, 1000, 161)


def analyse_yield(
    model: YieldModel, F: Floats, entry_ages: Floats, spr: float | None = None
) -> Analysis:
    """A result for each entry age."""
    _check_grid(model, F, entry_ages)
    _check_spawners(model, entry_ages, spr)
    eumetric = [(value, *model.best_entry(value)) for value in F[F > 0]]
    tables = {
        "eumetric": table(dict(zip(("F", "best_entry_age", "yield"), zip(*eumetric)))),
        "unlimited_F": table_of_rows([{"best_entry_age": model.critical_age}]),
    }
    warnings = []
    if isinstance(model, Ricker) and model.method == "arithmetic" and (high := F[F > 1]).size:
        message = (
            f"The arithmetic form overstates yield at high F ({listing(high, 3)}). "
            "Use --method exponential there."
        )
        warnings.append(grave("arithmetic_at_high_F", message, "--method", "exponential", F=high))
    if isinstance(model, Ricker) and model.outliving > MANY_OUTLIVE:
        asked = (
            f"Unfished, {model.outliving:.0%} of recruits outlive the table and yield nothing, "
            "which makes F0.1 and Fmax high. What becomes of them?"
        )
        warnings.append(
            question(
                "recruits_outlive_table",
                asked,
                answer("They live on at the last weight", plus_group=True),
                otherwise="They die or leave",
                share=model.outliving,
            )
        )
    if isinstance(model, BevertonHolt) and (early := entry_ages[entry_ages < model.t0]).size:
        message = (
            f"The curve does not apply below t0 = {model.t0:.4g}, so fish caught before then count "
            f"as weighing nothing, which understates the yield for entry at {listing(early, 4)}."
        )
        warnings.append(caution("entry_below_t0", message, ages=early))
    if any(age - model.recruit_age < 1e-6 for _, age, _ in eumetric):
        message = (
            f"For some F the best entry age is {model.recruit_age:g} only because recruits are "
            "counted from there. A younger age of recruitment would show the true optimum."
        )
        warnings.append(caution("best_entry_at_recruitment", message, age=model.recruit_age))
    if isinstance(model, BevertonHolt) and (missed := _spawning_before_recruitment(model)) > MISSED:
        message = (
            f"Recruits are counted from age {model.recruit_age:g}, but {missed:.0%} of the "
            "unfished spawning biomass is younger, so the SPR is too low. Add --recruit-age 0."
        )
        warnings.append(
            grave("spawners_before_recruitment", message, "--recruit-age", "0", share=missed)
        )
    if (
        isinstance(model, BevertonHolt)
        and model.maturity
        and -np.log(FEW_MATURE) < model.M * model.maturity.A50
    ):
        message = (
            f"Even unfished, under {FEW_MATURE:.0%} of the fish live to mature at age "
            f"{model.maturity.A50:g}. Check that --maturity is an age in years, and not a length."
        )
        warnings.append(grave("few_live_to_mature", message))
    return Analysis(
        results=tuple(
            _with_spawners(_at_entry_age(model, F, age), model, age, spr)
            for age in entry_ages.tolist()
        ),
        tables={name: columns for name, columns in tables.items() if columns},
        diagnostics=tuple(warnings),
    )


def _check_grid(model: YieldModel, F: Floats, entry_ages: Floats) -> None:
    checks.grid_size("values of -F", len(F), "of --entry-age", len(entry_ages))
    if isinstance(model, BevertonHolt) and model.maturity and model.maturity.A95 is not None:
        entries = "of --entry-age, with an ogive of --maturity"
        checks.grid_size("values of -F", len(F), entries, len(entry_ages), MOST_WITH_AN_OGIVE)
    if F.max() > SEARCHED_F[-1]:
        raise InputError(f"-F {F.max():g} is beyond any fishery. Give rates per year, up to 1,000.")
    for age in entry_ages:
        if not model.recruit_age <= age < (model.last_age or np.inf):
            limits = f"from the age of recruitment, {model.recruit_age:g}"
            limits += f", to below the last age, {model.last_age:g}" if model.last_age else ""
            raise InputError(f"--entry-age {age:g} is out of range. Give ages {limits}.")
        if isinstance(model, Ricker) and not np.isclose(model.ages, age).any():
            raise InputError(f"--entry-age {age:g} is not an age of the table. Give one that is.")


def _at_entry_age(model: YieldModel, F: Floats, age: float) -> Result:
    statistics = {}
    for name, point in (("Fmax", _maximum(model, age)), ("F0.1", _tenth_slope(model, age))):
        statistics[name] = point
        statistics[f"yield_at_{name}"] = point and finite(model(np.array(point), age))
    no_maximum = (
        "Yield has no maximum in F: it keeps rising however hard the stock is fished. "
        "Use F0.1 as the reference point."
    )
    if not (caught := model(np.array(1.0), age) > 0):
        no_maximum = "No fish is caught from this entry age on, so the yield is zero at any F."
    return Result(
        n=0,
        group={"entry_age": f"{age:g}"},
        statistics=statistics,
        tables={"yield": table({"F": F, "yield": model(F, age)})},
        diagnostics=()
        if statistics["Fmax"]
        else (caution("no_maximum_yield" if caught else "no_yield", no_maximum),),
    )


def _check_spawners(model: YieldModel, entry_ages: Floats, spr: float | None) -> None:
    if spr is not None and model.maturity is None:
        raise InputError("--spr needs to know when the fish mature. Add --maturity.")
    if spr is not None and not 0 < checks.number("--spr", spr) < 1:
        raise InputError(f"--spr is {spr:g}; give a share between 0 and 1, such as 0.4.")
    if model.maturity is not None and not model.spawners(np.array(0.0), float(entry_ages[0])) > 0:
        raise InputError(
            "By --maturity, no fish lives to be mature. Check it; its ages are in years."
        )


def _spawning_before_recruitment(model: BevertonHolt) -> float:
    if model.maturity is None:
        return 0.0
    counted, whole = (
        own.spawners(np.array(0.0), model.recruit_age)
        for own in (model, replace(model, recruit_age=0.0))
    )
    return float(1 - counted * np.exp(-model.M * model.recruit_age) / whole)


def spawning_ratio(model: YieldModel, F: Floats, age: float) -> Floats:
    parts = np.array_split(F, 1 + len(F) // MOST_AT_ONCE)
    return np.concatenate([model.spawners(some, age) for some in parts]) / model.spawners(
        np.array(0.0), age
    )


def _with_spawners(result: Result, model: YieldModel, age: float, target: float | None) -> Result:
    from scipy.optimize import brentq

    if model.maturity is None:
        return result

    def ratio(F: float) -> float:
        return float(spawning_ratio(model, np.array([F]), age)[0])

    statistics, diagnostics = dict(result.statistics), []
    for name in ("Fmax", "F0.1"):
        statistics[f"spr_at_{name}"] = (point := statistics[name]) and ratio(point)
    if target is not None and (least := ratio(SEARCHED_F[-1])) >= target:
        statistics |= {"F_spr": None, "yield_at_F_spr": None}
        message = (
            f"No F leaves as little as {target:.0%} of the spawning biomass: {least:.0%} of it is "
            "in fish that have not yet entered the fishery."
        )
        diagnostics.append(caution("spr_never_reached", message, least=least))
    elif target is not None:
        F = float(brentq(lambda F: ratio(F) - target, 0, SEARCHED_F[-1]))
        statistics |= {"F_spr": F, "yield_at_F_spr": finite(model(np.array(F), age))}
    columns = result.tables["yield"]
    tables = {
        "yield": table({**columns, "spr": spawning_ratio(model, np.array(columns["F"]), age)})
    }
    return warned(replace(result, statistics=statistics, tables=tables), diagnostics)


def _maximum(model: YieldModel, age: float) -> float | None:
    """The first peak. The arithmetic form of Ricker's method climbs again beyond it, falsely."""
    yields = model(SEARCHED_F, age)
    falling = np.flatnonzero(exceeds(yields[:-1], yields[1:]))
    if not len(falling):
        return None
    return scan_minimum(lambda F: -model(F, age), SEARCHED_F[: falling[0] + 2])[0]


def _tenth_slope(model: YieldModel, age: float) -> float | None:
    """Where the yield curve is one tenth as steep as at the origin (Gulland and Boerema 1973)."""
    from scipy.optimize import brentq

    at_origin = model(np.array(1e-10), age) / 1e-10

    def excess(F: Floats) -> Floats:
        F = np.asarray(F)
        return (model(F * 1.0001, age) - model(F * 0.9999, age)) / (0.0002 * F) - 0.1 * at_origin

    flatter = np.flatnonzero(excess(SEARCHED_F) < 0)
    if not len(flatter) or flatter[0] == 0:
        return None
    return float(brentq(excess, *SEARCHED_F[flatter[0] - 1 : flatter[0] + 1]))
