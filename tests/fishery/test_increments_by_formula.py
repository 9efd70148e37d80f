"""Dorn's model of example:whiting, with the cohorts followed here and fitted by scipy."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import etal
from tests.by_formula import figures, flat, symmetric
from tests.support import example, values

DATA = example("whiting")
CELLS = list(zip(DATA["sex"], DATA["age"], DATA["year"]))
FIRST, LAST = np.array(
    [
        (row, CELLS.index((sex, age + 1, year + 1)))
        for row, (sex, age, year) in enumerate(CELLS)
        if (sex, age + 1, year + 1) in CELLS
    ]
).T
GROWTH = DATA["length_cm"][LAST] - DATA["length_cm"][FIRST]
VARIANCES = DATA["variance"][LAST] + DATA["variance"][FIRST]
AGES, WARMTH, BASE_AGE = DATA["age"][FIRST], DATA["temperature"][FIRST], 3
COLUMNS = {
    "g0": np.ones(len(AGES)),
    "g1": AGES - BASE_AGE,
    "g0:sex=female": 1.0 * (DATA["sex"][FIRST] == "female"),
    "g0:temperature": WARMTH,
    "g1:temperature": WARMTH * (AGES - BASE_AGE),
}
TERMS = {name.split("=")[0]: name for name in list(COLUMNS)[2:]}
DF = len(AGES) - len(COLUMNS)


def by_scipy(names):
    """The coefficients, their covariance, the fitted increments and the sum of squares."""
    X = np.array([COLUMNS[name] for name in names])
    start = [1, -0.3, *np.zeros(len(X) - 2)]
    g, covariance = optimize.curve_fit(
        lambda X, *g: np.exp(g @ X),
        X,
        GROWTH,
        start,
        np.sqrt(VARIANCES),
        jac=lambda X, *g: (np.exp(g @ X) * X).T,
        ftol=1e-14,
    )
    return g, covariance, np.exp(g @ X), np.sum((GROWTH - np.exp(g @ X)) ** 2 / VARIANCES)


def by_etal(variances=DATA["variance"], **options):
    return etal.increments(
        DATA["age"],
        DATA["length_cm"],
        years=DATA["year"],
        variances=variances,
        intercept={name: DATA[name] for name in ("sex", "temperature")},
        slope={"temperature": DATA["temperature"]},
        base_age=BASE_AGE,
        level=0.9,
        **options,
    )


def test_coefficients_statistics_and_curve():
    [result], (g, covariance, fitted, rss) = by_etal().results, by_scipy(COLUMNS)
    for name, value, se in zip(COLUMNS, g, np.sqrt(np.diag(covariance))):
        assert flat(result.estimates[name]) == approx(symmetric(value, se, DF, 0.9), rel=1e-5)
    mean = np.sum(GROWTH / VARIANCES) / np.sum(1 / VARIANCES)
    r2 = 1 - rss / np.sum((GROWTH - mean) ** 2 / VARIANCES)
    assert result.statistics == approx({"rss": rss, "r2": r2, "df": DF, "base_age": BASE_AGE})
    assert result.tables["increments"]["increment"] == approx(GROWTH)
    assert result.tables["increments"]["fitted"] == approx(fitted, rel=1e-5)
    since, female, warmth = np.array([-2, 4]), COLUMNS["g0:sex=female"].mean(), WARMTH.mean()
    usual = np.exp(g[0] + g[2] * female + g[3] * warmth + (g[1] + g[4] * warmth) * since)
    assert result.predict(BASE_AGE + since) == approx(usual, rel=1e-5)


def test_each_term_is_tested_by_leaving_it_out():
    rss = by_scipy(COLUMNS)[3]
    for test, (term, column) in zip(by_etal().tests, TERMS.items(), strict=True):
        without = by_scipy([name for name in COLUMNS if name != column])[3]
        F, chi2 = (without - rss) / (rss / DF), len(AGES) * np.log(without / rss)
        assert (test.name, test.df) == (term, (1, DF))
        assert (test.F, test.chi2, test.p_F) == approx((F, chi2, stats.f.sf(F, 1, DF)))


def test_selection_measures_each_gain_against_the_full_models_error():
    steps, names = by_etal(select=True).results[0].tables["selection"], ["g0", "g1"]
    error = by_scipy(COLUMNS)[3] / DF
    assert len(steps["term"]) == 3
    for term, F, p in zip(steps["term"], steps["F"], steps["p_F"]):
        gains = {
            name: (by_scipy(names)[3] - by_scipy([*names, name])[3]) / error
            for name in TERMS.values()
            if name not in names
        }
        best = max(gains.values())
        assert (gains[TERMS[term]], F, p) == approx((best, best, stats.f.sf(best, 1, DF)))
        names.append(TERMS[term])


@pytest.mark.parametrize("changes", [{}, {"temperature": -0.7}])
def test_effects_in_percent(changes):
    effects = by_etal(changes=changes).results[0].tables["effects"]
    g, covariance, *_ = by_scipy(COLUMNS)
    change = changes.get("temperature", round(WARMTH.std(ddof=1), 2))
    assert len(effects["age"]) == 2 * len(set(AGES))
    for covariate, given, age, *percents in zip(*effects.values()):
        warmer = covariate == "temperature"
        moved = np.array([0, 0, 0, change, change * (age - BASE_AGE)] if warmer else np.eye(5)[2])
        value, _, *ends = symmetric(moved @ g, np.sqrt(moved @ covariance @ moved), DF, 0.9)
        assert given == (change if warmer else 1)
        assert percents == approx(100 * (np.exp([value, *ends]) - 1), abs=1e-4)


def test_variances_that_are_too_small_are_quoted():
    [result] = by_etal(DATA["variance"] / 100).results
    assert figures(result.warnings, "times") == [round(np.sqrt(100 * by_scipy(COLUMNS)[3] / DF), 1)]


@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_exact_increments_in_any_unit_select_only_the_true_term(unit):
    growth = unit * np.exp(2 - 0.3 * (AGES - 1) + 0.2 * WARMTH)
    covariates = {"warmth": WARMTH, "decoy": DATA["upwelling"][FIRST]}
    [result] = etal.increments(AGES, growth, intercept=covariates, select=True).results
    assert values(result) == approx({"g0": 2 + np.log(unit), "g1": -0.3, "g0:warmth": 0.2})
    assert result.tables["selection"]["F"] == (None, None)
