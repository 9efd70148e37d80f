"""The solver's own start values: each is the curve that it is said to be."""

import numpy as np
import pytest
from pytest import approx

from etal.groups import Groups
from etal.growth.age_means import batches
from etal.growth.expected import Curves
from etal.growth.model import PHASE, RATE, Model
from etal.growth.options import FitOptions
from etal.growth.parameters import reported, to_curves
from etal.growth.sample import Sample
from etal.growth.solvers import starts
from tests.growth.by_formula import reference as ref
from tests.support import AGES, LENGTHS


def problem(sizes=LENGTHS, counts=None, **options):
    options = FitOptions(method="nls", **options)
    [batch] = batches(Model(options), Sample(AGES, sizes, counts), Groups.single(8), options)
    return Model(options), batch.points


def curves(model, points, x):
    return Curves(model, to_curves(model, x, points.frame, {}), points.frame)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
def test_the_scan_of_transformed_sizes_is_already_near_the_optimum(errors):
    model, points = problem(model="logistic", errors=errors)
    best = ref.Fit(
        ref.logistic, AGES, LENGTHS, {"Linf": 46, "K": 0.7, "t_inflection": 2}, errors=errors
    )
    [x] = starts.of_curves(model, points, thorough=False)
    assert x[0, RATE] / 7 == approx(best.values["K"], rel=0.01)


def test_the_others_run_from_the_smallest_size_to_the_largest():
    model, points = problem(measure="weight")
    _, *spread = starts.of_curves(model, points, thorough=True)
    with np.errstate(all="ignore"):
        ends = [curves(model, points, x).sizes(AGES[[0, -1]])[0] for x in spread]
    late = len(starts.LATE_STARTS)
    assert np.array(ends) == approx(
        np.array([LENGTHS[[0, -1]]] * len(starts.RATES) + [[0, 46.4]] * late)
    )


def test_an_S_curve_starts_at_a_higher_rate():
    model, points = problem(model="richards")
    slow, fast = (starts._guesses(model, points, power, True)[1].rate for power in (0.5, -3))
    assert (slow, fast) == (starts.RATES[1], starts.RATES[1] + 3)


def test_a_straight_line_starts_with_some_bend_if_individuals_vary():
    model, points = problem(5 + 4 * AGES, random="fish")
    assert 0.01 < starts.of_curves(model, points, thorough=False)[0][0, RATE] < starts.RATES[0]


def test_a_single_start_of_the_seasons_lies_between_the_usual_ones():
    [x] = starts.of_curves(*problem(seasonal=True), thorough=False)
    assert starts.PHASES[0] < x[0, PHASE] < starts.PHASES[1]


@pytest.mark.parametrize("t_inflection", [0.5, 2.4])
def test_a_start_at_given_values_has_them_even_if_it_begins_near_zero(t_inflection):
    model, points = problem(model="richards")
    given = {"asymptote": 50, "K": 0.5, "t_inflection": t_inflection, "m": 0.6}
    found = reported(*curves(model, points, starts.at_values(model, points, given)))
    assert {name: found[name][0] for name in given} == approx(given)


def test_the_scatter_starts_at_that_of_the_residuals():
    model, points = problem(errors="cv", counts=AGES)
    [x] = starts.of_curves(model, points, thorough=False)
    fitted = curves(model, points, x).sizes(AGES)[0]
    cv = np.sqrt(np.mean(AGES * (LENGTHS / fitted - 1) ** 2))
    assert starts.with_scatter(model, points, x, {})[0, -1] == approx(cv)


def test_a_start_is_slowed_to_level_off_at_a_fixed_asymptote():
    model, points = problem()
    [x] = starts.of_curves(model, points, thorough=False)
    aimed = starts.aimed(model, points, x, np.array([80.0]))
    assert reported(*curves(model, points, aimed))["asymptote"] == approx(80)
