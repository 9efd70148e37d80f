"""--prior against the linear model, whose posterior is known.

With K and t0 fixed, the curve is L∞ times a known shape. Under a flat prior the posterior of L∞ is
then Student's t, and σ² is RSS / χ², each on one degree of freedom fewer than least squares has,
since the prior on σ is flat too.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from etal.growth import posterior, priors
from tests.growth.by_formula.reference import LEVEL, vbgf
from tests.support import codes

AGES = np.repeat([1.0, 2, 4, 7], 4)
SHAPE, FIX = vbgf(AGES, 1, 0.3, -0.4), {"K": 0.3, "t0": -0.4}
SIZES = 58 * SHAPE + 3 * np.cos(np.arange(16.0) ** 2)
BEST = SHAPE @ SIZES / (SHAPE @ SHAPE)
RSS, DF, TAILS = np.sum((SIZES - BEST * SHAPE) ** 2), 14, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]
SE = np.sqrt(RSS / DF / (SHAPE @ SHAPE))


def fitted(mean, sd):
    prior = {"Linf": (mean, sd)}
    return etal.fit(AGES, SIZES, fix=FIX, prior=prior, level=LEVEL, predict=[5])


def test_the_estimate_and_the_scatter_under_a_vague_prior():
    result, exact = fitted(58, 1000), stats.t(DF, BEST, SE)
    value, sd, ends = result.estimates["Linf"]
    assert [value, sd, *ends] == approx([BEST, exact.std(), *exact.ppf(TAILS)], abs=0.02 * SE)
    assert result.statistics["phi_prime"] == approx(np.log10(0.3 * BEST**2), abs=1e-3)
    sigma = stats.chi(15).expect(lambda chi: 1 / chi) * exact.expect(
        lambda top: np.sqrt(RSS + (top - BEST) ** 2 * (SHAPE @ SHAPE))
    )
    assert result.statistics["sigma"] == approx(sigma, rel=0.005)


def test_its_bands():
    found, shape = fitted(58, 1000).tables["predictions"], vbgf(5, 1, 0.3, -0.4)
    of_the_mean, of_a_fish = shape * SE, np.hypot(shape * SE, np.sqrt(RSS / DF))
    for name, scale in {"ci": of_the_mean, "prediction": of_a_fish}.items():
        ends = [*found[f"{name}_low"], *found[f"{name}_high"]]
        assert ends == approx(stats.t.ppf(TAILS, DF, BEST * shape, scale), abs=0.05 * scale)


def test_the_sd_of_a_new_fish_follows_its_size():
    ages = np.tile(AGES, 30)
    sizes = 58 * np.tile(SHAPE, 30) * np.random.default_rng(1).normal(1, 0.05, len(ages))
    result = etal.fit(ages, sizes, fix=FIX, prior={"Linf": (58, 9)}, errors="cv", predict=[5])
    found, (cv, *_) = result.tables["predictions"], result.estimates["cv"]
    assert found["prediction_high"][0] / found["length"][0] - 1 == approx(1.96 * cv, rel=0.04)
    assert result.estimates["Linf"].se == approx(58 * cv / np.sqrt(len(ages)), rel=0.04)


def exact_posterior(mean, sd):
    """Its mean, its SD, and the fit that is lost at its mode, by a grid."""
    tops = np.linspace(40, 80, 8001)
    lost = 15 * np.log1p((tops - BEST) ** 2 * (SHAPE @ SHAPE) / RSS)
    weights = np.exp(-lost / 2) * stats.norm.pdf(tops, mean, sd)
    centre = np.average(tops, weights=weights)
    return centre, np.sqrt(np.cov(tops, aweights=weights)), lost[weights.argmax()]


def test_a_prior_that_the_data_contradict():
    centre, sd, lost = exact_posterior(48, 0.4)
    result = fitted(48, 0.4)
    assert result.estimates["Linf"][:2] == approx((centre, sd), abs=0.01)
    [facts] = [own.facts for own in result.diagnostics if own.code == "prior_conflict"]
    assert facts["prior_sds"] == approx((centre - 48) / 0.4, rel=0.01)
    assert stats.chi2.isf(facts["p"], 1) == approx(lost, rel=0.01)


@pytest.mark.parametrize("sd", [0.6, 1.2])
def test_a_prior_is_the_answer_if_the_data_hardly_narrow_it(sd):
    unmoved = exact_posterior(58, sd)[1] > priors.UNMOVED * sd
    assert ("prior_is_the_answer" in codes(fitted(58, sd))) == unmoved == (sd < 1)


def test_two_rows_must_be_to_spare():
    ages, sizes = np.array([1.0, 2, 4, 7]), np.array([20.0, 30, 43, 51])
    found = etal.fit(ages, sizes, prior={"Linf": (58, 2)})
    assert "Add fish" in found.message


@pytest.mark.parametrize(
    ("mean", "sd", "direct", "logged"),
    [(58, 0.1, True, False), (58, 0.52 * SE, False, False), (58, 20, False, True)],
)
def test_a_tight_prior_is_a_coordinate_and_one_near_zero_is_logged(mean, sd, direct, logged):
    found = fitted(mean, sd).curve.intervals.posteriors[0]
    assert bool(next(found._choices_of_coordinates())) == direct
    density = posterior._Density(found.fits, 0, ("asymptote",))
    assert density.logged.tolist() == [logged]
    assert density.parameters(density.coordinates(found.fits.x)) == approx([mean])


def test_a_prior_on_K_alone_may_leave_an_asymptote_of_a_few_times_the_largest_fish():
    result = etal.fit(AGES, SIZES, fix={"t0": -0.4}, prior={"K": (0.05, 0.002)})
    assert result.estimates["Linf"].value > 2 * SIZES.max()


def test_few_effective_draws_lead_to_other_coordinates(monkeypatch):
    tried, sampled = [], posterior.importance.sampled
    monkeypatch.setattr(
        posterior.importance, "sampled", lambda *own: tried.append(1) or sampled(*own)
    )
    for enough, attempts in [(0.2, 1), (1.0, 2)]:
        monkeypatch.setattr(posterior, "ENOUGH", enough)
        tried.clear()
        fitted(58, 20)
        assert len(tried) == attempts


def test_equal_counts_change_no_posterior():
    each, means = (
        etal.fit(AGES, SIZES, counts=counts, fix=FIX, prior={"Linf": (58, 9)}, errors="cv")
        for counts in (None, np.full(16, 4))
    )
    assert means.estimates["Linf"][:2] == approx(each.estimates["Linf"][:2], rel=0.01)
