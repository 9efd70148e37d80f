import numpy as np
import pytest

from etal.numerics.marquardt import minimise, unscaled_covariance
from etal.numerics.regression import covariance_tests, fit_line
from etal.numerics.roots import find_roots, profile_distance
from tests.support import DATA, columns, shown


def rosenbrock(x, rows):
    residuals = np.column_stack([10 * (x[:, 1] - x[:, 0] ** 2), 1 - x[:, 0]])
    slopes = np.array([[[20 * a, 1], [-10, 0]] for a in x[:, 0]])
    return residuals, slopes


def test_rosenbrocks_valley_with_and_without_a_bound():
    upper = np.array([[np.inf, np.inf], [0.5, np.inf]])
    found = minimise(rosenbrock, np.array([[-1.2, 1.0]] * 2), upper=upper)
    np.testing.assert_allclose(found.x, [[1, 1], [0.5, 0.25]], atol=1e-7)
    assert found.converged.all()


def test_parameters_that_cannot_be_told_apart_have_no_covariance():
    twins, distinct = unscaled_covariance(np.array([[[1.0, 2], [2, 4]], [[1, 0], [0, 2]]]))
    assert np.isnan(twins).all()
    np.testing.assert_allclose(distinct, [[1, 0], [0, 0.25]])


def test_roots():
    targets = np.array([1e-3, 2.0, 900.0])
    found = find_roots(
        lambda x, rows: x**3 - targets[rows],
        np.zeros(3),
        np.full(3, 10.0),
        -targets,
        1000 - targets,
        1e-12,
    )
    np.testing.assert_allclose(found, np.cbrt(targets))


def test_a_profile_that_levels_off_below_the_limit_is_unbounded():
    ceilings = np.array([2.0, 0.9])
    found = profile_distance(
        lambda d, rows: ceilings[rows] * np.tanh(d), np.full(2, 0.01), np.full(2, 50.0)
    )
    assert found == pytest.approx([np.arctanh(0.5), np.inf])


def test_southward_and_chapmans_analysis_of_covariance():
    data = columns(DATA / "southward1965_exponents.csv")
    members = [np.flatnonzero(data["group"] == group) for group in set(data["group"])]
    (slope, _, line), _ = covariance_tests(data["age"], data["exponent"], members, 0.95)
    common = fit_line(data["age"], data["exponent"]).slope_estimate(0.95)
    assert [slope.F, line.F, abs(common.value) / common.se] == shown("3.166", "11.825", "2.136")
    assert (slope.df, line.df) == ((3, 39), (6, 39))
