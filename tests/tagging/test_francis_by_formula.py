"""Francis' (1988) likelihood, written out as he gives it and maximised by scipy."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import etal
from etal.tagging.fabens import Returns
from etal.tagging.francis import START_K, Francis
from etal.tagging.tags import expected_growth
from tests.by_formula import figures, flat, hessian, rounded, slopes, symmetric
from tests.support import example, values

ALPHA, BETA, N = 25, 45, 400
TRUTH = {"g_alpha": 9, "g_beta": 4, "s": 0.6, "nu": 0.15, "m": -0.5, "u": 0.6, "w": 0.7, "p": 0.06}
TERMS = {"variability": ["nu"], "bias": ["m"], "season": ["u", "w"], "outliers": ["p"]}


def curve(g_alpha, g_beta, **_):
    """L∞ and K."""
    Linf = (BETA * g_alpha - ALPHA * g_beta) / (g_alpha - g_beta)
    return np.array([Linf, -np.log(1 + (g_alpha - g_beta) / (ALPHA - BETA))])


def mean_growth(release, years, start, g_alpha, g_beta, u=0.0, w=0.0, **_):
    def phi(time):
        return u * np.sin(2 * np.pi * (time - w)) / (2 * np.pi)

    Linf, K = curve(g_alpha, g_beta)
    return (Linf - release) * (1 - np.exp(-K * (years + phi(start + years) - phi(start))))


def simulated():
    random = np.random.default_rng(0)
    release, years, start = random.uniform([20, 0.05, 0], [50, 2.5, 1], (N, 3)).T
    mean = mean_growth(release, years, start, **TRUTH)
    growth = random.normal(mean + TRUTH["m"], np.hypot(TRUTH["nu"] * mean, TRUTH["s"]))
    growth = np.where(random.random(N) < TRUTH["p"], random.uniform(-2, 18, N), growth)
    return Returns(release, release + growth, years, start)


FISH = simulated()


def loglik(s, nu=0.0, m=0.0, p=0.0, **others):
    mean = mean_growth(FISH.release, FISH.years, FISH.season, **others)
    growth, sd = FISH.recapture - FISH.release, np.sqrt((nu * mean) ** 2 + s**2)
    normal = np.exp(-0.5 * ((growth - mean - m) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    return np.sum(np.log((1 - p) * normal + p / (growth.max() - growth.min())))


def maximum(terms, **held):
    """The best values of all that is not held, and the log-likelihood there."""
    names = ["g_alpha", "g_beta", "s", *(name for term in terms for name in TERMS[term])]
    names = [name for name in names if name not in held]
    bounds = {"g_alpha": (7, 12), "g_beta": (2, 6), "m": (-3, 3), "p": (0.001, 0.5)}
    bounds["s"] = (0.2 if "outliers" in terms else 0.9, 5)  # so that no density underflows
    found = optimize.minimize(
        lambda x: -loglik(**dict(zip(names, x)), **held) / N,
        [2.0 if name == "s" else TRUTH[name] for name in names],
        method="L-BFGS-B",
        jac="3-point",
        bounds=[bounds.get(name, (0, 1)) for name in names],
        options={"ftol": 1e-14, "gtol": 1e-8},
    )
    return dict(zip(names, found.x)), -found.fun * N


def francis(terms, fish=FISH, at=(ALPHA, BETA), **options):
    options |= {"method": "francis", "at": at, "terms": terms, "release_times": fish.season}
    return etal.tags(*fish[:3], **options)


@pytest.mark.parametrize("terms", [[], *([term] for term in TERMS), list(TERMS)], ids=str)
def test_estimates_errors_bands_and_fitted_growth(terms):
    best, highest = maximum(terms)
    result, x, df = francis(terms, level=0.9), np.array(list(best.values())), N - len(best)
    assert result.statistics["loglik"] == approx(highest, abs=1e-5)
    assert result.statistics["aic"] == approx(2 * len(best) - 2 * highest, abs=1e-4)

    covariance = np.linalg.inv(-hessian(lambda x: loglik(**dict(zip(best, x))), x))
    delta = slopes(lambda x: curve(*x[:2]), x)
    errors = np.sqrt([*np.diag(covariance), *np.diag(delta.T @ covariance @ delta)])
    for name, value, se in zip([*best, "Linf", "K"], [*x, *curve(**best)], errors):
        assert flat(result.estimates[name]) == approx(symmetric(value, se, df, 0.9), abs=se / 500)

    lengths = np.array([20.0, 33, 50])

    def in_a_year(x):
        return mean_growth(lengths, 1, 0, *x[:2])

    delta = slopes(in_a_year, x)
    se = np.sqrt(np.diag(delta.T @ covariance @ delta))
    assert result.predict(lengths) == approx(in_a_year(x), rel=1e-4)
    bands = np.array(symmetric(in_a_year(x), se, df, 0.9)[2:])
    assert np.array(result.curve.bands(lengths)[:2]) == approx(bands, rel=1e-4)
    fitted = mean_growth(FISH.release, FISH.years, FISH.season, **best) + best.get("m", 0)
    assert expected_growth(result, FISH) == approx(fitted, abs=1e-3)


def test_the_ends_of_profiles_lower_the_likelihood_by_the_allowance():
    terms = ["outliers"]
    best, highest = maximum(terms)
    found = francis(terms, ci="profile", level=0.9).estimates
    for name, value in best.items():
        assert found[name].ci[0] < value < found[name].ci[1]
        drops = [2 * (highest - maximum(terms, **{name: end})[1]) for end in found[name].ci]
        assert drops == approx([stats.t.ppf(0.95, N - 4) ** 2] * 2, rel=2e-3)


def test_each_step_adds_the_term_with_the_lowest_aic():
    steps, chosen = francis(None).tables["steps"], []
    rows = [dict(zip(steps, row)) for row in zip(*steps.values())]
    assert (rows[0]["step"], rows[0]["loglik"]) == (0, approx(maximum([])[1]))
    for step in range(1, 5):
        tried = [row for row in rows if row["step"] == step]
        assert {row["term"] for row in tried} == set(TERMS) - set(chosen)
        [added] = [row for row in tried if row["added"] == "yes"]
        assert added["aic"] == min(row["aic"] for row in tried)
        chosen.append(added["term"])
        best, highest = maximum(chosen)
        assert [added["loglik"], added["aic"]] == approx([highest, 2 * len(best) - 2 * highest])


def test_a_term_is_tried_only_with_three_returns_a_parameter():
    few = [francis(None, FISH.take(np.arange(n))).tables["steps"]["term"] for n in (11, 12)]
    assert few[0] == ("none",)
    assert len(few[1]) > 1
    assert "season" not in few[1]


def test_the_fewest_returns():
    result = francis(["season"], FISH.take(np.arange(6)))
    assert figures([result.message], "returns") == [6]


@pytest.mark.parametrize(("scale", "lengths"), [(1, (23, 47)), (10, (230, 470)), (0.1, (2.3, 4.7))])
def test_the_usual_lengths_are_the_outer_deciles_rounded(scale, lengths):
    release = scale * np.linspace(20.2, 50.2, 31)
    recapture = release + scale * (5 + np.cos(np.arange(31)))
    found = etal.tags(release, recapture, np.ones(31), method="francis", terms=[]).statistics
    assert (found["alpha"], found["beta"]) == lengths


def test_the_usual_lengths_keep_a_decimal_when_they_are_close():
    release = np.linspace(100.12, 103.12, 31)
    recapture = release + 5 + np.cos(np.arange(31))
    found = etal.tags(release, recapture, np.ones(31), method="francis", terms=[]).statistics
    assert (found["alpha"], found["beta"]) == (100.4, 102.8)


@pytest.mark.parametrize("step", [0.1, 0.5, 5])
def test_the_floor_of_s_is_the_error_of_rounding(step):
    """Growth is exactly a line in the length at release, so nothing else holds s up."""
    release = step * np.arange(41.0, 71, 3)
    recapture = release + step * np.arange(20.0, 10, -1)
    result = etal.tags(release, recapture, np.ones(10), method="francis", terms=[])
    floor = stats.uniform(0, step).std()
    assert result.estimates["s"] == (approx(floor), None, None)
    assert figures(result.warnings, "collapses") == [rounded(floor)]


def test_the_floor_of_s_without_rounding_is_a_thousandth_of_the_typical_growth():
    growth = mean_growth(FISH.release, FISH.years, 0, 9, 4)
    result = francis([], FISH._replace(recapture=FISH.release + growth))
    assert values(result, "s") == approx([np.sqrt(np.mean(growth**2)) / 1000])


def test_an_asymptote_far_beyond_the_fish():
    growth = mean_growth(FISH.release, FISH.years, 0, 9, 8) + 0.1 * np.cos(np.arange(N))
    fish = FISH._replace(recapture=FISH.release + growth)
    result, largest = francis([], fish), fish.recapture.max()
    assert values(result, "Linf") == approx([205], rel=0.01)
    times = rounded(values(result)["Linf"] / largest)
    assert figures(result.warnings, "extrapolation") == approx([times, largest], rel=1e-5)


def test_an_asymptote_among_the_fish_earns_no_warning():
    fish = example("jones-tags")
    columns = fish["length_release"], fish["length_recapture"], fish["years_free"]
    assert etal.tags(*columns, method="francis", terms=[]).warnings == ()


def test_coordinates_give_back_the_values_that_they_were_made_from():
    model = Francis(FISH._replace(release=FISH.release.round()), (ALPHA, BETA), TERMS)
    found = model.reported(model.coordinates(TRUTH))
    assert {name: found[name] for name in TRUTH} == approx(TRUTH)


def test_the_first_start_is_the_best_least_squares_fit_at_any_of_its_rates():
    def at_rate(K):
        share = 1 - np.exp(-K * FISH.years)
        [Linf], [rss], *_ = np.linalg.lstsq(
            share[:, None], FISH.growth + share * FISH.release, rcond=None
        )
        return np.sqrt(rss / N), Linf, K

    model = Francis(FISH, (ALPHA, BETA), [])
    start = model.reported(next(model.starts(None)))
    assert (start["s"], start["Linf"], start["K"]) == approx(min(map(at_rate, START_K)))


def test_few_returns_widen_the_interval_by_students_t():
    found = francis([], FISH.take(np.arange(9))).estimates["g_alpha"]
    assert flat(found) == approx(symmetric(found.value, found.se, df=9 - 3))


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_unit_of_length_does_not_matter(unit):
    fish = FISH.take(np.arange(40))
    scaled = fish._replace(release=unit * fish.release, recapture=unit * fish.recapture)
    usual = francis([], fish, ci="profile").estimates
    other = francis([], scaled, (unit * ALPHA, unit * BETA), ci="profile").estimates
    for name in ("g_alpha", "s"):
        assert flat(other[name]) == approx(unit * np.array(flat(usual[name])), rel=1e-3)


def test_the_usual_lengths_when_nearly_all_fish_had_one():
    release = np.append(np.full(30, 20.0), 20.5)
    recapture = release + 5 + np.cos(np.arange(31))
    found = etal.tags(release, recapture, np.ones(31), method="francis", terms=[]).statistics
    assert (found["alpha"], found["beta"]) == (20, 21)


def test_profiles_reach_a_years_growth_from_returns_after_days():
    """The interval is far wider than any increment, and close to the symmetric one."""
    release = np.linspace(20, 50, 12)
    grown = 0.02 - release / 5000 + 0.004 * np.cos(np.arange(12.0) ** 2)
    fish = Returns(release, release + grown, np.full(12, 0.002))
    found = francis([], fish, ci="profile").estimates["g_alpha"]
    assert found.ci == approx(symmetric(found.value, found.se, df=9)[2:], abs=found.se / 2)
