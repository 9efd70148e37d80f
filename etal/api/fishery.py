"""The methods of the companion papers from Python. Options are named after the flags."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from etal import checks
from etal.checks import Floats, Range
from etal.errors import InputError
from etal.fishery.age_key import KeyOptions, Measured, analyse_age_key
from etal.fishery.catch_curve import CatchMethod, CatchOptions, analyse_catch_curve, catch_at_age
from etal.fishery.cohorts import Covariate, Increments, follow_cohorts
from etal.fishery.increments import IncrementOptions, analyse_increments
from etal.fishery.length_weight import analyse_length_weight
from etal.fishery.yield_models import BevertonHolt, Ricker, RickerForm
from etal.fishery.yield_per_recruit import analyse_yield
from etal.groups import Groups, Labels
from etal.growth.options import DEFAULT_B
from etal.results import Analysis, Result
from etal.tagging.fabens import Returns
from etal.tagging.tags import TagInterval, TagMethod, analyse_tags, with_ages


def tags(
    release: ArrayLike,
    recapture: ArrayLike,
    years: ArrayLike,
    *,
    method: TagMethod = "fabens",
    ci: TagInterval = "wald",
    level: float = 0.95,
    release_ages: ArrayLike | None = None,
    otolith_ages: ArrayLike | None = None,
) -> Result:
    """L∞ and K from lengths at release and recapture, and years at liberty.

    With `release_ages`, the table "ages" has each fish's age at recapture.
    """
    checks.one_of("method", method, get_args(TagMethod))
    checks.one_of("ci", ci, get_args(TagInterval))
    checks.confidence_level(level)
    returns = Returns(
        checks.array("release", release, Range.POSITIVE),
        checks.array("recapture", recapture, Range.POSITIVE),
        checks.array("years", years, Range.POSITIVE),
    )
    at_release = _optional("release_ages", release_ages, gaps=True)
    otolith = _optional("otolith_ages", otolith_ages, gaps=True)
    checks.same_length(**returns._asdict(), release_ages=at_release, otolith_ages=otolith)
    result = analyse_tags(returns, method, ci, level)
    if at_release is None:
        if otolith is not None:
            raise InputError("otolith_ages are compared with release_ages. Give those too.")
        return result
    return with_ages(result, at_release, returns.years, otolith)


def length_weight(
    lengths: ArrayLike,
    weights: ArrayLike,
    groups: Iterable[Any] | None = None,
    *,
    level: float = 0.95,
) -> Analysis:
    """a and b of W = a L^b for each group, with tests for a common slope and a common line."""
    checks.confidence_level(level)
    L = checks.array("lengths", lengths, Range.POSITIVE)
    W = checks.array("weights", weights, Range.POSITIVE)
    checks.same_length(lengths=L, weights=W)
    return analyse_length_weight(L, W, Groups.of(groups, len(L)), level)


def age_key(
    lengths: ArrayLike,
    ages: ArrayLike,
    *,
    bin: float,
    bin_start: float = 0.0,
    midpoints: bool = False,
    counts: ArrayLike | None = None,
    strata: Iterable[Any] | None = None,
    catches: ArrayLike | None = None,
    level: float = 0.95,
) -> Analysis:
    """A result for each age, from measured fish of which some have an age and the rest NaN.

    `catches` gives, on each row, the whole catch in numbers of that row's stratum.
    """
    L = checks.array("lengths", lengths, Range.POSITIVE)
    read = checks.array("ages", ages, Range.NOT_NEGATIVE, gaps=True)
    number = (
        np.ones_like(L) if counts is None else checks.array("counts", counts, Range.NOT_NEGATIVE)
    )
    labels = None if strata is None else Labels.of("strata", strata)
    totals = _optional("catches", catches, Range.POSITIVE)
    checks.same_length(
        lengths=L, ages=read, counts=number, strata=labels and labels.codes, catches=totals
    )
    fish = Measured(L, read, number, labels, totals)
    return analyse_age_key(
        fish, Groups.single(len(L)), KeyOptions(bin, bin_start, midpoints, level)
    )


def increments(
    ages: ArrayLike,
    values: ArrayLike,
    *,
    years: ArrayLike | None = None,
    series: Iterable[Any] | None = None,
    variances: ArrayLike | None = None,
    intercept: Mapping[str, Iterable[Any]] | None = None,
    slope: Mapping[str, Iterable[Any]] | None = None,
    select: bool = False,
    keep: Sequence[str] = (),
    changes: Mapping[str, float] | None = None,
    base_age: float | None = None,
    level: float = 0.95,
) -> Analysis:
    """Dorn's model of yearly growth. `values` are increments, or mean lengths if `years` is given.

    `intercept` and `slope` map a covariate's name to its column: numbers, or text for a category.
    """
    intercept, slope = intercept or {}, slope or {}
    options = IncrementOptions(
        list(intercept), list(slope), select, keep, changes or {}, base_age, level
    )
    covariates = {name: _covariate(name, c) for name, c in {**intercept, **slope}.items()}
    data = Increments(
        checks.array("ages", ages, Range.NOT_NEGATIVE),
        checks.array("values", values),
        _optional("variances", variances, Range.POSITIVE),
        covariates,
    )
    when = _optional("years", years)
    identities = [] if series is None else [Labels.of("series", series)]
    checks.same_length(
        ages=data.ages,
        values=data.growth,
        variances=data.variances,
        years=when,
        series=identities[0].codes if identities else None,
        **{
            f"covariate {k}": c.codes if isinstance(c, Labels) else c for k, c in covariates.items()
        },
    )
    if when is not None:
        data = follow_cohorts(data, when, identities)[0]
    elif identities:
        raise InputError("series tells cohorts apart in a table of mean lengths. Give years too.")
    for name, column in data.covariates.items():
        if not isinstance(column, Labels) and np.isnan(column).any():
            raise InputError(f"{name} is missing where an increment begins. Fill it in.")
    return analyse_increments(data, options)


def catch_curve(
    ages: ArrayLike,
    catch: ArrayLike | None = None,
    *,
    method: CatchMethod = "chapman-robson",
    first_age: float | None = None,
    last_age: float | None = None,
    pool_from: float | None = None,
    truncated: bool = False,
    level: float = 0.95,
) -> Result:
    """Z and S from catch at age. Without `catch`, each of `ages` is one fish; NaN is unknown."""
    age, number = (
        checks.array("ages", ages, Range.NOT_NEGATIVE),
        _optional("catch", catch, gaps=True),
    )
    checks.same_length(ages=age, catch=number)
    options = CatchOptions(method, first_age, last_age, pool_from, truncated, level)
    return analyse_catch_curve(*catch_at_age(age, number), options)


def yield_per_recruit(
    F: ArrayLike,
    entry_ages: ArrayLike,
    *,
    Winf: float,
    K: float,
    t0: float,
    M: float,
    b: float = DEFAULT_B,
    recruit_age: float | None = None,
    last_age: float | None = None,
) -> Analysis:
    """Beverton-Holt yield: a result for each entry age. Recruits count at the first by default."""
    entry = checks.array("entry_ages", entry_ages, Range.NOT_NEGATIVE)
    first = float(entry.min()) if recruit_age is None else recruit_age
    model = BevertonHolt(Winf=Winf, K=K, t0=t0, b=b, M=M, recruit_age=first, last_age=last_age)
    return analyse_yield(model, checks.array("F", F, Range.NOT_NEGATIVE), entry)


def ricker_yield(
    F: ArrayLike,
    entry_ages: ArrayLike,
    *,
    ages: ArrayLike,
    weights: ArrayLike,
    M: float,
    selectivity: ArrayLike | None = None,
    method: RickerForm = "exponential",
) -> Analysis:
    """Ricker's piecewise yield from weight and selectivity at ages a year apart."""
    checks.one_of("method", method, get_args(RickerForm))
    age = checks.array("ages", ages, Range.NOT_NEGATIVE)
    weight = checks.array("weights", weights, Range.POSITIVE)
    share = _optional("selectivity", selectivity)
    checks.same_length(ages=age, weights=weight, selectivity=share)
    return analyse_yield(
        Ricker.of(age, weight, share, M, arithmetic=method == "arithmetic"),
        checks.array("F", F, Range.NOT_NEGATIVE),
        checks.array("entry_ages", entry_ages, Range.NOT_NEGATIVE),
    )


def _optional(
    name: str, values: ArrayLike | None, allowed: Range = Range.NOT_NEGATIVE, gaps: bool = False
) -> Floats | None:
    return None if values is None else checks.array(name, values, allowed, gaps=gaps)


def _covariate(name: str, column: Iterable[Any]) -> Covariate:
    values = list(column)
    if all(value is None or isinstance(value, Real) for value in values):
        return checks.array(name, values, gaps=True)
    return Labels.of(name, values)
