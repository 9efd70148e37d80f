"""What `compare` adds to the fits: the test of scatter, and the path for very many groups."""

import numpy as np
import pytest
from scipy import stats

import etal
from tests.support import etal_curve

RANDOM = np.random.default_rng(4)
AGES, GROUP = np.tile(np.arange(1.0, 11), 9), np.repeat(list("abc"), [20, 30, 40])
SIZES = etal_curve(AGES, 60 + 4 * (GROUP == "b"), 0.3, -0.2) * RANDOM.normal(1, 0.05, 90)
COUNTS = RANDOM.integers(1, 9, 90)


@pytest.mark.parametrize("how", [{}, {"errors": "cv"}, {"counts": COUNTS}], ids="".join)
def test_levenes_test_is_an_anova_of_the_sizes_of_the_residuals(how):
    found, sizes = etal.compare(AGES, SIZES, GROUP, ci="wald", **how), []
    for result in found.results:
        rows = result.group["group"] == GROUP
        fitted = result.predict(AGES[rows])
        residuals = (SIZES[rows] - fitted) / (fitted if "errors" in how else 1)
        weights = COUNTS[rows] if "counts" in how else 1
        sizes.append(np.abs(residuals) * np.sqrt(weights * rows.sum() / (rows.sum() - 3)))
    means, table = [own.mean() for own in sizes], found.tables["scatter"]
    assert (table["F"][0], table["p_F"][0]) == pytest.approx(stats.f_oneway(*sizes))
    assert table["ratio"][0] == pytest.approx(max(means) / min(means))


@pytest.mark.parametrize("how", [{}, {"counts": COUNTS}], ids="".join)
def test_groups_fitted_apart_give_the_tests_of_one_joint_fit(monkeypatch, how):
    joint = etal.compare(AGES, SIZES, GROUP, ci="wald", **how)
    monkeypatch.setattr("etal.growth.compare.MOST_COEFFICIENTS", 8)
    apart = etal.compare(AGES, SIZES, GROUP, ci="wald", **how)
    assert "patterns" not in apart.tables
    assert "more than 2 groups" in apart.warnings[0]
    for one, other in zip(joint.tests, apart.tests, strict=True):
        assert (one.name, one.df, one.F) == (other.name, other.df, pytest.approx(other.F, rel=1e-4))


@pytest.mark.parametrize(
    "curve", [{}, {"model": "richards"}, {"model": "gompertz"}, {"D": 0.7}], ids=str
)
def test_fixing_parameters_at_their_estimates_changes_nothing(curve):
    options = {"ci": "wald", "form": "L0", **curve}
    sizes = 60 * (1 - 0.8 * np.exp(-0.3 * AGES)) ** 1.5 * (1 + (SIZES / SIZES.mean() - 1) % 0.01)
    free = etal.fit(AGES, sizes, **options)
    origins = [name for name in ("L0", "t0", "t_inflection") if name in free.estimates]
    for names in [*([own] for own in origins), *([own, "Linf"] for own in origins), ["K"]]:
        held = etal.fit(
            AGES, sizes, fix={own: free.estimates[own].value for own in names}, **options
        )
        assert held.predict([1, 5, 10]) == pytest.approx(free.predict([1, 5, 10]), rel=1e-5), names
