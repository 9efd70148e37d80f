"""Right values are from TropFishR 1.6.5, with its known faults corrected, or from simulations."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import etal
from etal.length_frequency.elefan import Problem
from etal.length_frequency.frequencies import Frequencies
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.score import Cohorts
from tests.benchmarks.designs import curve, length_samples
from tests.benchmarks.elefan import samples
from tests.support import values

EXAMPLE = "elefan example:length-frequencies"
ANY_CURVE = {"Linf": 10, "K": 1, "t_anchor": 0}


@pytest.fixture
def peer(public):
    folder = public / "length-frequency"
    expected = json.loads((folder / "expected.json").read_text())
    return expected, lambda case: samples(folder / case["file"])


def test_a_sample_restructured_by_hand():

    result = etal.elefan([1, 2, 3, 4, 5], [2020.0], [[1], [4], [1], [1], [1]], ma=3, fix=ANY_CURVE)
    ratios = np.array([1 / (5 / 3), 4 / 2, 1 / 2, 1, 1 / (2 / 3)])
    f = ratios / ratios.mean() - 1
    f[4] /= 2  # a peak beside the end
    f[3] /= 2  # a trough in the last class but one
    f[f < 0] *= f[f > 0].sum() / -f[f < 0].sum()
    assert result.tables["restructured"]["score"] == pytest.approx(f)
    assert result.statistics["ASP"] == pytest.approx(f[1] + f[4])


def test_restructuring_agrees_with_the_peer(peer):
    expected, read = peer
    for own in expected["sets"].values():
        for case in own["restructure"]:
            result = etal.elefan(*read(own), ma=case["MA"], sqrt=case["addl_sqrt"], fix=ANY_CURVE)
            right = case.get("corrected", case)
            scores = result.tables["restructured"]["score"]
            assert scores == pytest.approx(np.ravel(right["restructured"]), abs=1e-9)
            assert result.statistics["ASP"] == pytest.approx(right["ASP"], abs=1e-9)


def test_scores_agree_with_the_peer(peer):
    expected, read = peer
    cases = [own | case for own in expected["sets"].values() for case in own["scores"]]
    for case in [*cases, *expected["first_cell_is_a_peak"]]:
        if case.get("flagging_out", True):
            options = {
                "ma": case["MA"],
                "sqrt": case.get("addl_sqrt", False),
                "max_age": case.get("agemax"),
            }
            held = {name: case[name] for name in Cohorts._fields if name in case}
            found = etal.elefan(*read(case), **options, fix=held).statistics["ESP"]
            assert found == pytest.approx(case.get("corrected", case)["ESP"], abs=1e-9)


@pytest.mark.parametrize("ranges", ["the peer's", "our own"])
@pytest.mark.parametrize("place", range(9))
def test_the_search_matches_the_peer_and_nears_the_best_known(peer, place, ranges):
    expected, read = peer
    case = expected["searches"][place]
    given = (
        {"linf_range": case["Linf_bounds"], "k_range": case["K_bounds"]} if "peer" in ranges else {}
    )
    Rn = etal.elefan(*read(case), ma=case["MA"], seasonal=case["seasonal"], **given).statistics[
        "Rn"
    ]
    assert Rn >= 0.99 * case["best_known"]["Rn"]
    assert all(Rn > run["Rn_of_reported_par"] - 1e-9 for run in case["peer"])


@given(st.integers(0, 10**6), st.sampled_from([None, 0.7, 2.5]))
def test_the_sweep_gives_the_score_of_following_each_cohort(seed, max_age):
    random = np.random.default_rng(seed)
    counts = random.poisson(random.uniform(0, 20, (4, 15))) + np.eye(4, 15)
    data = Frequencies(
        np.arange(16.0) + seed % 3 - 1, np.sort(random.uniform(2000, 2003, 4)), counts
    )
    problem = Problem.of(data, ElefanOptions(max_age=max_age))
    curves = random.uniform([8, 0.2, 0, 0], [20, 3, 1, 1], (5, 4))
    swept = problem.sweep.best(curves, data.times, None)
    assert list(map(problem.score, problem.anchored(curves))) == pytest.approx(swept, abs=1e-6)


@pytest.mark.usefixtures("from_one_start")
def test_the_example_with_its_true_asymptote(report):
    first, again = (report(EXAMPLE, "--fix Linf=40")["results"][0] for _ in range(2))
    assert first == again
    assert values(first, "K") == pytest.approx([0.6], rel=0.15)
    assert first["statistics"]["p_shuffled"] == 0.05
    assert all(estimate["ci"] is None for estimate in first["estimates"].values())


def test_births_all_year_are_not_taken_for_growth():
    result = etal.elefan(*length_samples(np.random.default_rng(0), pulse=False), bin=2)
    assert "no clear progress" in result.warnings[0]


def test_animals_that_live_for_months():
    random, times = np.random.default_rng(0), np.repeat(2020.3 + np.arange(10) / 20, 200)
    lengths = curve(times - 2020.2, 30, 4, 0) * random.normal(1, 0.06, len(times))
    result = etal.elefan(lengths, times, bin=1, max_age=0.75)
    assert result.predict([0.25, 0.5]) == pytest.approx(
        curve(np.array([0.25, 0.5]), 30, 4, 0), abs=1
    )
    assert values(result, "t_anchor") == pytest.approx([0.2], abs=0.02)


@pytest.mark.usefixtures("from_one_start")
def test_a_range_that_chooses_the_answer_is_said_to(run):
    assert "K lies at the edge" in run(EXAMPLE, "--k-range 0.8:1 --fix Linf=40").stdout


@pytest.mark.usefixtures("from_one_start")
def test_both_figures(run, tmp_path):
    assert "cohorts" in run(EXAMPLE, "--fix Linf=40 --fix K=0.6 --plot -").stdout
    run(EXAMPLE, "--fix Linf=40 --plot f.svg")
    assert all(
        word in (tmp_path / "f.svg").read_text("utf-8") for word in ("Restructured", "rivals")
    )


@pytest.mark.parametrize(
    "flags",
    [
        "--ma 4",
        "--k-range 2:1",
        "--k-range 2:",
        "--fix t0=1",
        "--fix C=2",
        "--max-age 0",
        "--bin 3",
        "--fix K=1 --k-range 1:2",
    ],
)
def test_flags_that_cannot_apply(refusal, flags):
    assert flags.split()[0] in refusal(EXAMPLE, flags)
