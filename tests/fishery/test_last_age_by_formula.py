"""When a catch curve asks about its last age, or doubts its first."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from etal.fishery import catch_curve, chapman_robson
from etal.fishery.catch_curve import _about_the_last_age, _above_the_line, _recruitment_warning

AGES = np.arange(2.0, 9)
FALLING = 4096 / 2 ** np.arange(7.0)  # S is 1/2, down to 64 fish


def test_ages_a_year_apart_need_not_be_whole():
    assert catch_curve.a_year_apart(np.array([1.3, 2.3, 4.3]))
    assert not catch_curve.a_year_apart(np.array([1.3, 2.7]))


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_a_heap_in_a_regression_is_three_SDs_above_the_line(share):
    logs = np.log([60, 31, 40, 20, 22, 9.0])
    line = stats.linregress(AGES[:-1], logs)
    scatter = np.sum((logs - line.intercept - line.slope * AGES[:-1]) ** 2) / 4
    above = share * 3 * np.sqrt(scatter + 1 / 9)
    found = _above_the_line(AGES, np.append(logs, line.intercept + line.slope * 8 + above))
    assert found == (approx(np.exp(above)) if share > 1 else None)


def test_a_heap_among_counts_allows_for_their_scatter_and_for_the_error_of_the_line(monkeypatch):
    judged = []
    monkeypatch.setattr(chapman_robson, "dispersion", lambda *_, **__: 3.0)
    monkeypatch.setattr(catch_curve, "is_heaped", lambda *own: judged.extend(own) or True)
    assert "2.5 times" in catch_curve._heap(AGES, np.append(FALLING[:-1], 160))
    assert judged == approx([160, 64, 3 * 8 / 7], rel=1e-5)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_the_last_age_is_asked_about_only_if_the_answer_would_move_Z(share):
    heaped = np.append(FALLING[:-1], 400)
    pooled = -math.log(chapman_robson.by_likelihood(AGES - 2, heaped, pooled=True).S)
    Z = pooled + share * catch_curve.MOVES * 0.01
    assert bool(_about_the_last_age(AGES, heaped, 1.0, Z, 0.01, truncated=True)) == (share > 1)
    Z = math.log(2) + share * 0.01
    assert bool(_about_the_last_age(AGES, FALLING, 1.0, Z, 0.01, truncated=False)) == (share > 1)


def test_raised_fish_must_be_worth_a_few_to_be_missed():
    assert not _about_the_last_age(AGES, FALLING, 0.01, 0.75, 0.01, truncated=False)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_recruitment_is_warned_of_only_if_it_would_move_Z(share):
    rows = [
        {"age": 2, "S": 0.5, "p": 0.001},
        {"age": 3, "S": 0.5 * np.exp(-share * 0.02), "p": 0.5},
    ]
    assert bool(_recruitment_warning(rows, se=0.02)) == (share > 1)


def test_the_check_of_recruitment_is_an_F_test_when_the_older_ages_scatter():
    coded, catch = np.arange(6.0), np.array([300.0, 400, 120, 160, 20, 30])
    _, _, chi2, p = chapman_robson.recruitment_check(coded, catch)
    n, T = catch[1:].sum(), coded[:-1] @ catch[1:]
    expected = 400 * (T / (n + T - 1)) ** coded[:-1]
    scatter = np.sum((catch[1:] - expected) ** 2 / expected) / 4
    assert p == approx(stats.f.sf(chi2 / scatter, 1, 4))
