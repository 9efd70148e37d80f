"""The check of a curve against the mean size of each class of ages."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from etal.growth.checks import means
from tests.growth.by_formula.reference import START, vbgf

pytestmark = pytest.mark.usefixtures("without_questions")

# Sixteen ages make eight classes of two. The twelve fish of ages 9 and 10 are too long.
AGES = np.repeat(np.arange(1.0, 17), 6)
MISSED = (AGES == 9) | (AGES == 10)
SIZES = vbgf(AGES, **START) + 2 * np.cos(np.arange(96.0) ** 2) + MISSED * (2 * AGES - 10)


def fit_and_warning(errors="normal"):
    """In months, and as the second of two groups that are both missed."""
    _, result = etal.fit_groups(
        np.tile(12 * AGES, 2),
        np.append(SIZES[::-1].reshape(16, 6)[::-1], SIZES),
        np.repeat(["a", "b"], 96),
        age_unit="months",
        errors=errors,
        ci="wald",
    ).results
    return result, [own for own in result.diagnostics if own.code == "curve_misses_fish"]


@pytest.mark.parametrize(("errors", "mean"), [("normal", np.mean), ("lognormal", stats.gmean)])
def test_the_warning_quotes_the_class_and_both_means(errors, mean):
    result, [warning] = fit_and_warning(errors)
    assert "aged 108 to 120: those 12 average" in warning.message
    fitted = mean(result.predict(12 * AGES[MISSED]))
    assert dict(warning.facts) == approx({"observed": mean(SIZES[MISSED]), "fitted": fitted})


@pytest.mark.parametrize("within", [0.99, 1.01])
def test_the_miss_must_be_sure_by_students_t(monkeypatch, within):
    gaps = (SIZES - fit_and_warning()[0].predict(12 * AGES))[MISSED]
    t = within * stats.ttest_1samp(gaps, 0).statistic
    monkeypatch.setattr(means, "SURE", 1 - 2 * stats.t.sf(t, 11))
    assert bool(fit_and_warning()[1]) == (within < 1)


@pytest.mark.parametrize("within", [0.99, 1.01])
def test_and_a_share_of_the_largest_mean_size(monkeypatch, within):
    gaps = (SIZES - fit_and_warning()[0].predict(12 * AGES))[MISSED]
    monkeypatch.setattr(
        means, "FAR", within * gaps.mean() / SIZES.reshape(16, 6).mean(axis=1).max()
    )
    assert bool(fit_and_warning()[1]) == (within < 1)


@pytest.mark.parametrize("within", [0.99, 1.01])
def test_that_share_is_of_sizes_whatever_the_scale_of_the_errors(monkeypatch, within):
    result, _ = fit_and_warning("lognormal")
    miss = stats.gmean(SIZES[MISSED]) - stats.gmean(result.predict(12 * AGES[MISSED]))
    monkeypatch.setattr(means, "FAR", within * miss / stats.gmean(SIZES.reshape(16, 6), 1).max())
    assert bool(fit_and_warning("lognormal")[1]) == (within < 1)


def test_a_curve_that_is_near_every_age_is_spared_the_test(monkeypatch):
    monkeypatch.setattr(means, "CLASSES", None)
    assert (
        etal.fit(AGES, vbgf(AGES, **START) + np.cos(np.arange(96.0) ** 2), ci="wald").warnings == ()
    )
