"""Catch curves, against Chapman and Robson's formulas written out, and scipy."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import etal
from tests.by_formula import figures, flat, rounded, slopes, symmetric

EVEN = np.array([200, 125, 70, 44, 24, 16, 9, 5, 3, 2, 1, 1, 0, 0])
UNEVEN = np.array([200, 90, 110, 25, 40, 9, 12, 2, 5, 1, 0, 2, 3, 1, 0, 0])


def whole_limb(catch):
    """The number of fish, the sum of their ages above the first, and S."""
    n, T = catch.sum(), np.sum(np.arange(len(catch)) * catch)
    return n, T, T / (n + T - 1)


def check_rates(result, Z, se, S, df=None):
    *_, low, high = right = symmetric(Z, se, df, 0.9)
    assert flat(result.estimates["Z"]) == approx(right, rel=1e-5)
    assert flat(result.estimates["S"]) == approx([S, S * se, np.exp(-high), np.exp(-low)], rel=1e-5)


@pytest.mark.parametrize("catch", [EVEN, UNEVEN, np.array([0, 9, 4, 3, 1, 1, 0])], ids=str)
def test_the_whole_limb(catch):
    ages, (n, T, S) = 3 + np.arange(len(catch)), whole_limb(catch)
    result = etal.catch_curve(ages, catch, first_age=3, level=0.9)
    S_se = np.sqrt(S * (S - (T - 1) / (n + T - 2)))
    Z = -np.log(S) - (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1))
    se = (1 - np.exp(-Z)) / np.sqrt(n * np.exp(-Z))

    expected = (catch[0] or n * (1 - S)) * S ** (ages - 3)
    few = expected < 1
    cells = list(zip(catch[~few], expected[~few]))
    cells += [(catch[few].sum(), max(expected[few].sum(), 1))] if few.any() else []
    dispersion = max(sum((seen - due) ** 2 / due for seen, due in cells) / (len(cells) - 1), 1)
    assert (dispersion == 1) == (catch is EVEN)

    check_rates(result, Z, se * dispersion**0.5, S)
    assert result.tables["variants"]["Z"] == approx([-np.log(S), Z, Z])
    assert result.tables["variants"]["se"] == approx([S_se / S, se, se * dispersion**0.5])
    span = {"first_age": 3, "last_age": ages[-1]}
    assert result.statistics == approx({**span, "fish": n, "dispersion": dispersion})
    assert result.predict(ages) == approx(n * S**ages / np.sum(S**ages))


@pytest.mark.parametrize(
    ("ages", "options"),
    [
        ([3, 4, 5, 6, 7], {"truncated": True}),
        ([3, 4, 6, 7, 9], {}),
        ([3, 4, 5, 6, 7], {"plus_group": True}),
    ],
)
def test_part_of_the_limb_by_the_multinomial_likelihood(ages, options):
    ages, catch, pooled = np.array(ages), UNEVEN[:5], "plus_group" in options

    def expected(Z):
        shares = np.exp(-Z * ages)
        if pooled:
            shares[-1] = np.exp(-Z * np.arange(ages[-1], 200)).sum()
        return catch.sum() * shares / shares.sum()

    def loss(Z):
        return -np.sum(catch * np.log(expected(Z)))

    Z = optimize.minimize_scalar(loss, bounds=(0.1, 2), options={"xatol": 1e-10}).x
    se = np.sum(slopes(expected, np.array([Z])) ** 2 / expected(Z)) ** -0.5  # Fisher's information
    dispersion = stats.chisquare(catch, expected(Z)).statistic / (len(ages) - 2)
    result = etal.catch_curve(ages, catch, level=0.9, **options)
    check_rates(result, Z, se * dispersion**0.5, np.exp(-Z))
    assert result.statistics["dispersion"] == approx(dispersion, rel=1e-5)
    assert result.predict(ages[:-1]) == approx(expected(Z)[:-1], rel=1e-5)


def test_ages_with_no_catch_given_are_named():
    warnings = etal.catch_curve([3, 4, 6, 7, 9], EVEN[:5]).warnings
    assert figures(warnings, "unknown")[:2] == [5, 8]


def test_a_plus_group_is_left_out_of_a_regression():
    result = etal.catch_curve([3, 4, 5, 6], [80, 40, 20, 35], method="regression", plus_group=True)
    assert (result.statistics["last_age"], result.estimates["S"].value) == (5, approx(0.5))


def test_single_fish_at_half_years_leave_true_zeros():
    counted = etal.catch_curve(np.repeat(2.3 + np.arange(12), UNEVEN[:12]))
    assert counted.n == 12
    assert counted.estimates["S"].value == approx(whole_limb(UNEVEN[:12])[2])


def test_the_check_of_recruitment():
    """The first age is a little short; the scatter is otherwise no more than random."""
    catch = np.round(100_000 * 0.6 ** np.arange(26))
    catch[0] -= 1200
    result = etal.catch_curve(3 + np.arange(len(catch)), catch)
    assert result.statistics["dispersion"] == 1
    rows = list(zip(*result.tables["recruitment"].values()))
    for start, row in enumerate(rows):
        n, T, S = whole_limb(catch[start:])
        heincke = catch[start + 1 :].sum() / n
        chi2 = (S - heincke) ** 2 / (T * (T - 1) * (n - 1) / (n * (n + T - 1) ** 2 * (n + T - 2)))
        assert row == approx((3 + start, S, heincke, chi2, stats.chi2.sf(chi2, 1)))
    assert [row[-1] < 0.05 for row in rows] == [True, False]
    assert figures(result.warnings, "recruitment")[:3] == [3, rounded(rows[0][-1], 2), 4]


def test_the_older_fish_that_a_short_table_implies():
    catch = np.array([800, 400, 200, 100])
    n, _, S = whole_limb(catch)
    result = etal.catch_curve([3, 4, 5, 6], catch)
    assert figures(result.warnings, "truncated=True")[:2] == [6, round(n * S**4)]
    assert result.diagnostics[0].answers[0].estimates["Z"] == approx(np.log(2))


@pytest.mark.parametrize("method", ["regression", "weighted"])
def test_regressions(method):
    ages, logs = 3.0 + np.arange(9), np.log(UNEVEN[:9])
    first = np.polyval(np.polyfit(ages, logs, 1), ages)
    weights = first if method == "weighted" else np.ones(9)
    line, covariance = np.polyfit(ages, logs, 1, w=weights**0.5, cov=True)
    Z, se = -line[0], covariance[0, 0] ** 0.5
    result = etal.catch_curve(ages, UNEVEN[:9], method=method, level=0.9)
    check_rates(result, Z, se, np.exp(-Z), df=7)
    fitted, X = np.polyval(line, ages), np.vander(ages, 2)
    rss = np.sum(weights * (logs - fitted) ** 2)
    r2 = 1 - rss / np.sum(weights * (logs - np.average(logs, weights=weights)) ** 2)
    assert [result.n, result.statistics["rss"], result.statistics["r2"]] == approx([9, rss, r2])
    assert result.predict(ages) == approx(np.exp(fitted))
    ends = symmetric(fitted, np.sqrt(np.diag(X @ covariance @ X.T)), 7, 0.9)[2:]
    assert np.array(result.curve.bands(ages)[:2]) == approx(np.exp(ends))


def test_the_check_of_recruitment_needs_three_ages():
    assert "recruitment" not in etal.catch_curve([3, 4], [50, 5]).tables
    assert etal.catch_curve([3, 4, 5], [50, 5, 1]).tables["recruitment"]["age"] == (3,)
