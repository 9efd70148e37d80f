"""Yield per recruit, from a growth curve or from weights at age."""

from __future__ import annotations

from typing import get_args

from etal import checks
from etal.api.arguments import Data, optional
from etal.api.docstrings import with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Floats, Numbers, Range
from etal.fishery.yield_models import BevertonHolt, Maturity, Ricker, RickerForm
from etal.fishery.yield_per_recruit import YieldModel, analyse_yield
from etal.growth.options import DEFAULT_B
from etal.results import Analysis, shown_by
from etal.views.yield_per_recruit import YieldView

__all__ = ["RickerForm", "ricker_yield", "yield_per_recruit"]


@public(entry_age="entry_ages", winf="Winf")
def yield_per_recruit(
    F: Numbers,
    entry_ages: Numbers,
    *,
    Winf: float,
    K: float,
    t0: float,
    M: float,
    b: float = DEFAULT_B,
    recruit_age: float | None = None,
    last_age: float | None = None,
    maturity: Numbers | None = None,
    spr: float | None = None,
    dismiss: Codes = (),
) -> Analysis:
    """Yield and spawning biomass per recruit, from a growth curve in weight.

    Parameters
    ----------
    F : array of numbers
        Fishing mortalities, per year.
    entry_ages : array of numbers
        Ages in years at which fish enter the fishery.
    Winf : float
        The asymptotic weight. Weight is Winf (1 - exp(-K (t - t0)))^b.
    K : float
        The growth constant, per year.
    t0 : float
        The age at zero size, in years.
    M : float
        Natural mortality, per year.
    b : float
        The exponent of W = a L^b.
    recruit_age : float, optional
        The age at which recruits are counted. By default it is the first entry age.
    last_age : float, optional
        The age at which fishing and spawning end. By default there is none.
    maturity : float, or two floats, optional
        The age at which all fish mature; or the ages at which 50% and 95% are mature.
    spr : float, optional
        A share of the unfished spawning biomass, such as 0.4. The statistic F_spr leaves that
        share.
    dismiss : str or list of str
        The codes of questions to close, because etal's reading of the data is right.

    Returns
    -------
    Analysis
        A Result for each entry age, with the statistics Fmax and F0.1, and the table "yield".
        With `maturity`, that table has the spawning potential ratio as "spr".

    Examples
    --------
    >>> import etal
    >>> plaice = {"Winf": 2867, "K": 0.095, "t0": -0.815, "M": 0.1}
    >>> [found] = etal.yield_per_recruit(0.2, 3.7, **plaice, maturity=5, spr=0.4).results
    >>> round(found.statistics["F_spr"], 3)
    0.066

    References
    ----------
    Beverton and Holt (1957); Goodyear (1993) for the spawning potential ratio.
    """
    entry = checks.array("entry_ages", entry_ages, Range.NOT_NEGATIVE)
    first = float(entry.min()) if recruit_age is None else recruit_age
    mature = None if maturity is None else Maturity.of(maturity)
    model = BevertonHolt(
        Winf=Winf, K=K, t0=t0, b=b, M=M, recruit_age=first, last_age=last_age, maturity=mature
    )
    return _over_the_grid(model, F, entry, spr)


@with_parameters_of(yield_per_recruit)
@public(entry_age="entry_ages", where="the rows")
def ricker_yield(
    F: Numbers,
    entry_ages: Numbers,
    *,
    data: Data | None = None,
    ages: Column,
    weights: Column,
    M: float,
    selectivity: Column | None = None,
    method: RickerForm = "exponential",
    plus_group: bool = False,
    maturity: Column | None = None,
    spr: float | None = None,
    dismiss: Codes = (),
) -> Analysis:
    """Yield and spawning biomass per recruit, from a table of weight and selectivity at age.

    Parameters
    ----------
    data : DataFrame or dict, optional
        With it, any column may be given by its name.
    ages : column of numbers
        Each age once, a year apart. Recruits are counted at the first.
    weights : column of numbers
        The mean weight at each age.
    selectivity : column of numbers, optional
        The share of F that each age suffers. By default it is 1.
    method : "exponential", "arithmetic" or "baranov"
        Ricker's two forms take each weight at the start of its year, and "baranov" as the mean
        through the year.
    plus_group : bool
        Whether the last age stands for all older ones too.
    maturity : column of numbers, optional
        The share that is mature at each age; or one or two ages, as for `yield_per_recruit`.

    Returns
    -------
    Analysis
        As from `yield_per_recruit`.

    Examples
    --------
    >>> import etal
    >>> table = {"ages": [1, 2, 3, 4], "weights": [0.2, 0.9, 1.8, 2.5], "maturity": [0, 0, 1, 1]}
    >>> [found] = etal.ricker_yield([0, 0.5], 2, **table, M=0.3, plus_group=True).results
    >>> [round(share, 2) for share in found.tables["yield"]["spr"]]
    [1.0, 0.22]

    References
    ----------
    Ricker (1975); Baranov (1918).
    """
    checks.one_of("method", method, get_args(RickerForm))
    age = checks.array("ages", ages, Range.NOT_NEGATIVE)
    weight = checks.array("weights", weights, Range.POSITIVE)
    share = optional("selectivity", selectivity)
    checks.same_length(ages=age, weights=weight, selectivity=share)
    mature = _maturity_by_age(maturity, age)
    model = Ricker.of(age, weight, share, M, method, plus_group, mature)
    return _over_the_grid(model, F, checks.array("entry_ages", entry_ages, Range.NOT_NEGATIVE), spr)


def _maturity_by_age(given: Column | None, ages: Floats) -> Maturity | Floats | None:
    """One or two numbers are A50 and A95, unless they could be the shares of so few ages."""
    values = optional("maturity", given)
    if values is not None and len(values) <= 2 and (len(values) != len(ages) or values.max() > 1):
        return Maturity.of(values)
    checks.same_length(ages=ages, maturity=values)
    return values


def _over_the_grid(
    model: YieldModel, F: Numbers, entry_ages: Floats, spr: float | None
) -> Analysis:
    rates = checks.array("F", F, Range.NOT_NEGATIVE)
    return shown_by(YieldView(model, rates, spr), analyse_yield(model, rates, entry_ages, spr))
