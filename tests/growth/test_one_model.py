"""Flags in combination, checked against scipy; and checks that must not depend on the solver."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import etal
from etal.growth.scatter import SCATTERS
from tests.benchmarks import designs
from tests.support import TROUBLES, columns, etal_curve, shown, values

pytestmark = pytest.mark.usefixtures("without_questions", "from_one_start")

STATISTICS = TROUBLES / "statistics"
MODELS = {
    "1980": {},
    "plain": {"method": "nls"},
    "cv": {"errors": "cv"},
    "linear": {"errors": "linear"},
    "vary": {"vary": {"K": {"sex": np.arange(300) % 2 * 1.0}}},
    "random": {"random": np.arange(300) % 20},
}


def codes(result):
    return [diagnostic.code for diagnostic in result.diagnostics]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_sees_that_there_is_little_growth(model):
    ages = np.arange(300) % 7 + 1.0
    sizes = np.random.default_rng(2).normal(designs.curve(ages + 5, K=0.5) - 1 * (ages == 1), 5)
    result = etal.fit(ages, sizes, **MODELS[model], force_asymptote=80)
    assert "little_growth" in codes(result)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_tests_a_forced_asymptote(model):
    sample = designs.even(np.random.default_rng(1))
    sample["sizes"] = designs.curve(sample["ages"]) + np.sin(np.arange(300))
    wrong, right = (
        etal.fit(**sample, **MODELS[model], force_asymptote=top, ci="wald") for top in (80, 60)
    )
    assert "forced_asymptote_rejected" in codes(wrong)
    assert "forced_asymptote_rejected" not in codes(right)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_finds_no_asymptote_in_a_rising_curve(model):
    ages = np.arange(300) % 7 + 1.0
    sizes = (10 + 4 * ages + 0.1 * ages**2) * np.random.default_rng(2).normal(1, 0.03, 300)
    assert etal.fit(ages, sizes, **MODELS[model]).status == "no_asymptote"


def test_variances_are_carried_to_the_scale_of_the_errors(report):
    flags = "--variance variance --errors lognormal --ci wald"
    [result] = report("fit", STATISTICS / "lognormal-variance.csv", flags)["results"]
    assert values(result, "Linf", "K", "t0") == shown("59.816", "0.25091", "-0.50416")
    assert [result["estimates"]["t0"]["se"]] == shown("0.04248")


def test_and_to_that_of_stevens():
    age, length, variance = columns(STATISTICS / "lognormal-variance.csv").values()
    sd = 0.5 * length**-0.5 * np.sqrt(variance)
    (top, K, t0), _ = optimize.curve_fit(etal_curve, age, length**0.5, (8, 0.3, -1), sd)
    result = etal.fit(age, length, variances=variance, model="richards", shape=0.5, stevens=True)
    assert values(result, "Linf", "K", "t0") == pytest.approx([top**2, K, t0], rel=1e-5)


@pytest.mark.parametrize(
    "flags", ["--random lake", "--vary Linf=lake --categorical lake --ci wald"]
)
def test_a_stunted_lake_is_no_outlier(report, flags):
    [result] = report("fit", STATISTICS / "stunted-lake.csv", flags, "--drop-outliers")["results"]
    assert result["n"] == 200
    if "random" in flags:
        assert values(result, "sd_log_Linf") == shown("0.1475")


def test_but_a_misplaced_decimal_in_a_short_series_is():
    sample = designs.individuals(np.random.default_rng(1), 30)
    row = np.flatnonzero(np.bincount(sample["random"])[sample["random"]] == 4)[1]
    sample["sizes"][row] *= 10
    assert etal.fit(**sample, drop_outliers=True).tables["outliers"]["line"] == (row + 1,)


def test_an_sd_that_falls_to_zero_is_held_at_its_bound():
    results = [
        etal.fit(**designs.linear(np.random.default_rng(seed), 20), errors="linear", ci="wald")
        for seed in range(40)
    ]
    assert {result.status for result in results} <= {"ok", "no_asymptote"}
    held = [result for result in results if "sd_at_its_bound" in codes(result)]
    assert held
    assert all(result.estimates["K"].se > 0 for result in held)


@pytest.mark.parametrize(("fish", "warned"), [(15, True), (20, False)])
def test_robust_intervals_from_few_fish(fish, warned):
    result = etal.fit(**designs.proportional(np.random.default_rng(4), fish), ci="robust")
    assert ("few_rows_for_robust" in codes(result)) == warned


def marginal_loglik(sample, Linf, difference, K, t0, sd_L, sd_K, corr, sigma, scale):
    """By brute force, on a grid of each fish's two random effects."""
    z = np.linspace(-6, 6, 161)
    one, other = np.meshgrid(z, z)
    by_L, by_K = np.exp(sd_L * (corr * one + np.sqrt(1 - corr**2) * other)), np.exp(sd_K * one)
    prior, total = stats.norm.logpdf(one) + stats.norm.logpdf(other) + 2 * np.log(z[1] - z[0]), 0.0
    for fish in np.unique(sample["random"]):
        rows = sample["random"] == fish
        ages, sizes = (sample[name][rows, None, None] for name in ("ages", "sizes"))
        mean = etal_curve(ages, (Linf + difference * (fish % 2)) * by_L, K * by_K, t0)
        total += special.logsumexp(
            prior + stats.norm.logpdf(scale(sizes), scale(mean), sigma).sum(axis=0)
        )
    return total - (np.log(sample["sizes"]).sum() if scale is np.log else 0)


@pytest.mark.parametrize(("errors", "scale"), [("normal", np.asarray), ("lognormal", np.log)])
def test_random_effects_beside_a_sex_effect(errors, scale):
    sample = designs.individuals(np.random.default_rng(5), 16)
    sex = np.array(["F", "M"])[sample["random"] % 2]
    sample["sizes"] = sample["sizes"] * np.where(sex == "M", 0.8, 1)
    result = etal.fit(**sample, vary={"Linf": {"sex": sex}}, errors=errors)
    best = np.array(
        values(result, "Linf", "Linf:sex=M", "K", "t0", "sd_log_Linf", "sd_log_K", "corr", "sigma")
    )
    top = marginal_loglik(sample, *best, scale)
    assert result.statistics["loglik"] == pytest.approx(top, abs=2e-3)
    for nudge in np.diag(np.abs(best) * 0.02):
        assert max(marginal_loglik(sample, *(best + side), scale) for side in (nudge, -nudge)) < top
    without = etal.fit(**sample, errors=errors).statistics["loglik"]
    assert result.tests[0].chi2 == pytest.approx(2 * (top - without), abs=0.01)


def test_compare_with_seasons():
    ages, group = np.tile(np.arange(1, 61) / 12, 2), np.repeat([0, 1], 60)
    sizes = np.random.default_rng(1).normal(
        etal_curve(ages, 60, 0.5, -0.3, 0.4 + 0.4 * group, 0.2), 0.5
    )
    found = etal.compare(ages, sizes, group, seasonal=True, ci="wald")

    def rss(shared):
        def residuals(p):
            return sizes - etal_curve(
                ages, *(p[k] + p[5 + k] * group * (k != shared) for k in range(5))
            )

        return (
            2
            * optimize.least_squares(
                residuals, [60, 0.5, -0.3, 0.5, 0.2, *[0] * 5], xtol=1e-13
            ).cost
        )

    F = [(rss(shared) / rss(None) - 1) * 110 for shared in range(5)]
    assert [test.name for test in found.tests] == ["Linf", "K", "t0", "C", "ts", "all"]
    assert [test.F for test in found.tests[:5]] == pytest.approx(F, rel=1e-4, abs=1e-6)
    assert found.tables["patterns"]["separate"][0] == "C"


def sexed_when_aged(seed=1):
    sample = designs.two_phase(np.random.default_rng(seed), aged=20)
    sex = np.where(np.isnan(sample["ages"]), None, np.array(["F", "M"])[np.arange(2000) % 2])
    return sample, sex


def test_fish_sexed_only_when_aged_are_weighted_first_and_then_split(report, write):
    sample, sex = sexed_when_aged()
    ages, sizes = sample["ages"], sample["sizes"].round(3)
    classes = (sizes // 4).astype(int)
    weights = (np.bincount(classes) / np.maximum(np.bincount(classes, ~np.isnan(ages)), 1))[classes]
    rows = [f"{t},{L},{s or ''}".replace("nan", "") for t, L, s in zip(ages, sizes, sex)]
    file = write("\n".join(["age,length,sex", *rows]))
    in_python = etal.fit_groups(ages, sizes, {"sex": sex}, stratified=4).results
    for result, twin in zip(
        report("fit --stratified 4 --by sex", file)["results"], in_python, strict=True
    ):
        own = sex == result["group"]["sex"]
        expected, _ = optimize.curve_fit(
            etal_curve, ages[own], sizes[own], (60, 0.3, 0), weights[own] ** -0.5
        )
        assert values(result, "Linf", "K", "t0") == pytest.approx(expected, rel=1e-4)
        assert values(twin) == pytest.approx(values(result))


def test_compare_of_stratified_samples_is_a_wald_test_of_their_own_fits():
    sample, sex = sexed_when_aged()
    found = etal.compare(**sample, groups=sex)
    one, other = (result.estimates["K"] for result in found.results)
    assert found.tests[1].chi2 == pytest.approx(
        (one.value - other.value) ** 2 / (one.se**2 + other.se**2), rel=1e-4
    )


@pytest.mark.parametrize("method", ["fabens", "francis"])
def test_growth_from_tags(run, report, refusal, method):
    run(f"tags example:flounder-tags --method {method} --output tags.json")
    Linf, K = values(
        report(f"tags example:flounder-tags --method {method}")["results"][0], "Linf", "K"
    )
    [result] = report("natural-mortality --growth tags.json")["results"]
    assert values(result, "M") == pytest.approx([4.118 * K**0.73 * Linf**-0.33])
    words = "yield --growth tags.json -a 0.01 -b 3 -M 0.2 -F 0.3 --entry-age 4"
    assert "Give --t0" in refusal(words)
    assert report(words, "--t0 0")["settings"]["Winf"] == pytest.approx(0.01 * Linf**3)


def test_a_fifth_scatter_takes_one_function_and_one_line(monkeypatch):
    def root(expected, share):
        return share * np.sqrt(expected.size)

    monkeypatch.setitem(
        SCATTERS, "root", SCATTERS["cv"]._replace(label="root", words="root", sd=root)
    )
    sample = designs.proportional(np.random.default_rng(1))

    def deviance(p):
        mean = etal_curve(sample["ages"], *p[:3])
        return -2 * stats.norm.logpdf(sample["sizes"], mean, p[3] * np.sqrt(mean)).sum()

    best = optimize.minimize(deviance, [60, 0.25, -0.5, 0.5], method="Nelder-Mead", tol=1e-9)
    for ci in ("profile", "robust", "bootstrap"):
        result = etal.fit(**sample, errors="root", ci=ci)
        assert values(result, "Linf", "K", "t0") == pytest.approx(best.x[:3], rel=1e-5)
        assert "root" in str(result)


def test_a_size_at_age_zero_may_vary_to_below_zero():
    ages, late = np.tile(np.arange(1.0, 9), 2), np.repeat([False, True], 8)
    lengths = 50 * -np.expm1(-0.3 * (ages - np.where(late, 0.5, -0.5)))
    found = etal.fit(ages, lengths, vary={"L0": {"site": np.where(late, "b", "a")}}, ci="wald")
    right = 50 * -np.expm1([-0.15, 0.15])
    assert values(found, "L0", "L0:site=b") == pytest.approx(
        [right[0], right[1] - right[0]], rel=1e-4
    )


def test_each_individuals_own_curve_is_found_when_it_is_measured_closely():
    random, fish = np.random.default_rng(0), np.repeat(np.arange(20), 10)
    Linf, K = random.lognormal(np.log([[60], [0.3]]), [[0.1], [0.2]], (2, 20))
    ages = np.tile(np.arange(1.0, 11), 20)
    lengths = random.normal(Linf[fish] * -np.expm1(-K[fish] * ages), 0.05)
    own = etal.fit(ages, lengths, random=fish).tables["individuals"]
    order = np.array(own["individual"], int)
    assert (own["Linf"], own["K"]) == (
        pytest.approx(Linf[order], rel=0.01),
        pytest.approx(K[order], rel=0.02),
    )


def test_the_1980_bootstrap_is_the_same_in_months_and_in_years():
    ages, lengths = np.arange(1.0, 9), [15.9, 25.4, 32.9, 37.1, 41.2, 43.2, 45.3, 46.4]
    years = etal.fit(ages, lengths, ci="bootstrap", resamples=100)
    months = etal.fit(12 * ages, lengths, age_unit="months", ci="bootstrap", resamples=100)
    assert months.estimates["K"].ci == pytest.approx(years.estimates["K"].ci)
    bands = [own.predict([age], interval=True) for own, age in ((months, 36), (years, 3))]
    assert bands[0]["prediction_high"] == pytest.approx(bands[1]["prediction_high"])
