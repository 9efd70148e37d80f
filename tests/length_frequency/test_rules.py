"""The limits of the checks on length frequencies, and the small parts of ELEFAN's search."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from etal.length_frequency import (
    catch_curve,
    checks,
    elefan,
    frequencies,
    powell_wetherall,
    search,
    sweep,
)
from etal.length_frequency.catch_curve import LengthCatchOptions, Points
from etal.length_frequency.frequencies import Frequencies
from etal.length_frequency.growth import LengthGrowth, doubt_of
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.score import Cohorts, growing_time
from etal.numerics.regression import fit_line
from etal.results import Estimate


def table(*samples):
    """Classes of 2 from 10 up."""
    counts = np.array(samples, float)
    return Frequencies(
        10 + 2.0 * np.arange(counts.shape[1] + 1), 2020 + np.arange(len(counts)) / 4, counts
    )


def codes(warnings):
    return [own.code for own in warnings]


def test_the_doubt_of_growth_is_added_to_that_of_Z():
    rows = [{"increment": own, "ci_low": own * 0.8, "ci_high": own * 1.3} for own in (9.0, 5.0)]
    growth = LengthGrowth(40, 0.6, doubt=doubt_of(rows))
    _, se, ends = catch_curve._with_the_doubt(Estimate(2.0, 0.1, (1.8, 2.2)), growth, 0.9)
    assert ends == approx((2 - np.hypot(0.2, 0.4), 2 + np.hypot(0.2, 0.6)))
    assert se == approx(np.hypot(0.1, 2 * np.log(1.3 / 0.8) / np.ptp(stats.norm.interval(0.9))))


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_a_poor_line_is_wrong_if_a_cubic_is_better(monkeypatch, share):
    data = table([90, 200, 150, 60, 25, 20, 30, 12, 30])
    points = Points.of(data, 40, 0.6)
    logs = np.log(points.per_year)
    line, cubic = (np.polyfit(points.ages, logs, n, full=True)[1][0] for n in (1, 3))
    p = stats.f.sf((line - cubic) / 2 / (cubic / 5), 2, 5)
    monkeypatch.setattr(catch_curve, "CURVED_BELOW", share * p)
    found = catch_curve._not_straight(data, points, np.ones(9, bool), fit_line(points.ages, logs))
    assert bool(found) == (share > 1)


@pytest.mark.parametrize(("peak", "rising"), [(124, False), (126, True)])
def test_numbers_still_rise_if_by_a_quarter(peak, rising):
    points = Points(*[np.array([100.0, 110, peak, 40])] * 4)
    assert bool(catch_curve._still_rising(points, np.ones(4, bool))) == rising


@pytest.mark.parametrize(("K", "disagree"), [(0.74, False), (0.76, True)])
def test_rival_curves_disagree_if_their_Z_differs_by_a_quarter(K, disagree):
    growth = LengthGrowth(40, 0.6, rivals=((40, 0.6), (40, K)))
    data = table([50, 300, 200, 120, 70, 40, 20, 9])
    assert bool(catch_curve._by_rivals(data, growth, LengthCatchOptions())) == disagree


@pytest.mark.parametrize(("last", "unsampled"), [(0.75, True), (0.78, False)])
def test_a_third_of_the_year_may_go_unsampled(last, unsampled):
    times = np.array([2020.1, 2021.3, 2020.5, 2020 + last])
    assert checks.part_sampled(times) == approx(last - 0.1)
    assert bool(checks.seasons_not_sampled(times)) == unsampled


@pytest.mark.parametrize(
    ("most", "before", "last", "heaped"),
    [(900, 10, 38, True), (900, 10, 37, False), (30_000, 10, 100, False)],
)
def test_a_plus_group_is_beyond_chance_and_more_than_strays(most, before, last, heaped):
    assert checks.has_plus_group(table([5, most, 60, 30, before, before, last])) == heaped


@pytest.mark.parametrize(("heap", "comb"), [(9, False), (10, True)])
def test_a_comb_is_beyond_chance(heap, comb):
    assert bool(checks._heaping(np.tile([heap, 3.0], 5))) == comb


def test_a_comb_is_sought_among_the_middle_98_percent_up_to_every_tenth_class():
    teeth = np.tile(np.append(500.0, np.zeros(9)), 6)
    assert checks._heaping(np.append(np.ones(17), teeth)) == (10, 17)
    assert checks._heaping(np.append(teeth[:40], np.tile(np.append(9.0, np.zeros(9)), 2))) is None
    assert checks._comb(table(np.tile([50, 0, 0], 6))).flags == ("--bin", "6", "--bin-start", "2")


def test_a_table_of_multiples_of_a_fifth_of_its_least_count():
    assert frequencies.as_fish(table([2.5, 3, 3.5, 10])).counts.tolist() == [[5, 6, 7, 20]]


def test_the_longest_fish_are_pooled_with_each_sample_counting_equally():
    data = table([40, 30, 10, 10, 5, 5], [600, 200, 200, 0, 0, 0])
    assert frequencies.length_at_share(data, 640 / 1100) == approx(12)
    pooled = frequencies.with_the_top_pooled(data, 0.08, fewest=1)
    assert pooled.counts.tolist() == [[40, 30, 10, 10, 10], [600, 200, 200, 0, 0]]
    assert frequencies.with_the_top_pooled(data, 0.03, fewest=1) is data


def test_powell_and_wetherall_stop_at_a_hundredth_of_the_fullest_class():
    fish = np.array([5000.0, 900, 300, 40, 20, 20, 9])
    used = powell_wetherall._chosen(table(fish), fish, LengthCatchOptions())
    assert np.flatnonzero(used).tolist() == [1, 2, 3]


DATA = table([5, 40, 9, 3, 22, 8, 2, 9, 1], [1, 4, 38, 9, 3, 25, 6, 5, 2])
PROBLEM = elefan.Problem.of(DATA, ElefanOptions())


def test_the_search_is_from_half_to_one_and_a_half_times_the_largest_class():
    assert ElefanOptions().space(27).ranges["Linf"] == (13.5, 40.5)


def about_the_search(Linf=30, K=1.0, highest=1.0):
    ranges = [{}, {"parameter": "K", "low": 0.8, "high": highest}]
    return codes(elefan._about_the_search(Cohorts(Linf, K, 0), PROBLEM, ranges))


def test_what_elefan_doubts_of_its_best_curve():
    edge = 200**elefan.AT_THE_EDGE  # K is from 0.05 to 10
    for K in (0.05 * edge * 1.01, 10 / edge / 1.01):
        assert about_the_search(Linf=25, K=K, highest=1.19) == []
    for K in (0.05 * edge / 1.01, 10 / edge * 1.01):
        assert about_the_search(K=K) == ["edge_of_range"]
    assert about_the_search(highest=1.21) == ["rival_curves"]
    assert about_the_search(Linf=23.9) == ["curve_does_not_suit"]


def test_an_asymptote_below_most_of_the_fish_has_the_wrong_unit():
    problem = elefan.Problem.of(DATA, ElefanOptions(fix={"Linf": 14}))
    assert codes(elefan._about_the_samples(problem)) == ["curve_does_not_suit"]


def test_of_curves_that_tie_the_one_with_the_middle_K_wins(monkeypatch):
    monkeypatch.setattr(elefan.Problem, "score", lambda *_: 1.0)
    curves = np.array([[30, K, 0, 0] for K in (0.9, 0.5, 0.7, 0.6, 0.8)])
    assert elefan._winner(PROBLEM, search.Tried(curves, np.ones(5))).K == 0.7


def test_a_rival_is_another_curve_that_scores_nearly_as_well(monkeypatch):
    Rn = {0.5: 0.6, 0.55: 0.59, 0.7: 0.55, 0.9: 0.53}
    monkeypatch.setattr(elefan.Problem, "score", lambda _, curve: Rn[curve.K])
    monkeypatch.setattr(elefan, "Rn", lambda score, _: score)
    near = search.Tried(np.array([[30, K, 0, 0] for K in Rn]), np.ones(4))
    assert [row["K"] for row in elefan._rivals(PROBLEM, near, Cohorts(30, 0.5, 0), ("K",))] == [
        0.5,
        0.7,
    ]


def test_p_is_the_rank_of_the_true_order_among_all_that_were_tried(monkeypatch):
    scores = iter([5.0, 5, 7, 9, *[1] * 16])
    monkeypatch.setattr(search, "search", lambda *_: search.Tried(None, np.array([next(scores)])))
    problem = elefan.Problem.of(table(*DATA.counts, *DATA.counts), ElefanOptions())
    assert elefan._against_shuffled_dates(problem)["p_shuffled"] == approx(4 / 20)


def test_rounded_scores_are_still_the_scores():
    assert PROBLEM.restructured.rounded().scores == approx(PROBLEM.restructured.scores, abs=1e-8)


@pytest.mark.parametrize("t_anchor", [None, 0.2, 0.7])
def test_the_sweep_gives_the_score_of_the_curve(t_anchor):
    [swept] = elefan.Problem.of(DATA, ElefanOptions()).sweep.best(
        np.array([[30, 0.8, 0, 0]]), DATA.times, t_anchor
    )
    tried = np.linspace(0, 1, 256) if t_anchor is None else [t_anchor]
    assert swept == approx(max(PROBLEM.score(Cohorts(30, 0.8, t)) for t in tried))


def test_growing_time_is_turned_back_into_a_time_of_year():
    times, C, ts = np.array([0.05, 0.45, 0.95]), np.full(3, 0.9), np.full(3, 0.2)
    assert sweep._time_of_year(growing_time(times, C, ts), C, ts) == approx(times)


def test_only_the_best_point_of_each_cell_is_kept():
    offsets = search.CELL * np.array([[0.2], [0.9], [1.1], [1.5]])
    assert search._best_of_each_cell(offsets, np.array([1, 2, 4, 3])).tolist() == [2, 1]


def test_moves_are_of_every_size_up_to_the_largest_and_follow_the_ridge():
    moves = search._moved(np.full((20_000, 4), 0.5), np.random.default_rng(1)) - 0.5
    mean_square = (search.SMALLEST_MOVE**2 - 1) / (2 * np.log(search.SMALLEST_MOVE))
    assert moves[:, 0].std() == approx(search.MOVES[0] * np.sqrt(mean_square), rel=0.05)
    assert np.polyfit(moves[:, 0], moves[:, 1], 1)[0] == approx(-np.mean(search.RIDGE), abs=0.15)


def test_the_figure_has_every_cohort_from_before_the_first_sample_to_after_the_last():
    along, lengths = Cohorts(40, 0.6, 0.3).through(2020.1, 2020.9, oldest=3)
    assert along[0] < 2020.1 < 2020.9 < along[-1]
    ages = along[0] - 2019.3 + np.array([2, 1, 0])
    assert lengths[~np.isnan(lengths[:, 0]), 0] == approx(40 * (1 - np.exp(-0.6 * ages)))
