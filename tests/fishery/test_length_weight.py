import numpy as np
from pytest import approx
from scipy.stats import linregress

import etal
from tests.simulated_examples import SURVEY
from tests.support import example


def test_against_scipy_and_the_simulated_truth():
    data = example("survey")
    [result] = etal.length_weight(data["length_cm"], data["weight_g"]).results
    line = linregress(np.log(data["length_cm"]), np.log(data["weight_g"]))
    assert result.estimates["b"][:2] == approx((line.slope, line.stderr))
    assert result.statistics["ln_a_se"] == approx(line.intercept_stderr)
    for name in "ab":
        low, high = result.estimates[name].ci
        assert low < SURVEY[name] < high


def test_the_correction_turns_the_median_weight_into_the_mean():
    random = np.random.default_rng(1)
    lengths = random.uniform(10, 50, 100_000)
    weights = 0.01 * lengths**3 * random.lognormal(0, 0.4, len(lengths))
    [result] = etal.length_weight(lengths, weights).results
    ratio = np.mean(weights / result.predict(lengths))
    assert result.statistics["correction"] == approx(ratio, rel=0.002)
    assert ratio > 1.08


def test_a_group_too_small_does_not_stop_the_others():
    data = example("survey")
    groups = np.where(np.arange(600) < 2, "J", data["sex"])
    analysis = etal.length_weight(data["length_cm"], data["weight_g"], groups)
    assert [result.status for result in analysis.results] == ["failed", "ok", "ok"]
    assert analysis.tests[0].df == (1, 594)


def test_against_R(public, from_r, report):
    expected = from_r["ChinookArg.csv"]
    found = report("length-weight --by loc", public / "ChinookArg.csv")
    for result in found["results"]:
        own = expected["by_group"][result["group"]["loc"]]
        assert result["estimates"]["a"]["value"] == approx(own["a"])
        assert result["estimates"]["b"]["ci"] == approx(own["b_ci95"])
    keys = ("slopes_equal", "intercepts_equal_given_common_slope", "lines_equal")
    for test, key in zip(found["tests"], keys, strict=True):
        assert [test["F"], *test["df"], test["p_F"]] == approx(
            list(expected["ancova"][key].values())
        )
    assert found["tables"]["pooled"][0]["b"] == approx(expected["ancova"]["common_slope"])


def test_rounding_error_is_not_tested():
    lengths = np.append(np.arange(10.0, 50, 5), np.arange(16.0, 56, 5))
    tests = etal.length_weight(lengths, lengths**3 / 100, np.repeat(["A", "B"], 8)).tests
    assert [test.p_F for test in tests] == [None] * 3
