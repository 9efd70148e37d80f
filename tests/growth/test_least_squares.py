import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import etal
from tests.support import (
    AGES,
    DATA,
    LENGTHS,
    TROUBLES,
    columns,
    etal_curve,
    example,
    near,
    rows,
    shown,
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


def general_optimiser(name, ages, sizes, start, pinned=None):
    """scipy's least squares in the reported parameters, with one of them held if asked."""
    options, curve, _ = CURVES[name]
    free = [key for key in start if key != pinned]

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
            held = general_optimiser(name, ages, sizes, found | {key: end}, pinned=key)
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


def test_models_are_ranked_by_aicc():
    ages, sizes, *_ = simulate("logistic", seed=2, noise=0.02, n=200)
    results = etal.fit_groups(ages, sizes, method="nls", model="all", ci="wald").results
    assert [results[0].model, results[-1].model] == ["logistic", "vbgf"]
    scores = [result.statistics["aicc"] for result in results]
    assert scores == sorted(scores)
    assert sum(result.statistics["aicc_weight"] for result in results) == pytest.approx(1)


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


@pytest.mark.parametrize(
    ("ages", "lengths", "words"),
    [
        ([1, 2, 3, 4, 5], [10, 19.5, 29.5, 38, 47.5], "times the largest fish"),
        ([1, 2, 3, 4, 5], [10, 20.5, 29, 39, 46], "unbounded above"),
        ([1, 2, 3], [10, 15, 17], "Too few ages"),
        ([0, 1, 2, 3, 4, 5, 6], [0.1, 1, 20, 30, 35, 38, 39], "negative at observed ages"),
    ],
)
def test_warnings(ages, lengths, words):
    assert words in " ".join(etal.fit(ages, lengths, method="nls").warnings)


@pytest.mark.parametrize("options", [{}, {"model": "gompertz"}, {"errors": "lognormal"}])
@pytest.mark.parametrize(
    ("ages", "lengths", "words"),
    [
        ([1, 1, 2, 2], [10, 11, 15, 16], "at least 3 different ages"),
        ([1, 2, 3, 4], [21, 20, 18, 15], "no growth"),
        ([1, 2, 3, 4], [20, 20, 20, 20], "no growth"),
        ([1, 2, 3, 4, 5], [10, 31, 29, 30, 30], "K has no finite best value"),
    ],
)
def test_data_with_no_answer(ages, lengths, words, options):
    result = etal.fit(ages, lengths, method="nls", **options)
    assert (result.status, result.estimates) == ("failed", {})
    assert words in result.message


class TestTroubles:
    def test_one_group_fails(self, report):
        for command in ("fit --method nls", "compare"):
            found = report(command, TROUBLES / "one-group-fails.csv", "--by sex", code=1)
            females, males = found["results"]
            assert values(females, "Linf", "K", "t0") == shown("49.488", "0.3424", "-0.1280")
            assert (males["status"], males["estimates"]) == ("no_asymptote", {})
            assert found["skipped"] == [{"line": n, "reason": "no sex"} for n in (18, 19)]
            assert found["tests"] == []

    def test_no_asymptote(self, report):
        [result] = report("fit --method nls", TROUBLES / "no-asymptote.csv", code=1)["results"]
        assert result["status"] == "no_asymptote"
        assert "--force-asymptote" in result["message"]
        report("fit --method nls --force-asymptote 50", TROUBLES / "no-asymptote.csv")

    def test_richards_on_a_line(self, run):
        result = run("fit --method nls --model richards", TROUBLES / "richards-linear.csv", code=1)
        assert "asymptote and the rate cannot be separated" in result.stdout

    def test_weight_below_t0(self, report):
        [result] = report("fit --method nls -b 3.1", TROUBLES / "weight-below-t0.csv")["results"]
        assert values(result, "Winf", "K", "t0") == shown("1039.4", "0.3145", "1.3856")
        assert "below t0: 0, 1 " in result["warnings"][0]

    def test_seasonal_phase(self, report):
        [result] = report("fit --method nls --seasonal", TROUBLES / "seasonal-phase.csv")["results"]
        found = values(result, "Linf", "K", "C", "ts", "winter_point", "t0", "t0_somers")
        assert found == shown("30.005", "0.6998", "0.800", "0.650", "0.150", "0.0272", "-0.1001")

    @pytest.mark.parametrize("method", ["etal1", "nls"])
    def test_seasons_need_three_times_of_year(self, run, method):
        path = TROUBLES / "integer-ages-seasonal.csv"
        assert (
            "three times of year" in run(f"fit --seasonal --method {method}", path, code=1).stdout
        )


def test_a_curve_with_no_asymptote_can_rank_first():
    lengths = [10.3, 19.8, 30.2, 39.7, 49.8, 60.2, 70.3]
    best = etal.fit_groups(range(1, 8), lengths, method="nls", model="all").results[0]
    assert (best.model, best.status, best.statistics["rank"]) == ("vbgf", "no_asymptote", 1)


def test_a_forced_asymptote_is_checked_against_the_data():
    def forced(value):
        return etal.fit(AGES, LENGTHS, method="nls", force_asymptote=value)

    assert forced(50).warnings == ()
    assert "near 49.5" in forced(45).warnings[0]
    assert "forced asymptote of 20" in forced(20).message


@pytest.mark.parametrize("K", [0.05, 0.4, 30])
def test_the_scan_of_many_distinct_ages_finds_the_optimum_at_any_rate(K):
    random = np.random.default_rng(1)
    ages, truth = random.uniform(0, 20, 20_000), {"Linf": 60, "K": K, "t0": -0.3 / K}
    lengths = etal_curve(ages, *truth.values()) + random.normal(0, 2, len(ages))
    best = general_optimiser("length", ages, lengths, truth)
    found = etal.fit(ages, lengths, method="nls", ci="wald")
    assert values(found, *truth) == pytest.approx(best.x, rel=1e-5)
