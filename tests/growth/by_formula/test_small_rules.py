"""Rules of a line or two, each tried on either side of its limit."""

import numpy as np
import pytest
from pytest import approx

import etal
from etal.diagnostics import grave
from etal.groups import Groups, Labels, paired
from etal.growth import (
    best_scatter,
    clusters,
    compare,
    curve,
    derived,
    outcomes,
    outliers,
    parameters,
    quotas,
)
from etal.growth.etal1 import fits as etal1
from etal.growth.etal1.gauss_jordan import invert
from etal.growth.etal1.step_search import smallest_forcing_value
from etal.growth.intervals.profile import _Profile
from etal.growth.intervals.scales import scale_of
from etal.growth.options import FitOptions
from etal.growth.ranking import akaike_weights
from etal.growth.sample import ROWS_A_VALUE, Sample
from etal.results import Estimate, Result
from tests.growth.by_formula import reference as ref
from tests.support import AGES, LENGTHS, codes

pytestmark = pytest.mark.usefixtures("without_questions")


def test_akaike_weights():
    scores = {"a": 104.0, "b": 101.0, "c": None, "d": 102.5}
    found = akaike_weights(scores)
    assert list(found) == ["b", "d", "a"]
    weights = [own["aicc_weight"] for own in found.values()]
    assert weights == approx(ref.akaike_weights([101, 102.5, 104]))


def test_the_difference_between_two_times_of_year_is_within_half_a_year():
    found = derived.within_the_year(
        {"ts": Estimate(0.2), "ts:sex=M": Estimate(0.9, 0.1, (0.7, 1.1))}
    )
    assert [found["ts:sex=M"].value, *found["ts:sex=M"].ci] == approx([-0.1, -0.3, 0.1])


@pytest.mark.parametrize(("ages", "advised"), [(2, True), (1, False)])
def test_a_forced_asymptote_is_advised_only_if_one_age_is_lacking(ages, advised):
    assert ("--force-asymptote" in outcomes.too_few_ages(ages, 3)) == advised


@pytest.mark.parametrize(("resamples", "few"), [(38, True), (39, False)])
def test_each_tail_needs_one_resample(resamples, few):
    result = etal.fit(AGES, LENGTHS, ci="bootstrap", resamples=resamples)
    assert ("few_resamples" in codes(result)) == few


def test_progress_counts_every_model_of_every_group():
    told = []
    sexes = np.repeat(["F", "M"], 8)
    ages, lengths = np.tile(AGES, 2), np.tile(LENGTHS, 2)
    etal.fit_groups(
        ages, lengths, sexes, model="all", ci="wald", progress=lambda *n: told.append(n)
    )
    assert told == [(done, 8) for done in range(1, 9)]
    with pytest.raises(etal.InputError, match="8 fits by 2,000,000"):
        etal.fit_groups(ages, lengths, sexes, model="all", ci="bootstrap", resamples=2_000_000)


def test_the_kinds_of_scatter_are_given_with_their_distance_from_the_best():
    found = etal.fit_groups(ref.AGE, ref.LENGTH, None, errors="auto", ci="wald").tables
    scores = np.array(found["scatter_models"]["aicc_sizes"])
    assert found["scatter_models"]["delta_aicc"] == approx(scores - scores.min())


def test_the_1980_method_needs_a_forced_value_a_thousandth_above_the_largest_z():
    assert smallest_forcing_value(500.0, 0.6, 3.0) ** 0.2 == approx(1.001 * 500**0.2)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_gauss_jordan_in_any_unit(unit):
    assert invert(np.array([[[2.0, 1], [1, 1]]]) * unit)[0] * unit == approx(
        np.array([[1, -1], [-1, 2]])
    )
    assert np.isnan(invert(np.array([[[1, 1], [1, 1 + 1e-15]]]) * unit)).all()


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_only_trials_that_tie_to_six_digits_are_dropped(unit):
    scores = np.array([3.0, 2.0, 1.9999999, 1.9999, 1.0]) * unit
    trials = [etal1.Trial._make([own] * len(etal1.Trial._fields)) for own in scores]
    assert [own.rss for own in etal1._untied(trials)] == np.delete(scores, 2).tolist()


def test_how_far_each_quantity_is_followed_along_its_profile():
    """docs/ages/uncertainty.md gives these."""
    warmth, sizes = np.arange(8.0) % 3 * 5, LENGTHS + np.arange(8) % 3 / 5
    vary = {name: {"warmth": warmth} for name in ("Linf", "K")}
    fits = etal.fit(AGES, sizes, vary=vary, ci="wald").curve.fits
    span, size, spread = 7, sizes.max(), fits.model.effects[0].term.spread
    reaches = {
        "t0": 100 * span,
        "t_inflection": 10 * span,
        **dict.fromkeys(("L0", "sd_min", "another"), 100 * size),
        "asymptote:warmth": 100 * size / spread,
        "K:warmth": 100 / span / spread,
    }
    assert {name: scale_of(fits, name).reach[0] for name in reaches} == approx(reaches)


def test_the_first_step_of_a_profile_is_to_the_end_of_the_wald_interval(monkeypatch):
    result, held = etal.fit(AGES, LENGTHS, ci="wald"), []
    wald, rows = result.curve.intervals.wald, np.arange(1)
    monkeypatch.setattr(wald.fits, "holding", lambda name, values, errors, *_: held.append(errors))
    t0, K = result.estimates["t0"], result.estimates["K"]
    assert _Profile(wald, "t0", rows).step == approx(t0.ci[1] - t0.value)
    with np.errstate(all="ignore"):
        profile = _Profile(wald, "K", rows)
    profile._held(np.zeros(2), np.arange(2), None)
    assert held[0] == approx(K.se)
    monkeypatch.setitem(wald.errors, "t0", np.array([np.nan]))
    assert _Profile(wald, "t0", rows).step == approx(7 / 4)


@pytest.mark.parametrize(("out_of_step", "doubted"), [(0, True), (4, False)])
def test_labels_that_count_up_and_restart_are_no_clusters(out_of_step, doubted):
    labels = np.concatenate([np.arange(size) for size in (9, 7, 12, 8)])
    labels[[3, 13, 21, 31][:out_of_step]] = 14
    assert bool(clusters.doubts_of(labels, np.ones(36))) == doubted


@pytest.mark.parametrize(
    ("groups", "rows", "ages", "limit"),
    [
        (100, 10, 10, None),
        (101, 10, 10, "more than 100"),
        (100, 340, 330, None),
        (100, 340, 340, "34,000"),
    ],
)
def test_the_patterns_are_ranked_for_only_so_many_groups_and_ages(groups, rows, ages, limit):
    age = np.tile(np.arange(rows) % ages + 1.0, groups)
    labels = Groups.of(np.repeat(np.arange(groups), rows), len(age))
    found = compare._too_many_for_patterns(Sample(age, age), labels, FitOptions(method="nls"))
    assert found is limit or limit in found


def test_without_the_patterns_the_tests_are_the_same(monkeypatch):
    lakes = np.arange(len(ref.AGE)) % 3
    with_them = etal.compare(ref.AGE, ref.LENGTH, lakes, ci="wald")
    monkeypatch.setattr(compare, "MOST_COEFFICIENTS", 3)
    without = etal.compare(ref.AGE, ref.LENGTH, lakes, ci="wald")
    assert "patterns_not_ranked" in codes(without)
    for one, other in zip(without.tests, with_them.tests, strict=True):
        assert (one.df, one.F) == (other.df, approx(other.F, rel=1e-4))


@pytest.mark.parametrize("clustered", [False, True])
def test_the_ratio_of_scatter_is_that_of_the_mean_sizes_of_residuals(clustered):
    rows = np.flatnonzero(ref.AGE > 3)
    ages, sizes, sexes, hauls = (own[rows] for own in (ref.AGE, ref.LENGTH, ref.SEX, ref.HAUL))
    found, means = etal.compare(ages, sizes, sexes, cluster=hauls if clustered else None), []
    for result in found.results:
        own = sexes == result.group["group"]
        misses = np.abs(sizes - result.predict(ages))[own] * np.sqrt(result.n / (result.n - 3))
        units = hauls[own] if clustered else np.arange(result.n)
        means.append(np.mean([misses[units == unit].mean() for unit in set(units)]))
    assert found.tables["scatter"]["ratio"] == approx([max(means) / min(means)])


@pytest.mark.parametrize(("power", "dimensions"), [(1, 1), (0.2, 1), (-1, 1), (0.2, 3)])
def test_the_loose_curves_that_outliers_are_judged_by(power, dimensions):
    ages, rate = np.arange(1.0, 11), outliers.ROUGH_RATES[2] / 10

    def sizes(rate):
        return (50 * (1 - np.sign(power) * 0.9 * np.exp(-rate * ages)) ** (1 / power)) ** dimensions

    rough = outliers._Growth(ages, sizes(rate), 10, dimensions).rough_fits
    with np.errstate(divide="ignore"):  # others of the curves are zero at some age
        curves = rough(np.arange(10), np.array([1]), np.array([7]))
    assert np.abs(curves / sizes(rate) - 1).max(axis=1).min() < 1e-9
    exact = sizes(outliers.RATES[9] / 10)
    trend = outliers._Growth(ages, exact, 10, dimensions).fit(np.arange(10))
    assert trend(slice(None)) == approx(exact, rel=1e-4)


def test_that_curve_is_weighted_as_if_the_variance_were_in_proportion_to_size(monkeypatch):
    monkeypatch.setattr(outliers, "POWERS", (0.2,))
    sizes, found = LENGTHS * (1 + 0.1 * np.cos(AGES**2)), []
    for rate in outliers.RATES / 8:
        x = np.exp(-rate * AGES)
        fitted = np.polyval(np.polyfit(x, sizes**0.2, 1, w=sizes**0.3), x) ** 5
        found.append((np.sum((sizes - fitted) ** 2 / sizes), fitted.tolist()))
    trend = outliers._Growth(AGES, sizes, 8, 1).fit(np.arange(8))
    assert trend(slice(None)) == approx(min(found)[1], rel=1e-5)


@pytest.mark.parametrize(("values", "classes"), [(12, 12), (13, 3)])
def test_a_column_of_many_values_is_cut_into_classes_of_thirty_fish(values, classes):
    assert len(outliers._classes(np.arange(90.0) % values).values) == classes


@pytest.mark.parametrize(("oldest", "suspect"), [(21, False), (27, True)])
def test_an_age_over_four_times_the_mean_is_looked_into(oldest, suspect):
    ages = np.append(np.tile(np.arange(1.0, 9), 2), oldest)
    assert outliers._suspicious(ages, 10 * ages**0.4, Groups.single(17)) == suspect


def test_length_classes_hold_whole_steps_of_measurement():
    assert quotas._widths(np.arange(10, 131, 2.0)) == [2, 4, 10, 20, 25, 30]
    assert [quotas.usual_width(np.arange(0, top, 0.1)) for top in (30, 88, 610)] == [1, 3, 20]


@pytest.mark.parametrize(("unaged", "many"), [(39, False), (40, True), (400, False)])
def test_a_tenth_of_the_fish_is_many_to_lack_an_age(unaged, many):
    assert quotas.many_unaged(np.arange(400) >= unaged) == many


def test_the_share_aged_in_each_class_of_four_fish_or_more():
    classes, aged = np.repeat([3, 5, 9], [4, 3, 5]), np.arange(12) % 2 == 0
    assert quotas.shares_aged(classes, aged) == approx([2 / 4, 2 / 5])


@pytest.mark.parametrize(
    ("full", "classes", "filled"), [(5, 8, True), (4, 6, False), (6, 13, False)]
)
def test_quotas_show_as_five_full_classes_that_are_half_of_all(full, classes, filled):
    lengths = np.repeat(np.arange(classes) + 0.5, [4] * full + [2] * (classes - full))
    assert quotas._fills_quotas(lengths, 1.0) == filled


def test_pairs_are_alike_only_if_both_parts_are():
    assert paired(np.array([1, 2, 2]), np.array([2.5, 2.5, 0])).tolist() == [1 + 2.5j, 2 + 2.5j, 2]


def test_a_negative_amplitude_is_a_positive_one_half_a_year_later():
    assert curve.as_written(-0.4, 0.1) == (0.4, 0.6)
    assert curve.as_written(0.4, 0.1) == (0.4, 0.1)


def test_the_1980_method_lists_each_groups_own_trials():
    alone = etal.fit(AGES, LENGTHS)
    _, second = etal.fit_groups(
        np.tile(AGES, 2), np.append(2 * LENGTHS, LENGTHS), np.arange(16) // 8
    ).results
    assert second.tables["trials"]["Linf"] == approx(alone.tables["trials"]["Linf"])
    assert alone.curve.fits.df == 5


def test_groups_with_no_row_to_spare_are_not_tested():
    found = etal.compare(
        np.tile(AGES[:3], 2), np.append(LENGTHS[:3], LENGTHS[1:4]), np.arange(6) // 3
    )
    assert "no_group_test" in codes(found)


def test_curves_that_fit_exactly_have_no_scatter_to_compare():
    sizes = np.append(ref.vbgf(AGES, 58, 0.3, -0.4), ref.vbgf(AGES, 50, 0.4, -0.4))
    found = etal.compare(np.tile(AGES, 2), sizes, np.arange(16) // 8, ci="wald")
    assert found.tables["scatter"]["F"] == (None,)


def test_under_a_cv_the_groups_scatter_is_compared_in_proportion_to_size():
    ages, noise = np.tile(AGES, 10), np.cos(np.arange(40.0) ** 2)
    sizes = ref.vbgf(ages, 58, 0.3, -0.4) * np.append(1 + noise / 20, 3 + 3 * noise / 20)
    found = etal.compare(ages, sizes, np.arange(80) // 40, errors="cv", ci="wald")
    assert found.tables["scatter"]["ratio"] == approx([1], rel=1e-4)


def test_the_worst_miss_is_the_gap_between_the_fish_and_the_curve():
    missed = grave("curve_misses_fish", "", observed=41.0, fitted=45.5)
    assert best_scatter._worst_miss({0: Result(n=9, diagnostics=(missed,))}) == 4.5


@pytest.mark.parametrize(("each", "split"), [(ROWS_A_VALUE, 4), (ROWS_A_VALUE - 1, 1)])
def test_a_column_of_numbers_is_a_kind_only_if_each_has_many_fish(each, split):
    years = np.repeat(np.arange(4.0), each)
    kinds = Sample(years, years, covariates={"year": years}).kinds(
        ["year"], Groups.single(4 * each)
    )
    assert len(kinds.labels) == split


@pytest.mark.parametrize(("times", "named"), [(10, True), (3, False)])
def test_in_a_small_lake_only_a_fivefold_error_is_named(times, named):
    ages, lakes = np.tile(AGES, 5), np.where(np.arange(40) < 37, "large", "small")
    sizes = np.tile(LENGTHS, 5) * (1 + np.cos(np.arange(40.0) ** 2) / 30)
    sizes[-2:] *= times
    sample = Sample(ages, sizes, covariates={"lake": Labels.of("lake", lakes)})
    assert bool(outliers.outliers_among_their_kind(sample, Groups.single(40), "length")) == named


def test_a_finer_width_of_quotas_is_found_from_any_start():
    lengths = np.repeat(np.arange(21.5, 45), np.tile([8, 8, 60, 60], 6))
    aged = np.zeros(len(lengths), bool)
    for middle in set(lengths):
        aged[np.flatnonzero(lengths == middle)[:5]] = True
    assert quotas.better_width(lengths, aged, None, 12.0, start=1.0) == 2
    assert quotas.better_width(lengths, aged, None, 2.0, start=1.0) is None


@pytest.mark.parametrize("C", [0.6, 1.8])
def test_somers_t0_is_the_last_age_of_zero_size(C):
    t0, ages = np.array([-2.3, -0.4, 1.25]), np.linspace(-4, 3, 70_001)
    last = [ages[ref.vbgf(ages, 1, 0.3, own, C, 0.2) < 0].max() for own in t0]
    assert parameters.somers_t0(t0, np.full(3, C), np.full(3, 0.2)) == approx(last, abs=2e-4)


def test_the_step_of_a_derivative_follows_the_size_of_its_coordinate():
    assert parameters.differentiate(np.log, np.array([[1e7]]), [0]).item() == approx(
        1e-7, rel=1e-6, abs=0
    )
