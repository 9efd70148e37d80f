"""The tests of --fix, --vary and compare, with the estimates and tables that go with them."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import etal
from tests.growth.by_formula import reference as ref
from tests.growth.by_formula.reference import AGE, HAUL, LENGTH, LEVEL, START, Fit, vbgf
from tests.support import near

random = np.random.default_rng(5)
LAKE = np.minimum(np.arange(len(AGE)) % 7 // 2, 2)  # of unequal sizes
LAKES = np.array(["a", "b", "c"])[LAKE]
WARMTH = random.integers(9, 16, len(AGE)).astype(float)
COUNTS = random.integers(1, 9, len(AGE)).astype(float)
SIZES = LENGTH * (1 + 0.012 * LAKE + 0.004 * (WARMTH - 12))
ROWS = {"age": AGE, "lake=b": LAKE == 1, "lake=c": LAKE == 2, "warmth": WARMTH - WARMTH.mean()}
COLUMNS = {"lake": ["lake=b", "lake=c"], "warmth": ["warmth"]}
LAWS = ["normal", "lognormal", "cv", "linear"]
COMPARED = ["lognormal", "cv", "linear", "counts"]  # each fits eight patterns, which is slow
NAMES = tuple(START)
PATTERNS = [own for size in range(4) for own in combinations(NAMES, size)]


def with_terms(curve):
    """A coefficient such as K:warmth adds itself, times that column, to its parameter."""

    def varying(rows, **coefficients):
        parameters = {name: value for name, value in coefficients.items() if ":" not in name}
        for name in [name for name in coefficients if ":" in name]:
            parameter, column = name.split(":")
            parameters[parameter] = parameters[parameter] + coefficients[name] * rows[column]
        return curve(rows["age"], **parameters)

    return varying


def zeros(*terms):
    return {f"{name}:{label}": 0.0 for name, column in terms for label in COLUMNS[column]}


@cache
def varied(errors, *terms):
    how = {"weights": COUNTS} if errors == "counts" else {"errors": errors}
    return Fit(with_terms(vbgf), ROWS, SIZES, START | zeros(*terms), **how)


def keywords(errors):
    return {"counts": COUNTS} if errors == "counts" else {"errors": errors}


@pytest.mark.parametrize("errors", [*LAWS, "counts"])
@pytest.mark.parametrize("fix", [{"t0": -0.3}, {"K": 0.31, "t0": -0.3}])
def test_fixed_values_against_the_free_fit(errors, fix):
    free = varied(errors)
    [test] = etal.fit(AGE, SIZES, fix=fix, ci="wald", **keywords(errors)).tests
    ref.check_ratio_test(test, free.holding(**fix), free)


@pytest.mark.parametrize("errors", ["normal", "cv"])
@pytest.mark.parametrize("clusters", [None, HAUL], ids=["rows", "hauls"])
@pytest.mark.parametrize("fix", [{"t0": -0.3}, {"K": 0.31, "t0": -0.3}])
def test_fixed_values_by_the_sandwich(errors, clusters, fix):
    [test] = etal.fit(AGE, SIZES, fix=fix, errors=errors, ci="robust", cluster=clusters).tests
    ref.check_wald_test(test, varied(errors), fix, clusters)


def test_a_fixed_time_of_year_is_tested_round_the_circle():
    truth, ages = START | {"C": 0.7, "ts": 0.02}, np.linspace(1, 5, len(AGE))
    sizes = np.random.default_rng(6).normal(vbgf(ages, **truth), 1)
    [test] = etal.fit(ages, sizes, seasonal=True, fix={"ts": 0.98}, cluster=HAUL).tests
    ref.check_wald_test(test, Fit(vbgf, ages, sizes, truth), {"ts": -0.02}, HAUL)


TERMS = ("Linf", "lake"), ("Linf", "warmth"), ("t0", "warmth")
VARY = {"Linf": {"lake": LAKES, "warmth": WARMTH}, "t0": {"warmth": WARMTH}}
AT = np.array([1.5, 4.0, 9.0])
BASELINE = dict.fromkeys(ROWS, 0.0) | {"age": AT}


@pytest.mark.parametrize("errors", ["normal", "lognormal", "cv", "counts"])
def test_varying_parameters(errors):
    fit = varied(errors, *TERMS)
    result = etal.fit(AGE, SIZES, vary=VARY, ci="wald", level=LEVEL, predict=AT, **keywords(errors))
    ref.check_estimates(result, fit, df=fit.df)
    ref.check_bands(result, fit.bands(BASELINE), ["ci_low", "ci_high"] * (errors == "counts"))
    expected = {"rss": fit.rss, "r2": fit.r2, "df": fit.df, "centre_warmth": WARMTH.mean()}
    expected |= {"sigma": np.sqrt(fit.rss / fit.df)} if fit.even else {}
    assert {k: result.statistics[k] for k in expected} == pytest.approx(expected, rel=1e-5)
    found = [result.statistics[name] for name in ("loglik", "aicc_sizes", "aicc")]
    expected = [fit.loglik, fit.aicc, fit.aicc + 2 * fit.log_jacobian()]
    assert found == pytest.approx(expected, abs=1e-4)
    tests = {test.name: test for test in result.tests}
    for term in TERMS:
        ref.check_ratio_test(tests[":".join(term)], fit.holding(**zeros(term)), fit)


def test_the_predictions_for_each_label_and_each_end_of_a_number():
    table = etal.fit(AGE, SIZES, vary=VARY, ci="wald", predict=AT).tables["predictions"]
    fit = varied("normal", *TERMS)
    for label, change in {
        "lake=c": {"lake=c": 1},
        f"warmth={WARMTH.min():g}": {"warmth": WARMTH.min() - WARMTH.mean()},
        f"warmth={WARMTH.max():g}": {"warmth": WARMTH.max() - WARMTH.mean()},
    }.items():
        expected = fit.mean(fit.x, BASELINE | change)
        assert table[f"length:{label}"] == pytest.approx(expected, rel=1e-5)


def test_the_profiles_of_slopes_and_differences():
    fit = varied("normal", ("K", "warmth"), ("K", "lake"))
    result = etal.fit(AGE, SIZES, vary={"K": {"warmth": WARMTH, "lake": LAKES}}, level=LEVEL)
    for name in fit.names:
        found = [ref.f_statistic(fit.holding(**{name: e}), fit) for e in result.estimates[name].ci]
        assert found == pytest.approx([stats.f.ppf(LEVEL, 1, fit.df)] * 2, rel=5e-3), name


@pytest.mark.parametrize(("errors", "clusters"), [("normal", None), ("normal", HAUL), ("cv", HAUL)])
def test_varying_parameters_by_the_sandwich(errors, clusters):
    fit = varied(errors, *TERMS)
    options = {"errors": errors, "ci": "robust", "cluster": clusters, "level": LEVEL}
    result = etal.fit(AGE, SIZES, vary=VARY, **options)
    ref.check_estimates(
        result, fit, fit.sandwich(clusters), clusters is HAUL and len(set(HAUL)) - 1
    )
    tests = {test.name: test for test in result.tests}
    for term in TERMS:
        ref.check_wald_test(tests[":".join(term)], fit, zeros(term), clusters)


def pattern(errors, separate):
    return varied(errors, *((name, "lake") for name in separate))


@cache
def compared(errors, ci="wald", clustered=False):
    options = {"ci": ci, "cluster": HAUL if clustered else None, **keywords(errors)}
    return etal.compare(AGE, SIZES, {"lake": LAKES}, **options)


def records(table):
    return [dict(zip(table, row)) for row in zip(*table.values())]


@pytest.mark.parametrize("errors", COMPARED)
def test_compare_tests_each_shared_parameter(errors):
    analysis, full = compared(errors), pattern(errors, NAMES)
    models = {row["shared"]: row for row in records(analysis.tables["models"])}
    assert models["none"]["rss"] == pytest.approx(full.rss, rel=1e-5)
    assert [test.name for test in analysis.tests] == [*NAMES, "all"]
    for test in analysis.tests:
        simpler = pattern(errors, [name for name in NAMES if test.name not in (name, "all")])
        ref.check_ratio_test(test, simpler, full)
        assert models[test.name]["rss"] == pytest.approx(simpler.rss, rel=1e-5)
        assert models[test.name]["value"] == near(simpler.values.get(test.name), 1e-4)


@pytest.mark.parametrize("errors", COMPARED)
def test_compare_ranks_the_patterns(errors):
    fits = {" ".join(own) or "none": pattern(errors, own) for own in PATTERNS}
    table, order = compared(errors).tables["patterns"], sorted(fits, key=lambda k: fits[k].aicc)
    scores = np.array([fits[name].aicc for name in order])
    assert list(table["separate"]) == order
    assert table["rss"] == pytest.approx([fits[name].rss for name in order], rel=1e-5)
    assert table["loglik"] == pytest.approx([fits[name].loglik for name in order], abs=1e-4)
    assert table["aicc"] == pytest.approx(scores, abs=1e-4)
    assert table["delta_aicc"] == pytest.approx(scores - scores[0], abs=1e-4)
    assert table["aicc_weight"] == pytest.approx(ref.akaike_weights(scores), rel=1e-3)


@pytest.mark.parametrize("errors", COMPARED)
def test_compare_gives_the_estimates_of_each_pattern(errors):
    rows = records(compared(errors).tables["pattern_estimates"])
    assert len(rows) == 8 * 3
    for row in rows:
        fit = pattern(errors, [name for name in NAMES if name in row["separate"].split()])
        for name in NAMES:
            adds = np.isin(fit.names, [name, f"{name}:lake={row['lake']}"]) * 1.0
            se = np.sqrt(adds @ fit.covariance @ adds)
            assert row[name] == pytest.approx(adds @ fit.x, abs=2e-3 * se)
            assert row[f"{name}_se"] == pytest.approx(se, rel=1e-3)


def test_compare_by_clusters():
    tests = compared("normal", "robust", True).tests
    assert len(tests) == 4
    for test in tests:
        shared = [(name, "lake") for name in NAMES if test.name in (name, "all")]
        ref.check_wald_test(test, pattern("normal", NAMES), zeros(*shared), HAUL)


def test_compare_with_another_curve_and_a_fixed_parameter():
    start = {"Linf": 55.0, "K": 0.5, "t_inflection": 1.0}
    terms, fix = [("Linf", "lake"), ("t_inflection", "lake")], {"K": 0.5}
    full = Fit(with_terms(ref.gompertz), ROWS, SIZES, start | zeros(*terms), fix)
    tests = etal.compare(AGE, SIZES, LAKES, model="gompertz", fix=fix, ci="wald").tests[:3]
    for test, shared in zip(tests, [*([term] for term in terms), terms], strict=True):
        ref.check_ratio_test(test, full.holding(**zeros(*shared)), full)


@pytest.mark.parametrize("errors", [*COMPARED, "clustered"])
def test_levenes_test_is_an_anova_of_the_sizes_of_residuals(errors):
    fits = []
    for rows in (label == LAKE for label in range(3)):
        how = {"weights": COUNTS[rows]} if errors == "counts" else {"errors": errors}
        fits.append(Fit(vbgf, AGE[rows], SIZES[rows], START, **how))
    spreads = []
    for label, fit in enumerate(fits):
        own, mean = np.abs(fit.residuals) * np.sqrt(fit.weights * fit.n / fit.df), fit.mean(fit.x)
        if errors == "cv":
            own /= mean
        elif errors == "linear":  # one line for all the groups
            ends = [np.mean([f.values[end] for f in fits]) for end in ("sd_min", "sd_max")]
            own /= np.interp(mean, [SIZES.min(), SIZES.max()], ends)
        elif errors == "clustered":
            hauls = HAUL[label == LAKE]
            own = np.array([own[hauls == haul].mean() for haul in np.unique(hauls)])
        spreads.append(own)
    analysis = compared("normal", "robust", True) if errors == "clustered" else compared(errors)
    [row] = records(analysis.tables["scatter"])
    (F, p), means = stats.f_oneway(*spreads), [own.mean() for own in spreads]
    expected = {"ratio": max(means) / min(means), "F": F, "p_F": p}
    expected |= {"df1": 2, "df2": sum(map(len, spreads)) - 3}
    assert row == pytest.approx(expected, rel=1e-3)


def test_a_free_shape_with_a_varying_parameter_recovers_the_true_curve():
    sizes = ref.richards(AGE, 58.0, 0.5 + 0.1 * (LAKE == 1), 2.0, 0.6)
    result = etal.fit(AGE, sizes, model="richards", vary={"K": {"b": LAKE == 1}}, ci="wald")
    found = {name: own.value for name, own in result.estimates.items()}
    expected = {"Linf": 58.0, "m": 0.6, "t_inflection": 2.0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_differences_are_extrapolated_only_beyond_the_ages_in_their_own_unit():
    months = 12 * AGE
    at = [months.mean(), months.max() + 6]
    analysis = etal.compare(months, SIZES, LAKES, age_unit="months", predict=at, ci="wald")
    [warning] = [own for own in analysis.diagnostics if own.code == "age_outside_data"]
    assert warning.facts["ages"] == at[1:]
