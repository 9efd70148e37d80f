"""The age at a size, and differences in size at an age."""

import numpy as np
import pytest
from scipy import optimize, stats

import etal
from tests.benchmarks import designs
from tests.support import TROUBLES, codes, columns, example, shown, values

ADVICE = TROUBLES / "advice"
FISH, SURVEY = columns(ADVICE / "default-method.csv"), example("survey")
AGES, LENGTHS = FISH["age"], FISH["length"]


def by_scipy(ages, lengths):
    """The estimates, and the size at an age with its standard error."""
    best, covariance = optimize.curve_fit(designs.curve, ages, lengths, (60, 0.3, 0))

    def at(age):
        slopes = optimize.approx_fprime(best, lambda own: designs.curve(age, *own))
        return designs.curve(age, *best), np.sqrt(slopes @ covariance @ slopes)

    return best, at


def first_row(result):
    return {name: column[0] for name, column in result.tables["ages_at_size"].items()}


def test_the_age_and_its_wald_interval():
    row = first_row(etal.fit(AGES, LENGTHS, ci="wald", age_at=45))
    assert [row["age"], row["se"]] == shown("4.3839", "0.13668")
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(
        stats.t.interval(0.95, 297, 4.3839, 0.13668), abs=1e-4
    )


def test_otherwise_the_ends_are_where_the_band_reaches_the_size():
    row, (_, at) = (
        first_row(etal.fit(AGES, LENGTHS, method="nls", age_at=58)),
        by_scipy(AGES, LENGTHS),
    )
    (young, se_young), (old, se_old), t = (
        at(row["ci_low"]),
        at(row["ci_high"]),
        stats.t.ppf(0.975, 297),
    )
    assert [young + t * se_young, old - t * se_old] == pytest.approx([58, 58], abs=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"D": 0.6, "ci": "bootstrap", "resamples": 100},
        {"model": "gompertz"},
        {"model": "logistic", "errors": "cv"},
        {"model": "richards", "errors": "lognormal", "ci": "robust"},
        {"random": SURVEY["haul"]},
        {"vary": {"Linf": {"sex": SURVEY["sex"]}}},
        {"method": "nls", "age_unit": "months"},
    ],
    ids=str,
)
def test_every_curve_has_that_size_at_that_age(options):
    result = etal.fit(SURVEY["age"], SURVEY["length_cm"], age_at=40, **options)
    row = first_row(result)
    assert result.predict([row["age"]]) == pytest.approx([40])
    if options:
        assert (row["ci_high"] - row["ci_low"]) / row["se"] == pytest.approx(4, rel=0.2)


def test_a_curve_that_shrinks_in_winter_counts_its_first_crossing():
    ages = np.linspace(0.5, 5, 60)
    sizes = designs.curve(ages + 1.6 / (2 * np.pi) * np.sin(2 * np.pi * ages))
    result, fine = (
        etal.fit(ages, sizes, method="nls", seasonal=True, age_at=32),
        np.linspace(0, 5, 50001),
    )
    assert first_row(result)["age"] == pytest.approx(
        fine[(result.predict(fine) >= 32).argmax()], abs=2e-4
    )


def test_sizes_that_are_not_reached_or_may_not_be():
    result = etal.fit(AGES, LENGTHS, ci="wald", age_at=[0.1, 59.9, 70])
    table = result.tables["ages_at_size"]
    assert (table["age"][2], table["ci_high"][1], table["ci_low"][1] > 0) == (None, None, True)
    assert codes(result)[:2] == ["size_never_reached", "size_may_not_be_reached"]
    assert "age_outside_data" in codes(
        etal.fit(AGES[AGES > 3], LENGTHS[AGES > 3], method="nls", age_at=5)
    )


@pytest.mark.parametrize(("age", "outside"), [(0.2, True), (0.7, False), (6.3, False), (6.8, True)])
def test_an_age_is_an_extrapolation_a_tenth_of_the_range_beyond_the_data(age, outside):
    ages = np.arange(1.0, 7)
    result = etal.fit(ages, designs.curve(ages), method="nls", age_at=designs.curve(age))
    assert ("age_outside_data" in codes(result), first_row(result)["age"]) == (
        outside,
        pytest.approx(age),
    )


def test_the_figure_marks_it():
    [axes, _] = etal.fit(AGES, LENGTHS, method="nls", age_at=45).plot().axes
    [mark] = [line for line in axes.lines if line.get_gid() == "mark"]
    assert mark.get_xydata().tolist() == [shown("4.3839", "45.0")]


def test_differences_have_each_groups_own_scatter(report):
    path = ADVICE / "two-species-same-sexes.csv"
    found = report("compare --where species=beta --by sex --predict 3", path)
    [row] = found["tables"]["differences"]
    assert [r["tables"]["predictions"][0]["length"] for r in found["results"]] == shown(
        "50.491", "50.554"
    )
    assert [row["group"], row["difference"], row["se"]] == ["M", *shown("0.0625", "0.6705")]
    fish = columns(path)
    rows = [(fish["species"] == "beta") & (fish["sex"] == sex) for sex in "FM"]
    variances = np.array(
        [by_scipy(fish["age"][own], fish["length"][own])[1](3)[1] ** 2 for own in rows]
    )
    df = variances.sum() ** 2 / (variances**2 / [own.sum() - 3 for own in rows]).sum()
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(
        stats.t.interval(0.95, df, 0.06245, 0.67045), abs=2e-4
    )


def test_a_vague_asymptote_leads_to_sizes_at_age(report):
    found = report("compare example:survey --by sex --where age<5 --where haul<5")
    assert found["next"][-2:] == ["--predict", "1,2,3,4"]
    after = report(found["next"])
    assert (after["next"], len(after["tables"]["differences"])) == (None, 4)
    assert "age_outside_data" in codes(report("compare example:survey --by sex --predict 40"))
    assert values(after["results"][0]) == values(found["results"][0])
