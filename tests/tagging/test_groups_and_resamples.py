"""Tests between groups of tagged fish, and the bootstrap, against scipy."""

import numpy as np
import pytest
from scipy import optimize, stats

import etal
from tests.benchmarks import designs
from tests.support import TROUBLES, codes, columns

TAGS = columns(TROUBLES / "statistics" / "tags-by-sex.csv")
RETURNS, MALE = (TAGS["L1"], TAGS["L2"], TAGS["days"] / 365), (TAGS["sex"] == "M").astype(int)
PLACES = {"none": (0, 1, 2, 3), "Linf": (0, 0, 2, 3), "K": (0, 1, 2, 2), "all": (0, 0, 2, 2)}


def residuals(x, shared):
    (release, recapture, years), own = RETURNS, np.exp(x[list(PLACES[shared])])
    return recapture - release - (own[MALE] - release) * (1 - np.exp(-own[2 + MALE] * years))


def least(function, shared):
    start = np.log([190, 190, 0.4, 0.4])
    return optimize.minimize(
        lambda x: function(residuals(x, shared)), start, method="Powell", tol=1e-10
    ).fun


def test_fabens_groups_by_robust_wald_tests():
    def own_fit(rows):
        release, recapture, years = (np.asarray(own)[rows] for own in RETURNS)

        def left(logs):
            return (
                recapture
                - release
                - (np.exp(logs[0]) - release) * -np.expm1(-np.exp(logs[1]) * years)
            )

        found = optimize.least_squares(left, np.log([60, 0.3]), "3-point", xtol=1e-14, ftol=1e-14)
        pulls = np.linalg.pinv(found.jac)
        shifts = pulls * found.fun / (1 - np.diag(found.jac @ pulls))
        return found.x, shifts @ shifts.T * (1 - 1 / rows.sum())

    (one, V1), (other, V2) = (own_fit(TAGS["sex"] == sex) for sex in set(TAGS["sex"]))
    gap, V = one - other, V1 + V2
    tests = etal.tags(*RETURNS, groups=TAGS["sex"]).tests
    right = [*(gap**2 / np.diag(V)), gap @ np.linalg.solve(V, gap) / 2]
    assert [test.F for test in tests] == pytest.approx(right, rel=1e-3)
    assert (tests[2].name, tests[2].df) == ("all", (2, 36))


def test_francis_groups_by_likelihood_each_with_its_own_scatter():
    def deviance(left):
        return sum(len(own) * np.log(own @ own) for own in (left[MALE == 0], left[MALE == 1]))

    tests = etal.tags(*RETURNS, groups=TAGS["sex"], method="francis", terms="none").tests
    right = [least(deviance, test.name) - least(deviance, "none") for test in tests]
    assert [test.chi2 for test in tests] == pytest.approx(right, abs=2e-3)
    assert [test.df for test in tests] == [(1, 34), (1, 34), (2, 34)]


def test_a_group_with_no_curve_is_left_out_of_the_tests():
    sexes = np.where(np.arange(40) < 2, "unknown", TAGS["sex"])
    found = etal.tags(*RETURNS, groups=sexes)
    assert (codes(found), found.tests[0].df) == (["groups_left_out"], (1, 34))
    assert codes(etal.tags(*RETURNS, groups=sexes == "unknown")) == ["no_group_test"]


@pytest.mark.parametrize("method", ["fabens", "gulland-holt", "francis"])
def test_the_bootstrap_is_that_of_scipy_and_ignores_the_order_of_rows(method):
    returns = designs.tagged(np.random.default_rng(0), n=60, nu=0.1)[:3]
    how = {"method": method} | ({"terms": "none", "at": (25, 45)} if method == "francis" else {})

    def refit(release, recapture, years):
        if method == "gulland-holt":
            return [
                own.value for own in etal.tags(release, recapture, years, **how).estimates.values()
            ]
        return optimize.curve_fit(
            lambda _, Linf, K: Linf - (Linf - release) * np.exp(-K * years),
            years,
            recapture,
            (60, 0.25),
        )[0]

    right = stats.bootstrap(
        returns,
        refit,
        paired=True,
        vectorized=False,
        n_resamples=300,
        method="percentile",
        random_state=0,
    )
    found = etal.tags(*returns, ci="bootstrap", resamples=300, **how)
    for name, se, *ends in zip(("Linf", "K"), right.standard_error, *right.confidence_interval):
        assert found.estimates[name].se == pytest.approx(se, rel=0.15)
        assert found.estimates[name].ci == pytest.approx(ends, abs=0.6 * se)
    one, other = (
        etal.tags(*(own[::step] for own in returns), ci="bootstrap", resamples=40, **how)
        for step in (1, -1)
    )
    assert one.estimates["K"].ci == pytest.approx(other.estimates["K"].ci, rel=1e-4)


def test_resamples_with_no_asymptote_open_the_interval(report):
    [result] = report("tags example:flounder-tags --method gulland-holt --ci bootstrap")["results"]
    assert result["statistics"]["resamples_no_asymptote"] > 25
    assert (result["estimates"]["Linf"]["ci"][1], codes(result)[0]) == (None, "unbounded_asymptote")


def test_a_resampled_time_of_year_stays_beside_its_estimate():
    *returns, start = designs.tagged(np.random.default_rng(1), n=150, nu=0.05, u=0.8, s=0.3)
    how = {
        "method": "francis",
        "terms": "season",
        "release_times": start + 0.4,
    }  # fastest at New Year
    by_curvature = etal.tags(*returns, **how).estimates["w"]
    found = etal.tags(*returns, ci="bootstrap", resamples=100, **how).estimates["w"]
    assert found.se == pytest.approx(by_curvature.se, rel=0.3)
    assert found.ci[0] < found.value < found.ci[1]
