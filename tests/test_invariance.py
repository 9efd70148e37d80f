"""Changes that should not matter do not: scaled counts, reordered rows, and other units."""

import numpy as np
import pytest

import etal
from tests.benchmarks.designs import curve, even
from tests.benchmarks.elefan import samples
from tests.support import ROOT, example, values

LENGTHS, DATES, COUNTS = samples(ROOT / "etal" / "examples" / "length-frequencies.csv")
SAME = {"rel": 1e-9, "abs": 1e-12}


def elefan_numbers(result, unit=1.0):
    """Everything that the search decides, with lengths in the first unit."""
    rivals, ranges = result.tables["rivals"], result.tables["ranges"]
    lengths = [*rivals["Linf"], ranges["lowest"][0], ranges["highest"][0]]
    others = [v for name in rivals.keys() - {"Linf", "phi_prime"} for v in rivals[name]]
    scores = [result.statistics[name] for name in ("Rn", "p_shuffled", "Rn_shuffled")]
    return [*np.divide(lengths, unit), *sorted(others), *scores]


@pytest.mark.parametrize(
    "fix", [{}, {"Linf": 40}, {"t_anchor": 0.25}, {"ts": 0.5}], ids=lambda fix: "".join(fix)
)
def test_elefan(fix, monkeypatch, from_one_start):
    """The change is of all three kinds at once: thirds of a count, reversed, in metres."""
    monkeypatch.setattr("etal.length_frequency.elefan.SHUFFLES", 3 if fix else 19)
    first = etal.elefan(LENGTHS, DATES, COUNTS, fix=fix)
    in_metres = {name: value / 100 if name == "Linf" else value for name, value in fix.items()}
    second = etal.elefan(
        LENGTHS[::-1] / 100, DATES[::-1], COUNTS[::-1, ::-1] * 10 / 3, fix=in_metres
    )
    assert elefan_numbers(second, unit=0.01) == pytest.approx(elefan_numbers(first), **SAME)


def test_elefan_with_sums_and_exponentials_that_differ_in_the_last_bit(monkeypatch, from_one_start):
    """As they do between processors."""
    first, random = etal.elefan(LENGTHS, DATES, COUNTS), np.random.default_rng(0)
    for name in ("exp", "log", "sin", "expm1"):

        def jittered(x, exact=getattr(np, name)):  # noqa: B008
            return exact(x) * (1 + 2.0**-52 * random.integers(-1, 2, np.shape(x)))

        monkeypatch.setattr(np, name, jittered)
    second = etal.elefan(LENGTHS, DATES, COUNTS)
    assert elefan_numbers(second) == pytest.approx(elefan_numbers(first), **SAME)


@pytest.mark.parametrize("times", [3, 0.1, 1 / 7])
def test_a_class_level_with_its_neighbours_is_no_peak(times):
    counts = times * np.array([[3], [6], [9], [9], [9], [9], [9], [6], [3]])
    held = {"Linf": 10, "K": 1, "t_anchor": 0}
    first, second = (
        etal.elefan(range(1, 10), [2020.5], own, ma=3, fix=held) for own in (counts / times, counts)
    )
    assert second.statistics == pytest.approx(first.statistics, **SAME)


@pytest.mark.parametrize("times", [3, 7, 0.1, 1 / 3])
@pytest.mark.parametrize("unit", [0.1, 10, 1 / 2.54])
def test_a_length_converted_catch_curve_whose_classes_lie_on_its_limits(times, unit):
    """L∞ is on the edge of a class, and one class has exactly 1% of the fullest."""
    lengths = np.arange(11.0, 43, 2)
    counts = np.array([20, 60, 100, 70, 50, 35, 22, 15, 9, 5, 3, 1, 0.5, 0.5, 0.5, 0.5])
    first = etal.length_catch_curve(lengths, counts, Linf=40, K=0.5)
    second = etal.length_catch_curve(lengths * unit, counts * times, Linf=40 * unit, K=0.5)
    assert second.estimates["Z"].value == pytest.approx(first.estimates["Z"].value, rel=1e-7)
    assert second.tables["classes"]["used"] == first.tables["classes"]["used"]


def test_a_catch_curve_with_two_equal_peaks():
    """0.1 + 0.2 is more than 0.3 in a computer."""
    ages, catch = [1, 2, 2, 3, 4, 5], np.array([3, 1, 2, 1.5, 0.5, 0.3])
    first, second = (
        etal.catch_curve(ages, own, method="regression") for own in (catch, catch / 10)
    )
    assert values(second) == pytest.approx(values(first), **SAME)


def test_a_plus_group_among_ages_at_mid_season():
    catch = [200, 120, 70, 45, 25, 15, 20]
    first, second = (
        etal.catch_curve(start + np.arange(7), catch, plus_group=True) for start in (2, 2.3)
    )
    assert values(second) == pytest.approx(values(first), **SAME)


@pytest.mark.parametrize("catch", [3, 7, 10, 49, 1e3, 1e6 / 3])
def test_eight_aged_fish_are_enough_whatever_the_catch(catch):
    lengths = np.arange(30, 38.0)
    key = etal.age_key(lengths, [2] * 8, bin=10, strata=["a"] * 8, catches=[catch] * 8)
    assert key.results[0].warnings == ()


def test_outliers_near_the_limit_do_not_depend_on_the_order_of_the_rows():
    random = np.random.default_rng(0)
    fish = even(random, 2000)
    fish["sizes"][:30] = curve(fish["ages"][:30]) + np.linspace(15, 60, 30) ** 1.2 / 2
    found = set()
    for order in (random.permutation(2000) for _ in range(6)):
        result = etal.fit(fish["ages"][order], fish["sizes"][order], lines=order)
        named = result.tables.get("outliers", {"line": (), "expected": ()})
        found.add(tuple(sorted(zip(named["line"], np.round(named["expected"], 4)))))
    assert len(found) == 1


def test_models_with_one_limit_keep_their_order():
    """Exponential growth is the limit of both the Gompertz and the logistic curve."""
    ages = np.arange(1.0, 13)
    sizes = np.exp(0.1 * ages + 0.01 * ages**2)
    orders = {
        tuple(
            etal.fit_groups(ages, sizes * unit, model="all", ci="wald").tables["ranking"]["model"]
        )
        for unit in (1, 3, 10, 1 / 2.54, 1000)
    }
    assert len(orders) == 1


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "nls"}, {"errors": "cv"}, {"cluster": "haul"}],
    ids=lambda options: "".join(options) or "1980",
)
def test_the_bootstrap_in_another_order(options):
    fish = example("survey")
    fish["length_cm"] = np.round(fish["length_cm"] / 5) * 5  # so that many rows tie

    def intervals(rows):
        own = {k: fish[v][rows] if k == "cluster" else v for k, v in options.items()}
        ages, sizes = fish["age"][rows], fish["length_cm"][rows]
        result = etal.fit(ages, sizes, ci="bootstrap", resamples=40, **own)
        return [estimate.se for estimate in result.estimates.values()]

    order = np.random.default_rng(0).permutation(len(fish["age"]))
    assert intervals(order) == pytest.approx(intervals(np.sort(order)), rel=1e-5)


@pytest.mark.parametrize("unit", [10, 0.01])
def test_francis_in_another_unit(unit):
    tags = example("flounder-tags")
    release, recapture, years = tags["length_release"], tags["length_recapture"], tags["years_free"]
    first, second = (
        etal.tags(release * u, recapture * u, years, method="francis") for u in (1, unit)
    )
    assert second.model == first.model
    assert second.statistics["alpha"] == pytest.approx(first.statistics["alpha"] * unit)
    assert values(second, "K") == pytest.approx(values(first, "K"), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_a_covariate_only_scales_the_interval_of_its_slope(unit):
    ages, depths = np.tile(np.arange(1.0, 9), 5), np.repeat(np.arange(5.0), 8)
    lengths = (60 + 2 * depths) * (1 - np.exp(-0.3 * ages)) + np.cos(np.arange(40) ** 2)
    usual, other = (
        etal.fit(ages, lengths, vary={"Linf": {"depth": depths * own}}).estimates["Linf:depth"].ci
        for own in (1, unit)
    )
    assert usual[0] < 2 < usual[1]
    assert other == pytest.approx([end / unit for end in usual], rel=1e-4)
