"""Ordinary data that break an assumption. Right values are from a separate fit with scipy."""

import numpy as np
import pytest
from scipy import optimize, stats

import etal
from tests.benchmarks import designs
from tests.support import ASSUMPTIONS, columns, example, shown, values

UNEVEN = ASSUMPTIONS / "same-curve-cv10.csv"
WIDE = ASSUMPTIONS / "same-curve-wide.csv"
TWO_PHASE = ASSUMPTIONS / "two-phase.csv"


def many(design, count, **options):
    samples = [design(np.random.default_rng(seed)) for seed in range(count)]
    ages, sizes = (np.concatenate([s[name] for s in samples]) for name in ("ages", "sizes"))
    groups = np.repeat(np.arange(count), [len(s["ages"]) for s in samples])
    return etal.fit_groups(ages, sizes, groups, method="nls", **options).results


def test_uneven_scatter_is_noticed_and_even_scatter_is_not():
    def warned(design):
        results = many(design, 200, ci="wald")
        return np.mean([any("catter" in text for text in r.warnings) for r in results])

    assert warned(designs.proportional) > 0.95
    assert warned(designs.even) < 0.03


def test_robust_intervals_cover_where_plain_ones_do_not(without_outliers):
    def covered(ci):
        ends = [r.estimates["Linf"].ci for r in many(designs.proportional, 300, ci=ci)]
        return np.mean([low < 60 < high for low, high in ends])

    assert covered("wald") < 0.88 < 0.92 <= covered("robust") <= 0.98


def test_the_robust_error_is_hc3_as_a_jackknife():
    fish = columns(UNEVEN)
    age, length = fish["age"], fish["length"]
    result = etal.fit(age, length, ci="robust")
    Linf, K, t0 = values(result, "Linf", "K", "t0")
    left = np.exp(-K * (age - t0))
    slopes = np.column_stack([1 - left, Linf * left * (age - t0), -Linf * left * K])
    solver = np.linalg.pinv(slopes)
    inflated = (length - Linf * (1 - left)) / (1 - np.diag(slopes @ solver))
    errors = [result.estimates[name].se for name in ("Linf", "K", "t0")]
    assert errors == pytest.approx(np.sqrt(solver**2 @ inflated**2 * 299 / 300), rel=1e-5)


def test_a_constant_cv_against_a_direct_search():
    fish = columns(UNEVEN)

    def deviance(x, Linf=None):
        mean = designs.curve(fish["age"], Linf or x[0], x[1], x[2])
        return -2 * stats.norm.logpdf(fish["length"], mean, x[3] * mean).sum()

    def best(**held):
        search = {
            "method": "Nelder-Mead",
            "options": {"xatol": 1e-6, "fatol": 1e-8, "maxfev": 5000},
        }
        return optimize.minimize(lambda x: deviance(x, **held), [60, 0.25, -0.5, 0.1], **search)

    result, free = etal.fit(fish["age"], fish["length"], errors="cv"), best()
    assert values(result, "Linf", "K", "t0", "cv") == pytest.approx(free.x, rel=1e-4)
    assert result.statistics["loglik"] == pytest.approx(-free.fun / 2)
    for end in result.estimates["Linf"].ci:
        assert best(Linf=end).fun - free.fun == pytest.approx(3.84, abs=0.1)


@pytest.mark.parametrize("model", ["vbgf", "gompertz", "logistic", "richards"])
def test_a_linear_sd_for_every_curve(model):
    sample = designs.linear(np.random.default_rng(3), 600)
    result = etal.fit(**sample, errors="linear", model=model, predict=[1, 10])
    band = result.tables["predictions"]
    young, old = np.subtract(band["prediction_high"], band["prediction_low"]) / (2 * 1.96)
    assert (young, old) == pytest.approx((1.0, 5.5), rel=0.2)


def test_compare_warns_once_and_its_cures_do_not(run, report):
    assert run("compare --by sex", UNEVEN).stdout.count("Scatter grows with size") == 1
    for remedy in ("--errors cv", "--errors linear", "--ci robust"):
        found = report("compare --by sex", UNEVEN, remedy)
        assert [found["warnings"], *(r["warnings"] for r in found["results"])] == [[], [], []]


def test_groups_that_scatter_unequally_are_tested():
    random, age = np.random.default_rng(1), np.tile(np.arange(1.0, 11), 20)
    group = np.arange(200) // 100
    sizes = random.normal(designs.curve(age), 1 + 0.6 * group)
    analysis = etal.compare(age, sizes, group)
    assert analysis.tables["scatter"]["p_F"][0] < 0.001
    assert "equal scatter" in analysis.warnings[0]


def test_repeated_lengths_of_a_wide_file_are_clustered(report):
    clustered = report("compare --wide --by lake", WIDE)
    assert clustered["tests"][-1]["p_F"] > 0.3
    assert clustered["tests"][0]["df"] == [1, 59]
    plain = report("compare --wide --by lake --ci profile", WIDE)["tests"][-1]
    assert [plain["p_F"], plain["df"][1]] == [*shown("0.00014"), 396]


def test_a_repeating_id_is_pointed_out_and_so_are_few_clusters(run):
    assert "--cluster fish" in run("fit example:pacific-halibut --method nls").stdout
    assert "only 6 clusters" in run("fit example:pacific-halibut --cluster year_class").stdout


def test_fish_aged_by_length_class(run, report):
    [result] = report("fit --stratified 4", TWO_PHASE)["results"]
    assert values(result, "Linf", "K", "t0") == shown("57.944", "0.25964", "-0.5278")
    assert "--stratified" in run("fit", TWO_PHASE).stdout


def test_means_with_too_small_variances_are_warned_of():
    ages = np.arange(1.0, 9)
    sizes = designs.curve(ages) + np.tile([1, -1], 4)
    found = etal.fit(ages, sizes, variances=np.full(8, 0.01), method="nls")
    assert "as the variances allow" in " ".join(found.warnings)


def test_the_old_ages_of_a_key_borrow_a_cv_and_need_no_warning():
    ages = etal.age_key(*(columns(TWO_PHASE)[name] for name in ("length", "age")), bin=4).results
    assert [own.warnings for own in ages] == [()] * len(ages)
    assert ages[-1].estimates["length"].se > 1


def test_counts_of_single_fish_are_a_tally(report):
    [result] = report("fit --method nls --tally n", ASSUMPTIONS / "tally.csv")["results"]
    Linf = result["estimates"]["Linf"]
    assert [Linf["value"], Linf["se"], result["statistics"]["df"]] == [
        *shown("57.04", "0.6906"),
        597,
    ]


@pytest.mark.parametrize(
    ("file", "flags", "right", "warned"),
    [
        ("mean-weight-at-age", "", ("355.99", "0.18882"), False),
        ("plus-group", "", ("272.78", "0.26548"), True),
        ("plus-group", "--plus-group", ("295.67", "0.17904"), False),
    ],
)
def test_yield_from_mid_year_weights(report, file, flags, right, warned):
    command = "yield -M 0.2 -F 0.3 --entry-age 2 --method baranov"
    found = report(command, ASSUMPTIONS / f"{file}.csv", flags)
    [result] = found["results"]
    assert [result["tables"]["yield"][0]["yield"], result["statistics"]["F0.1"]] == shown(*right)
    assert any("outlive" in text for text in found["warnings"]) == warned


def test_a_richards_interval_that_is_unbounded(report):
    flags = "--model richards --errors lognormal"
    [result] = report("fit", ASSUMPTIONS / "richards-unbounded.csv", flags)["results"]
    assert result["estimates"]["Linf"]["ci"] == [*shown("163.48"), None]
    assert any("unbounded above" in text for text in result["warnings"])


def test_the_end_for_t0_reaches_the_youngest_age(report):
    """A search over a grid finds fits within the critical F all the way."""
    flags = "--method nls -b 3.3128834023390827"
    [result] = report("fit", ASSUMPTIONS / "t0-end.csv", flags)["results"]
    assert result["estimates"]["t0"]["ci"][1] == pytest.approx(2, abs=1e-3)


def test_likelihoods_are_shown_on_the_scale_of_the_sizes(run):
    text = run("fit example:survey --where sex=F --errors lognormal").stdout
    assert "AICc 1512.0" in text
    assert "--errors lognormal implies --method nls" in text


def test_phi_prime_needs_the_ordinary_curve(run):
    assert "φ′ 4.005" in run("fit example:bluefin-tuna --method nls").stdout
    text = run("fit example:bluefin-tuna -D 0.3").stdout
    assert "φ′" not in text
    assert "(of length^0.3)" in text


def test_the_mean_rate_needs_an_inflection():
    fish = example("pacific-halibut")
    fits = etal.fit_groups(fish["age"], fish["length"], fish["fish"], model="richards", ci="wald")
    rates = [rate for r in fits.results if (rate := r.statistics.get("K_over_m")) is not None]
    assert np.mean(rates) == pytest.approx(0.612, abs=0.001)


def test_the_winter_point_has_its_date(run):
    flags = "--date caught --birthday 07-01 --seasonal --method nls"
    assert "13 January" in run("fit", ASSUMPTIONS / "seasonal-dates.csv", flags).stdout


def test_tags_say_what_their_k_means(run):
    assert "growth at a length" in run("tags", ASSUMPTIONS / "tags-individual.csv").stdout


def test_the_1980_method_warns_whenever_it_is_far_from_least_squares():
    random, far = np.random.default_rng(5), 0
    for _ in range(60):
        sample = designs.even(random, 30)
        old, new = etal.fit(**sample), etal.fit(**sample, ci="wald")
        if old.status == new.status == "ok" and (
            np.abs(np.divide(*(values(r, "Linf", "K") for r in (old, new))) - 1).max() > 0.1
        ):
            far += 1
            assert any(found.flags[:2] == ("--method", "nls") for found in old.diagnostics)
    assert far > 3
