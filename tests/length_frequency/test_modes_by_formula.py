"""What `modes` reports from an optimum, and when it doubts it. No test here needs the search."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from etal.length_frequency import modes, modes_checks, optima
from etal.length_frequency.frequencies import Frequencies
from etal.length_frequency.mixture import FIRST_AGES, SINGLE, Mixture
from etal.length_frequency.modes import ModesFit, ModesOptions
from etal.numerics.likelihood import Optimum
from tests.growth.by_formula.reference import slopes

POINT = {"Linf": 40, "K": 0.6, "t_anchor": 0.3, "birth_sd": 0.09, "cv": 0.06, "Z": 0.9, "L50": 10}
POINT |= {"C": 0.0, "ts": 0.0, "cv_K": 0.05, "L95_gap": 3, "theta": 500}
EDGES, TIMES = np.arange(4.0, 47, 2), 2020 + np.array([0.1, 0.35, 0.6, 0.85, 1.1])
FISH, Z90 = np.array([200, 900, 300, 400, 500]), stats.norm.ppf(0.95)


@cache
def stock():
    """The counts that the model expects."""
    model = Mixture(Frequencies(EDGES, TIMES, np.outer(FISH, np.ones(21) / 21)), {"C": 0, "ts": 0})
    return Frequencies(EDGES, TIMES, model.expected(model.coordinates(POINT)).sum(axis=1))


@pytest.fixture
def fit_at(monkeypatch):
    """A fit whose optima are these changes to POINT, each with its extra deviance."""

    def fit_at(*rivals, careful=False, jackknife=0.02, seasonal=False):
        def found(model):
            each = [({}, 0.0), *rivals]
            return [Optimum(model.coordinates(POINT | own), 900 + gap, True) for own, gap in each]

        monkeypatch.setattr(modes, "optima", found)
        fit = ModesFit(stock(), ModesOptions(seasonal=seasonal, level=0.9))
        fit = ModesFit(stock(), fit.options, fit) if careful else fit
        identity = np.eye(len(fit.optima[0].x))
        fit.__dict__.update(covariance=0.03**2 * identity, jackknife=(jackknife**2 * identity, 4))
        return fit

    return fit_at


def test_the_expected_counts_add_up_to_the_fish_of_each_sample():
    assert stock().counts.sum(axis=1) == approx(FISH)


def test_the_table_ends_with_an_empty_class():
    data = Frequencies(EDGES[:7], TIMES[:1], np.array([[1.0, 9, 20, 9, 3, 1]]))
    assert modes.prepared(data, by_month=False).edges.tolist() == EDGES[:8].tolist()


def test_each_cohort_has_the_numbers_of_its_age_and_a_pool_the_spread_of_its_years():
    model, x = (
        Mixture(stock(), {}),
        Mixture(stock(), {}).coordinates(POINT | {"cv": 1e-9, "cv_K": 1e-9}),
    )
    _, sd, log_numbers = model.cohorts(model.reported(x[None]))[0][:, 2]
    assert log_numbers[1:SINGLE] == approx(-0.9 * (0.3 + np.arange(SINGLE - 1)))
    years = np.arange(FIRST_AGES[-4], FIRST_AGES[-3])
    slope = 0.6 * 40 * np.exp(-0.6 * (0.3 + years.mean()))
    assert sd[-3] / slope == approx(np.sqrt(years.var() + 0.09**2), rel=0.1)


def test_the_penalty_on_the_seasons_is_on_their_own_scale():
    model = Mixture(stock(), {})
    model.penalties["C"] = model.penalties["C"]._replace(centre=0.2)
    found = model.z_scores(model.reported(model.coordinates(POINT | {"C": 0.5})))
    assert found[model.penalised.index("C")] == approx(0.3 / model.penalties["C"].sd)


def test_the_statistics(fit_at):
    fit = fit_at()
    found = fit.result(2300).statistics
    assert found["Z_over_K"] == approx(1.5)
    variance = [stats.betabinom.var(n, 250, 250) / stats.binom.var(n, 0.5) for n in FISH]
    assert found["dispersion"] == approx(np.mean(variance))
    shares = np.sort(fit.expected.sum(axis=2) / FISH[:, None])[:, ::-1]
    needed = [next(k for k in range(1, 9) if own[:k].sum() >= 0.9) for own in shares]
    assert found["cohorts"] == approx(np.mean(needed))


def test_modes_merge_where_two_ages_are_within_two_SDs(fit_at):
    fit, starts = fit_at(), []
    for mean, sd, _ in fit.model.cohorts(fit.model.reported(fit.optima[0].x[None]))[0].swapaxes(
        0, 1
    ):
        near = (k for k in range(SINGLE) if mean[k + 1] - mean[k] < sd[k] + sd[k + 1])
        starts.append(mean[next(near)])
    assert fit.merged_above == approx(np.mean(starts))


@pytest.mark.parametrize(
    ("jackknife", "reach"), [(0.02, Z90 * 0.03), (0.05, stats.t.ppf(0.95, 4) * 0.05)]
)
def test_an_interval_is_the_wider_of_two_about_all_the_rivals_that_are_near(
    fit_at, jackknife, reach
):
    widening = max(1, (jackknife / 0.03) ** 2)
    near, far = ({"K": 0.5}, 0.99 * Z90**2 * widening), ({"K": 0.9}, 1.01 * Z90**2 * widening)
    _, se, ends = fit_at(near, far, jackknife=jackknife).estimate("K")
    assert [se, *ends] == approx(
        [0.6 * max(jackknife, 0.03), 0.5 / np.exp(reach), 0.6 * np.exp(reach)]
    )


def test_growth_at_length_takes_in_the_error_of_real_stocks(fit_at):
    fit = fit_at(careful=True)
    found, counts = fit.growth_at_length(), fit.data.counts / FISH[:, None]
    lengths = np.array(found["length"])
    median = np.interp(0.5, np.append(0, counts.mean(axis=0).cumsum()), EDGES)
    assert lengths[2] == round(median)
    growth = (40 - lengths) * (1 - np.exp(-0.6))
    reach = Z90 * 0.03 * np.hypot(40 * (1 - np.exp(-0.6)), (40 - lengths) * 0.6 * np.exp(-0.6))
    low, high = (np.hypot(reach, growth * (np.exp(side * Z90 * 0.3) - 1)) for side in (-1, 1))
    assert np.array([found[name] for name in ("increment", "ci_low", "ci_high")]) == approx(
        np.array([growth, growth - low, growth + high])
    )


@pytest.mark.parametrize("most", [12, 4])
def test_the_jackknife_leaves_out_each_block_of_samples(fit_at, monkeypatch, most):
    """With a refit that is the mean of the samples' numbers, it is the variance of that mean."""
    fit, left_out = fit_at(), []

    def refit(deviance, start, *_, **__):
        left_out.append(np.flatnonzero(~deviance.keywords["used"]).tolist())
        return Optimum(np.full(len(start), FISH[deviance.keywords["used"]].mean()), 0, True)

    monkeypatch.setattr(modes, "minimise", refit)
    monkeypatch.setattr(modes, "MOST_LEFT_OUT", most)
    covariance, df = ModesFit.jackknife.func(fit)
    if most == 4:
        assert (left_out, df) == ([[0, 1], [2], [3], [4]], 3)
    else:
        assert (covariance[0, 0], df) == (approx(stats.sem(FISH) ** 2), 4)


@pytest.mark.parametrize(("gap", "rival"), [(6.9, True), (7.1, False)])
def test_a_rival_is_warned_of_within_7_of_the_best_deviance(fit_at, gap, rival):
    assert bool(modes_checks._rivals(fit_at(({"K": 0.3}, gap)))) == rival


@pytest.mark.parametrize(("jackknife", "poorly"), [(0.25, False), (0.26, True)])
def test_K_is_poorly_determined_if_its_ends_differ_threefold(fit_at, jackknife, poorly):
    assert bool(modes_checks._poorly_determined(fit_at(jackknife=jackknife))) == poorly


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_each_doubt_turns_on_a_gain_in_deviance(fit_at, monkeypatch, share):
    fit = fit_at(jackknife=0.06)  # which has four times the variance

    def reaching(deviance):
        def first_steps(model, _):
            return Optimum(model.coordinates(POINT | {"C": 0.5}), deviance, False)

        monkeypatch.setattr(modes_checks, "first_steps", first_steps)

    reaching(900 + share * modes_checks.CLEAR_MODES)
    assert bool(modes_checks.no_modes(fit)) == (share < 1)
    reaching(900 - share * 4 * modes_checks.CLEAR_SEASONS)
    assert bool(modes_checks._has_seasons(fit)) == (share > 1)
    worse = Optimum(None, 900 + share * 4 * modes_checks.REJECTED, True)
    fixed = SimpleNamespace(plain=SimpleNamespace(optima=[worse]))
    assert modes_checks._contradicts(fit, fixed) == (share > 1)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_penalty_sets_the_answer_if_it_has_a_large_share_of_the_precision(fit_at, share):
    fit = fit_at()
    place, sd = fit.model.free.index("Linf"), fit.model.penalties["Linf"].sd
    fit.covariance[place, place] = share * modes_checks.SET_BY_PENALTY * sd**2
    assert bool(modes_checks._set_by_penalty(fit)) == (share > 1)


def test_optima_are_one_if_their_birth_dates_are_near_on_the_circle():
    model = Mixture(stock(), {})
    one, *others = (model.coordinates(POINT | {"t_anchor": t}) for t in (0.03, 0.98, 0.2))
    assert [optima._differ(model, one, other) for other in others] == [False, True]


def test_moving_the_birth_date_into_the_year_leaves_each_cohort_its_strength():
    model = Mixture(stock(), {})
    x = model.coordinates(POINT | {"t_anchor": 1.3})
    x[-4] = 0.8
    assert model.expected(optima._within_the_year(model, x)).sum(axis=1) == approx(
        model.expected(x).sum(axis=1), rel=0.02, abs=0.02
    )


def test_every_start_has_the_usual_Z_over_K_and_its_own_time_of_fastest_growth():
    model = Mixture(stock(), {})
    found = model.reported(np.array(optima._starts(model)))
    assert found["Z"] / found["K"] == approx(model.penalties["Z"].centre)
    assert len(set(found["ts"] % 0.5)) == len(optima.START_ANCHORS)


def test_the_gradient_allows_for_the_strays(monkeypatch):
    monkeypatch.setattr("etal.length_frequency.mixture.STRAYS", 0.2)
    model = Mixture(stock(), {})
    x = model.coordinates(POINT | {"K": 0.5}) + 0.01
    assert model.deviance(x)[1] == approx(
        slopes(lambda own: model.deviance(own)[0], x), rel=1e-3, abs=1e-2
    )


def test_each_sample_counts_equally_toward_the_lengths_that_are_tabulated(fit_at):
    fit = fit_at()
    lengths = fit.growth_at_length()["length"]
    fit.data = fit.data._replace(counts=fit.data.counts * np.array([[1000], [1], [1], [1], [1]]))
    assert fit.growth_at_length()["length"] == lengths
