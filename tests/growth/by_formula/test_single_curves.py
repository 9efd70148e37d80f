"""Every number of one curve, for each model and law of scatter."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from scipy import optimize, stats

import etal
from tests.growth.by_formula import reference as ref
from tests.growth.by_formula.reference import AGE, HAUL, LENGTH, LEVEL, START, Fit, vbgf
from tests.support import columns

random = np.random.default_rng(1)
COUNTS = random.integers(1, 9, len(AGE)).astype(float)
MONTHS = random.integers(6, 60, len(AGE)).astype(float)
SEASONS = {"Linf": 40.0, "K": 0.5, "t0": -0.3, "C": 0.7, "ts": 0.2}
SEASONAL = vbgf(MONTHS / 12, **SEASONS) * random.normal(1, 0.04, len(AGE))
S_SHAPE = {"Linf": 58.0, "K": 0.5, "t_inflection": 2.0}
S_SHAPED = ref.richards(AGE, **S_SHAPE, m=0.6) * random.normal(1, 0.05, len(AGE))
AT = np.array([1.5, 4.0, 9.0])


def of_weight(age, Winf, K, t0):
    return vbgf(age, Winf, K, t0, b=3.1)


def case(options, curve=vbgf, start=START, ages=AGE, sizes=LENGTH, **how):
    """etal's data and options, and the same fit by the reference."""
    errors = options.get("errors")
    fit = partial(Fit, curve, ages, sizes, start, options.get("fix"), errors=errors, **how)
    return (ages, sizes), {"method": "nls", "level": LEVEL, "predict": AT} | options, cache(fit)


def seasonal(**options):
    def curve(months, **parameters):
        return vbgf(months / 12, **parameters)

    options |= {"seasonal": True, "age_unit": "months"}
    return case(options, curve, SEASONS, MONTHS, SEASONAL)


def free_shape(**options):
    return case(options | {"model": "richards"}, ref.richards, S_SHAPE | {"m": 0.6}, sizes=S_SHAPED)


def stevens(m):
    options = {"model": "richards", "shape": m, "stevens": True}
    return case(options, partial(ref.richards, m=m), S_SHAPE, sizes=S_SHAPED, power=1 - m)


AT_BIRTH = ref.from_birth, {"Linf": 58.0, "K": 0.3, "L0": 6.0}
CASES = {
    "normal": case({}),
    "lognormal": case({"errors": "lognormal"}),
    "cv": case({"errors": "cv"}),
    "linear": case({"errors": "linear"}),
    "counts": case({"counts": COUNTS}, weights=COUNTS),
    "counts, lognormal": case({"counts": COUNTS, "errors": "lognormal"}, weights=COUNTS),
    "counts, cv": case({"counts": COUNTS, "errors": "cv"}, weights=COUNTS),
    "variances": case({"variances": 3 * COUNTS}, weights=1 / (3 * COUNTS)),
    "D": case({"D": 0.7}, partial(vbgf, D=0.7)),
    "D, cv": case({"D": 0.7, "errors": "cv"}, partial(vbgf, D=0.7)),
    "weights": case(
        {"measure": "weight", "b": 3.1, "errors": "lognormal"},
        of_weight,
        {"Winf": 2000.0, "K": 0.3, "t0": -0.4},
        sizes=ref.SURVEY["weight_g"],
    ),
    "gompertz": case({"model": "gompertz"}, ref.gompertz, S_SHAPE),
    "gompertz, cv": case(
        {"model": "gompertz", "errors": "cv"}, ref.gompertz, S_SHAPE, AGE, S_SHAPED
    ),
    "logistic": case({"model": "logistic"}, ref.logistic, S_SHAPE),
    "richards": free_shape(),
    "richards, cv": free_shape(errors="cv"),
    "stevens": stevens(0.6),
    "stevens, m > 1": stevens(1.4),
    "seasonal": seasonal(),
    "seasonal, cv": seasonal(errors="cv"),
    "form L0": case({"form": "L0"}, *AT_BIRTH),
    "form L0, cv": case({"form": "L0", "errors": "cv"}, *AT_BIRTH),
    "fix t0": case({"fix": {"t0": -0.3}}),
    "fix K, cv": case({"fix": {"K": 0.3}, "errors": "cv"}),
    "fix Linf, lognormal": case({"fix": {"Linf": 58.0}, "errors": "lognormal"}),
    "fix L0": case({"fix": {"L0": 5.0}}, *AT_BIRTH),
}
every_case = pytest.mark.parametrize("name", CASES)


@cache
def both(name, ci="wald", clustered=False):
    data, options, fit = CASES[name]
    return etal.fit(*data, **options, ci=ci, cluster=HAUL if clustered else None), fit()


def bands_of(fit):
    """Weighted rows are means, and get no band for single fish."""
    return ["ci_low", "ci_high"] if "weights" in fit.how else None


def check_correlations(result, fit, covariance):
    found = {k: v for k, v in result.statistics.items() if k.startswith("corr_")}
    expected = {f"corr_{a}_{b}": r for (a, b), r in fit.correlations(covariance).items()}
    shared = found.keys() & expected.keys()
    assert "K" in fit.fixed or any("_K" in name for name in shared)
    assert {k: found[k] for k in shared} == pytest.approx(
        {k: expected[k] for k in shared}, abs=1e-3
    )


@every_case
def test_estimates_errors_wald_intervals_and_bands(name):
    result, fit = both(name)
    ref.check_estimates(result, fit, df=fit.df)
    check_correlations(result, fit, fit.covariance)
    ref.check_bands(result, fit.bands(AT), bands_of(fit), fit.tolerance)
    assert fit.scale(result.predict(AT)) == pytest.approx(fit.mean(fit.x, AT), rel=1e-5)


@every_case
def test_statistics_of_fit(name):
    result, fit = both(name)
    expected = {"rss": fit.rss, "r2": fit.r2, "df": fit.df}
    expected |= {"sigma": np.sqrt(fit.rss / fit.df)} if fit.even else {}
    assert {k: result.statistics[k] for k in expected} == pytest.approx(expected, rel=1e-5)
    on_error_scale = fit.aicc + 2 * fit.log_jacobian()
    expected = {"loglik": fit.loglik, "aicc_sizes": fit.aicc, "aicc": on_error_scale}
    assert {k: result.statistics[k] for k in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "lognormal",
        "cv",
        "linear",
        "counts",
        "variances",
        "D",
        "logistic",
        "stevens",
        "form L0",
        "fix L0",
    ],
)
def test_profile_ends_are_where_the_f_test_begins_to_reject(name):
    result, fit = both(name, "profile")
    limit = stats.f.ppf(LEVEL, 1, fit.df)
    for parameter in fit.names:
        low, high = result.estimates[parameter].ci
        assert low < fit.values[parameter] < high
        found = [ref.f_statistic(fit.holding(**{parameter: end}), fit) for end in (low, high)]
        assert found == pytest.approx([limit, limit], rel=5e-3), parameter


@every_case
def test_clustered_errors_intervals_and_bands(name):
    result, fit = both(name, "robust", clustered=True)
    covariance, df = fit.sandwich(HAUL), len(set(HAUL)) - 1
    ref.check_estimates(result, fit, covariance, df)
    check_correlations(result, fit, covariance)
    ref.check_bands(result, fit.bands(AT, covariance, df), bands_of(fit))


@pytest.mark.parametrize("name", ["normal", "lognormal", "cv", "linear", "counts", "counts, cv"])
def test_robust_errors_and_intervals_in_a_large_sample(name):
    result, fit = both(name, "robust")
    plain = {
        k: e._replace(ci=stats.t.interval(ref.LEVEL, fit.df, e.value, e.se))
        for k, e in result.estimates.items()
    }
    assert result.estimates["K"].ci == pytest.approx(plain["K"].ci, abs=0.06 * plain["K"].se)
    ref.check_estimates(replace(result, estimates=plain), fit, fit.sandwich(), fit.df, rel=0.01)


def test_a_robust_interval_has_the_df_of_the_rows_that_it_rests_on():
    ages = np.array([1.0] * 8 + [2] * 6 + [3, 3, 3, 5, 6, 9])
    sizes = 60 * -np.expm1(-0.3 * ages) * np.random.default_rng(0).normal(1, 0.05, 20)
    found = etal.fit(ages, sizes, ci="robust").estimates
    Linf, K, t0 = (own.value for own in found.values())
    left = np.exp(-K * (ages - t0))
    pulls = np.linalg.pinv(np.column_stack([1 - left, Linf * (ages - t0) * left, -Linf * K * left]))
    for own, g in zip(found.values(), pulls):
        df = np.sum(g**2) ** 2 / np.sum(g**4)
        assert own.ci == pytest.approx(stats.t.interval(0.95, df, own.value, own.se))


@pytest.mark.parametrize("name", ["normal", "lognormal", "cv", "linear", "fix t0"])
def test_phi_prime(name):
    result, fit = both(name)
    expected = np.log10(fit.values["K"] * fit.values["Linf"] ** 2)
    assert result.statistics["phi_prime"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["richards", "richards, cv", "stevens", "stevens, m > 1"])
def test_the_rates_and_the_B_of_richards(name):
    result, fit = both(name)
    K, m = fit.values["K"], fit.values.get("m", 1 - fit.power)
    expected = {"K_over_m": K / m, "K_over_2m_plus_2": K / (2 * m + 2)}
    expected |= {"B": (m - 1) * np.exp(K * fit.values["t_inflection"])} if fit.even else {}
    assert {k: result.statistics[k] for k in expected} == pytest.approx(expected, rel=1e-4)


def t0_from_birth(Linf, K, L0, **_):
    return np.log(1 - L0 / Linf) / K


def t0_of_richards(K, t_inflection, m, **_):
    return t_inflection + np.log(1 - m) / K


def age_at_zero_size(cv=None, **parameters):
    return optimize.brentq(lambda age: vbgf(age, **parameters), -2, 1, xtol=1e-14)


def winter_point(ts, **_):
    return ts + 0.5


@pytest.mark.parametrize(
    ("name", "parameter", "formula"),
    [
        *((name, "t0", t0_from_birth) for name in ("form L0", "form L0, cv", "fix L0")),
        *((name, "t0", t0_of_richards) for name in ("richards", "richards, cv")),
        *((name, "t0_somers", age_at_zero_size) for name in ("seasonal", "seasonal, cv")),
        *((name, "winter_point", winter_point) for name in ("seasonal", "seasonal, cv")),
    ],
)
def test_parameters_that_follow_from_the_others(name, parameter, formula):
    result, fit = both(name)
    value, se = fit.derived(formula)
    found = result.estimates[parameter]
    assert found.se == pytest.approx(se, rel=fit.tolerance)
    expected = value + np.array([0, -1, 1]) * ref.t_multiple(fit.df) * se
    assert [found.value, *found.ci] == pytest.approx(expected, abs=0.01 * se)


def test_the_profile_of_t0_when_the_size_at_birth_is_fixed():
    result, fit = both("fix L0", "profile")

    def curve(age, K, t0):
        return vbgf(age, 5.0 / (1 - np.exp(K * t0)), K, t0)

    for end in result.estimates["t0"].ci:
        held = Fit(curve, AGE, LENGTH, {"K": 0.3}, {"t0": end})
        assert ref.f_statistic(held, fit) == pytest.approx(stats.f.ppf(LEVEL, 1, fit.df), rel=5e-3)


def test_the_dates_of_the_seasons():
    ages = np.arange(6, 60) / 12
    sizes = vbgf(ages, **SEASONS | {"ts": 100.2 / 365})
    seasons = etal.fit(ages, sizes, method="nls", seasonal=True, birthday="03-01").tables["seasons"]
    assert seasons["time_of_year"] == pytest.approx([100.2 / 365, 282.7 / 365])
    assert seasons["date"] == ("9 June", "9 December")  # 100 and 283 days after 1 March


def test_the_ranking_of_models():
    fits = {
        "vbgf": Fit(vbgf, AGE, S_SHAPED, START, errors="lognormal"),
        "gompertz": Fit(ref.gompertz, AGE, S_SHAPED, S_SHAPE, errors="lognormal"),
        "logistic": Fit(ref.logistic, AGE, S_SHAPED, S_SHAPE, errors="lognormal"),
        "richards": Fit(ref.richards, AGE, S_SHAPED, S_SHAPE | {"m": 0.6}, errors="lognormal"),
    }
    analysis = etal.fit_groups(AGE, S_SHAPED, model="all", errors="lognormal", ci="wald")
    table, order = analysis.tables["ranking"], sorted(fits, key=lambda name: fits[name].aicc)
    scores = np.array([fits[name].aicc for name in order])
    assert (list(table["model"]), table["rank"]) == (order, (1, 2, 3, 4))
    assert table["aicc_sizes"] == pytest.approx(scores, abs=1e-4)
    assert table["delta_aicc"] == pytest.approx(scores - scores[0], abs=1e-4)
    assert table["aicc_weight"] == pytest.approx(ref.akaike_weights(scores), rel=1e-3, abs=0)


def test_the_summary_across_groups():
    ages, random = np.arange(1.0, 9), np.random.default_rng(2)
    Linf, K = random.uniform(40, 70, 6), random.uniform(0.2, 0.5, 6)
    curves = [vbgf(ages, *own, -0.5) for own in zip(Linf, K)]
    curves += [ages**1.2, ages**1.3, 50 - ages]  # two with no asymptote, and one with no growth
    groups = np.repeat(range(9), 8)
    found = etal.fit_groups(np.tile(ages, 9), np.ravel(curves), groups, summary=True, ci="wald")
    table = found.tables["summary"]
    for name, own in {"Linf": Linf, "K": K, "phi_prime": np.log10(K * Linf**2)}.items():
        row = {key: column[table["parameter"].index(name)] for key, column in table.items()}
        assert (row["fits"], row["no_asymptote"], row["failed"]) == (6, 2, 1)
        expected = own.mean(), stats.tstd(own), np.median(own)
        assert (row["mean"], row["sd"], row["median"]) == pytest.approx(expected, rel=1e-5)
    assert table["median_all"][0] == pytest.approx(np.sort(Linf)[3:5].mean(), rel=1e-5)


@pytest.mark.parametrize("errors", ["normal", "cv"])
def test_fish_aged_by_length_class_stand_for_all_in_their_class(errors):
    classes, aged = (LENGTH - 1.05) // 4, np.zeros(len(AGE), bool)
    weights = np.zeros(len(AGE))
    for label in np.unique(classes):
        rows = np.flatnonzero(classes == label)
        read = np.random.default_rng(3).permutation(rows)[:8]
        aged[read], weights[read] = True, len(rows) / len(read)
    weights = weights[aged] / weights[aged].mean()
    fit = Fit(vbgf, AGE[aged], LENGTH[aged], START, errors=errors, stands_for=weights)
    options = {"stratified": 4, "bin_start": 1.05, "errors": errors, "level": LEVEL}
    result = etal.fit(np.where(aged, AGE, np.nan), LENGTH, **options)
    kish = weights.sum() ** 2 / np.sum(weights**2)
    ref.check_estimates(result, fit, fit.sandwich(jackknife=False), kish - len(fit.x))
    found = [result.statistics[name] for name in ("rss", "r2")]
    assert found == pytest.approx([fit.rss, fit.r2], rel=1e-5)
    assert (result.n, result.statistics["loglik"]) == (aged.sum(), None)


def test_a_tally_is_its_fish_one_by_one():
    ages, sizes = (np.repeat(column, COUNTS.astype(int)) for column in (AGE, LENGTH))
    fit = Fit(vbgf, ages, sizes, START)
    ref.check_estimates(etal.fit(AGE, LENGTH, tally=COUNTS, ci="wald", level=LEVEL), fit, df=fit.df)


def test_the_file_of_residuals(run, tmp_path):
    run("fit example:survey --method nls --ci wald --residuals left.csv")
    found, fit = columns(tmp_path / "left.csv"), CASES["normal"][2]()
    assert found["residual"] == pytest.approx(fit.residuals, abs=1e-4)
    assert found["fitted"] == pytest.approx(LENGTH - fit.residuals, abs=1e-4)
