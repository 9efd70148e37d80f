import numpy as np
import pytest
from pytest import approx

import etal
from tests.support import TROUBLES, example, shown, values

AGES, CATCH = example("catch-at-age").values()


def test_the_check_finds_the_simulated_age_of_full_recruitment():
    result = etal.catch_curve(AGES, CATCH, first_age=17)
    assert result.tables["recruitment"]["age"] == (17, 18, 19, 20)
    assert "first_age=20" in result.warnings[0]


@pytest.mark.parametrize("options", [{}, {"pool_from": 24}, {"last_age": 24}])
def test_simulated_Z_and_its_error(options):
    random, ages = np.random.default_rng(1), np.arange(20, 70)
    shares = np.exp(-0.39 * ages) / np.exp(-0.39 * ages).sum()
    results = [
        etal.catch_curve(ages, random.multinomial(500, shares), first_age=20, **options)
        for _ in range(500)
    ]
    Z = np.array([values(result)["Z"] for result in results])
    assert Z.mean() == approx(0.39, abs=0.005)
    assert np.mean([r.tables["variants"]["se"][0] for r in results]) == approx(Z.std(), rel=0.1)
    if not options:
        alarms = np.mean([result.tables["recruitment"]["p"][0] < 0.05 for result in results])
        assert 0.025 < alarms < 0.075


def test_pooled_ages_follow_robson_and_chapmans_closed_form():
    result = etal.catch_curve([0, 1, 2, 3, 4], [100, 60, 30, 25, 15], pool_from=3)
    n, m, T = 230, 40, 60 + 2 * 30 + 3 * 40
    S = T / (n - m + T)
    assert result.estimates["S"][:2] == approx((S, (S * (1 - S) ** 2 / (n * (1 - S**3))) ** 0.5))


def test_counting_fish_equals_a_table_with_its_zeros():
    counted = etal.catch_curve(np.repeat(AGES, CATCH.astype(int)), first_age=20)
    assert values(counted) == values(etal.catch_curve(AGES, CATCH, first_age=20))
    assert counted.warnings == ()


def test_catch_per_effort_is_not_counts(run, report):
    path = TROUBLES / "cpue-not-counts.csv"
    assert "needs counts" in run("catch-curve", path, code=1).stdout
    assert values(report("catch-curve --method regression", path)["results"][0], "Z") == shown(
        "0.5132"
    )


def test_a_missing_catch_is_not_a_zero_and_zero_is_never_logged(report):
    found = report("catch-curve --method regression --ages 2-9", TROUBLES / "catch-gaps.csv")
    [result] = found["results"]
    assert (result["n"], values(result, "Z")) == (5, shown("0.5391"))
    assert found["skipped"] == [{"line": 6, "reason": "no catch"}]
    assert values(etal.catch_curve([0, 1, 3, 4], [1600, 800, 200, 100]))["S"] == approx(0.5)


def test_a_negative_weight_becomes_zero():
    ages, logs = np.arange(6), np.log([40, 12, 5, 1, 1, 0.2])
    result = etal.catch_curve(ages, np.exp(logs), method="weighted")
    weights = np.maximum(np.polyval(np.polyfit(ages, logs, 1), ages), 0)
    assert values(result)["Z"] == approx(-np.polyfit(ages, logs, 1, w=weights**0.5)[0])
    assert "ages: 4, 5" in result.warnings[0]


@pytest.mark.parametrize(
    "options", [{"method": "regression"}, {"last_age": 17}, {"method": "weighted"}]
)
def test_a_rising_catch_has_no_Z(options):
    assert etal.catch_curve(AGES[:7], CATCH[:7], first_age=12, **options).status == "failed"


def test_against_R(public, from_r, report):
    expected = from_r["BrookTroutTH.csv"]
    command = ("catch-curve --ages 2-6", public / "BrookTroutTH.csv")
    [result], own = report(*command)["results"], expected["chapman_robson"]
    assert result["estimates"]["S"]["value"] == approx(own["S"])
    smith = {"Z": own["Z"]["Smithetal"]["Z"], "SE": own["Smithetal_SE_unused_ages_removed_first"]}
    for row, variant in zip(
        result["tables"]["variants"], (own["Z"]["original"], own["Z"]["Hoenigetal"], smith)
    ):
        assert (row["Z"], row["se"]) == approx((variant["Z"], variant["SE"]))
    for method, key in (("regression", "regression"), ("weighted", "weighted_regression")):
        Z = report(*command, f"--method {method}")["results"][0]["estimates"]["Z"]
        assert (Z["value"], Z["se"]) == approx((expected[key]["Z"], expected[key]["SE"]))


def test_a_table_that_was_cut_off(report, write):
    ages = np.arange(1, 7)
    catch = np.round(1000 * np.exp(-0.2 * (ages - 1)))
    not_counted = etal.catch_curve(ages, catch).diagnostics[0].answers[0]
    assert (not_counted.flags, not_counted.estimates["Z"]) == (
        ("--truncated",),
        approx(0.2, abs=1e-3),
    )
    assert values(etal.catch_curve(ages, catch, truncated=True))["Z"] == approx(0.2, abs=1e-3)
    path = write("age,catch\n" + "".join(f"{a},{c}\n" for a, c in zip(ages, catch)) + "7,NA\n")
    assert values(report("catch-curve", path)["results"][0])["Z"] == approx(0.2, abs=1e-3)
    assert etal.catch_curve([1, 2, 3], [50, 50, 50]).status == "failed"


def test_one_old_fish_does_not_swamp_the_error():
    catch = [500, 184, 68, 25, 9, 3, 1, *[0] * 10, 1]
    low, high = etal.catch_curve(range(18), catch).estimates["Z"].ci
    assert 0.85 < low < 1 < high < 1.15


def test_the_check_for_recruitment_allows_for_the_dispersion(report):
    [result] = report("catch-curve", TROUBLES / "statistics" / "catch-large-numbers.csv")["results"]
    assert result["statistics"]["dispersion"] > 200
    assert "not_fully_recruited" not in [own["code"] for own in result["diagnostics"]]
