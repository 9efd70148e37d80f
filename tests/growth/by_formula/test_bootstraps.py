"""Bootstraps against the sandwich, which they approach in a large sample, or against another.

From B resamples, an SE is good to 1/√(2B) and a 5% point to 2.1/√B SEs. Each tolerance is about
four times that, so the tests do not rest on the seed.
"""

import numpy as np
import pytest
from scipy import stats

import etal
from tests.growth.by_formula import reference as ref
from tests.growth.by_formula.reference import LEVEL, SIDES, START, Fit, vbgf

random = np.random.default_rng(1)
AGES, HAULS = np.tile(np.arange(1.0, 11), 60), np.repeat(range(60), 10)
SIZES = vbgf(AGES, **START) * random.normal(1, 0.04, 600) * random.normal(1, 0.04, 60)[HAULS]
COUNTS, AT = random.integers(1, 9, 600).astype(float), np.array([1.5, 4.0, 9.0])
Z = stats.norm.ppf((1 + LEVEL) / 2)
BOOTSTRAP = {"ci": "bootstrap", "level": LEVEL, "predict": AT}


def check_spread(result, values, ses, resamples):
    assert result.statistics["resamples"] == resamples
    for name, se in ses.items():
        found = result.estimates[name]
        assert found.se == pytest.approx(se, rel=3 / np.sqrt(resamples)), name
        ends = values[name] + SIDES * Z * se
        assert found.ci == pytest.approx(ends, abs=9 / np.sqrt(resamples) * se), name


def check_prediction_band(result, scale, variance, df):
    """Each side of the confidence band and the scatter of one fish add as squares."""
    table = {name: scale(np.array(own)) for name, own in result.tables["predictions"].items()}
    for end, side in (("low", -1), ("high", 1)):
        squares = (table[f"ci_{end}"] - table["length"]) ** 2 + ref.t_multiple(df) ** 2 * variance
        reach = table[f"prediction_{end}"] - table["length"]
        assert reach == pytest.approx(side * np.sqrt(squares), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "resamples"),
    [
        ({}, 2000),
        ({"cluster": HAULS}, 2000),
        ({"counts": COUNTS}, 2000),
        ({"errors": "lognormal"}, 1000),
        ({"fix": {"t0": -0.4}}, 1000),
        ({"errors": "cv"}, 150),
        ({"errors": "linear", "cluster": HAULS}, 100),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_errors_intervals_and_bands(options, resamples):
    how = {"errors": options.get("errors"), "weights": options.get("counts", np.ones(600))}
    fit = Fit(vbgf, AGES, SIZES, START, options.get("fix"), **how)
    covariance = fit.sandwich(options.get("cluster"), jackknife=False)
    result = etal.fit(AGES, SIZES, method="nls", resamples=resamples, **BOOTSTRAP, **options)
    check_spread(result, fit.values, fit.ses(covariance), resamples)
    bands = fit.bands(AT, covariance)
    ref.check_bands(result, bands, ["ci_low", "ci_high"], rel=9 / np.sqrt(resamples) / Z)
    if "counts" not in options:
        check_prediction_band(result, fit.scale, fit.scatter(AT), fit.df)


def test_a_varying_parameter_is_resampled_and_tested_by_clusters():
    def curve(odd, Linf, K, t0, **difference):
        return vbgf(AGES, Linf + odd * difference["Linf:lake=b"], K, t0)

    fit = Fit(curve, HAULS % 2, SIZES, START | {"Linf:lake=b": 0.0})
    vary = {"Linf": {"lake": np.array(["a", "b"])[HAULS % 2]}}
    result = etal.fit(AGES, SIZES, vary=vary, cluster=HAULS, resamples=100, **BOOTSTRAP)
    check_spread(result, fit.values, fit.ses(fit.sandwich(HAULS, jackknife=False)), 100)
    ref.check_wald_test(result.tests[0], fit, {"Linf:lake=b": 0.0}, HAULS)


def test_the_1980_method_against_another_bootstrap():
    random, ages = np.random.default_rng(2), np.linspace(0.5, 4, 200)
    sizes, refits = random.normal(vbgf(ages, **START), 0.5), []
    for rows in random.integers(200, size=(300, 200)):
        top = ref.search_1980(ages[rows], sizes[rows])
        refits.append({"Linf": top, **ref.regression_1980(top, ages[rows], sizes[rows])[0]})
    drawn = {name: np.array([own[name] for own in refits]) for name in START}
    result = etal.fit(ages, sizes, resamples=1000, **BOOTSTRAP)
    for name, own in drawn.items():
        assert result.estimates[name].se == pytest.approx(own.std(), rel=0.2)
        ends = np.quantile(own, [0.05, 0.95])
        assert result.estimates[name].ci == pytest.approx(ends, abs=0.6 * own.std())
    curves, table = vbgf(AT[:, None], **drawn), result.tables["predictions"]
    gaps = [table["ci_low"], table["ci_high"]] - np.quantile(curves, [0.05, 0.95], axis=1)
    assert np.abs(gaps / curves.std(axis=1)).max() < 0.8  # ends from 300 refits are rough
    fitted = vbgf(ages, *(result.estimates[name].value for name in START))
    check_prediction_band(result, np.asarray, np.sum((sizes - fitted) ** 2) / 197, 197)
