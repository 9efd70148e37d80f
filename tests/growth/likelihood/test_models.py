"""Fixed, shared, varying and random parameters, on data with a known answer."""

from pathlib import Path

import numpy as np
import pytest

import etal
from tests.benchmarks import designs
from tests.support import etal_curve, example, shown, values

FEMALES = "fit example:survey --where sex=F"


def test_nist_boxbod():
    result = etal.fit([1, 2, 3, 5, 7, 10], [109, 149, 149, 191, 213, 224], fix={"t0": 0})
    found = [number for name in ("Linf", "K") for number in result.estimates[name][:2]]
    certified = [213.80940889, 12.354515176, 0.54723748542, 0.10455993237, 1168.0088766]
    assert [*found, result.statistics["rss"]] == pytest.approx(certified, rel=1e-7)


@pytest.mark.parametrize("errors", ["normal", "lognormal", "cv"])
@pytest.mark.parametrize("model", ["vbgf", "gompertz", "logistic", "richards"])
def test_fixing_any_parameter_at_its_estimate_changes_nothing(model, errors):
    sample = designs.proportional(np.random.default_rng(4), 150)
    options = {"model": model, "errors": errors, "form": "L0", "ci": "wald"}
    free = etal.fit(**sample, **options)
    for name in {"Linf", "K", "t0", "t_inflection", "L0", "m"} & free.estimates.keys():
        held = etal.fit(**sample, **options, fix={name: free.estimates[name].value})
        assert values(held, "Linf", "K") == pytest.approx(values(free, "Linf", "K"), rel=1e-3), name
        assert held.tests[0].chi2 == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "flags",
    [
        "--by haul --ci wald",
        "--errors linear",
        "--ci bootstrap --resamples 99",
        "--ci bootstrap --resamples 99 --errors cv",
        "--cluster haul",
        "--vary Linf=haul --ci wald",
    ],
)
def test_a_fixed_size_at_birth_combines(report, flags):
    found = report(FEMALES, "--fix L0=6 --predict 0", flags, code=None)
    fitted = [result for result in found["results"] if result["status"] == "ok"]
    assert fitted
    assert found["tests"]
    for result in fitted:
        assert result["tables"]["predictions"][0]["length"] == pytest.approx(6)
        assert result["estimates"]["K"]["ci"]


def test_a_fixed_season(report):
    [result] = report("fit example:norway-pout --seasonal --fix C=1 --fix t0=-0.4")["results"]
    assert values(result, "C", "t0") == [1, -0.4]
    assert result["estimates"]["ts"]["ci"]


def test_a_fixed_curve_gives_yield(run, report):
    run(FEMALES, "--fix t0=0 --output growth.json")
    Linf, K = values(report(FEMALES, "--fix t0=0")["results"][0], "Linf", "K")
    flags = "-M 0.2 -F 0.3 --entry-age 2"
    stored = report("yield --growth growth.json -a 0.01 -b 3", flags)
    typed = report(f"yield --winf {0.01 * Linf**3} -K {K} --t0 0", flags)
    assert stored["results"][0]["statistics"] == pytest.approx(typed["results"][0]["statistics"])


def test_a_curve_that_is_all_fixed_is_only_tested():
    result = etal.fit(**designs.even(np.random.default_rng(1)), fix=designs.TRUTH)
    assert values(result) == designs.TRUTH
    assert (result.tests[0].df[0], result.tests[0].p_F > 0.05) == (3, True)


def test_exact_data_give_their_parameters_back():
    age, lake = np.tile(np.arange(1.0, 9), 6), np.repeat(list("AABBCC"), 8)
    heat = np.repeat([4.0, 8, 5, 9, 3, 7], 8)
    sizes = designs.curve(age, 50 + 5 * (lake == "B") - 3 * (lake == "C"), 0.3 + 0.01 * (heat - 6))
    result = etal.fit(age, sizes, vary={"Linf": {"lake": lake}, "K": {"heat": heat}})
    right = {"Linf": 50, "K": 0.3, "t0": -0.5, "Linf:lake=B": 5, "Linf:lake=C": -3, "K:heat": 0.01}
    assert values(result) == pytest.approx(right, rel=1e-5)
    assert [test.name for test in result.tests] == ["Linf:lake", "K:heat"]


@pytest.mark.parametrize("flags", ["--model gompertz", "--fix t0=0", "--errors cv", "--form L0"])
def test_the_patterns_of_compare_nest(report, flags):
    found = report("compare example:survey --by sex --ci wald", flags)
    logliks = {row["separate"]: row["loglik"] for row in found["tables"]["patterns"]}
    assert len(logliks) == (4 if "fix" in flags else 8)
    for name, loglik in logliks.items():
        within = [v for k, v in logliks.items() if set(k.split()) - {"none"} <= set(name.split())]
        assert loglik >= max(within) - 1e-6


def test_the_halibut_each_with_its_own_curve(report):
    """By a separate integration on a fine grid."""
    [result] = report("fit example:pacific-halibut --random fish")["results"]
    names = "Linf", "K", "sd_log_Linf", "sd_log_K", "corr"
    assert values(result, *names) == shown("257.9", "0.04806", "0.597", "0.650", "-0.980")
    assert result["statistics"]["loglik"] == pytest.approx(-2991.685, abs=0.01)
    assert len(result["tables"]["individuals"]) == len(set(example("pacific-halibut")["fish"]))


def test_individuals_that_do_not_differ():
    age, fish = np.tile(np.arange(1.0, 9), 30), np.repeat(np.arange(30), 8)
    noise = np.random.default_rng(0).normal(0, 1, 8) * np.where(fish % 2, 1, -1).reshape(30, 8)
    noise -= noise @ np.linalg.pinv(basis := np.vander(designs.curve(age[:8]), 4).T) @ basis
    result = etal.fit(age, designs.curve(age) + noise.ravel(), random=fish)
    assert values(result, "sd_log_Linf", "sd_log_K") == [0, 0]
    assert "zero" in result.warnings[0]


def test_individuals_that_never_slow():
    random, fish = np.random.default_rng(0), np.repeat(np.arange(20), 6)
    age = np.tile(np.arange(1.0, 7), 20)
    sizes = age**1.1 * random.normal(10, 1, 20)[fish] + random.normal(0, 0.5, 120)
    assert etal.fit(age, sizes, random=fish).status == "no_asymptote"


@pytest.mark.parametrize("flags", ["--vary Linf=sex --vary K=haul", "--random haul"])
def test_figures_and_residuals(run, flags):
    run("fit example:survey --ci wald --plot f.svg --residuals r.csv --predict 1:3", flags)
    assert Path("f.svg").read_text("utf-8").count("<path") > 10


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--fix Q=1", "Choose from"),
        ("--fix t0", "then its value"),
        ("--fix t0=0 --fix L0=3", "only one"),
        ("--fix K=-1", "--fix K"),
        ("--fix K=0.2 --vary K=sex", "both name K"),
        ("--fix t0=0 --method etal1", "--fix"),
        ("--random haul --errors cv", "explain that twice"),
        ("--vary K=nothing", "no column"),
    ],
)
def test_what_cannot_combine_is_refused(refusal, flags, words):
    assert words in refusal("fit example:survey", flags)


@pytest.mark.parametrize(("fixed", "other"), [("t0", "L0"), ("L0", "t0")])
def test_zero_at_birth_leaves_neither_name_an_error(fixed, other):
    result = etal.fit(**designs.even(np.random.default_rng(1)), fix={fixed: 0}, form="L0")
    assert result.estimates[other] == (0, None, None)


def test_a_quota_of_aged_fish_for_each_label():
    """Fitting every parameter apart must then give each label's own stratified fit."""
    parts = [designs.two_phase(np.random.default_rng(seed)) for seed in (1, 2)]
    ages, sizes = (
        np.append(parts[0]["ages"], parts[1]["ages"]),
        np.append(parts[0]["sizes"], parts[1]["sizes"] - 4),
    )
    area = {"area": np.repeat(["N", "S"], 2000)}
    together = etal.fit(ages, sizes, stratified=4, vary=dict.fromkeys(("Linf", "K", "t0"), area))
    assert values(together, "Linf", "K") == pytest.approx(
        values(etal.fit(**parts[0]), "Linf", "K"), rel=1e-5
    )


def test_unaged_fish_with_no_label_are_not_lost_to_where(report, write):
    sample = designs.two_phase(np.random.default_rng(1), 300)
    rows = [
        f",{L:.1f},\n" if np.isnan(t) else f"{t},{L:.1f},{'FM'[row % 2]}\n"
        for row, (t, L) in enumerate(zip(sample["ages"], sample["sizes"]))
    ]
    path = write("age,length,sex\n" + "".join(rows))
    [females] = report("fit --stratified 4 --where sex=F", path)["results"]
    by_sex = report("fit --stratified 4 --by sex", path)["results"]
    [as_a_group] = [own for own in by_sex if own["group"] == {"sex": "F"}]
    for name, own in females["estimates"].items():
        other = as_a_group["estimates"][name]
        for part in ("value", "se", "ci"):  # but for the order in which a batch is summed
            assert own[part] == pytest.approx(other[part], rel=1e-9)


def test_a_small_kind_of_fish_is_no_outlier_if_the_model_knows_it():
    age, dwarf = np.tile(np.arange(1.0, 11), 20), np.arange(200) >= 190
    sizes = np.random.default_rng(1).normal(designs.curve(age) * np.where(dwarf, 0.4, 1), 0.5)
    assert "outliers" in etal.fit(age, sizes, ci="wald").tables
    kinds = {"Linf": {"kind": np.where(dwarf, "dwarf", "usual")}}
    assert "outliers" not in etal.fit(age, sizes, ci="wald", vary=kinds).tables


def test_a_difference_in_season_lies_within_half_a_year():
    age, late = np.tile(np.arange(4, 40) / 12, 2), np.arange(72) >= 36
    sizes = etal_curve(age, 30, 0.7, -0.1, 0.8, np.where(late, 0.05, 0.65))
    sizes += np.random.default_rng(1).normal(0, 0.1, 72)
    result = etal.fit(age, sizes, seasonal=True, ci="wald", vary={"ts": {"g": late.astype(str)}})
    assert values(result, "ts:g=True") == pytest.approx([0.4], abs=0.03)


def test_exact_data_give_no_robust_test_and_no_random_fit():
    age, fish = np.tile(np.arange(1.0, 9), 20), np.repeat(np.arange(20), 8)
    tests = etal.compare(age, designs.curve(age), fish % 2, ci="robust").tests
    assert [test.p_F for test in tests] == [None] * 4
    assert "no error" in etal.fit(age, designs.curve(age, 50.0 + fish), random=fish).message


def test_what_the_rows_cannot_tell_apart_gets_no_estimate_or_interval():
    sample = designs.even(np.random.default_rng(1), 100)
    kind = {"kind": np.where(sample["ages"] == 1, "young", "old")}
    assert "kind = young" in etal.fit(**sample, vary={"Linf": kind, "K": kind}).message
    one_haul = etal.fit(**sample, method="nls", ci="bootstrap", resamples=50, cluster=[1] * 100)
    assert one_haul.estimates["Linf"].ci is None
