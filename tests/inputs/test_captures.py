"""Tagging files with a row for each capture. The right values are from SciPy."""

import shlex
import shutil

import numpy as np
import pytest

import etal
from tests.support import TROUBLES, codes, shown, values

CAPTURES = TROUBLES / "captures"


@pytest.mark.parametrize(
    ("name", "flags", "right", "warned"),
    [
        ("tag-reused.csv", "", [(48, "0.2432")], "tag_on_two_fish"),
        ("tags-restart-in-each-lake.csv", "--by lake", [(20, "0.299"), (20, "0.318")], None),
        ("two-digit-years.csv", "", [(90, "0.316")], None),
        ("releases-first.csv", "", [(40, "0.312")], None),
        ("untagged-fish.csv", "", [(40, "0.312")], None),
        ("leading-zeros.csv", "", [(40, "0.312")], None),
        ("trailing-space.csv", "", [(40, "0.312")], "similar_labels"),
    ],
)
def test_the_right_pairs(report, name, flags, right, warned):
    found = report("tags", CAPTURES / name, flags)
    assert [(r["n"], values(r)["K"]) for r in found["results"]] == [
        (n, *shown(K)) for n, K in right
    ]
    assert codes(found) == [warned] * bool(warned)


@pytest.mark.parametrize(
    ("name", "right"),
    [("capture-rows.csv", ("108.4", "0.214")), ("paired-columns.csv", ("138.6", "0.307"))],
)
def test_unknown_headings_get_one_whole_command(refusal, report, monkeypatch, name, right):
    monkeypatch.setattr("etal.shell.users_shell", lambda: "posix")
    shutil.copy(CAPTURES / name, name)
    [line] = [own for own in refusal("tags", name).splitlines() if own.startswith("  etal")]
    assert values(report(shlex.split(line)[1:])["results"][0], "Linf", "K") == shown(*right)
    assert report("inspect", name)["results"][0]["tables"]["commands"][0]["command"] == line.strip()


@pytest.mark.parametrize("name", ["sex-missing-at-recapture.csv", "sex-at-release-only.csv"])
def test_a_label_comes_from_the_capture_that_has_it(report, name):
    whole = report("tags --by sex", CAPTURES / "captures.csv")["results"]
    assert list(map(values, report("tags --by sex", CAPTURES / name)["results"])) == list(
        map(values, whole)
    )


def test_the_order_of_one_days_rows_does_not_matter(report):
    one, other = (report("tags", CAPTURES / f"same-day{end}.csv") for end in ("", "-reversed"))
    assert values(one["results"][0]) == pytest.approx(values(other["results"][0]))


def test_refusals(refusal):
    assert "two captures" in refusal("tags --where sex=F", CAPTURES / "sex-at-release-only.csv")
    for flag in ("--time x", "--release x", "--time-unit days", "--release-date x"):
        assert f"{flag.split()[0]} cannot apply" in refusal("tags", CAPTURES / "captures.csv", flag)
    assert "Drop one" in refusal("tags example:flounder-tags --tag x --time y")


@pytest.mark.parametrize("method", ["fabens", "francis --terms none"])
def test_a_step_in_growth(report, method):
    [result] = report("tags", CAPTURES / "kink.csv", "--method", method)["results"]
    [bent] = [own for own in result["diagnostics"] if own["code"] == "growth_not_straight"]
    assert [bent["facts"]["F"]] == shown("43.5")


def test_straight_growth_is_seldom_called_bent():
    alarms = 0
    for random in map(np.random.default_rng, range(100)):
        release, years = random.uniform(15, 50, 80), random.uniform(0.2, 3, 80)
        growth = (60 - release) * -np.expm1(-0.3 * years) * random.normal(1, 0.2, 80)
        found = etal.tags(release, release + growth + random.normal(0, 0.5, 80), years)
        alarms += "growth_not_straight" in codes(found)
    assert alarms <= 2


def test_min_days(report, write):
    rows = [(20, 21, 29), (20, 30, 365), (30, 38, 365), (40, 45, 365), (50, 50.2, 30)]
    path = write("L1,L2,days\n" + "\n".join(",".join(map(str, row)) for row in rows))
    found = report("tags --min-days 30", path)
    assert found["skipped"] == [{"line": 2, "reason": "at liberty under 30 days"}]
