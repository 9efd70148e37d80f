import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import etal
from tests.support import (
    AGES,
    LENGTHS,
    etal_curve,
    example,
    near,
    values,
)


def richards(t, top, K, inflection, m):
    base = 1 - (1 - m) * np.exp(-K * (t - inflection))
    return top * np.sign(base) * np.abs(base) ** (1 / (1 - m))


# name: (options, curve, parameters after the asymptote and K)
CURVES = {
    "length": ({}, etal_curve, {"t0": -0.6}),
    "lognormal": ({"errors": "lognormal"}, etal_curve, {"t0": -0.6}),
    "D": ({"D": 0.4}, lambda t, *p: etal_curve(t, *p, D=0.4), {"t0": -2.0}),
    "weight": (
        {"measure": "weight", "b": 3.1},
        lambda t, *p: etal_curve(t, *p, b=3.1),
        {"t0": -0.6},
    ),
    "seasonal": ({"seasonal": True}, etal_curve, {"t0": -0.6, "C": 0.7, "ts": 0.3}),
    "gompertz": (
        {"model": "gompertz"},
        lambda t, top, K, i: top * np.exp(-np.exp(-K * (t - i))),
        {"t_inflection": 1.5},
    ),
    "logistic": (
        {"model": "logistic"},
        lambda t, top, K, i: top / (1 + np.exp(-K * (t - i))),
        {"t_inflection": 2.0},
    ),
    "richards": ({"model": "richards"}, richards, {"t_inflection": 1.5, "m": 0.7}),
}
curves, seeds = st.sampled_from(list(CURVES)), st.integers(0, 10**6)


def simulate(name, seed, noise, n=40):
    options, curve, rest = CURVES[name]
    random = np.random.default_rng(seed)
    ages = random.integers(4, 100, n) / 12
    asymptote = "Winf" if name == "weight" else "Linf"
    truth = {asymptote: random.uniform(10, 900), "K": random.uniform(0.4, 1), **rest}
    return ages, curve(ages, *truth.values()) * random.lognormal(0, noise, n), truth, options


def general_optimiser(name, ages, sizes, start, held=None):
    """scipy's least squares in the reported parameters, with one of them held if asked."""
    options, curve, _ = CURVES[name]
    free = [key for key in start if key != held]

    def residuals(x):
        with np.errstate(all="ignore"):
            fitted = curve(ages, *(start | dict(zip(free, x))).values())
            errors = np.log(fitted / sizes) if "errors" in options else fitted - sizes
        return np.clip(np.nan_to_num(errors, nan=1e6), -1e6, 1e6)

    limits = {"Linf": (0, np.inf), "Winf": (0, np.inf), "K": (0, np.inf), "m": (-5, 12)}
    bounds = np.array([limits.get(key, (-np.inf, np.inf)) for key in free]).T
    x = [start[key] for key in free]
    return least_squares(
        residuals, x, "3-point", bounds, x_scale="jac", ftol=1e-13, xtol=1e-13, max_nfev=150
    )


@given(curves, seeds)
def test_simulated_parameters_are_recovered(name, seed):
    ages, sizes, truth, options = simulate(name, seed, noise=0)
    result = etal.fit(ages, sizes, method="nls", **options)
    assert values(result, *truth) == pytest.approx(list(truth.values()), rel=1e-5)
    assert result.predict([0.5, 30]) == pytest.approx(
        CURVES[name][1](np.array([0.5, 30]), *truth.values()), rel=1e-5
    )


@given(curves, seeds, st.sampled_from([0.02, 0.08]))
def test_a_multi_start_optimiser_does_no_better(name, seed, noise):
    ages, sizes, truth, options = simulate(name, seed, noise, n=25)
    result = etal.fit(ages, sizes, method="nls", ci="wald", **options)
    random = np.random.default_rng(seed)
    starts = [truth] + [
        {k: v * random.lognormal(0, 0.7) for k, v in truth.items()} for _ in range(4)
    ]
    fits = [general_optimiser(name, ages, sizes, start) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    if result.status == "failed":  # only because m runs off, as it does for scipy
        assert best.x[-1] > 11
    else:
        assert result.statistics["rss"] <= 2 * best.cost * (1 + 1e-7)


@given(curves, seeds)
def test_units_and_row_order_change_nothing(name, seed):
    ages, sizes, truth, options = simulate(name, seed, noise=0.02)
    order = np.random.default_rng(seed).permutation(len(ages))
    one = etal.fit(ages, sizes, method="nls", ci="wald", **options)
    other = etal.fit(
        ages[order] * 365, sizes[order] * 1000, age_unit="days", method="nls", ci="wald", **options
    )
    asymptote, *rest = values(other, *truth)
    assert [asymptote / 1000, *rest] == pytest.approx(values(one, *truth), rel=1e-5)


@pytest.mark.parametrize("name", CURVES)
def test_errors_and_profile_ends_agree_with_scipy(name):
    from scipy.stats import f

    ages, sizes, truth, options = simulate(name, seed=5, noise=0.03)
    result = etal.fit(ages, sizes, method="nls", **options)
    found, df = {key: result.estimates[key].value for key in truth}, len(ages) - len(truth)
    fit = general_optimiser(name, ages, sizes, found)
    covariance = np.linalg.inv(fit.jac.T @ fit.jac) * 2 * fit.cost / df
    errors = np.sqrt(np.diag(covariance))
    assert [result.estimates[key].se for key in truth] == pytest.approx(errors, rel=1e-4)
    correlation = result.statistics[f"corr_{next(iter(truth))}_K"]
    assert correlation == pytest.approx(covariance[0, 1] / errors[0] / errors[1], abs=1e-5)
    for key in truth:
        for end in result.estimates[key].ci:
            held = general_optimiser(name, ages, sizes, found | {key: end}, held=key)
            assert (held.cost / fit.cost - 1) * df == pytest.approx(f.ppf(0.95, 1, df), rel=1e-4)


def test_counts_and_a_forced_asymptote_as_in_R():
    counts = [5, 9, 14, 11, 8, 4, 2, 1]
    weighted = etal.fit(AGES, LENGTHS, counts=counts, method="nls")
    assert weighted.estimates["Linf"][:2] == pytest.approx((49.32412, 0.8449726), rel=1e-5)
    n, k = 8, 4
    assert weighted.statistics["aicc"] == pytest.approx(
        12.78387 + 2 * k * (k + 1) / (n - k - 1), rel=1e-5
    )
    forced = etal.fit(AGES, LENGTHS, force_asymptote=46, method="nls")
    assert forced.estimates["Linf"] == (46, None, None)
    assert forced.estimates["K"][:2] == pytest.approx((0.4466473, 0.02664042), rel=1e-4)
    assert forced.statistics["df"] == 6


def test_rows_of_no_weight_give_no_degrees_of_freedom():
    padded = etal.fit([*AGES, 9], [*LENGTHS, 99], counts=[1] * 8 + [0], method="nls")
    assert padded.n == 8
    assert padded.estimates["K"][:2] == pytest.approx(
        etal.fit(AGES, LENGTHS, method="nls").estimates["K"][:2]
    )


def test_groups_in_one_batch_equal_groups_alone():
    data = example("pacific-halibut")
    together = etal.fit_groups(data["age"], data["length"], data["fish"], method="nls").results
    for result in together[::11]:
        own = data["fish"] == result.group["group"]
        alone = etal.fit(data["age"][own], data["length"][own], method="nls")
        assert result.status == alone.status
        for name, estimate in alone.estimates.items():
            found = result.estimates[name]
            assert [*found[:2], *found.ci] == [near(v, 1e-4) for v in (*estimate[:2], *estimate.ci)]


def test_thousands_of_distinct_ages():
    ages, sizes, truth, options = simulate("seasonal", 1, noise=0.05, n=5000)
    ages = ages + np.random.default_rng(1).uniform(0, 0.01, len(ages))
    result = etal.fit(ages, sizes, method="nls", ci="wald", **options)
    best = general_optimiser("seasonal", ages, sizes, truth)
    assert values(result, *truth) == pytest.approx(best.x, rel=1e-5)


@pytest.mark.parametrize("m", [1 - 1e-9, 1, 1 + 1e-9])
def test_richards_passes_through_gompertz(m):
    near = etal.fit(AGES, LENGTHS, method="nls", model="richards", shape=m)
    gompertz = etal.fit(AGES, LENGTHS, method="nls", model="gompertz")
    assert values(near, *gompertz.estimates) == pytest.approx(values(gompertz, *gompertz.estimates))


@pytest.mark.parametrize("K", [0.05, 0.4, 30])
def test_the_scan_of_many_distinct_ages_finds_the_optimum_at_any_rate(K):
    random = np.random.default_rng(1)
    ages, truth = random.uniform(0, 20, 20_000), {"Linf": 60, "K": K, "t0": -0.3 / K}
    lengths = etal_curve(ages, *truth.values()) + random.normal(0, 2, len(ages))
    best = general_optimiser("length", ages, lengths, truth)
    found = etal.fit(ages, lengths, method="nls", ci="wald")
    assert values(found, *truth) == pytest.approx(best.x, rel=1e-5)


def test_models_are_ranked_by_aicc():
    ages, sizes, *_ = simulate("logistic", seed=2, noise=0.02, n=200)
    results = etal.fit_groups(ages, sizes, method="nls", model="all", ci="wald").results
    assert [results[0].model, results[-1].model] == ["logistic", "vbgf"]
    scores = [result.statistics["aicc"] for result in results]
    assert scores == sorted(scores)
    assert sum(result.statistics["aicc_weight"] for result in results) == pytest.approx(1)


def test_the_1980_warning_has_the_right_curve_when_weighted_ages_are_merged():
    random = np.random.default_rng(1)
    ages, counts = random.uniform(1, 15, 120_000), random.integers(1, 5, 120_000)
    lengths = 60 * (1 - np.exp(-0.25 * (ages + 0.5))) + random.normal(0, 3, 120_000)
    [warning] = [
        own for own in etal.fit(ages, lengths, counts=counts).diagnostics if own.code == "held_up"
    ]
    assert [warning.facts["asymptote"], warning.facts["K"]] == pytest.approx([60, 0.25], rel=0.01)
