"""What `modes` says when the samples do not bear out its model, and where its doubt goes."""

import json
from functools import cache

import numpy as np
import pytest

import etal
from tests.benchmarks.aged_stocks import scored
from tests.benchmarks.stocks import stock
from tests.support import codes, values


@cache
def simulated(samples):
    lengths, times, width, truth = stock(3, samples=samples, fish=600)
    return etal.modes(lengths, times, bin=width, size_unit="cm"), lengths, width, truth


def test_growth_at_length_holds_the_truth_and_marks_the_merged_modes():
    found, _, _, truth = simulated(6)
    rows = {name: np.array(own) for name, own in found.tables["growth_at_length"].items()}
    Linf, K = values(found, "Linf", "K")
    assert rows["increment"] == pytest.approx((Linf - rows["length"]) * (1 - np.exp(-K)))
    true = (truth["Linf"] - rows["length"]) * (1 - np.exp(-truth["K"]))
    assert ((rows["ci_low"] < true) & (true < rows["ci_high"])).all()
    assert (rows["ci_high"] - rows["ci_low"] < 0.1 * true[0] * 2).all()
    assert list(rows["modes"] == "merged") == list(
        rows["length"] > found.statistics["merged_above"]
    )
    assert 0.4 * Linf < found.statistics["merged_above"] < Linf
    # 90% of a catch that falls at the rate Z is within ln(10) / Z years of its youngest.
    assert found.statistics["cohorts"] == pytest.approx(np.log(10) / truth["Z"] + 1, abs=1)
    assert found.warnings == ()


def test_two_samples_get_a_warning_and_the_errors_of_real_stocks():
    found, *_ = simulated(2)
    K, rows = found.estimates["K"], found.tables["growth_at_length"]
    assert "few_samples" in codes(found)
    assert np.log(K.ci[1] / K.ci[0]) / 2 == pytest.approx(1.96 * 0.55, rel=0.1)
    assert np.log(rows["ci_high"][0] / rows["ci_low"][0]) / 2 == pytest.approx(1.96 * 0.3, rel=0.1)


def test_the_doubt_goes_into_Z_and_M():
    found, lengths, width, _ = simulated(2)
    Linf, K = values(found, "Linf", "K")
    exact, unsure = (
        etal.length_catch_curve(lengths, bin=width, **how)
        for how in ({"Linf": Linf, "K": K}, {"growth": found})
    )
    rows, Z = found.tables["growth_at_length"], exact.estimates["Z"]
    faster = rows["ci_high"][2] / rows["increment"][2]
    assert unsure.estimates["Z"].ci[1] == pytest.approx(
        Z.value + np.hypot(Z.ci[1] - Z.value, Z.value * (faster - 1))
    )
    assert next(own for own in unsure.diagnostics if own.code == "from_the_growth_fit").grave
    M = etal.natural_mortality(growth=found).results[0].estimates["M"]
    assert M.ci[1] == pytest.approx(M.value * faster**0.73)


@pytest.mark.usefixtures("from_one_start")
def test_the_doubt_goes_into_a_yield(run, report):
    run("modes example:length-frequencies --fix Linf=40 --fix t_anchor=0.3 --output modes.json")
    found = report("yield --growth modes.json --t0 0 -a 0.01 -b 3 -M 0.9 -F 0.5 --entry-age 1")
    [facts] = [own["facts"] for own in found["diagnostics"] if own["code"] == "growth_in_doubt"]
    assert facts["lowest"] < found["results"][0]["tables"]["yield"][0]["yield"] < facts["highest"]


@pytest.mark.parametrize("name", ["haddock-ns2009", "pout-ns2009", "herring-ns2005"])
def test_real_stocks_are_warned_of_and_covered(public, monkeypatch, name):
    monkeypatch.setattr("tests.benchmarks.aged_stocks.FOLDER", public / "aged-frequencies")
    known = json.loads((public / "aged-frequencies" / "expected.json").read_text("utf-8"))[name]
    found = scored("modes", False, (name, known))
    assert (found["quiet"], found["holds"]) == (False, 1)


def test_raised_strays_are_no_plus_group_and_shrinking_is_named(public, report):
    folder = public / "aged-frequencies"
    assert "open_class_fitted" not in codes(
        report("modes", folder / "pout-ns2009.csv")["results"][0]
    )
    assert "shrinking" in codes(
        report("modes --seasonal", folder / "wolffish-iceland.csv")["results"][0]
    )
