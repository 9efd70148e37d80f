import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

import etal
from etal.fishery.yield_models import BevertonHolt
from tests.support import DATA, etal_curve, example, rows, shown

PLAICE = {"Winf": 2867, "K": 0.095, "t0": -0.815, "M": 0.1, "recruit_age": 3.7, "last_age": 15}


def only_yield(analysis):
    return analysis.results[0].tables["yield"]["yield"][0]


def test_the_eight_year_block_of_table_14():
    published = [
        row for row in rows(DATA / "southward1965_plaice_yields.csv") if row["block"] == "8"
    ]
    assert len(published) == 108
    for row in published:
        found = only_yield(
            etal.yield_per_recruit(float(row["F"]), float(row["age_at_entry"]), **PLAICE)
        )
        assert found == approx(float(row["yield_per_recruit"]), rel=0.01)


@pytest.mark.parametrize(
    "row", rows(DATA / "reference_halibut_yields.csv"), ids=lambda row: row["method"]
)
def test_atlantic_halibut(row):
    M, F, entry = (float(row[key]) for key in ("M", "F", "age_at_entry"))
    if row["method"].startswith("ricker"):
        data = example("halibut-selectivity")
        ages, weights, shares = (
            data[k][data["sex"] == row["sex"]] for k in ("age", "weight", "selectivity")
        )
        found = etal.ricker_yield(
            F, entry, ages=ages, weights=weights, selectivity=shares, M=M, method=row["method"][7:]
        )
    else:
        Winf, K, t0, b, last = {
            "male": (29.388, 0.222, 0.124, 3.10, 35),
            "female": (138.67, 0.186, -2.279, 7.48, 45),
        }[row["sex"]]
        if row["method"].endswith("years"):  # the paper's time unit is two years
            K, t0 = K / 2, 2 * t0 + 0.5
        found = etal.yield_per_recruit(
            F, entry, Winf=Winf, K=K, t0=t0, b=b, M=M, recruit_age=6, last_age=last
        )
    assert only_yield(found) == approx(float(row["yield_per_recruit"]), abs=1e-6)


@settings(max_examples=300)
@given(
    st.sampled_from([0.01, 0.3, 2, 40, 900]),
    st.floats(0.03, 1.5),
    st.floats(-2, 2),
    st.floats(2, 8),
    st.floats(0.5, 9),
    st.sampled_from([None, 12]),
)
def test_the_beta_function_agrees_with_quadrature(F, K, t0, b, entry, last):
    found = only_yield(
        etal.yield_per_recruit(
            F, entry, Winf=100, K=K, t0=t0, b=b, M=0.2, recruit_age=0.5, last_age=last
        )
    )

    def caught(age):
        return F * np.exp(-0.2 * (age - 0.5) - F * (age - entry)) * etal_curve(age, 100, K, t0, b=b)

    start = max(entry, t0)
    expected = quad(
        caught, start, min(last or np.inf, start + 80 / (F + 0.2)), epsabs=0, limit=200
    )[0]
    assert found == approx(expected, rel=1e-6)


def test_reference_points_against_a_fine_grid():
    F = np.linspace(0, 1, 2001)
    [result] = etal.yield_per_recruit(F[1:2], 3.7, **PLAICE).results
    model = BevertonHolt(**PLAICE, b=3)
    assert result.statistics["Fmax"] == approx(F[model(F, 3.7).argmax()], abs=5e-4)
    analysis, ages = etal.yield_per_recruit(0.5, 3.7, **PLAICE), np.linspace(3.7, 15, 2001)
    best = ages[model(np.array(0.5), ages).argmax()]
    assert analysis.tables["eumetric"]["best_entry_age"] == approx([best], abs=0.006)
    assert list(analysis.tables["unlimited_F"]["best_entry_age"]) == shown("13.375")


def test_no_maximum_in_F(report):
    [result] = report("yield --winf 1000 -K 0.2 --t0 0 -M 0.6 --recruit-age 1 --entry-age 5 -F 1")[
        "results"
    ]
    assert result["statistics"]["Fmax"] is None
    assert "no maximum" in result["warnings"][0]
    assert [result["statistics"]["F0.1"], result["tables"]["yield"][0]["yield"]] == shown(
        "0.8528", "17.4396"
    )


GRID = "-M 0.2 -F 0.4 --entry-age 3"


@pytest.fixture
def exact_fish(write):
    months = np.arange(6, 150, 6)
    lengths = etal_curve(months / 12, 60, 0.5, -0.4, D=0.6)
    lines = [f"{m},{length},{0.01 * length**3.1}\n" for m, length in zip(months, lengths)]
    return write("age_months,length_cm,weight_g\n" + "".join(lines))


@pytest.mark.parametrize(
    ("fit", "link"),
    [
        ("-D 0.6 --weight weight_g -b 3.1", ""),
        ("-D 0.6", "-a 0.01 -b 3.1"),
        ("-D 0.6", "--length-weight lw.json"),
        ("--model richards", "--length-weight lw.json"),
        ("--model richards --shape 0.4", "-a 0.01 -b 3.1"),
    ],
)
def test_growth_comes_from_the_json_in_its_own_units(run, report, exact_fish, fit, link):
    run("fit --method nls --output fit.json", exact_fish, fit)
    run("length-weight --output lw.json", exact_fish)
    found = report("yield --growth fit.json", link, GRID)["results"][0]["tables"]["yield"][0][
        "yield"
    ]
    expected = quad(
        lambda t: 0.4 * np.exp(-0.6 * (t - 3)) * 0.01 * etal_curve(t, 60, 0.5, -0.4, D=0.6) ** 3.1,
        3,
        80,
    )[0]
    assert found == approx(expected, rel=1e-5)


def test_json_that_cannot_serve(run, refusal, write):
    run("fit example:survey --by sex --output fit.json")
    command = f"yield {GRID} --growth"
    assert "Pick one with --where" in refusal(command, "fit.json")
    assert "--length-weight" in refusal(command, "fit.json --where sex=F")
    run("length-weight --output lw.json", write("length_mm,weight\n100,10\n200,81\n300,270\n"))
    assert "in cm in fit.json but in mm" in refusal(
        command, "fit.json --where sex=F --length-weight lw.json"
    )
    assert "not a result of etal fit" in refusal(command, "lw.json")
    assert "not JSON" in refusal(command, "example:survey")
    assert "missing or changed" in refusal(command, write('{"command": "fit", "schema": 1}'))
    run("fit example:halfbeak --seasonal --output seasonal.json")
    assert "no seasons" in refusal(command, "seasonal.json -a 0.01 -b 3")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("example:halibut-selectivity", "--where"),
        ("example:halibut-selectivity --where sex=male", "out of range"),
        ("example:halibut-selectivity -K 0.2", "Drop -K"),
        ("--winf 10 -K 0.2 --t0 0 --method arithmetic", "Drop --method"),
        ("--winf 10 -K 0.2 --t0 0 --last-age 2", "out of range"),
        ("--winf 10 -K 0 --t0 0", "above zero"),
        ("example:halibut-selectivity --where sex=male --entry-age 10.5", "not an age of the"),
        ("--winf 10", "Yield needs growth"),
    ],
)
def test_refusals(refusal, flags, words):
    assert words in refusal("yield", GRID, flags)
