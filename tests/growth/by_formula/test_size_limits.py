"""The truncated normal behind --min-size, and the test for a limit that nobody mentioned."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from etal.groups import Groups
from etal.growth import size_limit, truncation
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from tests.growth.by_formula import reference as ref


@pytest.mark.parametrize("a", [-2.0, 0.4, 3.0])
def test_the_moments_of_the_fish_that_are_kept(a):
    found = truncation.kept(np.array(30.0), np.array(2.5), np.array(30 + 2.5 * a))
    m1, m2, m3, m4 = (ref.moment_above(a, order) for order in (1, 2, 3, 4))
    right = stats.norm.logsf(a), m1, m2, m2 - m1**2, m3 - m1 * m2, m4 - m2**2
    assert found == approx(tuple(map(float, right)))
    assert truncation.standardised(np.array(5.0), found) == approx((5 - m1) / np.sqrt(right[3]))


def test_a_cut_far_above_the_mean_keeps_the_variance_that_it_had_at_the_limit():
    at, beyond = (truncation.kept(np.array(0.0), np.array(1.0), np.array(a)) for a in (30.0, 90.0))
    assert beyond.variance == approx(at.variance, rel=0.02)


@pytest.mark.parametrize(
    ("lengths", "limits", "cuts"),
    [
        (np.arange(20.5, 60, 2), [30, 30.5, 31, 0, 1.2], [29.5, 29.5, 31.5, 0, 1.5]),
        (np.arange(200, 600) / 10, [30.3, 30.31], [30.25, 30.35]),
        (np.sqrt(np.arange(400, 900)), [21.7], [21.7]),
    ],
)
def test_the_cut_is_half_a_step_below_the_first_length_that_could_be_recorded(
    lengths, limits, cuts
):
    assert truncation.cuts(np.array(limits), lengths) == approx(cuts)


random = np.random.default_rng(4)
ALL_AGES = np.repeat(np.arange(1.0, 9), 40)
ALL_SIZES = (ref.vbgf(ALL_AGES, **ref.START) * random.normal(1, 0.1, 320)).round()
AGES, SIZES = ALL_AGES[ALL_SIZES >= 30], ALL_SIZES[ALL_SIZES >= 30]


def test_the_rough_curve_is_a_parabola_of_logarithms_with_one_cv():
    x = np.log(1 + AGES / AGES.mean())
    mean = np.exp(np.polyval(np.polyfit(x, np.log(SIZES), 2), x))
    found = size_limit._roughly(Sample(AGES, SIZES))
    assert np.array(found) == approx(np.array([mean, mean * np.std(SIZES / mean)]))


def test_the_fish_expected_between_a_known_limit_and_an_edge():
    mean, sd = np.array([28.0, 35]), np.array([2.0, 4])
    right = np.sum(stats.norm.cdf(30, mean, sd) - stats.norm.cdf(25, mean, sd))
    assert size_limit._expected_below(30, mean, sd, np.full(2, 25.0)) == approx(right)


@pytest.mark.parametrize("strays", [0, 3])
def test_an_edge_is_tested_by_the_gain_from_a_cut_half_a_step_below_it(monkeypatch, strays):
    ages, sizes = np.append(AGES, [1.0] * strays), np.append(SIZES, [21.0, 19, 22][:strays])
    tested, looked_below, expected_below = [], [], size_limit._expected_below
    monkeypatch.setattr(size_limit, "chi2_tail", lambda *test: tested.append(test) or 1.0)
    monkeypatch.setattr(
        size_limit,
        "_expected_below",
        lambda *own: looked_below.append(own[0]) or expected_below(*own),
    )
    size_limit._at_an_edge(Sample(ages, sizes), Groups.single(len(ages)), FitOptions())
    whole, cut = (etal.fit(AGES, SIZES, errors="cv", ci="wald", min_size=m) for m in (None, 30))
    gain = 2 * (cut.statistics["loglik"] - whole.statistics["loglik"])
    assert (approx(gain, rel=1e-4), 2 * strays + 2) in tested
    assert 29.5 in looked_below


@pytest.mark.parametrize(("missing", "tested"), [(4.9, False), (5.1, True)])
def test_an_edge_that_hides_too_few_fish_to_matter_is_not_tested(monkeypatch, missing, tested):
    gains = []
    monkeypatch.setattr(size_limit, "_expected_below", lambda *_: missing)
    monkeypatch.setattr(size_limit, "_gain", lambda *_: gains.append(0) or 0.0)
    sample = Sample(np.resize(AGES, 1000), np.resize(SIZES, 1000))
    size_limit._at_an_edge(sample, Groups.single(1000), FitOptions())
    assert bool(gains) == tested


def test_robust_errors_near_those_of_the_likelihood_when_the_model_is_right():
    ages = np.repeat(np.arange(2.0, 9), 3000)
    sizes = ref.vbgf(ages, **ref.START) * np.random.default_rng(1).normal(1, 0.2, len(ages))
    wald, robust = (
        etal.fit(ages, sizes, min_size=40, ci=ci, dismiss="size_limit") for ci in ("wald", "robust")
    )
    for name, estimate in wald.estimates.items():
        assert robust.estimates[name].se == approx(estimate.se, rel=0.04)
    fits = wald.curve.fits
    mean = ref.vbgf(fits.years[0], *(wald.estimates[name].value for name in ref.START))
    sd = mean * wald.estimates["cv"].value
    kept = mean + sd * ref.moment_above((40 - mean) / sd, 1)
    assert fits.expected[0] * fits.frame.scale == approx(kept)
