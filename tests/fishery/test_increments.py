import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

import etal
from tests.simulated_examples import DORN, as_csv, whiting
from tests.support import example, shown, values

MODEL = (
    "--variance variance --intercept sex --intercept temperature "
    "--slope temperature --slope biomass"
)
NAMES = ("g0", "g0:sex=female", "g0:temperature", "g1", "g1:temperature", "g1:biomass")


def test_dorns_coefficients_and_percentages_from_data_without_noise(report, write):
    path = write(as_csv(whiting(noise=0)))
    [result] = report("increments", path, MODEL, "--change temperature=0.5 --change biomass=0.2")[
        "results"
    ]
    assert values(result, *NAMES) == approx(list(DORN.values()), rel=1e-5)
    effects = {
        (row["covariate"], row["age"]): row["percent"] for row in result["tables"]["effects"]
    }
    found = [
        effects[key]
        for key in (("temperature", 1), ("temperature", 4), ("biomass", 4), ("biomass", 7))
    ]
    assert [round(-percent) for percent in found] == [24, 12, 5, 10]
    assert found == shown("-23.81", "-11.62", "-5.03", "-9.81")


def test_forward_selection_finds_the_true_terms_in_noisy_data(report):
    decoys = "--intercept upwelling --slope upwelling --intercept biomass --slope sex"
    [result] = report("increments example:whiting --select", MODEL, decoys)["results"]
    assert set(result["estimates"]) == set(NAMES)
    for name, truth in zip(NAMES, DORN.values()):
        assert abs(result["estimates"][name]["value"] - truth) < 3 * result["estimates"][name]["se"]
    kept = report("increments example:whiting --select --keep upwelling", MODEL, decoys)
    assert "g0:upwelling" in kept["results"][0]["estimates"]


def test_weights_errors_and_F_against_scipy():
    random = np.random.default_rng(1)
    ages, x, variances = (
        np.tile(np.arange(1.0, 9), 5),
        random.normal(size=40),
        random.uniform(0.1, 2, 40),
    )

    def model(age, g0, g1, effect=0.0):
        return np.exp(g0 + g1 * (age - 1) + effect * x)

    growth = model(ages, 2, -0.4, 0.1) + random.normal(0, variances**0.5)
    assert (growth < 0).any()
    analysis = etal.increments(ages, growth, variances=variances, intercept={"x": x})
    (full, covariance), (simple, _) = (
        curve_fit(model, ages, growth, start, variances**0.5) for start in ((2, -0.4, 0), (2, -0.4))
    )
    assert analysis.results[0].estimates["g0:x"][:2] == approx(
        (full[2], covariance[2, 2] ** 0.5), rel=1e-4
    )
    rss_full, rss_simple = (
        ((growth - model(ages, *p)) ** 2 / variances).sum() for p in (full, simple)
    )
    assert approx((rss_simple / rss_full - 1) * 37, rel=1e-5) == analysis.tests[0].F


def test_the_api_follows_cohorts_as_the_command_does(report):
    data = example("whiting")
    analysis = etal.increments(
        data["age"],
        data["length_cm"],
        years=data["year"],
        variances=data["variance"],
        intercept={name: data[name] for name in ("sex", "temperature")},
        slope={name: data[name] for name in ("temperature", "biomass")},
    )
    assert values(analysis.results[0]) == values(
        report("increments example:whiting", MODEL)["results"][0]
    )


def test_a_table_of_increments(report, write):
    path = write(
        "age,increment\n" + "".join(f"{a},{np.exp(2 - 0.3 * (a - 2))}\n" for a in range(2, 7))
    )
    assert values(report("increments", path)["results"][0]) == approx({"g0": 2, "g1": -0.3})


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "--series"),
        ("--series sex --change biomass=1", "not named"),
        ("--series sex --keep sex", "--select"),
    ],
)
def test_refusals(refusal, flags, words):
    assert words in refusal("increments example:whiting", flags)


def test_a_typo_does_not_turn_numbers_into_a_category(run, refusal, write):
    text = run("examples whiting").stdout.replace(",0.6,", ",O.6,", 1)
    assert "'O.6' is not a number" in refusal("increments", write(text), MODEL)


def test_covariates_that_repeat_each_other(run):
    flags = "--series sex --intercept year --categorical year --intercept temperature"
    assert "cannot separate" in run("increments example:whiting", flags, code=1).stdout


def test_a_group_that_does_not_grow_has_no_coefficient():
    growth = [5, 4, 3.1, 2.4, -0.2, -0.1, -0.3, -0.2]
    [result] = etal.increments([1, 2, 3, 4] * 2, growth, intercept={"g": "AAAABBBB"}).results
    assert "no finite best value" in result.message


def test_the_curve_is_that_of_an_average_year():
    ages, year = np.tile([1.0, 2, 3], 3), np.repeat([1999.0, 2000, 2001], 3)
    growth = np.exp(2 - 0.3 * (ages - 1) + 0.1 * (year - 2000))
    [result] = etal.increments(ages, growth, intercept={"year": year}, select=True).results
    assert result.predict([1, 2]) == approx(np.exp([2, 1.7]))
