"""The numbers that warnings quote, and data just either side of what draws them."""

import numpy as np
import pytest
from scipy import optimize, stats

import etal
from tests.growth.by_formula import reference as ref
from tests.growth.by_formula.reference import AGE, LENGTH, START, Fit, quoted, to_3_digits, vbgf

AGES = np.repeat(np.arange(1.0, 11), 2)
PAIRS = np.tile([-1.0, 1.0], 10)  # residuals that leave the curve where it is
CURVE = vbgf(AGES, **START)


def says(result, word):
    return any(word in text for text in result.warnings)


@pytest.mark.parametrize("options", [{}, {"ci": "wald"}, {"ci": "wald", "errors": "cv"}])
@pytest.mark.parametrize("times", [1.47, 1.53])
def test_an_asymptote_far_beyond_the_largest_fish(options, times):
    K = -np.log(1 - 1 / times) / 10
    sizes = vbgf(AGES, 90, K, 0) * (1 + 0.001 * PAIRS)
    result = etal.fit(AGES, sizes, **options)
    assert says(result, "extrapolation") == (times > 1.5)
    if times > 1.5:
        expected = [90 / sizes.max(), sizes.max()]
        assert quoted(result, "extrapolation")[:2] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("flag", ["force_asymptote", "fix"])
@pytest.mark.parametrize("share", [0.98, 1.02])
def test_a_held_asymptote_is_contradicted_at_five_percent(flag, share):
    free = Fit(vbgf, AGES, CURVE + PAIRS, START)
    F = share * stats.f.ppf(0.95, 1, free.df)
    top = optimize.brentq(lambda top: ref.f_statistic(free.holding(Linf=top), free) - F, 58, 70)
    options = {flag: {"Linf": top} if flag == "fix" else top}
    result = etal.fit(AGES, CURVE + PAIRS, ci="wald", **options)
    assert says(result, "contradict") == (share > 1)
    if share > 1:
        assert to_3_digits(58) in quoted(result, "contradict")


@pytest.mark.parametrize("method", ["etal1", "nls"])
@pytest.mark.parametrize("copies", [1, 5])
@pytest.mark.parametrize("share", [0.99, 1.01])
def test_residuals_beyond_the_variances(method, copies, share):
    """RSS / df must exceed both 2 and the 1% point of χ² / df; each is the higher in one case."""
    ages, sizes = (np.tile(own[:10], copies) for own in (AGES, CURVE + 0.1 * PAIRS))
    ages = ages + np.linspace(0, 0.05, len(ages)) ** 2 * 20  # so that the means miss the curve too
    df, rss = len(ages) - 3, Fit(vbgf, ages, sizes, START).rss
    ratio = share * max(2, stats.chi2.ppf(0.99, df) / df)
    variances = np.full(len(ages), rss / df / ratio)
    result = etal.fit(ages, sizes, variances=variances, method=method)
    assert says(result, "variances") == (share > 1)
    if share > 1:
        assert round(np.sqrt(ratio), 1) in quoted(result, "variances")


def koenker(fitted, residuals):
    """Its χ², and the ratio of the SDs at the two ends of its line."""
    line = stats.linregress(fitted, residuals**2)
    ends = line.intercept + line.slope * np.array([fitted.min(), fitted.max()])
    return len(fitted) * line.rvalue**2, np.sqrt(ends.max() / ends.min())


@pytest.mark.parametrize("direction", ["grows", "falls"])
@pytest.mark.parametrize(("each", "part", "limit"), [(10, 0, 6.635), (200, 1, 1.4)])
@pytest.mark.parametrize("share", [0.98, 1.02])
def test_uneven_scatter_needs_koenkers_test_and_a_ratio(direction, each, part, limit, share):
    ages = np.repeat(np.arange(1.0, 11), each * 2)
    fitted = vbgf(ages, **START)
    normal = np.tile(stats.norm.ppf((np.arange(each * 2) + 0.5) / (each * 2)), 10)
    along = (fitted - fitted.min()) / np.ptp(fitted)

    def residuals(slope):
        return 0.3 * normal * np.sqrt(1 + slope * (along if direction == "grows" else 1 - along))

    slope = optimize.brentq(lambda s: koenker(fitted, residuals(s))[part] - share * limit, 0.1, 50)
    result = etal.fit(ages, fitted + residuals(slope), ci="wald")
    assert says(result, direction) == (share > 1)


@pytest.mark.parametrize("ratio", [1.23, 1.27])
def test_groups_that_scatter_unequally(ratio):
    ages, noise = np.tile(AGES, 2), np.append(PAIRS, ratio * PAIRS) * np.tile([1, 1, 1.1, 1.1], 10)
    sizes, fix = vbgf(ages, **START) + 0.5 * noise, {"K": 0.3, "t0": -0.4}
    analysis = etal.compare(ages, sizes, np.repeat([0, 1], 20), fix=fix, ci="wald")
    assert analysis.tables["scatter"]["ratio"][0] == pytest.approx(ratio)
    assert says(analysis, "equal scatter") == (ratio > 1.25)
    if ratio > 1.25:
        assert round(ratio, 1) in quoted(analysis, "equal scatter")


@pytest.mark.parametrize("r2", [0.08, 0.12])
def test_almost_no_growth(r2):
    curve = CURVE + 1000
    result = etal.fit(AGES, curve + PAIRS * curve.std() * np.sqrt(1 / r2 - 1), ci="wald")
    assert result.statistics["r2"] == pytest.approx(r2)
    assert says(result, "no growth") == (r2 < 0.1)
    if r2 < 0.1:
        assert r2 in quoted(result, "no growth")


def test_the_1980_method_quotes_least_squares():
    numbers = quoted(etal.fit(AGE, LENGTH), "largest fish")
    assert LENGTH.max() in numbers
    assert to_3_digits(Fit(vbgf, AGE, LENGTH, START).values["Linf"]) in numbers


@pytest.mark.parametrize("gap", [0.09, 0.11])
def test_the_1980_K_is_over_a_tenth_from_least_squares(gap):
    def with_largest(size):
        return np.append(CURVE[:-1], size)

    def both(size):
        classic = ref.regression_1980(58, AGES, with_largest(size))[0]
        return classic["K"], Fit(vbgf, AGES, with_largest(size), START, {"Linf": 58}).values["K"]

    size = optimize.brentq(lambda size: np.divide(*both(size)) - 1 - gap, 56, 57.9)
    result = etal.fit(AGES, with_largest(size), force_asymptote=58)
    assert says(result, "Least squares") == (gap > 0.1)
    if gap > 0.1:
        assert to_3_digits(both(size)[1]) in quoted(result, "Least squares")


@pytest.mark.parametrize("options", [{}, {"ci": "wald"}, {"ci": "wald", "errors": "linear"}])
def test_observed_ages_below_t0_are_given_in_their_own_unit(options):
    ages = np.append(np.repeat(AGES, 10), 0.25)
    sizes = np.append(np.repeat(vbgf(AGES, 58, 0.3, 0.4) + PAIRS, 10), 0.1)
    assert 3 in quoted(etal.fit(12 * ages, sizes, age_unit="months", **options), "observed")


def test_predicted_ages_below_t0_are_given_in_their_own_unit():
    sizes = vbgf(AGES, 58, 0.3, 0.4321)
    result = etal.fit(12 * AGES, sizes, method="nls", age_unit="months", predict=[5, 6])
    numbers = quoted(result, "below t0")
    assert 0.4321 in numbers
    assert (5 in numbers, 6 in numbers) == (True, False)


def test_length_classes_with_no_aged_fish():
    lost = (LENGTH >= 41) & (LENGTH < 45)
    numbers = quoted(etal.fit(np.where(lost, np.nan, AGE), LENGTH, stratified=4, bin_start=1), "%")
    assert {41, 45, lost.sum(), round(100 * lost.mean(), 1)} <= set(np.abs(numbers))


def test_an_error_comes_with_the_estimates_without_it():
    sizes = np.where(np.arange(20) == 8, 10, 1) * (CURVE + 0.3 * PAIRS)
    result = etal.fit(AGES, sizes, method="nls")
    rest = Fit(vbgf, np.delete(AGES, 8), np.delete(sizes, 8), START)
    for value in rest.values.values():
        assert pytest.approx(value, rel=1e-4) in quoted(result, "drop_outliers=True")
    assert result.tables["outliers"]["line"] == (9,)
    assert result.tables["outliers"]["expected"][0] == pytest.approx(CURVE[8], rel=0.01)
    ref.check_estimates(etal.fit(AGES, sizes, ci="wald", drop_outliers=True), rest)
