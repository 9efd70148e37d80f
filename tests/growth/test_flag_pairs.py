"""Every pair of `fit`'s flags gives an answer near the truth, or a refusal with a reason."""

import json
from itertools import combinations

import numpy as np
import pytest

from tests.benchmarks.designs import TRUTH, curve

pytestmark = pytest.mark.usefixtures("without_questions", "from_one_start")

FLAGS = [
    "--method etal1",
    "--seasonal",
    "--force-asymptote 66",
    "--model gompertz",
    "--model richards --shape 0.2 --stevens",
    "-D 0.8",
    "--weight weight",
    "--errors lognormal",
    "--errors cv",
    "--errors linear",
    "--fix t0=-0.5",
    "--form L0",
    "--vary Linf=sex",
    "--random lake",
    "--cluster haul",
    "--stratified 4",
    "--counts n",
    "--variance variance",
    "--tally n",
    "--by sex",
    "--spans 7",
    "--drop-outliers",
    "--ci profile",
    "--ci robust",
    "--ci bootstrap --resamples 20",
]
# The reasons for which a pair may be refused. None of them is that etal has not got round to it.
REASONS = [
    "belongs to least squares",  # the 1980 method is a regression, with no likelihood
    "shape the von Bertalanffy curve",
    "--stevens fits size^(1-m)",  # which sets the scale of the errors
    "this curve has no free",  # it is already fixed, or the curve lacks it
    "takes the rows as a simple random sample",
    "--stratified is for lengths",
    "already gives each row's scatter",
    "--counts or by --variance, not both",
    "for fish of one size",
    "are for means",
    "would explain that twice",
    "treats as unknown",
    "an independent, random sample",
]
AGE = 5.0


def survey():
    random = np.random.default_rng(3)
    age, lake = 1 + np.arange(160) % 20 * 0.4, np.arange(160) // 20
    length = curve(age, TRUTH["Linf"] * random.lognormal(0, 0.02, 8)[lake]) * random.normal(
        1, 0.03, 160
    )
    rows = [
        f"{t:.1f},{L:.2f},{0.01 * L**3:.2f},{'FM'[k // 7 % 2]},L{k // 20},{k % 19},{1 + k % 2},1.5"
        for k, (t, L) in enumerate(zip(age, length))
    ]
    return "\n".join(["age,length,weight,sex,lake,haul,n,variance", *rows])


SURVEY = survey()


@pytest.mark.parametrize(
    "pair",
    [pair for pair in combinations(FLAGS, 2) if len({own.split()[0] for own in pair}) == 2],
    ids=" ".join,
)
def test_a_pair_of_flags(run, write, monkeypatch, pair):
    monkeypatch.setattr("etal.inputs.kinds.ask_about_kinds", lambda *_: None)  # for speed alone
    quick = (
        ""
        if any(flag in " ".join(pair) for flag in ("--ci", "etal1", "cluster", "stratified"))
        else "--ci wald"
    )
    if "--weight weight" in pair:
        pair = [flag.replace("asymptote 66", "asymptote 2900") for flag in pair]
    ran = run("fit", write(SURVEY), *pair, quick, f"--predict {AGE} --format json", code=None)
    if ran.exit_code == 2:
        assert any(reason in ran.stderr for reason in REASONS), ran.stderr
        return
    if {"--vary Linf=sex", "--by sex"} == set(pair):
        assert "constant here" in ran.stderr
        return
    assert ran.exit_code == 0, ran.stderr
    for result in json.loads(ran.stdout)["results"]:
        [row] = result["tables"]["predictions"]
        size = row.get("length") or row["weight"]
        length = size if "length" in row else np.cbrt(size / 0.01)
        assert length == pytest.approx(curve(AGE), rel=0.05)
        if "--method etal1" not in pair:
            assert row["ci_low"] < size < row["ci_high"]
        assert [own["message"] for own in result["diagnostics"]] == result["warnings"]
