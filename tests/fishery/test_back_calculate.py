"""Back-calculation, against published figures and the formulas of Francis (1990)."""

import numpy as np
import pytest
from scipy import optimize, stats

import etal
from tests.support import TROUBLES, codes, shown, values

L, R = np.array([95.0, 160, 210, 250, 330]), np.array([1.1, 2.0, 3.2, 3.6, 5.0])
RINGS = R[:, None] * [0.4, 0.75]
R0, L0 = 0.1, 20.0
TABLE = "fish,agecap,lencap,radcap,rad1,rad2,rad3\n"
THREE = "a,1,100,1.5,1.2,,\nb,2,180,2.9,1.1,2.4,\nc,3,240,4.0,1.3,2.5,3.6\n"


def by_formula():
    on_radius, on_length = stats.linregress(R, L), stats.linregress(L, R)
    (b, a), (B, A), c = on_radius[:2], on_length[:2], stats.linregress(np.log(R), np.log(L)).slope
    (k, power), _ = optimize.curve_fit(lambda r, k, p: L0 + k * (r**p - R0**p), R, L, (60, 1))
    Lc, Rc, fry = L[:, None], R[:, None], L0 - k * R0**power
    return {
        "dahl-lea": Lc * RINGS / Rc,
        "fraser-lee": a + (Lc - a) * RINGS / Rc,
        "bph": Lc * (a + b * RINGS) / (a + b * Rc),
        "sph": ((A + B * Lc) * RINGS / Rc - A) / B,
        "monastyrsky": Lc * (RINGS / Rc) ** c,
        "biological-intercept": Lc + (RINGS - Rc) * (Lc - L0) / (Rc - R0),
        "fry": fry
        + (L0 - fry) * ((Lc - fry) / (L0 - fry)) ** (np.log(RINGS / R0) / np.log(Rc / R0)),
    }


@pytest.mark.parametrize(("method", "expected"), by_formula().items(), ids=list(by_formula()))
def test_each_method_follows_its_formula(method, expected):
    origin = (R0, L0) if method in ("biological-intercept", "fry") else None
    [found] = etal.back_calculate(L, R, RINGS, method=method, origin=origin).results
    assert found.tables["lengths"]["length"] == pytest.approx(expected.ravel(), rel=1e-5)
    assert found.tables["mean_at_age"]["mean"] == pytest.approx(expected.mean(axis=0), rel=1e-5)
    assert found.tables["mean_at_age"]["sd"] == pytest.approx(
        expected.std(axis=0, ddof=1), rel=1e-4
    )


def test_the_regression_has_its_errors():
    [found], line = etal.back_calculate(L, R, RINGS).results, stats.linregress(R, L)
    a, reach = found.estimates["a"], stats.t.ppf(0.975, 3) * line.intercept_stderr
    assert (a.se, found.estimates["b"].se) == pytest.approx((line.intercept_stderr, line.stderr))
    assert a.ci == pytest.approx((line.intercept - reach, line.intercept + reach))


@pytest.mark.parametrize(
    ("flags", "means"),
    [
        ("--method dahl-lea", "49.80 96.83 137.09"),
        ("", "78.57 114.15 146.77"),
        ("--intercept 35", "73.97 111.39 145.22"),
        ("--method bph", "78.63 114.26 146.87"),
        ("--method sph", "75.27 112.17 145.66"),
        ("--method monastyrsky", "66.46 111.22 147.31"),
        ("--method biological-intercept --origin 0.1,20", "61.36 103.81 141.02"),
        ("--method fry --origin 0.1,20", "69.60 111.68 146.83"),
    ],
)
def test_the_smallmouth_bass_of_west_bearskin_lake(report, public, flags, means):
    file = public / "steps" / "smallmouth-radii.csv"
    [found] = report("back-calculate --where yearcap=1990", file, flags)["results"]
    assert [row["mean"] for row in found["tables"]["mean_at_age"][:3]] == shown(*means.split())
    assert (found["n"], found["statistics"]["rings"]) == (181, 767)
    assert len({row["fish"] for row in found["tables"]["lengths"]}) == 181


def test_rows_and_columns_of_radii_and_of_widths_agree(report, write):
    rows = "id,agecap,lencap,radcap,ann,rad\n" + "".join(
        f"{','.join(fish[:4])},{ring},{radius}\n"
        for fish in (line.split(",") for line in THREE.split())
        for ring, radius in enumerate([0.1, *filter(None, fish[4:])])
    )
    widths = "a,1,100,1.5,1.2,,\nb,2,180,2.9,1.1,1.3,\nc,3,240,4.0,1.3,1.2,1.1\n"
    [plain] = report("back-calculate", write(TABLE + THREE))["results"]
    for text, flags in (
        (rows, ""),
        (TABLE.replace(",rad1,rad2,rad3", ",inc1,inc2,inc3") + widths, "--widths"),
    ):
        [found] = report("back-calculate", write(text), flags)["results"]
        assert values(found) == pytest.approx(values(plain))  # so each fish counts once
        assert found["tables"]["lengths"] == list(map(pytest.approx, plain["tables"]["lengths"]))


def test_the_edge_is_no_year_and_fish_with_no_ring_are_kept(report, write):
    more = "d,1,130,2.0,1.2,2.0,\ne,0,50,0.6,,,\nf,2,170,,,,\ng,1,90,1.2,1.2,,\n"
    [found] = report("back-calculate", write(TABLE + THREE + more))["results"]
    ages = [(row["fish"], row["age"]) for row in found["tables"]["lengths"][6:]]
    assert ages == [("d", 1), ("e", None), ("f", None), ("g", 1)]
    assert found["tables"]["lengths"][-1]["length"] == pytest.approx(90)
    assert "fish_without_radii" in codes(found)
    crossed = [
        (row["age_at_capture"], row["age"], row["n"])
        for row in found["tables"]["by_age_at_capture"]
    ]
    assert crossed == [(1, 1, 3), (2, 1, 1), (2, 2, 1), (3, 1, 1), (3, 2, 1), (3, 3, 1)]


def test_radii_that_cannot_be_right_are_refused(refusal, write):
    assert "line 5" in refusal("back-calculate", write(TABLE + THREE + "d,2,150,2.5,1.4,1.2,\n"))
    assert "beyond" in refusal("back-calculate", write(TABLE + THREE + "d,2,150,2.5,1.4,2.7,\n"))
    assert "--widths" in refusal("back-calculate", TROUBLES / "guesses" / "ring-widths.csv")
    assert "one unit" in refusal(
        "back-calculate", write(TABLE + "a,1,100,1500,1.2,,\nb,2,180,2900,1.1,2.4,\n")
    )
    assert "--origin" in refusal("back-calculate example:radii --method fry")


def test_no_fish_shrinks_and_a_weak_regression_is_named():
    assert "does not rise" in etal.back_calculate(L[::-1], R, RINGS).results[0].message
    assert (
        "1 fish would have shrunk"
        in etal.back_calculate(L, R, RINGS, intercept=120).results[0].message
    )
    weak = etal.back_calculate([130, 230, 150, 300, 260], R, RINGS, method="monastyrsky")
    assert "weak_regression" in codes(weak.results[0])


@pytest.mark.parametrize("flag", ["--random", "--cluster"])
def test_fit_reads_the_lengths_as_they_stand_and_finds_the_simulated_curve(run, report, flag):
    run("back-calculate example:radii --table lengths --output lengths.csv")
    [found] = report("fit lengths.csv", flag, "fish")["results"]
    assert values(found, "Linf", "K") == pytest.approx([400, 0.35], rel=0.08)
