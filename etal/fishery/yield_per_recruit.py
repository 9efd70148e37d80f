"""Yield over a grid, with its reference points and the eumetric line."""

import numpy as np

from etal import checks
from etal.checks import Floats
from etal.diagnostics import caution, grave
from etal.errors import InputError, listing
from etal.fishery.yield_models import BevertonHolt, Ricker
from etal.numerics.scan import scan_minimum
from etal.results import Analysis, Result, finite, table, table_of_rows

YieldModel = BevertonHolt | Ricker

MANY_OUTLIVE = 0.1  # of the recruits
SEARCHED_F = np.geomspace(1e-5, 1000, 161)


def analyse_yield(model: YieldModel, F: Floats, entry_ages: Floats) -> Analysis:
    """A result for each entry age."""
    _check_grid(model, F, entry_ages)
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
        message = (
            f"Unfished, {model.outliving:.0%} of recruits outlive the table and yield nothing, so "
            "yield at low F is too small, and F0.1 and Fmax too high. Add older ages, or "
            "--plus-group."
        )
        warnings.append(
            grave("recruits_outlive_table", message, "--plus-group", share=model.outliving)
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
    return Analysis(
        results=tuple(_at_entry_age(model, F, float(age)) for age in entry_ages),
        tables={name: columns for name, columns in tables.items() if columns},
        diagnostics=tuple(warnings),
    )


def _check_grid(model: YieldModel, F: Floats, entry_ages: Floats) -> None:
    checks.grid_size("values of -F", len(F), "of --entry-age", len(entry_ages))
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


def _maximum(model: YieldModel, age: float) -> float | None:
    """The first peak. The arithmetic form of Ricker's method climbs again beyond it, falsely."""
    yields = model(SEARCHED_F, age)
    falling = np.flatnonzero(yields[1:] < yields[:-1] * (1 - 1e-10))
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
