"""Yield per recruit, from a growth curve or from weights at age."""

from __future__ import annotations

from typing import get_args

from numpy.typing import ArrayLike

from etal import checks
from etal.api.arguments import Data, optional
from etal.api.door import public
from etal.checks import Column, Floats, Range
from etal.fishery.yield_models import BevertonHolt, Ricker, RickerForm
from etal.fishery.yield_per_recruit import YieldModel, analyse_yield
from etal.growth.options import DEFAULT_B
from etal.results import Analysis, shown_by
from etal.views.yield_per_recruit import YieldView

__all__ = ["RickerForm", "ricker_yield", "yield_per_recruit"]


@public(entry_age="entry_ages", winf="Winf")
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
    return _over_the_grid(model, F, entry)


@public(entry_age="entry_ages", where="the rows")
def ricker_yield(
    F: ArrayLike,
    entry_ages: ArrayLike,
    *,
    data: Data | None = None,
    ages: Column,
    weights: Column,
    M: float,
    selectivity: Column | None = None,
    method: RickerForm = "exponential",
    plus_group: bool = False,
) -> Analysis:
    """Yield from weight and selectivity at ages a year apart.

    Ricker's "exponential" and "arithmetic" take weights at the start of each year, and "baranov"
    at mid-year. With `plus_group`, the last age stands for all older ones too.
    """
    checks.one_of("method", method, get_args(RickerForm))
    age = checks.array("ages", ages, Range.NOT_NEGATIVE)
    weight = checks.array("weights", weights, Range.POSITIVE)
    share = optional("selectivity", selectivity)
    checks.same_length(ages=age, weights=weight, selectivity=share)
    model = Ricker.of(age, weight, share, M, method, plus_group)
    return _over_the_grid(model, F, checks.array("entry_ages", entry_ages, Range.NOT_NEGATIVE))


def _over_the_grid(model: YieldModel, F: ArrayLike, entry_ages: Floats) -> Analysis:
    rates = checks.array("F", F, Range.NOT_NEGATIVE)
    return shown_by(YieldView(model, rates), analyse_yield(model, rates, entry_ages))
