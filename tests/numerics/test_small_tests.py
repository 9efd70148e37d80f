"""The small statistical tests and screens, against scipy and their definitions."""

from itertools import islice

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from etal.numerics import distributions, residuals
from etal.numerics.heaping import is_heaped
from etal.numerics.logistic import fit_logistic
from etal.numerics.regression import standardised
from etal.numerics.resampling import draws
from etal.numerics.sandwich import influences


def test_holms_adjustment():
    found = distributions.holm([0.04, np.nan, 0.01, 0.03, 0.5])  # p.adjust in R
    assert found == approx([0.09, np.nan, 0.04, 0.09, 0.5], nan_ok=True)


def test_t_quantiles_of_any_shape():
    df = np.array([[3, 0], [2.5, np.nan]])
    assert distributions.t_quantile(0.9, df) == approx(stats.t.ppf(0.95, df), nan_ok=True)
    assert distributions.t_quantile(0.95, 7) == approx(stats.t.ppf(0.975, 7))


@pytest.mark.parametrize(
    ("last", "expected", "dispersion", "heaped"),
    [
        (31, 16, 1, True),  # 2 (√31 - √16) is 3.1
        (30, 16, 1, False),
        (50, 16, 4, True),
        (48, 16, 4, False),
        (1510, 1000, 1, True),
        (1490, 1000, 1, False),
    ],
)
def test_a_heap_is_half_as_large_again_and_beyond_chance(last, expected, dispersion, heaped):
    assert is_heaped(last, expected, dispersion) == heaped


def test_the_screen_for_uneven_scatter_is_breusch_and_pagans_test(monkeypatch):
    fitted, rows = np.array([10.0, 20, 26, 30]), np.array([9, 7, 4, 3])
    each = np.repeat(fitted, rows)
    squares = (np.cos(np.arange(23.0)) * each / 8) ** 2
    scaled = squares / squares.mean()
    chi2 = stats.linregress(each, scaled).rvalue ** 2 * scaled.var() * len(each) / 2
    at_age = np.add.reduceat(squares, np.cumsum(rows) - rows)
    for limit in (0.999 * chi2, 1.001 * chi2):
        monkeypatch.setattr(residuals, "SCREEN", limit)
        assert residuals.may_trend(fitted[None], rows[None] * 1.0, at_age[None]) == (chi2 > limit)


def test_koenkers_test(monkeypatch):
    fitted = np.linspace(10, 40, 50)
    errors = np.cos(np.arange(50.0)) * fitted
    chi2 = 50 * stats.pearsonr(fitted, errors**2)[0] ** 2
    for limit in (0.999 * chi2, 1.001 * chi2):
        monkeypatch.setattr(residuals, "ONE_PERCENT", limit)
        assert residuals.trend(fitted, errors) == (chi2 > limit)


def test_levenes_F_is_that_of_an_analysis_of_variance():
    sizes, group = np.abs(np.cos(np.arange(20.0) ** 2)), np.arange(20) % 7 % 3
    F = stats.f_oneway(*(sizes[group == own] for own in range(3))).statistic
    assert residuals.equal_scatter(sizes, group) == approx((F, 2, 17))


def test_residuals_beyond_the_variances_are_quoted_as_a_ratio_of_SDs():
    [found] = residuals.beyond_the_variances(90.0, 10, "")
    assert (found.facts["times"], "3.0 times" in found.message) == (approx(3), True)


def test_influences_give_the_HC2_variance_of_a_mean():
    values = np.array([2.0, 3, 7, 8, 15])
    [row] = influences(np.ones((5, 1)))
    assert np.sum((row * (values - values.mean())) ** 2) == approx(stats.sem(values) ** 2)


def test_there_are_as_many_draws_as_were_asked_for():
    assert list(map(len, islice(draws(15_000, None, 5, seed=1), 9))) == [2, 2, 1]


def test_standardised_values_are_z_scores():
    values = np.array([310.0, 450, 390, 820])
    assert standardised(values) == approx(stats.zscore(values))
    assert standardised(np.full(3, 7.0)).tolist() == [0, 0, 0]


def test_a_column_of_zeros_gets_a_huge_variance_and_not_a_negative_one():
    found = fit_logistic(np.array([[1.0, 0], [1, 0]]), np.array([3.0, 5]), np.array([10.0, 10]))
    assert found.covariance[1, 1] > 1e6
