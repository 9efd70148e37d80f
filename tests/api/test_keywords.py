"""Signatures, the keyword `data`, predictions at covariates, and diagnostics."""

import ast
import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import etal
from tests.support import ROOT, example, values

FUNCTIONS = [name for name in etal.__all__ if name[0].islower()]
PRIVATE = {"cause", "curve", "view", "asked", "keywords", "to_type", "tried"}
FISH = pd.DataFrame(example("survey"))
AGES, LENGTHS = FISH["age"], FISH["length_cm"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_notebook_shows_every_keyword(name):
    parameters = inspect.signature(getattr(etal, name)).parameters.values()
    assert [p.name for p in parameters if p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)] == []
    assert [
        p.name for p in parameters if len(str(p.annotation)) > 50 or p.annotation is p.empty
    ] == []


@pytest.mark.parametrize("name", ["Estimate", "Test", "Diagnostic", "Answer", "Result", "Analysis"])
def test_the_docstring_of_a_class_has_every_public_field(name):
    kind = getattr(etal, name)
    described = ", ".join(re.findall(r"(?m)^([\w, ]+) : ", inspect.getdoc(kind))).split(", ")
    assert set(described) == set(kind.__annotations__) - PRIVATE


@pytest.mark.parametrize("name", [*FUNCTIONS, "predict", "to_text", "to_frame", "plot"])
def test_the_docstring_has_every_parameter_and_an_example_that_runs(searching_once, name):
    function = getattr(etal if name in FUNCTIONS else etal.Result, name)
    text = inspect.getdoc(function)
    parameters = [own for own in inspect.signature(function).parameters if own != "self"]
    assert re.findall(r"(?m)^\**(\w+) : ", text) == parameters
    assert "Returns\n-------" in text
    [test] = doctest.DocTestFinder().find(function, name, module=False, globs={})
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 1) == (0, True)


@pytest.mark.parametrize(
    ("by_name", "by_value"),
    [
        ({"cluster": "haul"}, {"cluster": FISH["haul"]}),
        ({"vary": {"Linf": "sex"}}, {"vary": {"Linf": {"sex": FISH["sex"]}}}),
        (
            {"vary": {"K": ["sex", "haul"]}},
            {"vary": {"K": {"sex": FISH["sex"], "haul": FISH["haul"]}}},
        ),
        ({"random": "haul"}, {"random": {"haul": FISH["haul"]}}),
    ],
)
def test_columns_by_name(by_name, by_value):
    assert etal.fit("age", "length_cm", data=FISH, **by_name) == etal.fit(
        AGES, LENGTHS, size_unit="cm", **by_value
    )


def test_every_analysis_takes_data():
    tagged, measured = example("flounder-tags"), example("two-phase")
    assert etal.length_weight("length_cm", "weight_g", "sex", data=FISH) == etal.length_weight(
        LENGTHS, FISH["weight_g"], {"sex": FISH["sex"]}
    )
    assert etal.catch_curve("age", data=FISH) == etal.catch_curve(AGES)
    assert etal.anova("length_cm", ["sex"], data=FISH) == etal.anova(LENGTHS, {"sex": FISH["sex"]})
    names = ("length_release", "length_recapture", "years_free")
    assert etal.tags(*names, data=tagged) == etal.tags(*map(tagged.get, names))
    assert etal.age_key("length_cm", "age", bin=4, data=measured) == etal.age_key(
        measured["length_cm"], measured["age"], bin=4
    )
    without = {"estimate_D", "inspect", "read_table", "natural_mortality", "yield_per_recruit"}
    assert {
        name
        for name in FUNCTIONS
        if "data" not in inspect.signature(getattr(etal, name)).parameters
    } == without


def test_a_columns_name_gives_its_unit_as_in_a_file():
    months = {"age_months": AGES * 12, "weight_g": FISH["weight_g"]}
    by_name = etal.fit("age_months", "weight_g", data=months, ci="wald")
    assert values(by_name) == pytest.approx(
        values(etal.fit(AGES, FISH["weight_g"], measure="weight", ci="wald"))
    )
    with pytest.raises(etal.InputError, match="is in months"):
        etal.catch_curve("age_months", data=months)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: etal.fit("age", "TL", data=FISH), "no column 'TL'. Give sizes one of"),
        (lambda: etal.fit("age", "length_cm"), "give its table as data"),
        (lambda: etal.fit(AGES, LENGTHS, groups=FISH["sex"]), "Call fit_groups"),
        (lambda: etal.fit(AGES, LENGTHS).predict(3, sex="F"), "no covariate 'sex'"),
        (lambda: etal.fit(AGES, LENGTHS).predict(3, interval=True), "has no intervals"),
        (
            lambda: etal.fit(AGES, LENGTHS, vary={"K": {"sex": FISH["sex"]}}).predict(3, sex="U"),
            "Choose from F, M",
        ),
    ],
)
def test_errors_name_the_remedy(call, words):
    with pytest.raises(etal.InputError, match=words):
        call()


def test_predictions_at_covariates():
    """With every parameter apart, each sex's curve is its own fit, but for the pooled scatter."""
    together = etal.fit(
        "age", "length_cm", data=FISH, vary=dict.fromkeys(("Linf", "K", "t0"), "sex"), ci="wald"
    )
    apart = {
        sex: etal.fit("age", "length_cm", data=own, ci="wald") for sex, own in FISH.groupby("sex")
    }
    assert together.predict([2, 6], {"sex": ["M", "F"]}) == pytest.approx(
        [*apart["M"].predict(2), *apart["F"].predict(6)]
    )
    pooled, own = (
        together.predict([2, 6], sex="M", interval=True),
        apart["M"].predict([2, 6], interval=True),
    )
    ratio = together.statistics["sigma"] / apart["M"].statistics["sigma"]
    for end in ("ci_high", "prediction_low"):
        assert pooled[end] - pooled["value"] == pytest.approx(
            ratio * (own[end] - own["value"]), rel=3e-3
        )


def test_warnings_name_keywords_and_their_diagnostics_keep_the_flags(report, write):
    result = etal.fit(AGES, LENGTHS)
    assert result.warnings[0].endswith('method="nls".')
    assert [own.message for own in result.diagnostics] == list(result.warnings)
    first = report("fit example:survey")["results"][0]["diagnostics"][0]
    assert (first["code"], tuple(first["flags"])) == (
        result.diagnostics[0].code,
        result.diagnostics[0].flags,
    )
    assert first["facts"]["asymptote"] == pytest.approx(
        etal.fit(AGES, LENGTHS, ci="wald").estimates["Linf"].value
    )
    assert np.isfinite(first["facts"]["K"])


def test_the_manual_lists_every_code():
    used = set()
    for path in (ROOT / "etal").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
                "caution",
                "grave",
                "question",
            ):
                used |= {
                    n.value
                    for n in ast.walk(node.args[0])
                    if isinstance(n, ast.Constant) and isinstance(n.value, str)
                }
    page = (ROOT / "docs" / "reference" / "warnings.md").read_text("utf-8")
    assert sorted(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == sorted(used)
