import json

import numpy as np
from pytest import approx

import etal
from tests.support import DATA, TROUBLES, example, rows, shown, values


def reference_key():
    fish = []
    for row in rows(DATA / "reference_age_length_key.csv"):
        aged = {age: int(row[f"age_{age}"]) for age in (2, 3, 4)}
        aged[np.nan] = int(row["n_measured"]) - sum(aged.values())
        fish += [(float(row["length"]), age, count) for age, count in aged.items()]
    return np.array(fish).T


def test_mean_length_and_dorns_variance():
    lengths, ages, counts = reference_key()
    results = etal.age_key(lengths, ages, bin=5, counts=counts).results
    assert [values(r)["length"] for r in results] == shown("33.142857", "36.829268", "40.833333")
    assert [r.statistics["variance"] for r in results] == shown("0.130932", "0.124109", "0.253472")
    shifted = etal.age_key(lengths, ages, bin=5, counts=counts, midpoints=True).results
    assert [values(shifted[0])["length"]] == shown("35.642857")


def test_strata_against_a_simulation():
    random = np.random.default_rng(1)
    classes, catches = np.array([30.0, 35, 40]), (9000, 3000)
    joint = np.array(
        [[[0.3, 0.05], [0.2, 0.2], [0.05, 0.2]], [[0.02, 0.08], [0.2, 0.2], [0.3, 0.2]]]
    )
    at_age = np.einsum("h,hi->i", catches, joint[:, :, 0])
    found = []
    for _ in range(600):
        fish = []
        for stratum, (shares, catch) in enumerate(zip(joint, catches)):
            for length, measured, row in zip(
                classes, random.multinomial(2000, shares.sum(axis=1)), shares
            ):
                young = random.binomial(60, row[0] / row.sum())
                counts = {1: young, 2: 60 - young, np.nan: measured - 60}
                fish += [(length, age, count, stratum, catch) for age, count in counts.items()]
        L, age, count, stratum, catch = np.array(fish).T
        first = etal.age_key(L, age, bin=5, counts=count, strata=stratum, catches=catch).results[0]
        found.append([*first.estimates["length"][:2], *first.estimates["proportion"][:2]])
    mean, se, share, share_se = np.array(found).T
    assert (mean.mean(), share.mean()) == approx(
        (at_age @ classes / at_age.sum(), at_age.sum() / 12000), rel=0.005
    )
    assert (se.mean(), share_se.mean()) == approx((mean.std(), share.std()), rel=0.12)


def test_a_fish_with_no_length_is_named(report):
    found = report("age-key --bin 5", TROUBLES / "alk-missing-length.csv")
    assert found["skipped"] == [{"line": 10, "reason": "no length"}]
    assert [result["statistics"]["unaged"] for result in found["results"]] == [1.5, 1.0, 0.5]


def test_fish_in_classes_with_no_aged_fish_are_reported(report):
    found = report("age-key --bin 5", TROUBLES / "alk-empty-bins.csv")
    assert found["tables"]["totals"] == [
        {"measured": 13, "aged": 6, "assigned": 3, "unassigned": 4}
    ]
    assert "4 fish are unassigned" in found["warnings"][0]
    assert "5-10, 20-25, 30-35" in found["warnings"][0]


def test_a_length_on_a_boundary_belongs_to_the_class_above():
    key = etal.age_key([0.3, 0.29, 0.7], [1, 1, 2], bin=0.1).tables["key"]
    assert key["from"] == (0.2, 0.3, 0.7)


def test_the_csv_goes_straight_into_fit(run):
    means = run("age-key example:two-phase --bin 4 --stratum area --catch area_catch --format csv")
    fitted = run("fit - --method nls --variance variance --format json", keys=means.stdout)
    [result] = json.loads(fitted.stdout)["results"]
    assert json.loads(fitted.stdout)["settings"]["units"]["length"] == "cm"
    for name, truth in {"Linf": 60, "K": 0.3, "t0": -0.3}.items():
        low, high = result["estimates"][name]["ci"]
        assert low < truth < high


def test_against_R(public, from_r, report):
    expected = from_r["RockBassLO2.csv"]
    results = report("age-key --bin 10", public / "RockBassLO2.csv")["results"]
    for result, share in zip(results, expected["age_distribution"], strict=True):
        found, age = result["estimates"]["proportion"], share["age"]
        [mean] = [
            row["mean"] for row in expected["mean_length_BettoliMiranda"] if row["age"] == age
        ]
        assert values(result)["length"] == approx(mean)
        assert found["value"] == approx(share["prop"])
        # FSA leaves the two classes with one aged fish, both of age 3, out of its variance.
        left_out = 2 * (float(share["age"] == 3) - share["prop"]) ** 2 / 1288**2
        assert found["se"] ** 2 == approx(share["se"] ** 2 + left_out)


def test_when_every_fish_is_aged_the_plain_means_come_back_however_wide_the_classes():
    data = example("survey")
    for result in etal.age_key(data["length_cm"], data["age"], bin=20).results[:4]:
        own = data["length_cm"][data["age"] == float(result.group["age"])]
        assert values(result)["length"] == approx(own.mean())
        assert result.estimates["length"].se == approx(own.std(ddof=1) / len(own) ** 0.5, rel=0.02)
