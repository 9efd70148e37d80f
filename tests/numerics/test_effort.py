"""The solvers' steps. A slip in these leaves the answer right, but slow to come or easy to lose."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import rosen, rosen_der

from etal.numerics import likelihood, marquardt
from etal.numerics.roots import profile_distance
from etal.numerics.scan import scan_minimum


def steps_of_marquardt(sums_of_squares):
    """The length of each trial step on a slope of 1, when the trials meet with these results."""
    tried, results = [], iter(sums_of_squares)

    def equations(x, _):
        tried.append(x[0, 0])
        return np.array([next(results)]), np.ones((1, 1)), np.full((1, 1, 1), 4.0)

    effort = marquardt.Effort(0, len(sums_of_squares) - 1)
    marquardt.solve(equations, np.zeros((1, 1)), -np.inf, np.inf, effort)
    return np.array(tried[1:])


def damping_of(steps):
    return 1 / (4 * steps) - 1


def test_the_damping_rises_ever_faster_while_steps_fail():
    damping = damping_of(steps_of_marquardt([10.0, 11, 11, 11, 11]))
    assert damping == approx(1e-4 * np.array([1, 2, 2 * 6, 2 * 6 * 18]), rel=1e-6)


@pytest.mark.parametrize("kept", [0.1, 0.5, 0.8, 1.0])
def test_a_step_that_succeeds_changes_the_damping_by_nielsens_rule(kept):
    first, second = steps_of_marquardt([10.0, 10 - kept / 4, 0])
    easing = max(0.1, 1 - (2 * kept - 1) ** 3)
    assert damping_of(second - first) == approx(1e-4 * easing, rel=1e-4)


def counting(function, calls):
    return lambda x: (calls.append(x), function(x))[1]


def bowl(x):
    """A deviance whose coordinates have SEs of 0.1 and 2."""
    return float(x @ (x / [0.01, 4])) + 500, 2 * x / [0.01, 4]


def curvature(_):
    return np.diag([200, 0.5])


def test_a_quadratic_takes_one_step_of_newtons_method():
    calls = []
    found = likelihood.minimise(counting(bowl, calls), np.array([0.3, 1.0]), curvature)
    assert (found.converged, found.deviance) == (True, approx(500, abs=1e-12))
    assert len(calls) <= 7


def test_so_does_a_quadratic_with_a_quantity_held():
    calls = []
    objective = counting(bowl, calls)
    found = likelihood.holding(objective, lambda x: x.sum(axis=-1), 1, 2, np.ones(2), curvature)
    assert found.deviance == approx(500 + 1 / 4.01, abs=1e-5)
    assert len(calls) <= 7


def test_a_descent_that_still_gains_nothing_is_not_started_again():
    renewals = []

    def kinked(x):
        return abs(x[0]) + 500, np.array([1.0 if x[0] >= 0 else -1.0])

    found = likelihood.minimise(kinked, np.zeros(1), counting(lambda _: np.eye(1), renewals))
    assert (found.converged, len(renewals)) == (True, 1)


def test_a_long_valley_is_followed_without_renewing_its_axes():
    renewals = []
    axes = counting(lambda _: 1e3 * np.eye(8), renewals)
    found = likelihood.minimise(lambda x: (rosen(x), rosen_der(x)), np.zeros(8), axes)
    assert found.x == approx(np.ones(8), abs=1e-3)
    assert len(renewals) <= 2


def test_no_axis_is_longer_than_ten_however_flat_its_direction():
    assert np.abs(likelihood._whitening(np.diag([4.0, 1e-4]))).sum(axis=1) == approx([0.5, 10])


def test_a_curvature_far_below_the_others_is_flat_whatever_the_unit():
    for unit in (1e-6, 1e6):
        _, loose = likelihood.covariance_of(np.diag([1, 1e-18]) * unit, np.eye(2))
        assert loose.tolist() == [False, True]


def test_the_error_of_a_correlation_is_carried_to_fishers_z():
    assert likelihood.Scale("correlation").error(0.6, 0.16) == approx(0.25)


def test_a_profile_starts_at_the_end_of_the_wald_interval(monkeypatch):
    class Bowl(likelihood.Model):
        scales = {"x": likelihood.Scale(reach=9)}  # noqa: RUF012
        deviance = staticmethod(bowl)

        def reported(self, x):
            return {"x": x[..., 0]}

    tried, rise = [], likelihood._Path.rise
    monkeypatch.setattr(
        likelihood._Path, "rise", lambda *own: (tried.append(own[1]), rise(*own))[1]
    )
    at = likelihood.Inference(Bowl(), likelihood.Optimum(np.zeros(2), 500, True), multiple=2)
    assert at.profile("x").ci == approx((-0.2, 0.2), rel=1e-4)
    assert tried[0] == approx(0.2)


def distances_tried(rise, first_step):
    tried = []
    profile_distance(
        lambda d, _: rise(tried.extend(d) or d), np.array([first_step]), np.array([99.0])
    )
    return tried


def test_a_step_along_a_profile_aims_just_past_the_end_and_at_most_doubles():
    assert distances_tried(lambda d: d / 10, 8.0)[:2] == approx([8, 11])
    held_back = distances_tried(lambda d: np.where(d < 9, 0.99, d / 50), 8.0)
    assert np.diff(held_back[:4]) == approx([8 / 9, 80 / 81, 160 / 81])


def test_a_scan_is_as_exact_on_a_grid_of_any_unit():
    least, _ = scan_minimum(lambda x: np.abs(x - 3.3e-9), np.arange(8) * 1e-9)
    assert least == approx(3.3e-9, rel=1e-6, abs=0)


def test_a_singular_matrix_still_gives_a_step_downhill():
    [step] = marquardt._solve(np.ones((1, 2, 2)), np.array([[1.0, -1]]), 0.0)
    assert step @ [1, -1] > 0


def test_a_long_step_that_leaps_is_taken_back_and_a_short_one_is_not():
    def rise(distance):
        return np.where(distance < 7, 0.5, 9.0)

    tried = distances_tried(rise, 8.0)
    assert tried[:2] == [8, 2]
    inside = 0.0
    for distance, following in pairwise(tried):
        if distance < 7:
            inside = distance
        elif following != approx((3 * inside + distance) / 4):
            break
    assert 0.002 * 8 < distance - inside <= 0.02 * 8
