"""Total mortality from the falling limb of a catch curve (Mathisen and Olsen 1968).

If recruitment and mortality are steady, the catch at age t is C(t) = C(0) exp(-Z t), so ln C falls
along a line of slope -Z. The regressions fit that line (Ricker 1975; Smith and others 2012), and
chapman_robson.py estimates the same Z from the mean age. Only fully recruited ages can be used.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from etal import checks
from etal.checks import Floats
from etal.diagnostics import Diagnostic, answer, caution, failing, grave, question
from etal.errors import InputError, listing
from etal.fishery import chapman_robson as cr
from etal.numerics.distributions import normal_quantile, wald
from etal.numerics.heaping import BEYOND_CHANCE, HEAPED, is_heaped
from etal.numerics.regression import LineCurve, fit_line
from etal.numerics.ties import exceeds, first_largest
from etal.questions import MOVES
from etal.result_tables import table_of_rows
from etal.results import Estimate, PlainCurve, Result, estimate, failure, finite

CatchMethod = Literal["chapman-robson", "regression", "weighted"]

NO_DECLINE = "The catch does not fall with age, so there is no Z. Choose older ages with --ages."
BIAS_CORRECTED = "bias-corrected"  # the variant of Z that needs every age from recruitment on
STRONG = "It is a strong year class"
OLDEST = 1000
MATTERS = 1.0  # standard errors; a remedy that moves Z by less needs no warning
FEWEST_FOR_A_HEAP = 5  # ages, to judge the last by a line through the others
FEW_OLDER = 3  # fish that the table should have had beyond its last age
WARNED_BELOW = (
    0.03  # the p of the first age; lower than 0.05, as the peak was chosen for being high
)
RECRUITED_FROM = 0.05  # the p at which an age passes as fully recruited


@dataclass(frozen=True)
class CatchOptions:
    method: CatchMethod = "chapman-robson"
    first_age: float | None = None  # the age of the largest catch, if not given
    last_age: float | None = None
    pool_from: float | None = None
    truncated: bool = False  # fish older than the table were not counted
    level: float = 0.95
    stratified: float | None = None

    def __post_init__(self) -> None:
        checks.one_of("method", self.method, get_args(CatchMethod))
        checks.confidence_level(self.level)
        for age in (self.first_age, self.last_age, self.pool_from):
            checks.number("An age of the catch curve", age or 0, checks.Range.NOT_NEGATIVE)
        if self.last_age is not None and self.last_age <= (self.first_age or 0):
            raise InputError("--ages must go from younger to older, such as --ages 3-9.")
        if self.pool_from is not None and self.method != "chapman-robson":
            raise InputError("--pool-from belongs to --method chapman-robson. Drop one of them.")
        if self.truncated and (self.method != "chapman-robson" or self.pool_from is not None):
            raise InputError("--truncated goes with --method chapman-robson, and no --pool-from.")
        if self.pool_from is not None and self.last_age is not None:
            raise InputError("--pool-from takes in all older fish. Leave --ages open, such as 3-.")

    def with_plus_group(self, age: float) -> tuple["CatchOptions", str]:
        """The options for a table whose last age stands for all older ones too, and a note."""
        if self.method == "chapman-robson" and not self.truncated and (self.last_age or age) >= age:
            pool = min(age, self.pool_from or age)
            note = f"The plus group {age:g}+ counts as all fish of that age and older."
            return replace(self, pool_from=pool, last_age=None), note
        note = f"The plus group {age:g}+ has no one age, so it is left out."
        return replace(self, last_age=min(self.last_age or age, age - 1)), note


class Catch(NamedTuple):
    """One group's, at distinct and rising ages. An absent age, or NaN, is unknown: not zero."""

    group: Mapping[str, str]
    ages: Floats
    numbers: Floats
    # For numbers that were raised by a key: the effective sample size over the raised one, between
    # two ages.
    efficiency: Callable[[float, float], float] | None = None


def a_year_apart(ages: Floats) -> bool:
    return _whole(ages - ages.min(initial=OLDEST))


def catch_at_age(
    ages: Floats, catch: Floats | None, every_age: bool = False
) -> tuple[Floats, Floats]:
    """Totals by age. Without `catch` each row is a fish, so an age with no row is a true zero."""
    distinct, index = np.unique(ages, return_inverse=True)
    totals = np.bincount(index, catch).astype(float)
    if (
        (catch is not None and not every_age)
        or not _whole(distinct - distinct[0])
        or distinct[-1] > OLDEST
    ):
        return distinct, totals
    filled = np.bincount(np.round(distinct - distinct[0]).astype(int), totals).astype(float)
    return distinct[0] + np.arange(len(filled)), filled


def analyse_catch_curve(caught: Catch, options: CatchOptions) -> Result:
    _, ages, catch, efficiency = caught
    known = ~np.isnan(catch)
    first = (
        ages[first_largest(np.where(known, catch, -1))]
        if options.first_age is None
        else options.first_age
    )
    used = known & ~exceeds(first, ages) & ~exceeds(ages, options.last_age or math.inf)
    if np.count_nonzero(catch[used]) < 2:
        message = f"Fewer than two ages from {first:g} on have a catch. Choose more with --ages."
        return failure(int(used.sum()), message)
    if options.method == "chapman-robson":
        cut_short = options.truncated or bool((catch[ages > ages[used][-1]] != 0).any())
        result = _chapman_robson(
            ages[used],
            catch[used],
            cut_short,
            options,
            efficiency and efficiency(*ages[used][[0, -1]]),
        )
    else:
        result = _regression(ages[used], catch[used], options)
    span = {"first_age": float(ages[used][0]), "last_age": float(ages[used][-1])}
    return replace(result, statistics={**span, **result.statistics})


def _whole(values: Floats) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=0, atol=1e-6))


def _rates(Z: Estimate, S: float | None = None) -> dict[str, Estimate]:
    S = math.exp(-Z.value) if S is None else S
    if Z.ci is None or Z.se is None:
        return {"Z": Z, "S": Estimate(S)}
    low, high = (max(end or 0.0, 0.0) for end in Z.ci)
    survival = estimate(S, S * Z.se, (math.exp(-high), math.exp(-low)))
    return {"Z": Z._replace(ci=(low, high)), "S": survival}


def _regression(ages: Floats, catch: Floats, options: CatchOptions) -> Result:
    warnings = []
    if (empty := ages[catch == 0]).size:
        message = (
            f"A catch of zero has no logarithm, so these ages are left out: {listing(empty)}. "
            "That understates Z; end --ages before them, or use --method chapman-robson."
        )
        warnings.append(grave("zero_catches", message, "--method", "chapman-robson", ages=empty))
    ages, logs = ages[catch > 0], np.log(catch[catch > 0])
    line = fit_line(ages, logs)
    if options.method == "weighted":  # Maceina and Bettoli (1998): by the first fit's log catch
        weights = np.maximum(line.at(ages), 0)
        if np.count_nonzero(weights) < 2:
            message = (
                "The weights are log catches, which need catches above 1. Use --method regression."
            )
            return failure(len(ages), message)
        if not weights.all():
            message = f"Negative weights became zero at these ages: {listing(ages[weights == 0])}."
            warnings.append(caution("zero_weights", message, ages=ages[weights == 0]))
        line = fit_line(ages, logs, weights)
    if line.slope >= 0:
        return failure(len(ages), NO_DECLINE)
    if options.last_age is None and (times := _above_the_line(ages, logs)):
        asked = (
            f"The last age, {ages[-1]:g}, has {times:.1f} times the catch that the younger ages "
            "lead to. Why?"
        )
        without = answer("It holds all older fish too", ages=f"{ages[0]:g}-{ages[-2]:g}")
        without = replace(without, keywords={"first_age": ages[0], "last_age": ages[-2]})
        warnings.append(question("last_age_heaped", asked, without, otherwise=STRONG))
    return Result(
        n=line.df + 2,
        model="minus the slope" + (", weighted" if options.method == "weighted" else ""),
        estimates=_rates(line.slope_estimate(options.level, sign=-1)),
        statistics={"rss": line.rss, "r2": finite(line.r2)},
        diagnostics=tuple(warnings),
        curve=LineCurve(line, options.level, log_y=True),
    )


def _above_the_line(ages: Floats, logs: Floats) -> float | None:
    """The last catch over that expected of the others' line, if it rises beyond their scatter."""
    if len(ages) < FEWEST_FOR_A_HEAP or logs[-1] < logs[-2]:
        return None
    line = fit_line(ages[:-1], logs[:-1])
    above = float(logs[-1] - line.at(ages[-1:])[0])
    sd = math.sqrt(line.rss / line.df + math.exp(-logs[-2]))  # the second part is that of counting
    return math.exp(above) if above > max(BEYOND_CHANCE * sd, math.log(HEAPED)) else None


def _chapman_robson(
    ages: Floats, catch: Floats, cut_short: bool, options: CatchOptions, efficiency: float | None
) -> Result:
    coded, pool = np.round(ages - ages[0]), options.pool_from
    if not (efficiency or _whole(catch)):
        message = (
            "Chapman-Robson needs counts of fish, and these catches are not whole numbers. "
            "For catch per effort or estimated numbers, use --method regression."
        )
        return failure(len(ages), failing("not_counts", message, "--method", "regression"))
    if not _whole(ages - ages[0]) or coded[-1] > OLDEST:
        message = (
            "Chapman-Robson needs age groups a year apart. Group them, or use --method regression."
        )
        return failure(len(ages), message)
    if pool is not None:
        if not ages[0] < pool <= ages[-1]:
            message = f"--pool-from must lie above {ages[0]:g} and not above {ages[-1]:g}."
            return failure(len(ages), message)
        young = exceeds(pool, ages)
        coded = np.append(coded[young], math.ceil(round(pool - ages[0], 6)))
        catch = np.append(catch[young], catch[~young].sum())
    absent = np.setdiff1d(np.arange(coded[-1]), coded) + ages[0]
    complete = not (len(absent) or cut_short or pool is not None)

    survival = cr.by_likelihood(coded, catch, pooled=pool is not None)
    if survival is None:
        return failure(len(catch), NO_DECLINE)
    complete = complete and catch.sum() + coded @ catch > cr.FEWEST_FOR_A_LIMB
    if complete:
        survival = cr.whole_limb(coded, catch)
    S, se_S, n = survival.S, math.sqrt(survival.variance), float(catch.sum())
    variants = {"-ln S": (-math.log(S), se_S / S)}
    if complete:
        Z = -math.log(S) - cr.bias(coded, catch)
        variants[BIAS_CORRECTED] = (Z, 2 * math.sinh(Z / 2) / math.sqrt(n))
    efficiency = efficiency or 1.0
    dispersion = (
        cr.dispersion(
            efficiency * catch, efficiency * survival.expected, fitted=1 if complete else 2
        )
        / efficiency
    )
    name, (Z, se) = list(variants.items())[-1]
    name, se = f"{name}, error widened for overdispersion", se * math.sqrt(dispersion)
    variants[name] = (Z, se)

    rows = [{"variant": name, "Z": z, "se": error} for name, (z, error) in variants.items()]
    tables, warnings = {"variants": table_of_rows(rows)}, []
    if pool is None and not len(absent) and (options.truncated or not cut_short):
        warnings += _about_the_last_age(ages, catch, efficiency, Z, se, options.truncated)
    if complete and (checked := _recruitment(ages, efficiency * catch)):
        tables["recruitment"] = table_of_rows(checked)
        if not any(own.facts["heaped"] for own in warnings):  # which fails that check too
            warnings += _recruitment_warning(checked, se)
    if len(absent):
        message = (
            f"There is no catch for these ages: {listing(absent)}. They count as unknown; "
            "if none were caught, add them with a catch of 0."
        )
        warnings.append(caution("ages_without_catch", message, ages=absent))
    level = n / (S**coded).sum() if pool is None else survival.expected[0]
    return Result(
        n=len(catch),
        model=name if complete else f"maximum likelihood over the ages used: {name}",
        estimates=_rates(wald(Z, se, normal_quantile(options.level)), S),
        statistics={"fish": round(n), "dispersion": finite(dispersion)},
        tables=tables,
        diagnostics=tuple(warnings),
        curve=PlainCurve(partial(_declining, float(level), S, float(ages[0]))),
    )


def _heap(ages: Floats, catch: Floats) -> str:
    """What was seen, if the last age has far more fish than the fall of the others leads to."""
    coded = np.round(ages - ages[0])
    before = cr.by_likelihood(coded[:-1], catch[:-1], pooled=False) if len(ages) > 3 else None
    if before is None:
        return ""
    expected = before.expected[-1] * before.S ** (coded[-1] - coded[-2])
    scatter = cr.dispersion(catch[:-1], before.expected, fitted=2)
    if not is_heaped(catch[-1], expected, scatter * (1 + 1 / len(ages))):
        return ""
    return f"which has {catch[-1] / expected:.1f} times the fish that the younger ages lead to"


def _about_the_last_age(
    ages: Floats, catch: Floats, efficiency: float, Z: float, se: float, truncated: bool
) -> list[Diagnostic]:
    """For Chapman and Robson's Z, which depends on why the table ends where it does."""
    coded, last = np.round(ages - ages[0]), float(ages[-1])
    pooled, cut = (cr.by_likelihood(coded, catch, pooled=own) for own in (True, False))
    if pooled is None or cut is None or not catch[-1]:
        return []
    if_pooled, if_cut = ({"Z": -math.log(own.S), "S": own.S} for own in (pooled, cut))
    holds_all = answer("It holds all older fish too", if_pooled, pool_from=last)
    heap = _heap(ages, efficiency * catch) if abs(Z - if_pooled["Z"]) > MOVES * se else ""
    if truncated:
        asked = (
            f"--truncated says that nothing is counted beyond age {last:g}, {heap}. Why is that?"
        )
        found = question("last_age_heaped", asked, holds_all, otherwise=STRONG, heaped=True)
        return [found] if heap else []
    older = catch.sum() * math.exp(-Z * (coded[-1] + 1))
    if not (heap or (older * efficiency > FEW_OLDER and abs(Z - if_cut["Z"]) > MATTERS * se)):
        return []
    answers = [holds_all, answer("Older fish were not counted", if_cut, truncated=True)]
    seen = heap or f"though this Z implies about {older:,.0f} older fish"
    return [
        question(
            "catches_stop",
            f"The catches stop at age {last:g}, {seen}. Why?",
            *(answers if heap else reversed(answers)),
            otherwise="No older fish were caught",
            older=older,
            heaped=bool(heap),
        )
    ]


def _declining(level: float, S: float, first_age: float, ages: Floats) -> Floats:
    return level * S ** (ages - first_age)


def _recruitment(ages: Floats, catch: Floats) -> list[dict[str, Any]]:
    """The chi-square check at each age in turn, up to the first that passes."""
    rows = []
    for start in range(len(ages) - 2):
        if found := cr.recruitment_check(ages[start:] - ages[start], catch[start:]):
            rows.append(dict(zip(("age", "S", "S_heincke", "chi2", "p"), (ages[start], *found))))
        if not found or found[-1] >= RECRUITED_FROM:
            break
    return rows


def _recruitment_warning(rows: list[dict[str, Any]], se: float) -> list[Diagnostic]:
    first, last = rows[0], rows[-1]
    matters = last["p"] < RECRUITED_FROM or abs(math.log(last["S"] / first["S"])) > MATTERS * se
    if first["p"] >= WARNED_BELOW or not matters:
        return []
    flags = ("--ages", f"{last['age']:g}-") if last["p"] >= RECRUITED_FROM else ()
    remedy = "No older age passes either, so recruitment or mortality varies; treat Z as rough."
    if flags:
        remedy = f"Age {last['age']:g} is the first that passes: try {' '.join(flags)}."
    message = (
        f"Age {first['age']:g} fails the check for full recruitment (p = {first['p']:.2g}). "
        f"{remedy}"
    )
    return [grave("not_fully_recruited", message, *flags, age=first["age"], p=first["p"])]
