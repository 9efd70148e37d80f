"""The public reference fits, each from a multi-start scipy fit that was checked against R."""

import json

import numpy as np
import pandas as pd
import pytest

import etal
from tests.support import example

FIXED = {
    "blacktip_L0_free": {"form": "L0"},
    "blacktip_L0_600": {"fix": {"L0": 600}},
    "blacktip_gompertz_L0_600": {"fix": {"L0": 600}, "model": "gompertz"},
    "blacktip_logistic_L0_600": {"fix": {"L0": 600}, "model": "logistic"},
    "croaker_M_t0_0": {"fix": {"t0": 0}},
    "drum_t0_0": {"fix": {"t0": 0}},
    "croaker_M_K_0.2": {"fix": {"K": 0.2}},
    "rockbass_weighted": {"stratified": 10},
}
SCATTER = {
    f"{fish}_{errors}": {"errors": errors}
    for fish in ("haddock", "croaker", "blacktip")
    for errors in ("cv", "linear")
    if (fish, errors) != ("blacktip", "cv")
}
OURS = {"CV": "cv", "sd_logLinf": "sd_log_Linf", "sd_logK": "sd_log_K"}


@pytest.fixture
def case(public):
    cases = {c["name"]: c for c in json.loads((public / "models" / "expected.json").read_text())}

    def case(name):
        found = cases[name]
        if "halibut" in name:
            return found, pd.DataFrame(example("pacific-halibut"))
        frame = pd.read_csv(public / "models" / found["file"], comment="#")
        frame = frame.query(found["filter"]) if found["filter"] else frame
        frame = frame.rename(columns={old: new for new, old in found["columns"].items()})
        return found, frame.dropna(
            subset=["length"] if "weighted" in name else list(found["columns"])
        )

    return case


def assert_agrees(estimates, expected, loglik, rename=OURS, without_se=()):
    names = [name for name, se in expected["se"].items() if se and not name.startswith("L_age")]
    assert names
    for name in names:
        value, se = estimates[rename.get(name, name)][:2]
        assert value == pytest.approx(expected["estimates"][name], abs=0.05 * expected["se"][name])
        assert name in without_se or se == pytest.approx(expected["se"][name], rel=0.02)
    assert loglik == (expected["loglik"] and pytest.approx(expected["loglik"], abs=0.01))


@pytest.mark.parametrize("name", FIXED | SCATTER)
def test_fixed_parameters_and_scatter(case, name):
    expected, fish = case(name)
    result = etal.fit(fish.age, fish.length, **(FIXED | SCATTER)[name])
    assert_agrees(result.estimates, expected, result.statistics["loglik"])
    assert all(
        low is None or low < e.value for e in result.estimates.values() if e.ci for low in e.ci[:1]
    )


@pytest.mark.parametrize("name", ["haddock_const", "croaker_const"])
def test_even_scatter_is_least_squares(case, name):
    """The reference's errors are from the Hessian; those of least squares are R's."""
    expected, fish = case(name)
    result = etal.fit(fish.age, fish.length, ci="wald")
    estimates = {**result.estimates, "sigma": (np.sqrt(result.statistics["rss"] / result.n), None)}
    assert_agrees(estimates, expected, result.statistics["loglik"], without_se=expected["se"])


@pytest.mark.parametrize("fish", ["kimura", "croaker"])
def test_the_eight_patterns(case, fish):
    data = case(f"{fish}_separate_none")[1]
    tables = etal.compare(data.age, data.length, data.group).tables
    ranking, estimates = (pd.DataFrame(tables[name]) for name in ("patterns", "pattern_estimates"))
    assert (len(ranking), ranking.aicc.is_monotonic_increasing) == (8, True)
    for separate, loglik in zip(ranking.separate, ranking.loglik):
        found = {
            key: (row[name], row[f"{name}_se"])
            for _, row in estimates[estimates.separate == separate].iterrows()
            for name in ("Linf", "K", "t0")
            for key in (name, f"{name}[{row.group}]")
        }
        assert_agrees(found, case(f"{fish}_separate_{separate.replace(' ', '_')}")[0], loglik)


def test_a_trend_over_years(case):
    expected, fish = case("walleye_year")
    result = etal.fit(fish.age, fish.length, vary={p: {"year": fish.year} for p in ("Linf", "K")})
    found, back = dict(result.estimates), 1970 - result.statistics["centre_year"]
    found |= {p: (found[p].value + back * found[f"{p}:year"].value, None) for p in ("Linf", "K")}
    assert_agrees(found, expected, result.statistics["loglik"], without_se=("Linf", "K"))


def test_two_categories(case):
    expected, fish = case("bulltrout_lake_era")
    fish = fish.sort_values(["lake", "era"])
    columns = {"lake": fish.lake, "era": fish.era}
    result = etal.fit(fish.age, fish.length, vary={"Linf": columns, "K": columns})
    rename = {
        f"{p}:{level}": f"{p}:{column}={level}"
        for p in ("Linf", "K")
        for column, level in (("lake", "Osprey"), ("era", "1997-01"))
    }
    assert_agrees(result.estimates, expected, result.statistics["loglik"], rename)


@pytest.mark.parametrize("name", ["halibut_mixed", "blacktip_mixed"])
def test_random_effects(case, name):
    expected, fish = case(name)
    result = etal.fit(fish.age, fish.length, random=fish.fish)
    assert_agrees(result.estimates, expected, result.statistics["loglik"])


def test_random_effects_with_no_asymptote(case):
    fish = case("smallmouth_mixed")[1]
    assert etal.fit(fish.age, fish.length, random=fish.fish).status == "no_asymptote"
