"""The 1980 method as the regression that it is."""

import numpy as np
import pytest

import etal
from tests.growth.by_formula.reference import regression_1980, search_1980, vbgf

random = np.random.default_rng(1)
AGES, COUNTS = np.arange(6, 66) / 12, random.integers(1, 30, 60).astype(float)
NOISE = random.normal(1, 0.01, 60)
CASES = {
    "lengths": ({}, {}),
    "counts": ({"counts": COUNTS}, {"weights": COUNTS}),
    "variances": ({"variances": COUNTS}, {"weights": 1 / COUNTS}),
    "D": ({"D": 0.6}, {"D": 0.6}),
    "weights": ({"measure": "weight", "b": 3.2, "D": 0.8}, {"b": 3.2, "D": 0.8}),
    "seasonal": ({"seasonal": True, "D": 0.8}, {"seasonal": True, "D": 0.8}),
    "forced": ({"force_asymptote": 55.0, "D": 0.8}, {"D": 0.8}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_the_regression_at_the_best_asymptote(name):
    options, how = CASES[name]
    shape = {k: how.get(k, 1.0) for k in ("D", "b")}
    sizes = vbgf(AGES, 50, 0.4, -0.3, 0.6 * ("seasonal" in how), 0.3, **shape) * NOISE
    result = etal.fit(AGES, sizes, predict=[1.3, 7.0], **options)
    top = result.estimates["Winf" if "b" in how else "Linf"].value
    best = options.get("force_asymptote") or search_1980(AGES, sizes, **how)
    # The search stops at steps of 0.1%, and looks 0.1% ahead.
    assert (top / best) ** (shape["D"] / shape["b"]) == pytest.approx(1, abs=0.003)
    values, rss, r2 = regression_1980(top, AGES, sizes, **how)
    assert {k: result.estimates[k].value for k in values} == pytest.approx(values, rel=2e-4)
    assert [result.statistics[k] for k in ("rss", "r2")] == pytest.approx([rss, r2], rel=2e-4)
    predicted = result.tables["predictions"]["weight" if "b" in how else "length"]
    assert predicted == pytest.approx(vbgf(np.array([1.3, 7]), top, **values, **shape), rel=1e-4)
    if name == "lengths":
        assert result.statistics["phi_prime"] == pytest.approx(np.log10(values["K"] * top**2))
    if name == "seasonal":
        assert result.estimates["winter_point"].value == pytest.approx(values["ts"] + 0.5, abs=1e-4)
        assert vbgf(result.estimates["t0_somers"].value, 1, **values) == pytest.approx(0, abs=1e-4)
