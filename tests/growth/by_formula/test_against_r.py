"""Figures from R on the bundled data. They also vouch for the conventions of reference.py."""

import numpy as np
import pytest

import etal
from tests.growth.by_formula.reference import AGE, LENGTH, SEX
from tests.support import example

FEMALES, WHITING = (AGE[SEX == "F"], LENGTH[SEX == "F"]), example("whiting")


# Each is coef(summary(m)), sigma(m) and AIC(m), where vb is Linf * (1 - exp(-K * (age - t0))).
@pytest.mark.parametrize(
    ("data", "options", "values", "errors", "sigma", "aic"),
    [
        (  # m <- nls(length_cm ~ vb, subset(survey, sex == "F"))
            FEMALES,
            {},
            (61.157222, 0.28994916, -0.35409496),
            (0.94604446, 0.012865883, 0.049274017),
            2.5060958,
            1444.986688,
        ),
        (  # m <- nls(log(length_cm) ~ log(vb), subset(survey, sex == "F"))
            FEMALES,
            {"errors": "lognormal"},
            (61.051076, 0.29101270, -0.33979179),
            (1.7155819, 0.019954719, 0.056796723),
            0.092253323,
            -589.010225,
        ),
        (  # m <- nls(length_cm ~ Linf * exp(-exp(-K * (age - ti))), subset(survey, sex == "F"))
            FEMALES,
            {"model": "gompertz"},
            (57.923550, 0.45696898, 1.1238834),
            (0.67647837, 0.015033364, 0.030573844),
            2.5457774,
            1454.664041,
        ),
        (  # m <- nls(length_cm ~ vb, whiting, weights = 1 / variance)
            (WHITING["age"], WHITING["length_cm"]),
            {"variances": WHITING["variance"]},
            (50.605889, 0.39843226, -0.91439609),
            (0.26154915, 0.012873346, 0.071836576),
            8.5967904,
            980.913052,
        ),
    ],
    ids=["normal", "lognormal", "gompertz", "variances"],
)
def test_nls(data, options, values, errors, sigma, aic):
    result = etal.fit(*data, ci="wald", **options)
    found = np.array([estimate[:2] for estimate in result.estimates.values()])
    assert pytest.approx(np.array([values, errors]), rel=1e-5) == found.T
    assert result.statistics["sigma"] == pytest.approx(sigma, rel=1e-6)
    assert result.statistics["aicc"] == pytest.approx(aic + 2 * 4 * 5 / (result.n - 5), abs=1e-4)


def test_clustered_errors(report):
    # m <- nls(length ~ vb, halibut); linear <- lm(resid(m) ~ m$m$gradient() - 1)
    # sqrt(diag(sandwich::vcovCL(linear, halibut$fish, type = "HC3", cadjust = FALSE)))
    [result] = report("fit example:pacific-halibut --cluster fish")["results"]
    errors = [result["estimates"][name]["se"] for name in ("Linf", "K", "t0")]
    assert errors == pytest.approx([27.771526, 0.0083814627, 0.060827929], rel=1e-4)
