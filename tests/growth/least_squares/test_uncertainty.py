import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import t as student

import etal
from etal.numerics.resampling import percentiles
from tests.benchmarks import peer
from tests.benchmarks.coverage import SAMPLES, coverage
from tests.support import AGES, LENGTHS, etal_curve


def fish(n=300, seed=1, oldest=12):
    random = np.random.default_rng(seed)
    ages = random.integers(1, oldest + 1, n).astype(float)
    return ages, etal_curve(ages, 60, 0.25, -0.5) + random.normal(0, 2, n)


@pytest.mark.parametrize("sample", ["12 fish, ages 1-12", "400 fish, ages 1-10"])
def test_profile_intervals_cover_the_truth(without_outliers, sample):
    shares, _ = coverage(*SAMPLES[sample], "profile", repeats=1500)
    assert all(0.93 <= share <= 0.97 for share in shares.values()), shares


def test_wald_intervals_and_bands_follow_the_delta_method():
    result = etal.fit(AGES, LENGTHS, method="nls", ci="wald", level=0.9, predict=[2.5])
    (Linf, K, t0), covariance = curve_fit(etal_curve, AGES, LENGTHS, (50, 0.3, 0))
    multiple, sides = student.ppf(0.95, 5), np.array([-1, 1])
    assert result.estimates["K"].ci == pytest.approx(K + sides * multiple * covariance[1, 1] ** 0.5)
    left = np.exp(-K * (2.5 - t0))
    slopes = np.array([1 - left, Linf * (2.5 - t0) * left, -Linf * K * left])
    variance = slopes @ covariance @ slopes
    scatter = ((LENGTHS - etal_curve(AGES, Linf, K, t0)) ** 2).sum() / 5
    ends = [Linf * (1 - left) + sides * multiple * v**0.5 for v in (variance, variance + scatter)]
    found = [column[0] for column in result.tables["predictions"].values()]
    assert found == pytest.approx([2.5, Linf * (1 - left), *ends[0], *ends[1]])


@pytest.mark.parametrize("options", [{}, {"ci": "bootstrap"}, {"errors": "lognormal"}])
def test_prediction_band_holds_most_new_fish(options):
    random = np.random.default_rng(4)

    def draw(ages):
        mean = etal_curve(ages, 60, 0.25, -0.5)
        noise = random.normal(0, 1, len(ages))
        return mean * np.exp(0.1 * noise) if "errors" in options else mean + 2 * noise

    ages = np.tile(np.arange(1.0, 11), 300)
    band = etal.fit(ages, draw(ages), method="nls", predict=[3], **options).tables["predictions"]
    new = draw(np.full(20000, 3.0))
    inside = (new > band["prediction_low"]) & (new < band["prediction_high"])
    assert inside.mean() == pytest.approx(0.95, abs=0.01)


def test_means_give_no_band_for_single_fish():
    result = etal.fit(AGES, LENGTHS, counts=[9] * 8, method="nls", predict=[3])
    assert list(result.tables["predictions"]) == ["age", "length", "ci_low", "ci_high"]


@pytest.mark.parametrize("options", [{}, {"model": "gompertz"}, {"force_asymptote": 60}])
def test_bootstrap_errors_match_the_asymptotic_ones_in_a_large_sample(options):
    ages, lengths = fish(1000)
    plain = etal.fit(ages, lengths, method="nls", ci="wald", **options).estimates["K"]
    resampled = etal.fit(ages, lengths, method="nls", ci="bootstrap", **options).estimates["K"]
    assert resampled.value == plain.value
    assert resampled.se == pytest.approx(plain.se, rel=0.15)
    assert resampled.ci == pytest.approx(plain.ci, abs=0.6 * plain.se)


@pytest.mark.parametrize("method", ["etal1", "nls"])
def test_bootstrap_is_seeded_and_ignores_row_order(method):
    ages, lengths = fish(60)

    def interval(step=1, seed=7):
        options = {"method": method, "ci": "bootstrap", "resamples": 100, "seed": seed}
        return etal.fit(ages[::step], lengths[::step], **options).estimates["K"].ci

    assert interval() == interval(step=-1) != interval(seed=8)


@pytest.mark.parametrize("method", ["etal1", "nls"])
def test_copies_within_a_cluster_add_no_information(method):
    ages, lengths = fish(80)
    options = {"method": method, "ci": "bootstrap", "resamples": 200}
    alone = etal.fit(ages, lengths, **options).estimates["K"]
    copies = np.repeat(ages, 9), np.repeat(lengths, 9)
    clustered = etal.fit(*copies, cluster=np.repeat(np.arange(80), 9), **options).estimates["K"]
    assert clustered.ci == pytest.approx(alone.ci)
    assert etal.fit(*copies, **options).estimates["K"].se < alone.se / 2


@pytest.mark.parametrize("method", ["etal1", "nls"])
def test_resamples_with_no_asymptote_are_counted_and_open_the_interval(method):
    random = np.random.default_rng(3)
    ages = np.repeat([1.0, 2, 3, 4], 8)
    lengths = etal_curve(ages, 200, 0.05, -1) + random.normal(0, 1.5, 32)
    result = etal.fit(ages, lengths, method=method, ci="bootstrap", resamples=300)
    assert result.statistics["resamples"] == 300
    assert result.statistics["resamples_no_asymptote"] > 15
    assert result.estimates["Linf"].ci[1] is result.estimates["K"].ci[0] is None
    assert "had no asymptote" in " ".join(result.warnings)


def test_a_phase_near_the_new_year_keeps_a_narrow_interval():
    random = np.random.default_rng(2)
    ages = random.integers(3, 40, 300) / 12
    lengths = etal_curve(ages, 30, 0.7, -0.2, 0.8, 0.999) + random.normal(0, 0.7, 300)
    for ci in ("profile", "bootstrap"):
        ts = etal.fit(ages, lengths, method="nls", seasonal=True, ci=ci).estimates["ts"]
        assert 0 <= ts.value < 1
        assert ts.value - 0.05 < ts.ci[0] < ts.value < ts.ci[1] < ts.value + 0.05


def test_without_seasons_C_reaches_zero_and_the_phase_is_unknown():
    random = np.random.default_rng(2)
    ages = random.integers(3, 40, 100) / 12
    lengths = etal_curve(ages, 30, 0.7, -0.2) + random.normal(0, 0.7, 100)
    estimates = etal.fit(ages, lengths, method="nls", seasonal=True).estimates
    assert (estimates["C"].ci[0], estimates["ts"].ci) == (0, (None, None))


def test_unknown_resamples_count_against_both_ends():
    values = np.arange(1.0, 1000)
    assert percentiles(values, 0.95) == (25, 975)
    values[500:510] = np.nan
    assert percentiles(values, 0.95) == (15, 985)


def test_warnings_about_intervals_that_cannot_be_trusted():
    ages, lengths = fish()
    few = etal.fit(ages, lengths, method="nls", ci="bootstrap", resamples=50, level=0.99)
    assert "Raise resamples" in few.warnings[0]
    weights = etal.fit(ages, lengths**3, measure="weight", method="nls", predict=[1])
    assert 'errors="auto"' in weights.warnings[-1]


@pytest.mark.parametrize(("sd", "oldest"), [(2.0, 20), (1e-4, 20), (2.0, 1e5)])
def test_a_huge_sample_of_exact_ages_against_scipy(sd, oldest):
    """Close ages are merged for speed, unless the fit is nearly exact or the classes are wide."""
    random = np.random.default_rng(1)
    age = np.append(random.uniform(1, 20, 120_000), oldest)
    length = peer.curve(age, *peer.START) + random.normal(0, sd, len(age))
    right, covariance = curve_fit(peer.curve, age, length, peer.START, xtol=1e-13, ftol=1e-13)
    result, errors = etal.fit(age, length, ci="wald"), np.sqrt(np.diag(covariance))
    found = np.array([result.estimates[name][:2] for name in ("Linf", "K", "t0")])
    assert np.abs((found[:, 0] - right) / errors).max() < 0.002
    assert found[:, 1] == pytest.approx(errors, rel=1e-4)
    rss = np.square(length - peer.curve(age, *right)).sum()
    assert result.statistics["rss"] == pytest.approx(rss, rel=1e-9)
