"""The limits and the small numbers of the warnings and tests for tag returns."""

from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from etal.results import Estimate, Result
from etal.tagging import bootstrap, fabens, francis_results, group_tests, straightness
from etal.tagging.fabens import Returns
from etal.tagging.francis import INSIDE, Francis
from tests.support import codes, values

RELEASE, YEARS = np.linspace(20, 50, 30), 0.5 + np.arange(30) % 4 / 2
NOISE = np.cos(np.arange(30.0) ** 2)


def recaptured(Linf=60.0, K=0.3, noise=0.5):
    return RELEASE + (Linf - RELEASE) * (1 - np.exp(-K * YEARS)) + noise * NOISE


def facts(result, code):
    [found] = [own.facts for own in result.diagnostics if own.code == code]
    return found


@pytest.mark.parametrize("method", [{}, {"method": "francis", "terms": "none"}])
def test_an_asymptote_far_beyond_the_largest_fish(method):
    lengths = recaptured(150, 0.05, 0.1)
    result = etal.tags(RELEASE, lengths, YEARS, **method)
    times = values(result)["Linf"] / lengths.max()
    assert facts(result, "extrapolated_asymptote")["times"] == approx(times)


@pytest.mark.parametrize(("shrunken", "many"), [(3, False), (4, True)])
def test_an_eighth_of_the_returns_is_many_to_have_shrunk(shrunken, many):
    lengths = np.where(np.arange(30) >= 30 - shrunken, RELEASE - 0.1, recaptured(52))
    assert ("shrunken_fish" in codes(etal.tags(RELEASE, lengths, YEARS))) == many


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_growth_that_is_not_straight_is_tested_against_a_cubic(monkeypatch, share):
    growth = recaptured() - RELEASE + np.sin(RELEASE / 5)
    time = 1 - np.exp(-0.3 * YEARS)
    line, cubic = (np.polyfit(RELEASE, growth / time, n, w=time, full=True)[1][0] for n in (1, 3))
    F = (line - cubic) / 2 / (cubic / 26)
    monkeypatch.setattr(straightness, "SIGNIFICANT", share * stats.f.sf(F, 2, 26))
    found = straightness.bent_growth(Returns(RELEASE, RELEASE + growth, YEARS), 0.3)
    assert [own.facts["F"] for own in found] == [approx(F)] * (share > 1)
    assert all("2 and 26 degrees" in own.message for own in found)


def test_three_groups_differ_on_two_degrees_of_freedom_a_parameter():
    for test, df in zip(
        etal.tags(RELEASE, recaptured(), YEARS, groups=np.arange(30) % 3).tests,
        (2, 2, 4),
        strict=True,
    ):
        assert (test.df, test.p_F) == ((df, 24), approx(stats.f.sf(test.chi2 / df, df, 24)))


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_only_an_exact_fit_has_no_scatter_whatever_the_unit(unit):
    for noise in (0, 1e-4):
        returns = Returns(unit * RELEASE, unit * recaptured(noise=noise), YEARS)
        assert np.isnan(group_tests._in_logarithms(returns)[1]).all() == (noise == 0)
    profile, wald = (
        etal.tags(unit * RELEASE, unit * recaptured(), YEARS, ci=ci).estimates["K"].ci
        for ci in ("profile", "wald")
    )
    assert profile != approx(wald, rel=1e-4)


def test_a_large_scan_is_made_in_parts_of_bounded_size(monkeypatch):
    parts, asymptotes = [], fabens._asymptotes
    monkeypatch.setattr(fabens, "MOST_CELLS", 100)
    monkeypatch.setattr(
        fabens, "_asymptotes", lambda *own: parts.append(own[1].size) or asymptotes(*own)
    )
    fabens._rss(Returns(RELEASE, recaptured(), YEARS), np.linspace(0.1, 1, 12))
    assert parts == [90] * 4


SEASONAL = Returns(RELEASE, recaptured().round(1), YEARS / 2, np.arange(30) / 30)


def test_francis_starts_inside_the_bounds_and_shares_the_scatter_with_a_new_term():
    model = Francis(SEASONAL, (25, 45), ["variability", "season"])
    at_bounds = {"g_alpha": 9.0, "g_beta": 4.0, "s": 0.8, "nu": 0.0, "u": 1.0, "w": 0.3}
    near = model.reported(model.start_near(at_bounds))
    assert [near["nu"], near["u"]] == approx([INSIDE, 1 - INSIDE])
    *_, last = model.starts(at_bounds)
    assert model.reported(last)["s"] == approx(0.4)
    assert model.scales["g_alpha"].reach == approx(100 * model.unit / SEASONAL.years.mean())


@pytest.mark.parametrize(("above", "collapsed"), [(0.5, True), (2, False)])
def test_many_outliers_are_a_collapse_only_with_no_error_of_measurement(above, collapsed):
    model = SimpleNamespace(floor=0.3, unit=20.0)
    fitted = SimpleNamespace(
        model=model, values={"s": 0.3 + above * 20 * francis_results.ON_A_BOUND, "p": 0.3}
    )
    assert francis_results._Fitted.collapsed.fget(fitted) == collapsed


def test_no_term_is_tried_without_three_returns_a_parameter():
    result = etal.tags(RELEASE[::3], recaptured()[::3], YEARS[::3], method="francis")
    assert list(result.tables["steps"]["term"]) == ["none"]


@pytest.mark.parametrize("shared", ["Linf", "K"])
def test_groups_that_must_share_a_parameter_start_with_their_own_Linf_K(shared):
    curve = etal.tags(RELEASE, recaptured(), YEARS, method="francis", terms="none").curve
    joint, own = group_tests._Joint([curve, curve], (shared,)), np.log([[60, 0.3], [50, 0.4]])
    start = np.exp(joint.start(own, np.log([55, 0.35])))
    assert [start[places[0]] * start[places[1]] for places in joint.places] == approx([18, 20])


def test_the_time_of_fastest_growth_is_resampled_round_the_circle(monkeypatch):
    each = cycle([0.93, 0.97, 0.01, 0.05])
    monkeypatch.setitem(bootstrap.ESTIMATORS, "fabens", lambda _: {"w": next(each), "K": 0.3})
    result = Result(n=30, estimates={"w": Estimate(0.98)})
    found = bootstrap.bootstrapped(result, SEASONAL, "fabens", 0.9, 40, seed=1)
    assert found.estimates["w"].ci == approx((0.93, 1.05))


def test_resamples_that_fail_count_among_those_with_no_asymptote(monkeypatch):
    each = cycle([{"Linf": 60, "K": 0.3}, {"K": -0.1}, {"K": -0.1}, {}])
    monkeypatch.setitem(bootstrap.ESTIMATORS, "fabens", lambda _: next(each))
    result = Result(n=30, estimates={"Linf": Estimate(60)})
    found = bootstrap.bootstrapped(result, SEASONAL, "fabens", 0.9, 40, seed=1)
    assert "30 of 40 resamples" in found.diagnostics[0].message
