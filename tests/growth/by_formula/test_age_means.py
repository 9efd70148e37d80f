"""Rows as one point an age, against sums made row by row."""

import numpy as np
import pytest
from pytest import approx

from etal.groups import Groups
from etal.growth import age_means
from etal.growth.age_means import batches, covers_seasons, distinct, similar, worth_merging
from etal.growth.etal1 import attempts
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.sample import Sample

OPTIONS = FitOptions(method="nls", errors="cv", age_unit="months")


def packed(sample, labels=None, options=OPTIONS, **how):
    [batch] = batches(Model(options), sample, Groups.of(labels, len(sample.ages)), options, **how)
    return batch


def test_a_short_group_is_padded_with_points_that_count_for_nothing():
    ages = np.array([24.0, 24, 36, 72, 120, 18, 18, 30, 42])
    sizes = np.array([18.0, 22, 30, 40, 50, 9, 11, 16, 20])
    batch = packed(Sample(ages, sizes), list("aaaaabbbb"))
    points = batch.points
    assert (points.frame.youngest.tolist(), points.frame.span.tolist()) == ([2, 1.5], [8, 2])
    assert points.second == approx([1 / 8, 1 / 2])
    assert batch.rows_at_age.tolist() == [[2, 1, 1, 1], [2, 1, 1, 0]]
    assert points.fish == approx(batch.rows_at_age / [[5], [4]])
    assert batch.within_at_age * points.unit[:, None] == approx(np.outer([8, 2], [1, 0, 0, 0]))


def test_each_age_has_a_point_for_each_limit_in_the_frames_unit():
    ages, cuts = np.repeat([12.0, 24.0], 4), np.tile([5.0, 8.0], 4)
    points = packed(Sample(ages, np.repeat([10.0, 20.0], 4), cuts=cuts)).points
    assert points.years.tolist() == [[1, 1, 2, 2]]
    assert points.cuts == approx(np.array([[0.25, 0.4, 0.25, 0.4]]))


@pytest.mark.parametrize(("ages", "merged"), [(1000, False), (1001, True), (3000, True)])
def test_coarse_points_keep_the_sums(ages, merged):
    ages = np.repeat(np.linspace(6, 120, ages), 2)
    points = packed(Sample(ages, 10 + ages / 3 + np.cos(np.arange(len(ages))))).points

    def sums(own):
        squares = own.within + own.weights * own.means**2
        return [np.sum(v) for v in (own.weights * own.years, own.weights * own.means, squares)]

    coarse = points.coarsened()
    assert (coarse is not points, coarse.years.size <= 1000) == (merged, True)
    assert sums(coarse) == approx(sums(points), rel=1e-12)


def test_only_huge_groups_of_continuous_ages_are_merged():
    ages = np.linspace(2, 20, 150_000)
    sample, one = Sample(ages, ages), Groups.single(len(ages))
    assert worth_merging(sample, one)
    assert not worth_merging(sample, Groups.of(ages > 9, len(ages)))
    assert not worth_merging(Sample(ages.round(2), ages), one)
    classes = packed(sample, options=FitOptions(method="nls"), merge=True).points.years[0]
    assert np.diff(classes)[:-1] == approx(18 / age_means.NARROW_CLASSES, rel=0.06)
    assert age_means._narrow_classes(ages)[0] == 0


@pytest.mark.parametrize(
    "values",
    [
        np.arange(50) % 7 / 2,
        np.arange(900) % 40 * 7.0,
        np.arange(900) ** 3,
        np.arange(30_000) % 9 / 2,
        np.arange(900) % 200 + 100.0,
        np.append(np.arange(age_means.CHUNK) % 2 * 2 + 3, 4),
        np.append(np.arange(200) % 7, 2.5),
    ],
    ids=["short", "whole", "far apart", "few", "no gaps", "one comes last", "one is not whole"],
)
def test_distinct_values_are_numpys(values):
    for ours, numpys in zip(distinct(values), np.unique(values, return_inverse=True)):
        assert ours.tolist() == numpys.tolist()


@pytest.mark.parametrize("largest", [1100, 2900])
def test_whole_numbers_of_a_moderate_range_are_not_sorted(monkeypatch, largest):
    values = np.arange(1000) % 2 * largest
    monkeypatch.delattr(np, "unique")
    assert distinct(values)[0].tolist() == [0, largest]


def test_groups_go_together_if_they_are_few_or_alike():
    assert [own.tolist() for own in similar(np.array([3, 0, 900]))] == [[0, 2]]
    assert [len(own) for own in similar(np.array([3, 900] * 40))] == [40, 40]


@pytest.mark.parametrize(
    ("years", "covered"),
    [
        ([1, 2, 3, 4], False),
        ([1.1, 2.1, 3.1, 4.1], False),
        ([1.1, 1.35, 2.1, 3.35], False),
        ([1.1, 1.35, 2.8, 3.35], True),
        ([1, 2.25, 3.5, 4], True),
    ],
)
def test_seasons_need_three_times_of_year(years, covered):
    present = np.array([[True] * 4 + [False]])
    assert covers_seasons(np.array([[*years, 0.77]]), present) == covered


def test_the_1980_method_pads_short_groups_too_and_skips_those_of_no_weight():
    sample = Sample(np.arange(7.0), np.arange(7.0) + 10, np.array([1.0, 2, 3, 4, 5, 0, 0]))
    [(members, found)] = attempts.packed(sample, Groups.of(list("aaabbcc"), 7), FitOptions())
    assert members.tolist() == [0, 1]
    assert found.years.tolist() == [[0, 1, 2], [3, 4, 3]]
    assert found.weights.tolist() == [[1, 2, 3], [4, 5, 0]]


@pytest.mark.parametrize("decimals", [1, 2])
def test_the_1980_method_tallies_a_large_sample_of_rounded_sizes(decimals):
    rows = np.arange(30_000)
    sample = Sample(rows % 3 + 1.0, np.round(10 + rows % 11 * 1.111, decimals))
    tallied, _ = attempts.tallied(sample, Groups.single(len(rows)))
    pairs, counts = np.unique(np.column_stack(sample[:2]), axis=0, return_counts=True)
    assert np.column_stack(tallied[:3]).tolist() == np.column_stack([pairs, counts]).tolist()
