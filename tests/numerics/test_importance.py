"""Importance sampling, on densities whose moments are known."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from etal.numerics import importance
from etal.numerics.importance import Weighted, lattice, sampled

MEAN, COVARIANCE = np.array([3.0, -1.0]), np.array([[0.25, -0.3], [-0.3, 1.0]])


def normal(points):
    return stats.multivariate_normal(MEAN, COVARIANCE).logpdf(points).reshape(len(points))


@pytest.mark.parametrize("constant", [0, -1e5])
def test_newtons_method_finds_the_mode_and_its_curvature_in_a_few_steps(constant):
    steps = []

    def density(points):
        steps.append(points)
        return normal(points) + constant

    mode, covariance = importance._mode(density, np.array([[300.0, 9.0]]))
    assert mode == approx(MEAN, abs=1e-2)
    assert covariance == approx(COVARIANCE, rel=1e-3)
    assert len(steps) < 8


def test_a_normal_density_wastes_few_draws_and_needs_two_pilots():
    drawn = []

    def density(points):
        drawn.append(len(points))
        return normal(points)

    found = sampled(density, [np.zeros(2)], 4096)
    assert np.cov(found.points.T, aweights=found.weights) == approx(COVARIANCE, rel=0.01)
    assert found.effective > 0.85 * 4096
    assert drawn.count(importance.PILOT) == importance.FEWEST_PILOTS


def test_a_skewed_density():
    gamma = stats.gamma(3)
    found = sampled(lambda x: gamma.logpdf(np.exp(x[:, 0])) + x[:, 0], [np.zeros(1)], 2**16)
    values, shares = np.exp(found.points[:, 0]), np.array([0.025, 0.5, 0.975])
    assert found.mean_and_sd(values) == approx((gamma.mean(), gamma.std()), rel=0.005)
    assert found.quantiles(values, shares) == approx(gamma.ppf(shares), rel=0.01)


def test_pilots_go_on_while_few_draws_count():
    drawn = []

    def ring(points):
        drawn.append(len(points))
        return -(((np.hypot(*points.T) - 5) / 0.3) ** 2) / 2

    sampled(ring, [np.ones(2)], 64)
    assert drawn.count(importance.PILOT) == importance.MOST_PILOTS


def test_draws_have_the_t_distribution():
    points = importance._drawn(normal, MEAN, COVARIANCE, 20_000, MEAN).points
    t = stats.t(importance.TAIL_DF, MEAN[0], np.sqrt(COVARIANCE[0, 0]))
    assert stats.kstest(points[:, 0], t.cdf).statistic < 0.005


def test_the_lattice_is_richtmyers():
    assert lattice(2, 2) == approx(np.outer([0.5, 1.5], np.sqrt([2, 3])) % 1)


def test_quantiles_of_equal_weights_are_hazens():
    values, shares = np.array([4.0, 1, 9, 2, 7]), np.array([0.2, 0.5, 0.75])
    found = Weighted(values[:, None], np.full(5, 0.2), values[:1]).quantiles(values, shares)
    assert found == approx(np.quantile(values, shares, method="hazen"))


def test_resampling_repeats_each_point_as_its_weight_says():
    points = np.array([[3.0], [1], [2]])
    found = Weighted(points, np.array([0.5, 0.2, 0.3]), points[0]).resampled(10)
    assert found[:, 0].tolist() == [1] * 2 + [2] * 3 + [3] * 5


@pytest.mark.parametrize(("heaviest", "flattened"), [(2, False), (100, True)])
def test_weights_are_flattened_only_if_few_draws_count(heaviest, flattened):
    points, weights = np.arange(20.0)[:, None], np.append(np.ones(19), heaviest)
    [mean], _ = importance._moments(Weighted(points, weights / weights.sum(), points[0]))
    assert (mean != approx(np.average(points[:, 0], weights=weights))) == flattened
