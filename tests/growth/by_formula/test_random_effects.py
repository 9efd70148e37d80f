"""--random against the marginal likelihood, summed over a plain grid of ln L∞ and ln K."""

from copy import copy
from functools import cache

import numpy as np
import pytest
from scipy import special, stats
from scipy.special import logsumexp

import etal
from etal.growth.solvers import marginal, random_effects
from tests.growth.by_formula import reference as ref
from tests.growth.by_formula.reference import LEVEL, SIDES, vbgf

TRUTH = {"Linf": 60, "K": 0.3, "t0": -0.5, "sd_log_Linf": 0.15, "sd_log_K": 0.25, "corr": -0.5}
TRUTH |= {"sigma": 3.0}
FISH, AGES, AT = 24, np.array([1.0, 2, 3, 5, 7, 10]), np.array([1.5, 4.0, 12.0])
LINE = np.linspace(-5, 5, 51)
U, V = (axis.ravel() for axis in np.meshgrid(LINE, LINE))
PRIOR = stats.norm.pdf(U) * stats.norm.pdf(V) * (LINE[1] - LINE[0]) ** 2
MULTIPLE = ref.t_multiple(FISH - 1)


def individuals(x, u=U, v=V):
    """L∞ and K, for independent standard normal u and v."""
    Linf, K, _, sd_Linf, sd_K, corr, _ = x
    return Linf * np.exp(sd_Linf * u), K * np.exp(sd_K * (corr * u + np.sqrt(1 - corr**2) * v))


def curves(x, ages, *deviates):
    Linf, K = individuals(x, *deviates)
    return vbgf(ages, Linf[:, None], K[:, None], x[2])


random, TRUE = np.random.default_rng(1), list(TRUTH.values())
SIZES = random.normal(curves(TRUE, AGES, *random.normal(size=(2, FISH))), TRUTH["sigma"])


def log_joint(x):
    """Of each fish's sizes and each point of the grid."""
    mean, variance = curves(x, AGES), x[6] ** 2
    squares = (SIZES**2).sum(1)[:, None] - 2 * SIZES @ mean.T + (mean**2).sum(1)
    return np.log(PRIOR) - squares / (2 * variance) - len(AGES) / 2 * np.log(2 * np.pi * variance)


def deviance(x):
    logs = log_joint(x)
    peak = logs.max(1, keepdims=True)
    return -2 * np.sum(peak[:, 0] + np.log(np.exp(np.maximum(logs - peak, -50)).sum(1)))


def fitted(**options):
    data = np.tile(AGES, FISH), SIZES.ravel()
    return etal.fit(*data, random=np.repeat(range(FISH), len(AGES)), level=LEVEL, **options)


@cache
def both():
    """etal's fit, and the reference's optimum and covariance."""
    result = fitted()
    start = np.array([result.estimates[name].value for name in TRUTH])  # only to save time
    curvature = ref.hessian(deviance, start)
    x = ref.minimum(deviance, start, lambda _: curvature)
    return result, x, np.linalg.inv(curvature / 2)


def test_estimates_errors_and_intervals():
    result, x, covariance = both()
    for name, value, se in zip(TRUTH, x, np.sqrt(np.diag(covariance))):
        reach = SIDES * MULTIPLE * se
        if name == "t0":
            ends = value + reach
        elif name == "corr":  # Fisher's z
            ends = np.tanh(np.arctanh(value) + reach / (1 - value**2))
        else:
            ends = value * np.exp(reach / value)
        found = result.estimates[name]
        assert found.se == pytest.approx(se, rel=3e-3), name
        assert [found.value, *found.ci] == pytest.approx([value, *ends], abs=0.01 * se), name


def test_individuals_and_statistics():
    result, x, _ = both()
    logs = log_joint(x)
    posterior = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
    Linf, K = (np.exp(posterior @ np.log(own)) for own in individuals(x))
    table = result.tables["individuals"]
    order = np.array(table["individual"], int)
    assert table["Linf"] == pytest.approx(Linf[order], rel=2e-4)
    assert table["K"] == pytest.approx(K[order], rel=2e-4)
    assert table["n"] == (len(AGES),) * FISH
    rss = np.sum((SIZES - vbgf(AGES, Linf[:, None], K[:, None], x[2])) ** 2)
    assert result.statistics["rss"] == pytest.approx(rss, rel=1e-3)
    loglik = -deviance(x) / 2
    expected = {"loglik": loglik, "individuals": FISH, "df": FISH - 1}
    expected |= dict.fromkeys(("aicc", "aicc_sizes"), ref.aicc(loglik, 7, SIZES.size))
    expected |= {"phi_prime": np.log10(x[1] * x[0] ** 2)}
    assert {k: result.statistics[k] for k in expected} == pytest.approx(expected, abs=2e-3)


def test_the_bands_of_the_median_curve_and_of_a_new_individual():
    result, (_, x, covariance) = fitted(predict=AT), both()
    median, J = vbgf(AT, *x[:3]), ref.slopes(lambda x: vbgf(AT, *x[:3]), x)
    variance, mean = np.diag(J @ covariance @ J.T), PRIOR @ curves(x, AT)
    spread = PRIOR @ (curves(x, AT) - mean) ** 2 + x[6] ** 2
    near, far = MULTIPLE * np.sqrt(variance), MULTIPLE * np.sqrt(variance + spread)
    assert result.tables["predictions"]["length"] == pytest.approx(median, rel=1e-4)
    ref.check_bands(result, {"ci_low": median - near, "ci_high": median + near}, rel=3e-3)
    ref.check_bands(result, {"prediction_low": mean - far, "prediction_high": mean + far})


def deviance_holding(name, value):
    place, (_, x, covariance) = list(TRUTH).index(name), both()
    start = x + covariance[place] / covariance[place, place] * (value - x[place])
    curvature = np.delete(np.delete(2 * np.linalg.inv(covariance), place, 0), place, 1)

    def held(rest):
        return deviance(np.insert(rest, place, value))

    return held(ref.minimum(held, np.delete(start, place), lambda _: curvature, 1e-3))


def test_a_fixed_value_is_tested_by_the_likelihood_ratio():
    [test] = fitted(fix={"t0": -0.2}).tests
    chi2 = deviance_holding("t0", -0.2) - deviance(both()[1])
    assert (test.chi2, test.df[0]) == (pytest.approx(chi2, abs=5e-3), 1)
    assert test.p_chi2 == pytest.approx(stats.chi2.sf(chi2, 1), rel=0.01)


def test_profile_ends_raise_the_deviance_by_t_squared():
    estimates = fitted(ci="profile").estimates
    for name, side in (("Linf", 1), ("sd_log_K", 0)):
        rise = deviance_holding(name, estimates[name].ci[side]) - deviance(both()[1])
        assert rise == pytest.approx(MULTIPLE**2, rel=0.01), name


@cache
def of_weighted_logarithms():
    """With ages in months, sizes in millimetres, and a weight for each row."""
    counts = np.arange(SIZES.size) % 3 + 1.0
    options = {"random": np.repeat(range(FISH), len(AGES)), "errors": "lognormal", "counts": counts}
    return etal.fit(
        np.tile(12 * AGES, FISH), 10 * SIZES.ravel(), age_unit="months", **options
    ), counts


def test_the_likelihood_and_residuals_of_weighted_logarithms():
    result, counts = of_weighted_logarithms()
    x, logs = [result.estimates[name].value for name in TRUTH], np.log(10 * SIZES)
    sd = x[6] / np.sqrt(counts).reshape(FISH, 1, -1)
    joint = stats.norm.logpdf(logs[:, None], np.log(curves(x, AGES)), sd).sum(axis=2)
    loglik = np.log(np.exp(joint) @ PRIOR).sum() - logs.sum()
    assert result.statistics["loglik"] == pytest.approx(loglik, abs=0.01)
    each = result.tables["individuals"]
    own = vbgf(AGES, *np.array([each["Linf"], each["K"]])[:, :, None], x[2])
    rss = counts @ (logs - np.log(own)).ravel() ** 2
    total = np.cov(logs.ravel(), aweights=counts, ddof=0) * counts.sum()
    assert result.statistics["rss"] == pytest.approx(rss)
    assert result.curve.fits.explained_by_age() == pytest.approx(1 - rss / total)


def test_a_new_individual_on_the_scale_of_logarithms():
    result, _ = of_weighted_logarithms()
    x = [result.estimates[name].value for name in TRUTH]
    logs = np.log(curves(x, AT))
    mean, variance = result.curve.fits.new_fish(0, AT, None)
    assert mean == pytest.approx(PRIOR @ logs, rel=1e-5)
    assert variance == pytest.approx(PRIOR @ (logs - mean) ** 2 + x[6] ** 2, rel=1e-3)


def test_an_individual_that_is_drawn_twice_counts_twice(monkeypatch):
    monkeypatch.setattr(random_effects, "ENOUGH_FOR_SCORES", FISH)
    fits, times = both()[0].curve.fits, np.arange(FISH) % 3
    problem = random_effects._Likelihood(fits, fits.x[0], {}, times=times)
    loglik, scores = (np.repeat(own, times, axis=-1) for own in problem._scores(problem.start))
    deviance, gradient = problem.deviance(problem.start)
    assert [deviance, *gradient] == pytest.approx([-2 * loglik.sum(), *(-2 * scores.sum(axis=1))])
    assert problem.curvature(problem.start) == pytest.approx(2 * scores @ scores.T)


def test_the_search_starts_with_half_the_scatter_as_error():
    fits, pooled = (
        both()[0].curve.fits,
        ref.Fit(vbgf, np.tile(AGES, FISH), SIZES.ravel(), ref.START),
    )
    start = np.exp(fits._starts()[0][-1]) * fits.frame.scale
    assert start == pytest.approx(np.sqrt(pooled.rss / pooled.n) / 2)


def test_the_grid_is_halved_only_while_that_matters():
    fits = copy(both()[0].curve.fits)
    assert fits.grid == marginal.POINTS
    fits.grid = 5
    with np.errstate(all="ignore"):
        found = fits._refined(fits.optimum._replace(deviance=0.0))
    assert fits.grid in (9, 17)
    assert found.deviance == pytest.approx(fits.optimum.deviance, abs=0.01)


def test_there_must_be_rows_to_spare_and_errors_of_measurement():
    few = etal.fit(np.tile(AGES[:2], 4), SIZES[:4, :2].ravel(), random=np.repeat(range(4), 2))
    assert "4 values for 8 sizes" in few.message
    rounded = (1000 * curves(TRUE, AGES, *random.normal(size=(2, FISH)))).round()
    exact = etal.fit(np.tile(AGES, FISH), rounded.ravel(), random=np.repeat(range(FISH), len(AGES)))
    assert "no error" in exact.message


def test_the_likelihood_is_on_the_scale_of_the_sizes_and_few_individuals_are_counted():
    some = np.tile(AGES, 10), SIZES[:10].ravel()
    result = etal.fit(*some, random=np.repeat(range(10), len(AGES)), fix={"t0": -0.5})
    x = np.array([result.estimates[name].value for name in TRUTH])
    loglik = special.logsumexp(log_joint(x)[:10], axis=1).sum()
    assert result.statistics["loglik"] == pytest.approx(loglik, abs=0.02)
    assert "With only 10 values" in " ".join(result.warnings)


def test_each_of_two_terms_is_tested_against_the_fit_without_it(from_one_start):
    ages, fish = np.tile(AGES, 12), np.repeat(range(12), len(AGES))
    terms = {"Linf": {"sex": fish % 2}, "K": {"lake": fish // 6}}
    both_terms, *without = (
        etal.fit(ages, SIZES[:12].ravel(), random=fish, vary={k: terms[k] for k in kept})
        for kept in (terms, ["K"], ["Linf"])
    )
    losses = [2 * (both_terms.statistics["loglik"] - own.statistics["loglik"]) for own in without]
    assert [test.chi2 for test in both_terms.tests] == pytest.approx(losses, abs=0.01)
