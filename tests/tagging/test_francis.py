import json

import numpy as np
import pandas as pd
import pytest

import etal
from tests.benchmarks.designs import tagged
from tests.growth.likelihood.test_reference_cases import assert_agrees
from tests.support import example, values

BONITO = {
    "basic": "none",
    "nu": "variability",
    "nu_season": "variability,season",
    "nu_m_season": "variability,bias,season",
    "full": "variability,bias,season,outliers",
    "outliers": "outliers",
}


def reference(public, name):
    cases = json.loads((public / "models" / "expected.json").read_text())
    return next(case for case in cases if case["name"] == name)


@pytest.mark.parametrize("name", BONITO)
def test_the_bonito(public, report, name):
    command = (
        "tags --method francis --at 35,55 --terms",
        BONITO[name],
        public / "PacificBonitoTags.csv",
    )
    [result] = report(*command)["results"]
    found = {name: (e["value"], e["se"]) for name, e in result["estimates"].items()}
    assert_agrees(found, reference(public, f"bonito_tags_{name}"), result["statistics"]["loglik"])
    assert ("Linf" in found, found.get("p") == (0, None)) == (name != "basic", name == "full")


def test_the_flounder_against_a_separate_fit():
    """By scipy from 40 starts, on the formulas as Francis gives them."""
    fish = example("flounder-tags")
    columns = fish["length_release"], fish["length_recapture"], fish["years_free"]
    result = etal.tags(*columns, method="francis", at=(25, 35), terms=["variability"])
    right = {
        "g_alpha": 3.4916,
        "g_beta": 0.97854,
        "s": 0.65377,
        "nu": 0.53993,
        "Linf": 38.894,
        "K": 0.28942,
    }
    assert values(result) == pytest.approx(right, rel=2e-3)
    basic = etal.tags(*columns, method="francis", terms=[], ci="profile")
    fabens = etal.tags(*columns, ci="profile")
    for name in ("Linf", "K"):
        assert basic.estimates[name].value == pytest.approx(fabens.estimates[name].value, rel=1e-5)
        assert basic.estimates[name].ci == pytest.approx(fabens.estimates[name].ci, rel=0.01)


def test_the_terms_that_are_there_are_added_and_shown(report, write):
    release, recapture, years, start = tagged(np.random.default_rng(1), n=1200, u=0.8)
    days = [
        (pd.Timestamp("2021-01-01") + pd.to_timedelta(np.round(t * 365), "D")).date
        for t in (start, start + years)
    ]
    frame = pd.DataFrame(
        {"L1": release, "L2": recapture, "release_date": days[0], "recapture_date": days[1]}
    )
    [result] = report("tags --method francis", write(frame.to_csv(index=False)))["results"]
    added = [row["term"] for row in result["tables"]["steps"] if row["added"] == "yes"]
    assert added[:3] == ["none", "variability", "season"]
    assert values(result, "u", "w", "nu") == pytest.approx([0.8, 0.6, 0.3], abs=0.12)
    assert 21 < result["statistics"]["alpha"] < 25 < 45 < result["statistics"]["beta"] < 49


def test_a_measurement_error_that_collapses_is_held_at_the_rounding():
    release, recapture, years, _ = tagged(np.random.default_rng(2), s=0.0)
    release, years[:60] = np.round(release), 0.001
    recapture = np.where(years < 0.01, release, np.round(recapture))
    result = etal.tags(release, recapture, years, method="francis", terms=["variability"])
    assert result.estimates["s"] == (pytest.approx(12**-0.5), None, None)
    assert "collapses" in result.warnings[0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--at 25,35", "--method francis"),
        ("--method francis --at 25", "two lengths"),
        ("--method francis --terms noise", "variability"),
        ("--method francis --terms season", "--release-date"),
    ],
)
def test_flags_that_cannot_apply(refusal, flags, words):
    assert words in refusal("tags example:flounder-tags", flags)


def test_fish_that_grew_are_not_taken_for_outliers_among_fish_that_did_not(public, report):
    clams = ("tags --method francis", public / "P.donacina.csv")
    [result] = report(*clams)["results"]
    assert values(result, "g_alpha") == pytest.approx([5.2], abs=0.5)  # the mean growth near 65
    assert "degenerate" in " ".join(result["warnings"])
    [result] = report(*clams, "--terms variability,outliers", code=1)["results"]
    assert "for scatter" in result["message"]


def test_a_large_share_of_outliers_is_reported_with_a_warning(report):
    [result] = report("tags example:flounder-tags --method francis --at 25,35 --terms outliers")[
        "results"
    ]
    assert result["estimates"]["p"]["value"] == pytest.approx(0.272, abs=1e-3)
    assert result["statistics"]["loglik"] == pytest.approx(-184.626, abs=1e-3)
    assert [own["code"] for own in result["diagnostics"]] == ["many_outliers"]
