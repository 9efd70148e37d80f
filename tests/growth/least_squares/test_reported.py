import numpy as np
import pytest

import etal
from tests.support import (
    AGES,
    DATA,
    LENGTHS,
    columns,
    etal_curve,
    example,
    rows,
    values,
)


def test_halibut_match_the_reference_including_which_have_no_optimum():
    data, reference = example("pacific-halibut"), rows(DATA / "reference_halibut_fits.csv")
    sample = data["age"], data["length"], data["fish"]
    options = {"method": "nls", "model": "richards", "ci": "wald"}
    free = etal.fit_groups(*sample, **options).results
    fixed = etal.fit_groups(*sample, **options, shape=0.67).results
    assert [result.status for result in free].count("ok") == 60
    for result, held, row in zip(free, fixed, reference):
        assert result.group["group"] == row["fish"]
        assert result.status == ("no_asymptote" if row["Linf"] == "inf" else "ok")
        assert held.statistics["rss"] == pytest.approx(float(row["rss_m067"]), rel=1e-5)
        if result.status == "ok":
            assert result.statistics["rss"] == pytest.approx(float(row["rss"]), rel=1e-5)
        if float(row["Linf"]) < 500:
            expected = [float(row[name]) for name in ("Linf", "K", "m")]
            assert values(result, "Linf", "K", "m") == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("measure", "sex", "expected", "B", "rss"),
    [
        ("length", "male", (130.82, 0.6346, 3.508), 30.84, 75.21),
        ("length", "female", (238.15, 0.2056, 0.9551), -0.0965, 900.63),
        ("weight", "male", (29.388, 0.2224, 0.6740), -1.0278, 12.204),
        ("weight", "female", (122.24, 0.4253, 2.345), 116.6, 704.22),
    ],
)
def test_atlantic_halibut_richards(measure, sex, expected, B, rss):
    data = (
        example("atlantic-halibut")
        if measure == "length"
        else columns(DATA / "mathisen1968_mean_weight.csv")
    )
    own = data["sex"] == sex
    result = etal.fit(
        (data["age"][own] - 0.5) / 2,
        data[measure][own],
        measure=measure,
        method="nls",
        model="richards",
        ci="wald",
    )
    _, K, m = expected
    assert values(result, f"{measure[0].upper()}inf", "K", "m") == pytest.approx(expected, rel=1e-3)
    names = ("rss", "K_over_m", "K_over_2m_plus_2")
    assert [result.statistics[name] for name in names] == pytest.approx(
        [rss, K / m, K / (2 * m + 2)], rel=1e-3
    )
    assert result.statistics["B"] == pytest.approx(B, rel=0.02)


def test_growth_index():
    phi = etal.fit(AGES, LENGTHS, method="nls").statistics["phi_prime"]
    assert phi == pytest.approx(np.log10(0.3424) + 2 * np.log10(49.488), abs=1e-3)


@pytest.mark.parametrize("C", [0.5, 1.5, 3.0])
@pytest.mark.parametrize("ts", [0.05, 0.35, 0.7])
def test_somers_t0_is_the_last_age_at_zero_size(C, ts):
    ages = np.arange(12, 50) / 12
    result = etal.fit(ages, etal_curve(ages, 30, 0.7, 0.1, C, ts), method="nls", seasonal=True)
    zero = values(result)["t0_somers"]
    assert etal_curve(zero, 30, 0.7, 0.1, C, ts) == pytest.approx(0, abs=1e-6)
    assert (etal_curve(zero + np.linspace(0.001, 2, 2000), 30, 0.7, 0.1, C, ts) > 0).all()
    assert any("shrinking" in warning for warning in result.warnings) == (C > 1)
