"""The outlier screen, with values just either side of each of its thresholds."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

import etal
from etal.growth.outliers import _suspicious
from etal.numerics.outliers import _Judge, _spread, find_outliers, in_another_unit, stragglers
from tests.growth.by_formula import reference as ref
from tests.growth.by_formula.reference import START, vbgf


class KnownCurve:
    """A problem whose curve is given, so that only the judging of rows is left."""

    parameters, gross = 3, 1.25

    def __init__(self, expected, observed):
        self.expected, self.observed, self.predictors = expected, observed, (expected,)

    def rough_fits(self, rows, ones, others):
        return np.tile(self.expected[rows], (len(ones), 1))

    def fit(self, rows):
        return lambda rows: self.expected[rows]

    def scatter_follows(self, rows, expected):
        return expected


def laws(expected, observed):
    """For each law of scatter, the residuals and their derivatives by the observations."""
    gap = observed - expected
    return [
        (gap, 1 + 0 * gap),
        (gap / np.sqrt(expected), 1 / np.sqrt(expected)),
        (gap / expected, 1 / expected),
        (3 * (np.cbrt(observed) - np.cbrt(expected)), observed ** (-2 / 3)),
        (np.log(observed / expected), 1 / observed),
    ]


def distances(expected, observed, at, value, weights=None, weight=1.0):
    """Of a value, in standard errors, under each law that these trusted rows allow."""
    n, logs, found = len(expected), np.log(expected), []
    leverage = 1 / n + (np.log(at) - logs.mean()) ** 2 / np.sum((logs - logs.mean()) ** 2)
    for w, own in [(1.0, 1.0)] + ([] if weights is None else [(weights, weight)]):
        for (residuals, slope), (gap, _) in zip(laws(expected, observed), laws(at, value)):
            sigma = np.sqrt(np.sum(w * residuals**2) / (n - 3))
            loglik = np.sum(np.log(slope * np.sqrt(w) / sigma))
            found.append((loglik, abs(gap) * np.sqrt(own / (1 + min(leverage, 3))) / sigma))
    best = max(loglik for loglik, _ in found)
    return [t for loglik, t in found if loglik >= best - 4]


def cutoff(trusted):
    """The t whose normal deviate, by Wallace's formula, is √(2 ln(rows / 0.01))."""
    df, squared = trusted - 3, 2 * np.log((trusted + 1) / 0.01)
    return np.sqrt(df * np.expm1(squared / (df - 0.5)))


def check_threshold(expected, observed, at, value, weights=None, weight=1.0):
    """One more row is named if it lies 0.2% beyond this value, and not if 0.2% short of it."""
    weights = None if weights is None else np.append(weights, weight)
    for share, named in ((0.998, []), (1.002, [len(expected)])):
        problem = KnownCurve(
            np.append(expected, at), np.append(observed, at * (value / at) ** share)
        )
        assert find_outliers(problem, weights=weights).rows.tolist() == named


def rows(n, power, cv=0.08):
    """Sizes from 20 to 60 whose SD goes as this power of size, with no tail at all."""
    expected = np.repeat(np.geomspace(20, 60, n // 2), 2)
    return expected, expected + np.tile([-1, 1], n // 2) * cv * 40 * (expected / 40) ** power


@pytest.mark.parametrize("n", [14, 120])
@pytest.mark.parametrize("power", [0, 0.5, 2 / 3, 1])
@pytest.mark.parametrize(("at", "far"), [(22.0, 100), (58.0, 280), (58.0, 12)])
def test_a_row_must_be_extreme_under_every_law_allowed(n, power, at, far):
    trusted = rows(n, power)
    value = optimize.brentq(lambda v: min(distances(*trusted, at, v)) - cutoff(n), at, far)
    check_threshold(*trusted, at, value)


@pytest.mark.parametrize("weight", [0.5, 3.0])
def test_a_mean_of_many_fish_is_held_closer(weight):
    expected, observed = rows(60, 1, cv=0.1)
    weights = np.tile([1.0, 1, 16, 16], 15)
    trusted = expected, expected + (observed - expected) / np.sqrt(weights)
    value = optimize.brentq(
        lambda v: min(distances(*trusted, 40.0, v, weights, weight)) - cutoff(60), 40, 190
    )
    check_threshold(*trusted, 40.0, value, weights, weight)


def test_leverage_excuses_only_so_much():
    expected, observed = (own[:20] for own in rows(120, 1, cv=0.05))
    value = optimize.brentq(
        lambda v: min(distances(expected, observed, 60.0, v)) - cutoff(20), 60, 290
    )
    check_threshold(expected, observed, 60.0, value)


@pytest.mark.parametrize("ratio", [1.25, 1 / 1.25])
def test_however_tight_the_rest_a_row_must_be_off_by_a_quarter(ratio):
    check_threshold(*rows(40, 1, cv=0.001), 40.0, 40 * ratio)


def test_a_gap_must_part_a_row_from_the_tail():
    trusted = [np.append(own, more) for own, more in zip(rows(120, 1, cv=0.05), (40.0, 48.0))]
    tail = min(distances(*trusted, 40.0, 48.0))
    assert 1.8 * tail > cutoff(121)
    value = optimize.brentq(lambda v: min(distances(*trusted, 40.0, v)) - 1.8 * tail, 40, 190)
    check_threshold(*trusted, 40.0, value)


def test_a_fivefold_value_need_be_extreme_under_one_law_only():
    trusted = rows(12, 0.5, cv=0.15)
    found = distances(*trusted, 40.0, 8.0)
    assert min(found) < cutoff(12) < max(found)
    check_threshold(*trusted, 40.0, 8.0)


def test_stragglers_are_few_and_beyond_a_gap():
    def named(*more):
        values = np.append(np.arange(1.0, 9), more)
        return values[stragglers(values, 4)].tolist()

    assert (named(31.9), named(32.1), named(33, 40), named(33, 400)) == (
        [], [32.1], [33, 40], [33, 400],
    )  # fmt: skip
    assert named(31, 40) == named(33, 40, 41) == []


@pytest.mark.parametrize(("times", "found"), [(5.9, 0), (6.1, 3), (15.9, 3), (16.1, 0)])
def test_another_unit_is_about_tenfold(times, found):
    usual = np.array([20.0, 25, 30])
    for factor in (times, 1 / times):
        named = in_another_unit(np.concatenate([usual * factor, usual, usual]), 2)
        assert np.flatnonzero(named).tolist() == list(range(found))


@pytest.mark.parametrize(("gap", "found"), [(6.6, 1), (6.7, 0)])
def test_another_unit_needs_a_gap(gap, found):
    assert in_another_unit(np.array([20.0, 25, 30, 200]), gap).sum() == found


AGES = np.repeat(np.arange(1.0, 11), 4)
LENGTHS = vbgf(AGES, **START)


def lines_named(ages, sizes, **options):
    return list(etal.fit(ages, sizes, **options).tables.get("outliers", {}).get("line", ()))


@pytest.mark.parametrize(("measure", "power"), [("length", 1), ("weight", 3)])
@pytest.mark.parametrize("ratio", [1.23, 1.27, 1 / 1.23, 1 / 1.27])
@pytest.mark.parametrize("model", ["vbgf", "gompertz", "logistic"])
def test_a_fish_off_by_a_quarter_in_length_on_any_curve(measure, power, ratio, model):
    lengths = LENGTHS.copy() if model == "vbgf" else getattr(ref, model)(AGES, 58, 0.6, 2.5)
    expected, lengths[21] = lengths[21], lengths[21] * ratio
    table = etal.fit(AGES, lengths**power, measure=measure).tables.get("outliers")
    assert bool(table) == (max(ratio, 1 / ratio) > 1.25)
    if table:
        assert table["line"] == (22,)
        assert table["expected"][0] ** (1 / power) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("age", "length", "named"),
    [(39.9, 55, False), (40.1, 55, True), (40.1, 58, False), (100, 58, True)],
)
def test_an_age_four_times_the_others_unless_the_fish_is_the_largest(age, length, named):
    assert lines_named(np.append(AGES, age), np.append(LENGTHS, length)) == [41] * named


@pytest.mark.parametrize(("oldest", "named"), [(49, True), (50, False)])
def test_an_age_of_99_need_be_only_twice_the_others(oldest, named):
    assert lines_named(np.append(AGES * oldest / 10, 99), np.append(LENGTHS, 57)) == [41] * named


@pytest.mark.parametrize(
    ("count", "ratio", "named"),
    [(2, 1.6, True), (3, 1.6, False), (3, 4.8, False), (3, 5.2, True), (3, 1 / 4.8, False),
     (3, 1 / 5.2, True)],
)  # fmt: skip
def test_most_of_an_age_off_the_curve_is_the_curves_fault_unless_fivefold(count, ratio, named):
    lengths = LENGTHS.copy()
    lengths[20 : 20 + count] *= ratio
    assert lines_named(AGES, lengths) == list(range(21, 21 + count)) * named


@pytest.mark.parametrize(
    ("age", "ratio", "named"),
    [(1.0, 0.5, False), (1.0, 2, True), (0.21, 0.1, True), (0.19, 0.1, False)],
)
def test_the_youngest_fish_may_be_small_and_a_larva_tiny(age, ratio, named):
    ages = np.append(AGES + 1, age)
    lengths = vbgf(ages, 58, 0.3, -2) * np.append(np.ones(40), ratio)
    assert lines_named(ages, lengths) == [41] * named


def test_the_quick_screen_of_many_groups_is_a_parabola_of_logarithms():
    random, count, n = np.random.default_rng(1), 400, 12
    ages = random.uniform(1, 12, (count, n))
    noise = random.normal(size=(count, n)) * random.uniform(0.01, 0.5, (count, 1))
    noise[:, 0] += random.uniform(-0.6, 0.6, count)
    sizes, expected = vbgf(ages, **START) * np.exp(noise), []
    for age, size in zip(ages, sizes):
        x, y = np.log(age + age.max() / 20), np.log(size)
        *rest, worst = np.sort(np.abs(y - np.polyval(np.polyfit(x, y, 2), x)))
        stands_out = worst > 2.5 * np.sqrt(np.mean(np.square(rest)))
        expected.append(bool(worst > (np.log(1.25) / np.sqrt(2) if stands_out else np.log(2))))
    codes = np.repeat(range(count), n)
    groups = SimpleNamespace(codes=codes, labels=range(count), sizes=lambda: np.bincount(codes))
    assert 0.2 < np.mean(expected) < 0.8
    assert _suspicious(ages.ravel(), sizes.ravel(), groups).tolist() == expected


def test_each_law_stretches_the_observations_by_the_slope_of_its_residuals():
    expected = np.linspace(10, 50, 9)
    observed = expected * (1 + np.cos(expected) / 9)
    judge = _Judge(KnownCurve(expected, observed), np.arange(9), None)
    found = judge._residuals(np.arange(9), expected)
    assert np.array(found) == pytest.approx(np.swapaxes(laws(expected, observed), 0, 1))


@pytest.mark.parametrize("times", [3, 1 / 3])
def test_rows_are_judged_in_chunks(monkeypatch, times):
    monkeypatch.setattr("etal.numerics.outliers.CHUNK", 16)
    expected = np.linspace(10, 50, 60)
    observed = expected * (1 + np.cos(expected**2) / 20)
    observed[37] *= times
    assert find_outliers(KnownCurve(expected, observed)).rows.tolist() == [37]


def test_a_sample_of_rows_is_spread_evenly_and_falls_in_with_no_cycle():
    rows = _spread(12_000, 400)
    assert np.diff(rows).max() < 2 * 30
    assert (
        rows[:3].tolist()
        == sorted(int(k * 0.6180339887498949 % 1 * 12_000) for k in range(400))[:3]
    )
    assert np.bincount(rows % 12).max() < 50
