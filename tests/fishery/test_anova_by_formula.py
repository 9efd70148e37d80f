"""Every figure of an analysis of variance, against R and scipy."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from tests.by_formula import flat, symmetric
from tests.support import example


def test_weighted_against_R():
    """m <- lm(length_cm ~ factor(age) + sex, weights = 1 / variance), on example:whiting."""
    data = example("whiting")
    lengths, variances, female = data["length_cm"], data["variance"], data["sex"] == "female"
    factors = {"age": data["age"], "sex": data["sex"]}
    found = etal.anova(lengths, factors, variances=variances, level=0.9)
    [result] = found.results
    # summary(m); confint(m, level = 0.9)
    rss = 16799.7455
    assert result.statistics == approx({"rss": rss, "r2": 0.9626176, "sigma": 8.1811526, "df": 251})
    assert flat(result.estimates["baseline"]) == approx(symmetric(26.511915, 0.3017517, 251, 0.9))
    assert flat(result.estimates["sex=female"]) == approx(
        [0.920714833, 0.153217244, 0.667761279, 1.17366839]
    )
    # drop1(m, test = "F")
    table = result.tables["anova"]
    assert table["df"] == (11, 1, 251)
    assert table["sum_of_squares"] == approx([430185.431, 2416.929, rss])
    assert table["mean_square"] == approx([430185.431 / 11, 2416.929, rss / 251])
    assert table["F"][:2] == approx([584.29750, 36.11062])
    assert table["p_F"][1] == approx(6.5243334e-09)
    assert found.tests[1].chi2 == approx(1155.92233 - 1122.43686 + 2)  # from the AICs

    level = {key: column[-1] for key, column in result.tables["levels"].items()}
    mean = np.sum(lengths[female] / variances[female]) / np.sum(1 / variances[female])
    assert (level["level"], level["n"]) == ("female", female.sum())
    assert (level["mean"], level["median"]) == approx((mean, np.median(lengths[female])))


def test_ranks_with_a_tie():
    [test] = etal.anova([1, 2, 4, 4, 5, 7, 9], {"lake": "AABABCC"}, ranks=True).tests
    sums = np.array([1 + 2 + 3.5, 3.5 + 5, 6 + 7])
    H = (12 / (7 * 8) * np.sum(sums**2 / [3, 2, 2]) - 3 * 8) / (1 - (2**3 - 2) / (7**3 - 7))
    assert (test.chi2, test.p_chi2) == approx((H, stats.chi2.sf(H, 2)))
    assert test.df == (2, 4)


@pytest.mark.parametrize(("share", "warned"), [(0.999, False), (1.001, True)])
def test_a_value_is_far_out_from_one_chance_in_a_thousand(share, warned):
    """The weighted residuals are built to sum to zero in each lake, with one just at the limit."""
    root = np.tile([1.0, 2], 20)
    others = np.tile([1, 1, -1, -1], 10) * (np.arange(40) >= 20)
    lone = np.append(1, np.full(19, -1 / root[1:20].sum()))
    limit = stats.f.isf(0.001 / 40, 1, 37) / 37
    size = share * np.sqrt(limit * 20 / (1 - limit * np.sum(lone[1:] ** 2)))
    residuals = others + np.append(size * lone, np.zeros(20))
    lakes = {"lake": np.repeat(["A", "B"], 20)}
    [result] = etal.anova(50 + residuals / root, lakes, variances=root**-2).results
    assert result.statistics["rss"] == approx(residuals @ residuals)
    assert any("far out" in text for text in result.warnings) == warned


def test_too_many_effects_are_counted_in_the_refusal():
    with pytest.raises(etal.InputError, match="2,499"):
        etal.anova(np.arange(5000.0), {"fish": np.arange(5000) // 2})
