"""Tests, sandwiches and likelihoods, on problems whose answers are known in closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from etal.numerics import distributions, likelihood
from etal.numerics.likelihood import Inference, Scale, maximise, with_gradient
from etal.numerics.marquardt import Effort, minimise
from etal.numerics.roots import find_roots, profile_distance
from etal.numerics.sandwich import effective_rows, sandwich
from etal.numerics.scan import scan_minimum
from etal.numerics.ties import class_of
from tests.by_formula import flat

N = 24
X = np.vander(np.linspace(1, 9, N), 3)
Y = X @ [0.1, 2, 5] + X[:, 1] * np.cos(np.arange(N) ** 2)


def least_squares(rows=slice(None)):
    return np.linalg.lstsq(X[rows], Y[rows], rcond=None)[0]


def test_a_ratio_of_likelihoods_gives_the_F_of_least_squares():
    chi2, F = 30 * np.log(17 / 12), (5 / 2) / (12 / 25)
    right = approx((chi2, F, stats.chi2.sf(chi2, 2), stats.f.sf(F, 2, 25)))
    for test in (
        distributions.nested_test("", simpler=17, fuller=12, n=30, df=(2, 25), total=99),
        distributions.ratio_test("", chi2, 30, (2, 25)),
    ):
        assert (test.chi2, test.F, test.p_chi2, test.p_F) == right


def test_walds_test_is_hotellings():
    sample = np.column_stack([Y - 16, 100 * np.sin(Y) + Y])
    mean, covariance = sample.mean(axis=0), np.cov(sample.T) / N
    T2 = mean @ np.linalg.solve(covariance, mean)
    F = (N - 2) / (2 * (N - 1)) * T2
    test = distributions.wald_test("", mean, covariance, df=N - 1, spent=1)
    assert (test.chi2, test.F, test.p_F) == approx((T2, F, stats.f.sf(F, 2, N - 2)))
    assert test.df == (2, N - 2)


def test_aicc():
    found = distributions.aicc(-10.0, 3, np.array([20, 5, 4]))
    assert found == approx([26 + 2 * 3 * 4 / 16, 26 + 2 * 3 * 4 / 1, np.nan], nan_ok=True)


@pytest.mark.parametrize("clusters", [None, np.arange(N) ** 2 % 11], ids=["rows", "clusters"])
def test_the_sandwich_and_its_jackknife(clusters):
    labels = np.arange(N) if clusters is None else clusters
    members, residuals = [labels == label for label in set(labels)], Y - X @ least_squares()
    bread = np.linalg.inv(X.T @ X)
    scores = np.array([residuals[own] @ X[own] for own in members])
    plain = sandwich(X, residuals, clusters, corrected=False)
    assert plain.covariance == approx(bread @ scores.T @ scores @ bread)

    shifts = np.array([least_squares(~own) - least_squares() for own in members])
    jackknife, count = sandwich(X, residuals, clusters), len(members)
    assert jackknife.covariance == approx((count - 1) / count * shifts.T @ shifts)
    assert jackknife.df == (N - 3 if clusters is None else count - 1)


def test_effective_rows():
    assert effective_rows(np.array([1.0, 1, 4])) == approx(2)


def test_classes_from_any_start():
    assert class_of(np.array([0.2, 0.5, 0.79, 0.8, 1.4]), 0.3, 0.5).tolist() == [-1, 0, 0, 1, 3]


@pytest.mark.parametrize("least", [0.0, 0.8, 1.3, 3.9, 4.0])
def test_a_scan_refines_on_either_side_of_its_best_point(least):
    found = scan_minimum(lambda x: np.abs(x - least) ** 1.5 + 2, np.arange(5.0))
    assert found == approx((least, 2), abs=1e-6)


class Normal(likelihood.Model):
    """The mean and SD of Y."""

    def __init__(self):
        self.scales = {"mean": Scale(reach=100), "sd": Scale("log", reach=10)}

    def reported(self, x):
        return {"mean": 10 * x[..., 0], "sd": np.exp(x[..., 0] + x[..., 1])}

    def deviance(self, x):
        def deviances(points):
            mean, sd = (column[:, None] for column in self.reported(points).values())
            return np.sum(np.log(2 * np.pi * sd**2) + ((Y - mean) / sd) ** 2, axis=1)

        return with_gradient(deviances, x)


def test_the_likelihood_of_a_normal_sample():
    optimum, mean, sd = maximise(Normal(), np.zeros(2)), Y.mean(), Y.std()
    assert optimum.converged
    assert optimum.deviance == approx(-2 * stats.norm.logpdf(Y, mean, sd).sum())
    at, sides = Inference(Normal(), optimum, multiple=2.5), np.array([-2.5, 2.5])
    se, log_se = sd / N**0.5, (2 * N) ** -0.5
    assert flat(at.wald("mean")) == approx([mean, se, *(mean + sides * se)], rel=1e-5)
    right = [sd, sd * log_se, *(sd * np.exp(sides * log_se))]
    assert flat(at.wald("sd", on_its_scale=True)) == approx(right, rel=1e-5)

    reach = sd * np.sqrt(np.exp(2.5**2 / N) - 1)
    assert at.profile("mean").ci == approx((mean - reach, mean + reach), rel=1e-5)

    def excess(end):
        return N * (2 * np.log(end / sd) + (sd / end) ** 2 - 1) - 2.5**2

    ends = [optimize.brentq(excess, sd, far) for far in (sd / 9, sd * 9)]
    assert at.profile("sd").ci == approx(ends, rel=1e-4)


class Bowl(likelihood.Model):
    """One coordinate, estimated as 0.6 with a standard error of 0.2, and quantities made of it."""

    def __init__(self):
        self.scales = {
            "r": Scale("correlation", reach=9),
            "square": Scale(low=0.0, reach=9),
            "near": Scale(low=0.3, high=1.2, reach=9),
        }

    def reported(self, x):
        return {"r": np.tanh(x[..., 0]), "square": x[..., 0] ** 2, "near": x[..., 0]}

    def deviance(self, x):
        return 7 + ((x[0] - 0.6) / 0.2) ** 2, 2 * (x - 0.6) / 0.2**2


def test_intervals_on_other_scales_and_at_bounds():
    at = Inference(Bowl(), maximise(Bowl(), np.array([3.0])), multiple=2)
    right = [np.tanh(0.6), 0.2 / np.cosh(0.6) ** 2, np.tanh(0.2), np.tanh(1)]
    assert flat(at.wald("r", on_its_scale=True)) == approx(right)
    assert flat(at.profile("r")) == approx(right, rel=1e-4)
    assert flat(at.wald("square")) == approx([0.36, 0.24, 0, 0.84])
    assert at.profile("square").ci == approx((0.04, 1), abs=0.24 / 100)  # of its standard error
    assert at.profile("near").ci == approx((0.3, 1), rel=1e-4)


def test_a_linear_problem_takes_marquardt_only_a_few_steps():
    def problem(x, rows):
        return Y - x @ X.T, np.tile(X.T, (len(x), 1, 1))

    found = minimise(problem, np.array([[0.0, 0, 0], [50, -50, 9]]), effort=Effort(1e-14, 7))
    assert found.converged.all()
    assert found.x == approx(np.array([least_squares()] * 2))


def test_roots_take_few_steps_even_from_an_infinite_end():
    tried = []

    def function(x, rows):
        tried.append(x)
        return np.log(x / 3)

    a, b = np.array([0.0, 1]), np.array([50.0, 50])
    at_a = np.array([-np.inf, np.log(1 / 3)])
    assert find_roots(function, a, b, at_a, np.log(b / 3), 1e-12) == approx([3, 3], rel=1e-11)
    assert len(tried) <= 12


def test_a_profile_is_followed_from_a_first_step_of_any_size():
    steps = np.array([1e-3, 0.5, 40])
    found = profile_distance(lambda d, rows: (d / 3) ** 2, steps, np.full(3, 99.0), np.ones(3))
    assert found == approx([3, 3, 3])


@pytest.mark.parametrize("root", [1e-9, 1e9])
def test_the_tolerance_of_a_root_is_relative(root):
    ends = np.array([[root / 2], [root * 3], [0.5**3 - 1], [3**3 - 1]])
    found = find_roots(lambda x, rows: (x / root) ** 3 - 1, *ends, 1e-8)
    assert found / root == approx([1], rel=1e-7)


@pytest.mark.parametrize("end", [0.02, 3.0, 400.0])
def test_a_straight_profile_is_walked_outward_in_few_steps(end):
    tried = []

    def rise(distances, rows):
        tried.extend(distances)
        return distances / end

    assert profile_distance(rise, np.array([end / 10]), np.array([end * 50])) == approx([end])
    assert len(tried) <= 6
    assert tried[:-1] == sorted(tried[:-1])
    assert max(tried) < 1.2 * end


class Ridge(likelihood.Model):
    """The data fix the first coordinate, with a standard error of 0.5, and not the second."""

    def __init__(self):
        self.scales = {"fixed": Scale(), "tiny": Scale(), "loose": Scale()}

    def reported(self, x):
        return {"fixed": x[..., 0], "tiny": 1e-6 * (x[..., 0] + x[..., 1]), "loose": x[..., 1]}

    def deviance(self, x):
        return (x[0] / 0.5) ** 2, np.array([2 * x[0] / 0.5**2, 0])


def test_only_what_moves_along_a_flat_direction_has_no_error():
    at = Inference(Ridge(), maximise(Ridge(), np.ones(2)), multiple=2)
    assert [at.wald(name).se for name in at.names] == [approx(0.5), None, None]


def test_a_gradient_that_is_slightly_off_does_not_prolong_the_search():
    tried = []

    def deviance(x):
        tried.append(x)
        gap = x - [1, 2]
        return 5000 + np.sum(gap**2 + gap**4), 2 * gap + 4 * gap**3 + 1e-3

    found = likelihood.minimise(deviance, np.zeros(2), lambda x: 2 * np.eye(2), tolerance=1e-4)
    assert (found.converged, found.x) == (True, approx([1, 2], abs=1e-3))
    assert len(tried) < 50
