"""Gross outliers, in every analysis that looks for them. Right values are from scipy."""

from pathlib import Path

import numpy as np
import pytest

import etal
from tests.benchmarks.outliers import DESIGNS, rates
from tests.support import READING, etal_curve, rows, shown, values

NLS = "fit --method nls --ci wald"


def named(result):
    return [row["line"] for row in result["tables"].get("outliers", [])]


@pytest.mark.parametrize(
    ("command", "name", "lines", "right"),
    [
        ("length-weight", "lw-typo.csv", [4], "0.010964 2.9727"),
        (NLS, "fit-typo-silent.csv", [36], "60.336 0.29278 -0.4319"),
        (NLS, "fit-typo.csv", [6], "60.620 0.28399 -0.4768"),
        (NLS, "code-99.csv", [26, 27, 28], "58.993 0.30657 -0.3747"),
    ],
)
def test_an_error_is_named_and_dropped_only_on_request(report, command, name, lines, right):
    [kept] = report(command, READING / name, code=None)["results"]
    assert (named(kept), kept["n"]) == (lines, len(rows(READING / name)))
    assert all(figure in kept["warnings"][0] for figure in right.split()[:2])
    found = report(command, READING / name, "--drop-outliers")
    assert list(values(found["results"][0]).values()) == shown(*right.split())
    assert [row["line"] for row in found["skipped"]] == lines


def test_an_error_that_leaves_no_answer_is_called_the_cause(report):
    assert "line 6" in report(NLS, READING / "fit-typo.csv", code=1)["results"][0]["message"]


@pytest.mark.parametrize(
    ("command", "name"), [("fit", "mixed-units.csv"), ("length-weight", "lw-mixed-units.csv")]
)
def test_millimetres_among_centimetres(report, write, command, name):
    lines = (READING / name).read_text().split()
    path = write("".join(line.partition(",")[2] + "\n" for line in lines))
    [result] = report(command, path, code=None)["results"]
    assert named(result) == [n for n, line in enumerate(lines, 1) if line[0] == "."]
    assert "tenfold" in result["warnings"][0]


@pytest.mark.parametrize("share", [0.3, 0.5, 0.8])
def test_any_share_in_millimetres_is_split_off(share):
    random = np.random.default_rng(1)
    ages = random.integers(1, 11, 60)
    in_mm = np.arange(60) < 60 * share
    lengths = etal_curve(ages, 60, 0.25, -0.5) * random.normal(1, 0.08, 60) * np.where(in_mm, 10, 1)
    found = np.array(etal.fit(ages, lengths).tables["outliers"]["line"]) - 1
    assert found.tolist() in (np.flatnonzero(in_mm).tolist(), np.flatnonzero(~in_mm).tolist())


def test_groups_are_screened_together_and_compared_without_their_slips(run, report, write):
    lines = run("examples survey").stdout.splitlines()
    clean = write("\n".join(lines[:9] + lines[10:]), "clean.csv")
    cells = lines[9].split(",")
    cells[3] = f"{float(cells[3]) * 10:g}"
    mistyped = write("\n".join([*lines[:9], ",".join(cells), *lines[10:]]))
    assert list(
        filter(None, map(named, report(NLS, mistyped, "--by haul", code=None)["results"]))
    ) == [[10]]
    command = "compare --by sex"
    assert report(command, mistyped, "--drop-outliers")["tests"] == report(command, clean)["tests"]


@pytest.mark.parametrize("row", ["30,400,1", "300,36,1", "3,36,1", "300,360,0.2"])
def test_error_among_tag_returns(report, write, row):
    growing = [
        (L, t, L + (60 - L) * (1 - 0.75**t) + (-1) ** L * 0.5)
        for L in range(20, 45)
        for t in (1, 2)
    ]
    clean = "L1,L2,years\n" + "".join(f"{L},{after},{t}\n" for L, t, after in growing)
    assert named(report("tags", write(f"{clean}{row}\n"), code=None)["results"][0]) == [52]
    [result] = report("tags fish.csv --drop-outliers --residuals r.csv")["results"]
    assert values(result) == pytest.approx({"Linf": 60, "K": -np.log(0.75)}, rel=0.01)
    assert abs(float(rows(Path("r.csv"))[0]["residual"])) == pytest.approx(0.5, abs=0.1)


def test_figures_mark_outliers_and_residuals_show_them(run):
    run("length-weight --plot f.svg --residuals r.csv", READING / "lw-typo.csv")
    assert ">outlier<" in Path("f.svg").read_text("utf-8")
    assert max(rows(Path("r.csv")), key=lambda row: float(row["residual"]))["line"] == "4"
    assert run("fit --plot -", READING / "fit-typo-silent.csv").stdout.count("!") == 2


@pytest.mark.parametrize("title", [title for title in DESIGNS if "heavy" not in title])
def test_clean_data_seldom_draw_the_warning(title):
    alarms, caught = np.mean([rates(DESIGNS[title], n, 20) for n in (30, 300, 3000)], axis=0)
    assert alarms <= 0.05
    assert caught > 0.9


def test_almost_no_growth_is_called_that(report):
    [warning] = report("fit", READING / "no-signal.csv")["results"][0]["warnings"]
    assert "almost no growth (R² 0.02)" in warning


def test_the_curve_does_not_apply_below_t0(run, report):
    path = READING / "predict-below-t0.csv"
    [warning] = report(NLS, path, "--predict 1")["results"][0]["warnings"]
    assert "does not apply below t0 = 1.385" in warning
    run(NLS, path, "--output fit.json")
    warnings = report("yield --growth fit.json -a 0.01 -b 3 -M 0.2 -F 1 --entry-age 1")["warnings"]
    assert "does not apply below t0 = 1.385" in warnings[0]


@pytest.mark.parametrize(
    "in_mm", [lambda age: age >= 5, lambda age: age < 4, lambda age: age % 2 == 0]
)
@pytest.mark.parametrize("each", [2, 25])
def test_millimetres_that_go_with_age(in_mm, each):
    ages = np.repeat(np.arange(1, 8), each)
    lengths = etal_curve(ages, 60, 0.3, -0.4) * np.random.default_rng(1).normal(1, 0.05, len(ages))
    result = etal.fit(ages, lengths * np.where(in_mm(ages), 10, 1))
    assert result.tables["outliers"]["line"] == tuple(np.flatnonzero(in_mm(ages)) + 1)


def test_an_error_in_the_youngest_mean():
    lengths = [2.06, 30.8, 38.4, 44.0, 48.1, 51.2, 53.5, 55.2]
    assert etal.fit(range(1, 9), lengths).tables["outliers"]["line"] == (1,)


def test_many_tag_returns_in_millimetres():
    release, scale = np.linspace(20, 45, 60), np.where(np.arange(60) % 12 < 5, 10, 1)
    recapture = release + (60 - release) / 4 + np.resize([0.5, -0.5], 60)
    result = etal.tags(release * scale, recapture * scale, np.ones(60))
    assert result.tables["outliers"]["line"] == tuple(np.flatnonzero(scale == 10) + 1)
