"""The smaller numbers of maturity, back-calculation, agreement and the sample's description."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import etal
from etal.fishery import anova, maturity
from etal.fishery.condition import mean_condition
from etal.fishery.yield_models import Maturity
from etal.groups import Groups
from tests.support import codes, example, values

FISH = example("study")
LENGTHS, MATURE = FISH["length_mm"], FISH["maturity"] == "mature"


def test_the_ogives_intercept_and_its_band():
    [found] = etal.maturity(MATURE, lengths=LENGTHS, level=0.9).results
    a, b = found.statistics["a"], found.statistics["b"]
    assert -a / b == approx(values(found)["L50"])
    design, share = np.array([np.ones(400), LENGTHS]), special.expit(a + b * LENGTHS)
    se = np.sqrt([1, 300] @ np.linalg.inv(design * share * (1 - share) @ design.T) @ [1, 300])
    band = special.expit(stats.norm.interval(0.9, a + b * 300, se))
    assert np.ravel(found.curve.bands(np.array([300.0]))[:2]) == approx(band)


def test_without_overlap_L50_is_the_middle_of_the_gap():
    [found] = etal.maturity([0, 0, 1, 1], lengths=[10, 22, 30, 50]).results
    assert found.estimates["L50"] == (26, None, (22, 30))


def test_three_ogives_are_compared_on_two_degrees_of_freedom_a_parameter():
    found = etal.maturity(MATURE, lengths=LENGTHS, groups=np.arange(400) % 3)
    assert [test.df[0] for test in found.tests] == [2, 2, 4]


def test_a_fall_in_maturity_must_be_large_and_beyond_chance(monkeypatch):
    x, mature = np.arange(100.0, 700, 100), np.array([1, 6, 14, 17, 16, 12])

    def deviance(own):
        logit = np.polyval(own, x / 100)
        return 2 * np.sum(20 * np.logaddexp(0, logit) - mature * logit)

    line, bent = (optimize.minimize(deviance, np.zeros(size)) for size in (2, 3))
    shares, p = special.expit(np.polyval(bent.x, x / 100)), stats.chi2.sf(line.fun - bent.fun, 1)
    for fall, chance in [(0.99, 1.01), (1.01, 1.01), (0.99, 0.99)]:
        monkeypatch.setattr(maturity, "FALLS_BY", fall * (shares.max() - shares[-1]))
        monkeypatch.setattr(maturity, "FALLS_BELOW", chance * p)
        [found] = etal.maturity(mature, lengths=x, counts=[20] * 6).results
        assert ("maturity_falls" in codes(found)) == (fall < 1 < chance)


def test_single_fish_mature_at_ages_that_make_up_the_ogive():
    ages, shares = Maturity(5, 7).ages_and_shares()
    assert np.interp([5, 7], ages, np.cumsum(shares) - shares / 2) == approx([0.5, 0.95], abs=1e-3)


RADII = np.array([2.0, 2.6, 3.1, 3.9, 4.8])
AT_CAPTURE = np.array([190.0, 231, 280, 342, 398])


def test_the_line_drawn_for_the_scale_proportional_hypothesis_is_radius_on_length():
    [found] = etal.back_calculate(AT_CAPTURE, RADII, {"1": RADII / 2}, method="sph").results
    line = stats.linregress(AT_CAPTURE, RADII)
    assert found.predict([line.intercept + line.slope * 300]) == approx([300])


def test_the_curve_drawn_for_frys_model_passes_through_the_origin_and_the_fish():
    lengths = 12 + 60 * RADII**1.2
    origin = 0.3, 12 + 60 * 0.3**1.2
    [found] = etal.back_calculate(
        lengths, RADII, {"1": RADII / 2}, method="fry", origin=origin
    ).results
    assert found.predict([0.3, 2.6]) == approx([origin[1], lengths[1]], rel=1e-5)


@pytest.mark.parametrize(("older", "exact"), [(16, True), (17, False)])
def test_mcnemars_p_is_exact_below_25_disagreements(older, exact):
    found = etal.agreement({"a": [3, 3, 3], "b": [4, 2, 3]}, tally=[older, 8, 50])
    chi2 = stats.chi2.sf((older - 8) ** 2 / (older + 8), 1)
    right = stats.binomtest(older, older + 8).pvalue if exact else chi2
    assert found.results[0].tables["pairs"]["p"] == approx([right])


def test_a_tally_has_the_sex_ratio_of_its_fish():
    [test] = etal.describe([20, 25, 30], sexes=["F", "M", "F"], tally=[12, 9, 7]).tests
    assert test.chi2 == approx(stats.chisquare([19, 9]).statistic)


def test_the_limit_on_length_classes_counts_both_ends():
    with pytest.raises(etal.InputError, match="2,001 classes"):
        etal.describe([1.5, 2001.5], bin=1)


def test_the_effects_of_one_factor_have_the_covariance_of_least_squares():
    weights, design = np.array([4.0, 9, 2]), np.array([[1, 0, 0], [1, 1, 0], [1, 0, 1]])
    found = anova._one_way(np.array([10.0, 12, 15]), weights)
    assert found[1] == approx(np.linalg.inv(design.T * weights @ design))


def test_each_further_term_adds_to_the_work_of_an_anova():
    anova._check_size(cells=1000, effects=1000, terms=2)
    with pytest.raises(etal.InputError, match="too many"):
        anova._check_size(cells=1000, effects=1000, terms=4)


def test_how_far_the_formulas_for_M_disagree():
    found = etal.natural_mortality(Linf=40, K=0.6, max_age=40)
    each = [values(result)["M"] for result in found.results]
    assert found.diagnostics[0].facts["ratio"] == approx(max(each) / min(each))


@pytest.mark.parametrize("on_logs", [True, False])
def test_the_error_of_mean_condition_is_the_sum_of_each_fishs_pull(on_logs):
    lengths, weights, first = (
        LENGTHS[:12],
        FISH["weight_g"][:12] * np.repeat([1.3, 1], 6),
        np.arange(12) < 6,
    )
    terms = np.column_stack([np.ones(12), np.log(lengths)])
    fitted = np.exp(terms @ np.linalg.lstsq(terms, np.log(weights), rcond=None)[0])
    relative = weights / fitted
    means = np.where(first, relative[first].mean(), relative[~first].mean())
    own = relative - means
    if on_logs:
        inverse = np.linalg.pinv(terms)
        on_the_line = inverse * own / means / np.sqrt(1 - np.diag(terms @ inverse))
    else:
        own = np.full(12, np.sqrt(own @ own / 10))
        on_the_line = np.linalg.pinv(terms * fitted[:, None]) * fitted * own
    pulls = first * own / np.sqrt(6 * 5) - relative[first] @ terms[first] / 6 @ on_the_line
    found = mean_condition(
        lengths, weights, fitted, None if on_logs else 10, Groups.of(first, 12), 0.95
    )
    assert found["se"][found["le_cren"].index(approx(means[0]))] == approx(np.linalg.norm(pulls))
