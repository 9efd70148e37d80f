"""Right values are from R, on example:survey with x = log(length_cm) and y = log(weight_g)."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from tests.by_formula import figures, flat
from tests.support import example, shown

SURVEY = example("survey")
FISH = SURVEY["length_cm"], SURVEY["weight_g"]
# m <- lm(y ~ x); summary(m); confint(m, level = 0.9)
LN_A, LN_A_SE, LN_A_ENDS = -4.81958776, 0.02995395263, [-4.86893407, -4.77024144]
B = [3.04614058, 0.00871866237, 3.03177741, 3.06050376]
RSS, R2, SIGMA = 3.7303363004, 0.9951249549, 0.0789811406


def test_one_line():
    [result] = etal.length_weight(*FISH, level=0.9).results
    a, correction = np.exp(LN_A), stats.lognorm(SIGMA).mean()
    assert flat(result.estimates["a"]) == approx([a, a * LN_A_SE, *np.exp(LN_A_ENDS)])
    assert flat(result.estimates["b"]) == approx(B)
    assert result.statistics == approx(
        {
            "rss": RSS,
            "r2": R2,
            "sigma": SIGMA,
            "ln_a": LN_A,
            "ln_a_se": LN_A_SE,
            "correction": correction,
            "a_corrected": a * correction,
            "length_min": FISH[0].min(),
            "length_max": FISH[0].max(),
            "t_isometry": (B[0] - 3) / B[1],
            "p_isometry": 2 * stats.t.sf((B[0] - 3) / B[1], 598),
        }
    )
    # exp(predict(m, data.frame(x = log(c(15, 50))), interval = "confidence", level = 0.9))
    assert result.predict([15, 50]) == approx([30.8616359, 1208.3176214])
    bands = result.curve.bands(np.array([15.0, 50]))
    assert bands.ci_low == approx([30.5097424, 1197.6223710])
    assert bands.ci_high == approx([31.2175881, 1219.1083847])


def test_three_groups():
    found = etal.length_weight(*FISH, SURVEY["haul"] % 3, level=0.9)
    # With g = factor(haul %% 3): anova() of each pair of lm(y ~ x), lm(y ~ x + g) and lm(y ~ x * g)
    assert {test.name: [test.F, test.p_F, test.df] for test in found.tests} == {
        "slope": [*shown("1.17517", "0.30948"), (2, 594)],
        "intercept": [*shown("0.25922", "0.77174"), (2, 596)],
        "line": [*shown("0.71727", "0.58032"), (4, 594)],
    }
    chi2 = 600 * np.log(RSS / (RSS - 0.01793135))
    assert (found.tests[2].chi2, found.tests[2].p_chi2) == approx((chi2, stats.chi2.sf(chi2, 4)))
    pooled = found.tables["pooled"]
    slope, line = zip(*(pooled[key] for key in ("b", "b_se", "b_ci_low", "b_ci_high")))
    assert slope == approx((3.045812, 0.00874147418, 3.03141117, 3.06021283))  # lm(y ~ x + g)
    assert line == approx(B)
    assert pooled["a"] == (None, approx(np.exp(LN_A)))


def test_an_unusual_b_is_quoted():
    lengths = np.arange(10.0, 20)
    [result] = etal.length_weight(lengths, 0.02 * lengths**2.13).results
    assert figures(result.warnings, "usual") == [2.13, 2.5, 3.5]


@pytest.mark.parametrize("suspects", [[4], [0, 1, 2, 14, 27, 28, 29]])
def test_error_are_given_the_weights_that_the_other_fish_imply(suspects):
    lengths = np.geomspace(5, 90, 30)
    right = 0.02 * lengths**2.8
    weights = right.copy()
    weights[suspects] *= 3
    [result] = etal.length_weight(lengths, weights).results
    assert result.tables["outliers"]["line"] == tuple(row + 1 for row in suspects)
    assert result.tables["outliers"]["expected"] == approx(right[suspects])
    assert figures(result.warnings, "Without")[-2:] == [0.02, 2.8]
