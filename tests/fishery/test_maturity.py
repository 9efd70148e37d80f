"""Maturity ogives, against published figures and a fit by scipy."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import etal
from tests.support import TROUBLES, codes, example, shown, values

FISH = example("study")
X, Y, FEMALE = FISH["length_mm"], FISH["maturity"] == "mature", FISH["sex"] == "F"


def least_deviance(logit, start):
    def deviance(own):
        return -2 * special.log_expit(np.where(Y, 1, -1) * logit(*own)).sum()

    found = optimize.minimize(
        deviance,
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-9, "maxiter": 5000},
    )
    return found.fun, found.x


def test_the_estimates_and_their_profiles_are_those_of_scipy():
    [found] = etal.maturity(Y, lengths=X).results
    least, (L50, b) = least_deviance(lambda L50, b: b * (X - L50), [340, 0.04])
    assert values(found, "L50", "L95") == pytest.approx([L50, L50 + np.log(19) / b])
    for name, logit in {"L50": 0, "L95": np.log(19)}.items():
        for end in found.estimates[name].ci:
            held, _ = least_deviance(lambda b, end=end, logit=logit: logit + b * (X - end), [0.04])
            assert held - least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
    share, design = special.expit(b * (X - L50)), np.array([-b * np.ones_like(X), X - L50])
    covariance = np.linalg.inv(design * share * (1 - share) @ design.T)
    assert found.estimates["L50"].se == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-4)


def test_groups_are_compared_by_likelihood_ratios():
    def deviance(L50, slope, start):
        return least_deviance(
            lambda *p: (
                np.where(FEMALE, p[slope[0]], p[slope[1]])
                / 1000
                * (X - np.where(FEMALE, p[L50[0]], p[L50[1]]))
            ),
            start,
        )[0]

    apart = deviance((0, 1), (2, 3), [375, 320, 32, 50])
    expected = {
        "x50": (deviance((0, 0), (1, 2), [340, 32, 50]) - apart, 1),
        "slope": (deviance((0, 1), (2, 2), [375, 320, 40]) - apart, 1),
        "all": (deviance((0, 0), (1, 1), [340, 40]) - apart, 2),
    }
    for test in etal.maturity(Y, lengths=X, groups=FISH["sex"]).tests:
        assert (test.chi2, test.df[0]) == pytest.approx(expected.pop(test.name), abs=1e-3)
    assert not expected


@pytest.mark.parametrize(
    ("command", "n", "figures"),
    [
        ("yelloweye.csv", 148, "38.7674 0.7387 37.106 40.104 45.502"),
        ("yelloweye.csv --age age", 148, "11.609 0.5691 10.226 12.628 17.431"),
        ("silky-shark.csv --age Age", 248, "13.9511 0.3033 13.348 14.545 16.5343"),
        ("silky-shark.csv", 248, "204.19 1.966 199.96 207.85 218.91"),
        ("gonad-stages.csv --mature II,III,IV", 1733, "24.1694 0.2044 23.759 24.563 32.440"),
    ],
)
def test_the_reference_values(report, public, command, n, figures):
    name, *flags = command.split()
    [found] = report("maturity", public / "steps" / name, flags)["results"]
    half, most = found["estimates"].values()
    assert [half["value"], half["se"], *half["ci"], most["value"]] == shown(*figures.split())
    assert found["n"] == n


def test_stages_are_the_users_to_sort_and_an_empty_cell_is_unknown(report, refusal, write):
    file = write("length,stage\n10,1\n12,2\n14,1\n15,\n16,3\n17,2\n18,1\n20,3\n22,3\n24,2\n25,3\n")
    assert "'1' (3), '2' (3), '3' (4)" in refusal("maturity", file)
    assert "No fish has a stage" in refusal("maturity --mature IV", file)
    found = report("maturity --mature 2,3", file, code=None)
    assert [row["taken_as"] for row in found["tables"]["stages"]] == [
        "immature",
        "mature",
        "mature",
    ]
    assert (found["results"][0]["n"], [own["line"] for own in found["skipped"]]) == (10, [5])


@pytest.mark.parametrize(
    "mature", ["mature\n1,3,12,19", "prop_mature\n.05,.15,.6,.95", "% mature\n5,15,60,95"]
)
def test_counts_give_exactly_the_fit_to_single_fish(report, write, mature):
    header, cells = mature.split("\n")
    rows = "".join(f"{10 * place},20,{own}\n" for place, own in enumerate(cells.split(","), 1))
    [counted] = report("maturity --counts n", write(f"length,n,{header}\n{rows}"))["results"]
    each = np.concatenate([np.arange(20) < own for own in (1, 3, 12, 19)])
    [single] = etal.maturity(each, lengths=np.repeat([10, 20, 30, 40], 20)).results
    assert counted["estimates"]["L50"]["ci"] == pytest.approx(single.estimates["L50"].ci)


def test_what_the_fish_cannot_support_is_withheld():
    lengths = np.arange(10.0, 50)
    for stages, why in (
        (lengths < 30 + 5 * np.sin(lengths), "does not clearly rise"),
        (lengths % 2 == 0, "does not clearly rise"),
        (lengths > 0, "Every fish is mature"),
    ):
        [found] = etal.maturity(stages, lengths=lengths).results
        assert (found.estimates, why in found.message) == ({}, True)


@pytest.mark.parametrize(
    ("ages", "gap"), [([1, 2, 3, 5, 6, 7], (3, 5)), ([1, 2, 3, 3, 4, 5], (3, 3))]
)
def test_kinds_that_do_not_overlap_give_the_gap(ages, gap):
    [found] = etal.maturity([0, 0, 0, 1, 1, 1], ages=ages).results
    assert found.estimates["A50"][1:] == (None, gap)
    assert "no_overlap" in codes(found)


def test_a_fall_among_large_fish_and_an_extrapolation_are_named(report):
    [found] = report("maturity", TROUBLES / "guesses" / "maturity-falls.csv", code=None)["results"]
    assert "falls again" in " ".join([found["message"] or "", *found["warnings"]])
    [young] = etal.maturity([2, 9, 30], lengths=[10, 20, 30], counts=[100] * 3).results
    assert [own.code for own in young.diagnostics if own.grave] == ["ogive_outside_data"]


def test_fish_aged_by_length_class_are_weighted_back_to_the_truth():
    """Maturity goes by length, so a quota of each length class has too many early spawners."""
    random = np.random.default_rng(3)
    ages = random.geometric(0.45, 60_000).astype(float)
    lengths = 60 * -np.expm1(-0.3 * ages) * random.lognormal(0, 0.15, len(ages))
    mature = random.random(len(ages)) < special.expit((lengths - 36) / 2)
    classes = (lengths // 3).astype(int)
    aged = random.random(len(ages)) < 250 / np.bincount(classes)[classes]
    [truth], [plain] = (
        etal.maturity(mature[own], ages=ages[own]).results for own in (ages > 0, aged)
    )
    [weighted] = etal.maturity(
        mature, lengths=lengths, ages=np.where(aged, ages, np.nan), stratified=3
    ).results
    low, high = weighted.estimates["A50"].ci
    assert plain.estimates["A50"].ci[1] < low < truth.estimates["A50"].value < high


def test_yield_takes_an_ogive_in_age_and_no_other(run, report, refusal):
    curve = "yield --winf 2867 -K 0.2 --t0 0 -M 0.2 -F 0.2 --entry-age 2 --maturity"
    run("maturity example:study --age age --output age.json")
    run("maturity example:study --output length.json")
    A50, A95 = values(report("maturity example:study --age age")["results"][0]).values()
    assert report(curve, "age.json")["results"] == report(curve, f"{A50!r},{A95!r}")["results"]
    assert "--age" in refusal(curve, "length.json")


def test_columns_of_immature_and_mature_fish(report, write):
    [found] = report("maturity", write("length,immature,mature\n20,9,1\n30,5,5\n40,1,9\n"))[
        "results"
    ]
    assert (found["n"], values(found)["L50"]) == (30, pytest.approx(30))


def test_a_stage_that_was_skipped_is_named():
    stages, lengths = ["I", "II", "III", "IV", "V"] * 4, np.arange(20) % 5 + np.arange(20) / 9 + 1
    assert codes(etal.maturity(stages, lengths=lengths, mature="III,V")) == ["stage_left_out"]
    assert codes(etal.maturity(stages, lengths=lengths, mature="III,IV")) == []
