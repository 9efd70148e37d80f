"""The description of a sample, against pandas and scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import etal
from tests.support import codes, example

FISH = pd.DataFrame(example("study"))


def test_each_group_is_summed_up_as_pandas_does(report):
    found = report("describe example:study --by sex --bin 50")
    for row, result in zip(found["tables"]["sample"], found["results"], strict=True):
        own = FISH[FISH.sex == row["sex"]]
        for name, column in {"length": "length_mm", "weight": "weight_g", "age": "age"}.items():
            summary = [row[f"{name}_{key}"] for key in ("n", "min", "max", "mean", "sd")]
            assert summary == pytest.approx(own[column].agg(["count", "min", "max", "mean", "std"]))
        at_age = own.groupby("age").length_mm.agg(["count", "mean", "std"]).reset_index()
        ours = pd.DataFrame(result["tables"]["mean_at_age"])[["age", "n", "mean", "sd"]]
        np.testing.assert_allclose(ours.to_numpy(float), at_age.to_numpy(float))
        classes = [r for r in result["tables"]["frequencies"] if r["of"] == "length"]
        counted = [own.length_mm.between(r["from"], r["to"], "left").sum() for r in classes]
        assert [r["n"] for r in classes] == counted
        assert sum(counted) == len(own)
        assert {r["to"] - r["from"] for r in classes} == {50}


def test_the_sex_ratio_is_tested_on_the_sexed_fish_alone():
    found = etal.describe(np.arange(1, 111), sexes=["F"] * 60 + ["male"] * 40 + ["U"] * 10)
    [test], ratio = found.tests, found.tables["sexes"]
    assert (test.name, test.chi2, test.p) == (
        "sex_ratio",
        *map(pytest.approx, stats.chisquare([60, 40])),
    )
    assert (ratio["females"], ratio["males"], ratio["unsexed"]) == ((60,), (40,), (10,))
    wilson = stats.binomtest(60, 100).proportion_ci(method="wilson")
    assert (ratio["ci_low"][0], ratio["ci_high"][0]) == pytest.approx(wilson)


def test_each_conversion_is_its_own_regression(report):
    [result] = report("describe example:study --convert standard_mm,length_mm")["results"]
    assert len(result["tables"]["conversions"]) == 2
    for row in result["tables"]["conversions"]:
        line = stats.linregress(FISH[row["from"]], FISH[row["to"]])
        ours = [row[key] for key in ("intercept", "intercept_se", "slope", "slope_se", "r2")]
        assert ours == pytest.approx(
            [line.intercept, line.intercept_stderr, line.slope, line.stderr, line.rvalue**2]
        )


def test_lengths_that_cannot_be_converted_say_so():
    lengths = [10, 20, 30, 40]
    for other in ([9, 180, 27, 36], [9, 18, np.nan, np.nan]):
        found = etal.describe(lengths, convert={"TL": lengths, "SL": other})
        assert "no_conversion" in codes(found.results[0])


def test_an_aged_subsample_is_raised_by_its_key():
    """The class from 10 has 8 fish, of which 2 were aged. Both fish from 20 were aged."""
    lengths, ages = [11, 13, *[12] * 6, 21, 25], [1, 2, *[np.nan] * 6, 2, 3]
    [raised] = etal.describe(lengths, ages, stratified=10).results
    assert raised.tables["mean_at_age"]["mean"] == pytest.approx((11, (4 * 13 + 21) / 5, 25))
    assert raised.tables["mean_at_age"]["n"] == (1, 2, 1)
    assert raised.statistics["age_mean"] == pytest.approx((4 * 1 + 4 * 2 + 2 + 3) / 10)
    assert (raised.statistics["length_n"], raised.statistics["age_n"]) == (10, 4)


def test_raised_means_are_those_of_the_age_length_key(report):
    [ours] = report("describe example:two-phase --stratified 4")["results"]
    keyed = report("age-key example:two-phase --bin 4")["results"]
    means = [own["estimates"]["length"]["value"] for own in keyed]
    assert [row["mean"] for row in ours["tables"]["mean_at_age"]] == pytest.approx(means)
    assert "aged_subsample" in codes(report("describe example:two-phase"))


def test_a_tally_is_its_fish():
    tallied = etal.describe([10, 14, 20], [1, 1, 2], tally=[2, 1, 3]).results[0]
    single = etal.describe([10, 10, 14, 20, 20, 20], [1, 1, 1, 2, 2, 2]).results[0]
    assert tallied.statistics == pytest.approx(dict(single.statistics))


def test_a_fish_counts_for_whatever_it_has(report, refusal, write):
    file = write("length,weight,age\n10,,1\n20,90,\n,200,3\n30,250,3\n")
    [row] = report("describe", file)["tables"]["sample"]
    assert (row["n"], row["length_n"], row["weight_n"], row["age_n"]) == (4, 3, 3, 3)
    assert "line 3" in refusal("describe", write("length,age\n10,1\n-2,2\n30,3\n"))
    assert "two columns" in refusal("describe example:study --convert length_mm")


def test_a_sex_in_another_language_gives_no_ratio(report, write):
    found = report("describe", write("length,sex\n10,H\n12,M\n14,H\n"))
    assert (found["tests"], "'H'" in found["notes"][0]) == ([], True)
    assert etal.describe([10, 12], sexes=["M", "m"]).tables["sexes"]["ci_low"] == (0,)


def test_a_length_far_above_the_rest_is_asked_about(report, write):
    found = report("describe", write("length\n" + "250\n310\n280\n" * 4 + "3100\n"))
    assert [own["facts"]["lines"] for own in found["diagnostics"]] == [[14]]
