import json

import numpy as np
import pytest

import etal
from tests.benchmarks.elefan import samples
from tests.support import DATA, shown, values

EXAMPLE = "example:length-frequencies"
EDGES = np.arange(4.0, 39, 2)


def steady(Z):
    """The exact numbers in each class of a stock with L∞ 40 and K 0.6."""
    return (EDGES[:-1] + 1), -np.diff((1 - EDGES / 40) ** (Z / 0.6))


def test_catch_curves_agree_with_tropfishr(public):
    folder = public / "length-frequency"
    for case in json.loads((folder / "expected.json").read_text())["catch_curves"]:
        lengths, _, counts = samples(folder / case["file"])
        first, last = case["midlengths"]
        chosen = {"first_length": first, "last_length": last}
        result = etal.length_catch_curve(lengths, counts, Linf=case["Linf"], K=case["K"], **chosen)
        Z, names = result.estimates["Z"], ("L50", "L75", "L95")
        right = [case["Z"], case["SE"], *case["ci95"], *(case[name] for name in names)]
        assert [Z.value, Z.se, *Z.ci, *values(result, *names)] == pytest.approx(right, rel=1e-9)


def test_a_steady_stock_at_any_scale_of_the_counts():
    lengths, shares = steady(1.5)
    found = [etal.length_catch_curve(lengths, shares * n, Linf=40, K=0.6, M=0.9) for n in (1, 1e6)]
    assert values(found[0]) == pytest.approx(values(found[1]))
    assert values(found[0], "Z", "F", "E") == pytest.approx([1.5, 0.6, 0.4], rel=0.01)


def test_a_rising_limb_is_no_answer(report):
    found = report("length-catch-curve", EXAMPLE, "--linf 40 -K 0.6 --lengths 3-11", code=1)
    assert "rising limb" in found["results"][0]["message"]


def test_an_asymptote_in_another_unit_is_noticed():
    result = etal.length_catch_curve(*steady(1.5), Linf=400, K=0.6)
    assert "its unit" in result.warnings[0]


def test_the_four_estimators(report):
    found = report("natural-mortality --linf 80 -K 0.5 --temperature 25 --max-age 6")["results"]
    right = shown("0.81899", "0.58468", "0.94912", "0.9")
    names = ["pauly1980", "then2015_growth", "then2015_tmax", "hamel_cope2022"]
    assert {r["model"]: values(r)["M"] for r in found} == dict(zip(names, right))


@pytest.mark.parametrize(
    ("heading", "times", "warned"), [("length_mm", 10, False), ("length", 1, True)]
)
def test_growth_is_turned_into_centimetres(run, report, write, heading, times, warned):
    rows = "".join(f"{age},{times * 80 * -np.expm1(-0.5 * age)}\n" for age in range(1, 9))
    run("fit --method nls --output fit.json", write(f"age,{heading}\n{rows}"))
    found = report("natural-mortality --growth fit.json")
    assert values(found["results"][0], "M") == shown("0.58468")
    assert any("no unit" in text for text in found["warnings"]) == warned


@pytest.mark.usefixtures("from_one_start")
def test_an_elefan_curve_is_never_retyped(run, report, refusal, monkeypatch):
    monkeypatch.setattr("etal.length_frequency.elefan.SHUFFLES", 1)
    run("elefan", EXAMPLE, "--fix Linf=40 --fix K=0.6 --fix C=0.5 --output g.json")
    for command in (f"length-catch-curve {EXAMPLE}", "natural-mortality"):
        stored, typed = (
            report(command, f)["results"][0] for f in ("--growth g.json", "--linf 40 -K 0.6")
        )
        assert values(stored) == values(typed)
    assert "seasonal" in run("length-catch-curve", EXAMPLE, "--growth g.json").stdout
    fishery = "yield -M 0.9 -F 0.6 --entry-age 1"
    assert "--t0" in refusal(fishery, "--growth g.json -a 0.01 -b 3")
    stored, typed = (
        report(fishery, "--t0 -0.1", flags)["results"][0]["statistics"]
        for flags in ("--growth g.json -a 0.01 -b 3", "--winf 640 -K 0.6")
    )
    assert stored == pytest.approx(typed)


def test_another_curve_is_refused(run, refusal):
    run("fit example:bluefin-tuna -D 0.3 --output g.json")
    assert "ordinary" in refusal("natural-mortality --growth g.json")
    with pytest.raises(etal.InputError, match="ordinary"):
        etal.natural_mortality(growth=etal.fit([1, 2, 3, 4], [10, 17, 21, 23], model="gompertz"))


def test_each_group_takes_its_own_curve(run, report, write):
    ages = [
        f"{sex},{t},{40 * -np.expm1(-K * t)}\n"
        for sex, K in (("F", 0.6), ("M", 1.2))
        for t in range(1, 7)
    ]
    run("fit --by sex --method nls --output g.json", write("sex,age,length\n" + "".join(ages)))
    rows = [f"{sex},{length},{n}\n" for sex in "MF" for length, n in zip(*steady(1.5))]
    found = report(
        "length-catch-curve --by sex --growth g.json", write("sex,length,n\n" + "".join(rows))
    )
    assert [values(r)["Z"] for r in found["results"]] == pytest.approx([3, 1.5], rel=0.01)


def test_a_stored_elefan_result_still_opens(report):
    stored = DATA / "stored" / "elefan.json"
    [growth] = json.loads(stored.read_text("utf-8"))["results"]
    settings = report("natural-mortality --growth", stored)["settings"]
    assert [settings["Linf_cm"], settings["K"]] == values(growth, "Linf", "K")
