"""Fabens and Gulland-Holt, against R, scipy and the formulas written out."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import etal
from etal.tagging.fabens import Returns
from etal.tagging.outliers import RATES, _Recaptures
from tests.by_formula import figures, flat, rounded, symmetric
from tests.support import columns, example, values


def returns(name):
    fish = example(name)
    return fish["length_release"], fish["length_recapture"], fish["years_free"]


FLOUNDER = RELEASE, RECAPTURE, YEARS = returns("flounder-tags")
# nls(length_recapture - length_release ~ (Linf - length_release) * (1 - exp(-K * years_free)))
LINF, LINF_SE, K, K_SE, RSS, DF = 39.160246948, 1.354083099, 0.291845213, 0.067587801, 431.28755, 88


def growth(Linf, K, release=RELEASE, years=YEARS):
    return (Linf - release) * (1 - np.exp(-K * years))


def plot(release, recapture, years, K, origin=0.0):
    """Gulland and Holt's regression, with the rates corrected for this K."""
    b = K * years / 2
    rate = (recapture - release) / years * b / np.tanh(b)
    return stats.linregress((release + recapture) / 2 - origin, rate)


def settled(fish):
    return float(optimize.fixed_point(lambda K: -plot(*fish, K).slope, 0.1))


def test_fabens_against_R():
    result = etal.tags(*FLOUNDER, level=0.9)
    assert flat(result.estimates["Linf"]) == approx(symmetric(LINF, LINF_SE, DF, 0.9), rel=1e-5)
    assert flat(result.estimates["K"]) == approx(symmetric(K, K_SE, DF, 0.9), rel=1e-5)
    assert result.statistics["rss"] == approx(RSS)
    assert result.predict([20, 30]) == approx([K * (LINF - 20), K * (LINF - 30)], rel=1e-5)
    shrunken = np.sum(RECAPTURE < RELEASE)
    assert result.statistics["shrunken"] == shrunken


def test_fabens_fitted_growth(run):
    run("tags example:flounder-tags --residuals rows.csv")
    assert columns(Path("rows.csv"))["fitted"] == approx(growth(LINF, K), abs=1e-4)


def test_the_ends_of_fabens_profiles_raise_the_sum_of_squares_by_the_allowance():
    def least(fitted, bounds):
        def rss(free):
            return np.sum((RECAPTURE - RELEASE - fitted(free)) ** 2)

        return optimize.minimize_scalar(rss, bounds=bounds, options={"xatol": 1e-9}).fun

    found = etal.tags(*FLOUNDER, ci="profile", level=0.9).estimates
    sums = [least(lambda Linf, end=end: growth(Linf, end), (20, 90)) for end in found["K"].ci]
    sums += [least(lambda K, end=end: growth(end, K), (0.01, 2)) for end in found["Linf"].ci]
    assert sums == approx([RSS * (1 + stats.f.ppf(0.9, 1, DF) / DF)] * 4)
    assert all(found[name].ci[0] < found[name].value < found[name].ci[1] for name in found)


@pytest.mark.parametrize(
    ("K", "years"), [(0.002, 0.01), (0.002, 30), (2e-6, 30), (40, 0.05), (0.3, 30)]
)
def test_fabens_finds_slow_and_fast_growth_over_short_and_long_times(K, years):
    release, times = np.linspace(10, 40, 6), years * np.array([1, 0.5, 0.8, 1, 0.6, 0.9])
    result = etal.tags(release, release + growth(50, K, release, times), times, ci="profile")
    assert values(result) == approx({"Linf": 50, "K": K}, rel=1e-4)


@pytest.mark.parametrize("name", ["jones-tags", "flounder-tags"])
def test_gulland_holt_is_the_line_that_its_own_K_corrects_to(name):
    fish = returns(name)
    K, df = settled(fish), len(fish[0]) - 2
    line = plot(*fish, K)
    Linf = line.intercept / K
    result = etal.tags(*fish, method="gulland-holt")
    assert flat(result.estimates["K"]) == approx(symmetric(K, line.stderr, df))
    at_Linf = plot(*fish, K, origin=Linf).intercept_stderr  # the delta method
    assert result.estimates["Linf"][:2] == approx((Linf, at_Linf / K))
    lowest = plot(*fish, K, origin=result.estimates["Linf"].ci[0])  # Fieller's end
    assert lowest.intercept / lowest.intercept_stderr == approx(stats.t.ppf(0.975, df))
    spread = np.var((fish[0] + fish[1]) / 2) * (df + 2)
    assert result.statistics["rss"] == approx(line.stderr**2 * spread * df)


def test_the_figures_in_the_warnings():
    warnings = etal.tags(*FLOUNDER, method="gulland-holt").warnings
    by_plot = settled(FLOUNDER)
    line, largest = plot(*FLOUNDER, by_plot), RECAPTURE.max()
    assert figures(warnings, "disagree") == [rounded(K), rounded(by_plot)]
    assert figures(warnings, "zero") == list(map(rounded, symmetric(by_plot, line.stderr, DF)[2:]))
    assert largest * 1.5 > line.intercept / by_plot
    assert not any("extrapolation" in text for text in warnings)

    release = np.arange(20.0, 40, 3)
    recapture = release + growth(90, 0.1, release, 1)
    warnings = etal.tags(release, recapture, np.ones(7)).warnings
    assert figures(warnings, "extrapolation") == approx(
        [rounded(90 / recapture.max()), recapture.max()], rel=1e-5
    )


@pytest.mark.parametrize(("early_K", "warned"), [(0.31, False), (0.6, True)])
def test_methods_disagree_only_if_they_differ_by_a_quarter(early_K, warned):
    """Short returns weigh more in the plot, and so many fish make the intervals narrow."""
    release, years = np.linspace(10, 40, 400), np.tile([0.5, 2.0], 200)
    recapture = release + growth(50, np.where(years < 1, early_K, 0.3), release, years)
    result = etal.tags(release, recapture, years, level=0.5)
    methods = result.tables["methods"]
    assert not methods["K_ci_low"][0] < methods["K"][1] < methods["K_ci_high"][0]
    assert (methods["K"][1] != approx(methods["K"][0], rel=0.25)) == warned
    assert any("disagree" in text for text in result.warnings) == warned


def test_fish_that_all_came_back_at_full_size_have_no_K():
    result = etal.tags([10, 20, 30, 40], [51, 50, 50, 49], [3, 3, 3, 3])
    assert (result.status, "full size" in result.message) == ("failed", True)
    assert result.statistics["rss"] == approx(2)


def test_equal_growth_at_all_sizes_has_no_asymptote():
    assert etal.tags([10, 20, 30], [15, 25, 35], [1, 1, 1]).status == "no_asymptote"
    assert etal.tags([10, 20, 30], [12, 32, 36], [1, 1, 1]).status == "no_asymptote"


def test_ages_round_halves_up():
    lengths = [10, 12.5, 17], [15, 20, 19]
    result = etal.tags(*lengths, [1.5, 2.4, 0.4], growth_per_year=5, otolith_ages=[3, 7, 3])
    ages = result.tables["ages"]
    assert ages["age_release"] == (2, 3, 3)
    assert ages["age_recapture"] == (4, 5, 3)
    assert ages["difference"] == (1, -2, 0)


@pytest.mark.parametrize("suspects", [[7], [3, 7, 8, 15, 21, 28]])
def test_error_are_given_the_lengths_that_the_other_fish_imply(suspects):
    release, years = np.linspace(12, 40, 30), np.tile([1.0, 2, 4], 10)
    K = RATES[9] / 2  # one of the rates that the search for suspects tries
    right = release + growth(60, K, release, years)
    recapture = right.copy()
    recapture[suspects] *= 1.6
    result = etal.tags(release, recapture, years, drop_outliers=True)
    assert result.tables["outliers"]["line"] == tuple(row + 1 for row in suspects)
    assert result.tables["outliers"]["expected"] == approx(right[suspects])
    assert values(result) == approx({"Linf": 60, "K": K})


def test_fiellers_interval_is_where_the_lines_band_includes_zero():
    fish = returns("jones-tags")
    K, Linf = settled(fish), etal.tags(*fish, method="gulland-holt").estimates["Linf"]
    lines = [plot(*fish, K, origin=end) for end in Linf.ci]
    ratios = [line.intercept / line.intercept_stderr for line in lines]
    assert ratios == approx(stats.t.ppf([0.975, 0.025], 3))


def test_the_search_for_error_tries_curves_through_single_fish():
    release, years = np.linspace(12, 40, 6), np.tile([1.0, 2, 4], 2)
    right, rows = release + growth(60, RATES[9] / 2, release, years), np.arange(6)
    search = _Recaptures(Returns(release, right, years))
    assert any(tried == approx(right) for tried in search.rough_fits(rows, rows[2:3], rows[:1]))
    assert search.scatter_follows(rows, right) == approx(right - release + 0.02 * right)


def test_the_profile_of_Linf_has_no_upper_end_if_steady_growth_fits_nearly_as_well():
    release, grown = np.arange(10.0, 70, 10), np.array([7.0, 4, 6, 3, 6, 4])
    result = etal.tags(release, release + grown, np.ones(6), ci="profile")
    allowed = result.statistics["rss"] * (1 + stats.f.ppf(0.95, 1, 4) / 4)
    assert np.sum((grown - grown.mean()) ** 2) < allowed
    assert result.estimates["Linf"].ci[1] is None
