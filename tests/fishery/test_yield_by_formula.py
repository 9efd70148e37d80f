"""Yield per recruit, against Beverton and Holt's sum for b = 3 and a cohort followed by year."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

import etal
from tests.by_formula import figures

STOCK = {"Winf": 900, "K": 0.25, "t0": -0.4, "M": 0.3, "recruit_age": 1}
AGES, M = np.arange(2.0, 9), 0.25
WEIGHTS = np.array([0.4, 1.1, 2.0, 2.9, 3.4, 3.9, 4.1])
SELECTIVITY = np.array([0.3, 0.6, 0.9, 1, 1, 0.9, 0.8])


def beverton_holt(F, entry, Winf, K, t0, M, recruit_age, last_age=np.inf):
    n, U = np.arange(4), np.array([1, -3, 3, -1])
    rate = F + M + n * K
    terms = U * np.exp(-n * K * (entry - t0)) / rate * (1 - np.exp(-rate * (last_age - entry)))
    return F * Winf * np.exp(-M * (entry - recruit_age)) * terms.sum()


def ricker(F, entry, method, plus_group):
    alive, total = 1.0, 0.0
    for age, weight, next_weight, share in zip(AGES, WEIGHTS, [*WEIGHTS[1:], None], SELECTIVITY):
        fishing = F * share * (age >= entry)
        Z = fishing + M
        if next_weight is None and plus_group:
            total += fishing / Z * alive * weight
        elif method == "baranov":
            total += fishing / Z * alive * (1 - np.exp(-Z)) * weight
        elif next_weight:
            start, end = alive * weight, alive * np.exp(-Z) * next_weight
            exponential = (end - start) / np.log(end / start)
            total += fishing * ((start + end) / 2 if method == "arithmetic" else exponential)
        alive *= np.exp(-Z)
    return total


def highest(function, low, high):
    found = optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-9}
    )
    return found.x, -found.fun


def reference_points(of_F):
    def slope(F):
        return (of_F(F + 1e-6) - of_F(F - 1e-6)) / 2e-6

    Fmax, most = highest(of_F, 0, 1.5)
    tenth = optimize.brentq(lambda F: slope(F) - slope(0) / 10, 0, Fmax)
    points = {"Fmax": Fmax, "yield_at_Fmax": most, "F0.1": tenth, "yield_at_F0.1": of_F(tenth)}
    return approx(points, rel=1e-5)


@pytest.mark.parametrize("stock", [STOCK, STOCK | {"last_age": 9}])
def test_beverton_holt(stock):
    rates = [0.2, 0.7]
    found = etal.yield_per_recruit(rates, 1.5, **stock)
    [result] = found.results
    assert result.tables["yield"]["yield"] == approx(
        [beverton_holt(F, 1.5, **stock) for F in rates]
    )
    assert result.statistics == reference_points(lambda F: beverton_holt(F, 1.5, **stock))
    for F, *best in zip(*found.tables["eumetric"].values()):
        assert best == approx(highest(lambda age, F=F: beverton_holt(F, age, **stock), 1, 8))
    heaviest, _ = highest(lambda t: np.exp(-0.3 * t) * (1 - np.exp(-0.25 * (t + 0.4))) ** 3, 1, 9)
    assert found.tables["unlimited_F"]["best_entry_age"] == approx([heaviest])
    assert found.warnings == ()


def test_beverton_holt_where_the_beta_function_underflows():
    [result] = etal.yield_per_recruit([300, 900], 4, **STOCK).results
    right = [beverton_holt(F, 4, **STOCK) for F in (300, 900)]
    assert result.tables["yield"]["yield"] == approx(right, rel=1e-9)


def test_fish_caught_before_t0_weigh_nothing():
    stock = STOCK | {"t0": 1.8}
    found = etal.yield_per_recruit(0.5, 1.2, **stock)
    right = np.exp(-0.5 * 0.6) * beverton_holt(0.5, 1.8, **stock)
    assert found.results[0].tables["yield"]["yield"] == approx([right])
    assert figures(found.warnings, "t0") == [1.8, 1.2]


def test_a_best_entry_age_at_recruitment_is_named():
    found = etal.yield_per_recruit(0.05, 4, **STOCK | {"recruit_age": 4})
    assert found.tables["eumetric"]["best_entry_age"] == approx([4])
    assert figures(found.warnings, "recruit") == [4]


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("method", ["exponential", "arithmetic", "baranov"])
def test_ricker(method, plus_group):
    form = {"method": method, "plus_group": plus_group}
    table = {"ages": AGES, "weights": WEIGHTS, "selectivity": SELECTIVITY, "M": M}
    found = etal.ricker_yield([0.2, 0.9], [2, 4], **table, **form)
    for result, entry in zip(found.results, (2, 4), strict=True):
        assert result.tables["yield"]["yield"] == approx(
            [ricker(F, entry, **form) for F in (0.2, 0.9)]
        )
    assert found.results[0].statistics == reference_points(lambda F: ricker(F, 2, **form))
    for F, age, most in zip(*found.tables["eumetric"].values()):
        assert (most, age) == approx(max((ricker(F, entry, **form), entry) for entry in AGES))
    heaviest = AGES[np.argmax(WEIGHTS * np.exp(-M * AGES))]
    assert found.tables["unlimited_F"]["best_entry_age"] == (heaviest,)
    if plus_group:
        assert not any("outlive" in text for text in found.warnings)
    else:
        years = 7 if method == "baranov" else 6
        assert figures(found.warnings, "outlive")[0] == round(100 * np.exp(-M * years))


def test_a_gap_in_the_ages_is_named():
    with pytest.raises(etal.InputError) as refusal:
        etal.ricker_yield(0.2, 2, ages=[2, 3, 5, 6], weights=[1, 2, 3, 4], M=M)
    assert figures([str(refusal.value)], "apart") == [5, 3]
