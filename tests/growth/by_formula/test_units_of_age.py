"""Ages in months give what the same ages in years do, wherever an age goes in or comes out."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from tests.growth.by_formula import reference as ref
from tests.support import codes, values

pytestmark = pytest.mark.usefixtures("without_questions")

AGES = np.repeat(np.arange(2.0, 11), 4)
NOISE = np.cos(np.arange(36.0) ** 2)
SIZES = ref.vbgf(AGES, **ref.START) + NOISE
WAYS = {
    "wald": {"ci": "wald"},
    "profile": {"method": "nls"},
    "bootstrap": {"ci": "bootstrap", "resamples": 40, "method": "nls"},
    "1980": {"ci": "bootstrap", "resamples": 40},
    "prior": {"prior": {"Linf": (60, 5)}},
    "varying": {"vary": {"K": {"sex": np.arange(36) % 2}}, "ci": "wald"},
}


@pytest.mark.parametrize("way", WAYS)
def test_predictions_and_ages_at_size(way):
    years, months = (
        etal.fit(
            AGES * per, SIZES, age_unit=unit, predict=[3 * per], age_at=[40, "90%"], **WAYS[way]
        )
        for per, unit in ((1, "years"), (12, "months"))
    )
    for name, column in years.tables["predictions"].items():
        assert months.tables["predictions"][name] == approx(
            np.multiply(column, 12 ** (name == "age"))
        )
    for name in ("age", "se", "ci_low", "ci_high"):
        in_years = np.array(years.tables["ages_at_size"][name], float)
        assert np.array(months.tables["ages_at_size"][name], float) == approx(
            12 * in_years, rel=1e-4
        )
    assert months.predict([36]) == approx(years.predict([3]))
    assert codes(months) == codes(years)


def test_spans_are_in_years():
    [result] = etal.fit_groups(
        AGES * 12, SIZES, None, age_unit="months", spans=[6], ci="wald"
    ).results
    assert result.n == 20


@pytest.mark.parametrize(
    ("age", "outside"), [(1.25, False), (1.15, True), (10.75, False), (10.85, True)]
)
@pytest.mark.parametrize("as_a_share", [False, True])
def test_an_age_is_an_extrapolation_a_tenth_of_the_range_beyond_it(age, outside, as_a_share):
    size = ref.vbgf(age, **ref.START)
    wanted = f"{100 * size / 58:.2f}%" if as_a_share else size
    exact = ref.vbgf(AGES, **ref.START)
    result = etal.fit(AGES * 12, exact, age_unit="months", ci="wald", age_at=[wanted])
    warned = outside and (age > 10 or not as_a_share)
    assert ("age_outside_data" in codes(result)) == warned
    assert not (warned and as_a_share) or f"{float(wanted[:-1]):g}% of" in " ".join(result.warnings)


@pytest.mark.parametrize("options", [{"D": 0.6}, {"model": "richards"}])
def test_the_curve_reaches_the_share_at_the_age_given(options):
    result = etal.fit(AGES, SIZES, ci="wald", age_at=["80%"], **options)
    [age] = result.tables["ages_at_size"]["age"]
    assert result.predict([age]) == approx([0.8 * result.estimates["Linf"].value])


def test_the_interval_of_the_age_at_a_share_is_symmetric_in_its_inverse():
    """That is, in one over the time since the youngest age, which follows K."""
    found = etal.fit(AGES, SIZES, method="nls", age_at=["95%"]).tables["ages_at_size"]
    [since], [se] = np.subtract(found["age"], 2), found["se"]
    inverse = 1 / since + np.array([1, -1]) * stats.t.ppf(0.975, 33) * se / since**2
    assert [*found["ci_low"], *found["ci_high"]] == approx(2 + 1 / inverse)


def test_the_error_of_an_age_is_as_exact_over_a_few_days():
    years, days = (
        etal.fit(AGES / per, SIZES, ci="wald", age_at=[40]).tables["ages_at_size"]["se"][0] * per
        for per in (1, 3000)
    )
    assert days == approx(years, rel=1e-5)


def test_a_posteriors_curve_is_that_of_its_estimates():
    result = etal.fit(AGES * 12, SIZES, age_unit="months", prior={"Linf": (60, 5)}, predict=[36])
    found, right = result.tables["predictions"], ref.vbgf(3, *values(result, "Linf", "K", "t0"))
    assert found["ci_low"][0] < found["length"][0] == approx(right, rel=0.01)
    assert right < found["ci_high"][0] < 1.05 * right


@pytest.mark.parametrize(
    ("ages", "offered"), [([7, 7.5, 8, 8.5], "7.75"), ([7, 8, 9, 10], "7,8,9,10")]
)
def test_the_ages_offered_for_a_comparison_are_whole_if_they_can_be(ages, offered):
    ages = np.tile(ages, 10)
    sizes = ref.vbgf(ages - 6, 58, 0.3, -2) + 1.2 * np.cos(np.arange(40.0) ** 2)
    found = etal.compare(ages, sizes, np.arange(40) // 20)
    assert [own.flags for own in found.diagnostics if own.code == "compare_sizes_instead"] == [
        ("--predict", offered)
    ]
