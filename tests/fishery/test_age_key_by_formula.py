"""The age-length key, summed class by class as docs/ages/age-key.md gives it."""

import numpy as np
import pytest
from pytest import approx

import etal
from tests.by_formula import figures, flat, symmetric
from tests.support import example

DATA = example("two-phase")
LENGTHS, AGES, AREAS = DATA["length_cm"], DATA["age"], DATA["area"]
WIDTH, START = 4, 1.5


def cells(rows):
    """For each class that has aged fish: the number measured, its middle, and its aged fish."""
    lower = START + WIDTH * ((LENGTHS - START) // WIDTH)
    for edge in np.unique(lower[rows]):
        measured = rows & (lower == edge)
        if (aged := measured & ~np.isnan(AGES)).any():
            yield measured.sum(), edge + WIDTH / 2, LENGTHS[aged], AGES[aged]


def at_age(rows, age, midpoints=False):
    """The share and its variance, the mean length and its variance, and what each fish weighs."""
    classes = list(cells(rows))
    N = sum(measured for measured, *_ in classes)
    groups = [lengths[ages == a] for *_, lengths, ages in classes for a in set(ages)]
    pooled = sum(len(own) * own.var() for own in groups) / sum(len(own) - 1 for own in groups)
    table, weights = [], []
    for measured, middle, lengths, ages in classes:
        own = lengths[ages == age]
        error = own.var(ddof=1) / len(own) if len(own) > 1 else pooled
        mean = (middle, 0) if midpoints or not len(own) else (own.mean(), error)
        table.append((measured / N, len(own) / len(ages), len(ages), *mean))
        weights += [measured / N / len(ages)] * len(own)
    q, r, n, length, error = np.array(table).T
    p = np.sum(q * r)
    p_variance = np.sum(q**2 * r * (1 - r) / np.maximum(n - 1, 1)) + np.sum(q * (r - p) ** 2) / N
    if not p:
        return 0, 0, 0, 0, np.array([])
    mean = np.sum(length * q * r) / p
    dorn = np.sum((length - mean) ** 2 * (q * r**2 / N + q**2 * r * (1 - r) / n)) / p**2
    return p, p_variance, mean, dorn + np.sum((q * r) ** 2 * error) / p**2, np.array(weights)


def pooled_cv(*strata):
    """Of length at age, with each aged fish raised by its class."""
    squares = spare = 0
    for rows in strata:
        each = [(own, ages, np.full(len(own), n / len(own))) for n, _, own, ages in cells(rows)]
        lengths, ages, raised = map(np.concatenate, zip(*each))
        for own in (ages == age for age in set(ages)):
            mean = np.average(lengths[own], weights=raised[own])
            squares += own.sum() * np.average((lengths[own] / mean - 1) ** 2, weights=raised[own])
            spare += own.sum() - 1
    return (squares / spare) ** 0.5


def check(result, share, share_variance, mean, variance, weights, cv):
    if (effective := weights.sum() ** 2 / np.sum(weights**2)) < 8:
        variance = max(variance, (cv * mean) ** 2 / effective)
    assert result.estimates["length"][:2] == approx((mean, variance**0.5), abs=1e-9)
    if variance > 1e-9:
        assert result.estimates["length"].ci == approx(
            symmetric(mean, variance**0.5, None, 0.9)[2:]
        )
    right = np.clip(symmetric(share, share_variance**0.5, level=0.9), 0, 1)
    assert flat(result.estimates["proportion"]) == approx(right)
    assert result.statistics["variance"] == approx(variance, abs=1e-9)
    assert result.statistics["effective_n"] == approx(weights.sum() ** 2 / np.sum(weights**2))
    assert result.n == len(weights)


@pytest.mark.parametrize("midpoints", [False, True])
def test_one_stratum(midpoints):
    found = etal.age_key(LENGTHS, AGES, bin=WIDTH, bin_start=START, midpoints=midpoints, level=0.9)
    everything = np.ones(len(AGES), bool)
    N = sum(measured for measured, *_ in cells(everything))
    for result, age in zip(found.results, np.unique(AGES[AGES > 0]), strict=True):
        right = at_age(everything, age, midpoints)
        check(result, *right, pooled_cv(everything))
        assert result.statistics["catch"] == approx(N * right[0])
        assert result.statistics["unaged"] == approx(N * right[0] - np.sum(age == AGES))


def test_strata_are_combined_by_their_catch_at_age():
    options = {"strata": AREAS, "catches": DATA["area_catch"], "level": 0.9}
    found = etal.age_key(LENGTHS, AGES, bin=WIDTH, bin_start=START, **options)
    catches = dict(zip(AREAS, DATA["area_catch"]))
    C = np.array(list(catches.values()))
    listed = {(row[0], row[1]): row[2:] for row in zip(*found.tables["strata"].values())}
    for result, age in zip(found.results, np.unique(AGES[AGES > 0]), strict=True):
        *columns, weights = zip(*(at_age(area == AREAS, age) for area in catches))
        p, p_variance, means, variances = np.array(columns)
        total = np.sum(C * p)
        mean = np.sum(C * p * means) / total
        variance = np.sum((C * p) ** 2 * variances + C**2 * p_variance * (means - mean) ** 2)
        share = total / C.sum(), np.sum(C**2 * p_variance) / C.sum() ** 2
        weights = np.concatenate([catch * own for catch, own in zip(C, weights)])
        check(
            result,
            *share,
            mean,
            variance / total**2,
            weights,
            pooled_cv(*(area == AREAS for area in catches)),
        )
        assert result.statistics["catch"] == approx(total)
        for area, *right in zip(catches, C * p, means, variances):
            assert listed.get((area, age), (0, 0, 0)) == approx(right)


def test_the_key_and_the_fish_that_it_cannot_assign():
    lengths, ages = [11, 12, 13, 17, 21, 22], [1, 2, np.nan, np.nan, 2, np.nan]
    found = etal.age_key(lengths, ages, bin=4, bin_start=2.5, counts=[3, 1, 6, 7, 2, 1])
    assert found.tables["key"] == {
        "from": (10.5, 14.5, 18.5),
        "to": (14.5, 18.5, 22.5),
        "measured": (10, 7, 3),
        "aged": (4, 0, 2),
        "age_1": (0.75, None, 0),
        "age_2": (0.25, None, 1),
    }
    assert figures(found.warnings, "unassigned") == [7, 35, 14.5, 18.5]


@pytest.mark.parametrize(("unaged", "warned"), [(7, False), (9, True)])
def test_thin_classes_matter_when_they_hold_most_of_the_fish(unaged, warned):
    found = etal.age_key([10, 10, 20], [1, np.nan, 2], bin=5, counts=[2, unaged, 10])
    assert any("fewer aged" in text for text in found.warnings) == warned


def test_a_row_that_counts_for_several_fish_is_as_those_fish():
    lengths, ages, counts = [11, 13, 12, 16, 19], [1, 1, 2, 2, 2], [3, 2, 1, 4, 2]
    tallied = etal.age_key(lengths, ages, bin=5, counts=counts)
    single = etal.age_key(np.repeat(lengths, counts), np.repeat(ages, counts), bin=5)
    for one, other in zip(tallied.results, single.results, strict=True):
        assert flat(one.estimates["length"]) == approx(flat(other.estimates["length"]))


def test_fish_of_one_length_have_no_variance():
    for length in np.linspace(10.1, 10.9, 9):
        found = etal.age_key([length, length, 17], [1, 2, 3], bin=5, counts=[3, 4, 6])
        assert found.results[0].estimates["length"][:2] == (approx(length), approx(0, abs=1e-12))
