"""Size limits, priors and dates, against SciPy and the published reference values."""

import json

import numpy as np
import pytest
from scipy import optimize, special, stats

import etal
from tests.benchmarks import designs
from tests.support import TROUBLES, codes, columns, example, shown, values

SAMPLING = TROUBLES / "sampling"
LIMITED = columns(SAMPLING / "size-limit.csv")
AGES, LENGTHS = LIMITED["age"], LIMITED["length_cm"]


def answers(found, code):
    [asked] = [own for own in found["diagnostics"] if own["code"] == code]
    return asked["answers"]


def truncated_fit(sd_of, start, cuts, scale=lambda size: size):
    def deviance(x):
        mean = scale(designs.curve(AGES, *x[:3]))
        sd = sd_of(mean, *x[3:])
        return -np.sum(
            stats.norm.logpdf(scale(LENGTHS), mean, sd) - stats.norm.logsf(scale(cuts), mean, sd)
        )

    options = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 9000, "maxfev": 9000}
    return optimize.minimize(
        deviance, [59, 0.33, -0.2, *start], method="Nelder-Mead", options=options
    ).x


def test_a_minimum_size(report):
    [result] = report("fit --min-size 38", SAMPLING / "size-limit.csv")["results"]
    assert list(values(result).values()) == shown("58.966", "0.3367", "-0.167", "0.10768")
    assert [result["statistics"]["loglik"]] == shown("-849.850")
    assert result["estimates"]["K"]["ci"] == pytest.approx([0.2441, 0.4491], abs=0.002)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("errors", "sd_of", "start", "scale"),
    [
        ("normal", lambda mean, sd: sd, [5], np.asarray),
        ("lognormal", lambda mean, sd: sd, [0.1], np.log),
    ],
)
def test_a_minimum_size_with_an_even_scatter(errors, sd_of, start, scale):
    found = etal.fit(AGES, LENGTHS, min_size=38, errors=errors, ci="wald")
    assert list(values(found).values()) == pytest.approx(
        truncated_fit(sd_of, start, 37.95, scale), rel=1e-4
    )


def test_a_limit_for_each_row(report, write):
    limits = np.where((np.arange(300) % 2 == 0) & (LENGTHS >= 42), 42, 38)
    rows = "".join(f"{a},{L},{limit}\n" for a, L, limit in zip(AGES, LENGTHS, limits))
    found = report("fit --min-size legal --ci wald", write(f"age,length,legal\n{rows}3,20,38\n"))
    right = truncated_fit(lambda mean, cv: cv * mean, [0.1], limits - 0.05)
    assert list(values(found["results"][0]).values()) == pytest.approx(right, rel=1e-4)
    assert found["skipped"] == [{"line": 302, "reason": "shorter than the minimum size"}]


def test_coarse_lengths_are_cut_half_a_step_lower():
    fish = designs.limited(np.random.default_rng(0), limit=37.05, n=6000)
    found = etal.fit(fish["ages"], 2 * np.round(fish["sizes"] / 2), min_size=38, ci="wald")
    assert values(found)["K"] == pytest.approx(0.3, rel=0.08)


def test_every_interval_and_the_tests_of_groups_allow_for_the_limit():
    fish = designs.limited(np.random.default_rng(1), n=1500)
    errors = [
        etal.fit(**fish, min_size=38, **how).estimates["K"].se
        for how in ({"ci": "wald"}, {"ci": "robust"}, {"ci": "bootstrap", "resamples": 200})
    ]
    assert errors == pytest.approx([errors[0]] * 3, rel=0.2)
    halves = etal.compare(*fish.values(), np.arange(1500) % 2, min_size=38, ci="wald")
    whole = etal.fit(**fish, min_size=38, ci="wald")
    [shared] = [
        row for row, name in enumerate(halves.tables["patterns"]["separate"]) if name == "none"
    ]
    assert halves.tables["patterns"]["loglik"][shared] == pytest.approx(whole.statistics["loglik"])


def test_an_edge_is_asked_about_and_no_prior_is_advised(report):
    found = report("fit --errors cv", SAMPLING / "size-limit.csv")
    limit = answers(found, "size_limit")[0]
    assert (limit["flags"], [limit["estimates"]["K"]]) == (["--min-size", "38"], shown("0.3367"))
    assert "size_limit" in codes(etal.fit(AGES, LENGTHS, min_size=35, ci="wald"))
    for seed in range(8):
        cut = etal.fit(**designs.limited(np.random.default_rng(seed), 35, F=0.45), ci="wald")
        assert "size_limit" in codes(cut)
        assert "prior=" not in f"{cut.message} {cut.warnings}".replace("(prior)", "prior=")


def test_clean_samples_are_not_asked_about_an_edge():
    samples = [designs.proportional(random) for random in map(np.random.default_rng, range(60))]
    found = [code for own in samples for code in codes(etal.fit(**own, ci="wald"))]
    assert (found.count("size_limit") <= 1, found.count("curve_misses_fish")) == (True, 0)


@pytest.mark.parametrize(
    ("name", "flags", "Linf", "K", "code"),
    [
        (
            "length-at-age-789",
            "Linf=440,5 --prior L0=0,0.001",
            (317.98, 4.16),
            (0.6606, 0.0349),
            "prior_conflict",
        ),
        ("silky-shark", "Linf=300,30 --prior L0=75,5", (330.27, 14.73), (0.0483, 0.0044), None),
        (
            "silky-shark",
            "Linf=300,30 --prior L0=75,5 --max-age 8",
            (284.65, 31.34),
            (0.0544, 0.0119),
            "prior_is_the_answer",
        ),
        (
            "silky-shark",
            "Linf=300,60 --prior L0=75,5 --max-age 8",
            (251.17, 51.77),
            (0.0765, 0.0317),
            "prior_is_the_answer",
        ),
    ],
)
def test_the_reference_posteriors(report, public, name, flags, Linf, K, code):
    [result] = report("fit", public / "steps" / f"{name}.csv", "--prior", flags)["results"]
    for key, (mean, sd) in {"Linf": Linf, "K": K}.items():
        own = result["estimates"][key]
        assert [own["value"], own["se"]] == pytest.approx([mean, sd], abs=0.05 * sd)
    assert codes(result) == [code] * bool(code)


@pytest.mark.parametrize("how", [{}, {"errors": "lognormal"}, {"errors": "cv"}, {"min_size": 19}])
def test_a_posterior_against_a_grid(how):
    """With t0 fixed, a grid over L∞, K and the scatter is the whole posterior."""
    random = np.random.default_rng(2)
    ages = np.repeat([1.0, 2, 3, 4], 6)
    sizes = designs.curve(ages) * random.normal(1, 0.1, 24)
    ages, sizes = (own[sizes >= how.get("min_size", 0)] for own in (ages, sizes))
    Linf, K, s = np.meshgrid(
        *(np.linspace(*own, 70) for own in ((30, 100), (0.08, 0.7), (0.03, 0.3))), sparse=True
    )
    mean = designs.curve(ages[:, None, None, None], Linf, K)
    y = sizes[:, None, None, None]
    scale, sd = np.asarray, s * (mean if how else 28)
    if how.get("errors") == "lognormal":
        scale, sd = np.log, s
    logs = -0.5 * ((scale(y) - scale(mean)) / sd) ** 2 - np.log(sd)
    logs = logs - (special.log_ndtr((mean - 19) / sd) if "min_size" in how else 0)
    weights = np.exp(logs.sum(axis=0)) * stats.norm.pdf(Linf, 65, 8)

    found = etal.fit(ages, sizes, prior={"Linf": (65, 8), "t0": (-0.5, 0)}, predict=[6], **how)
    predicted = found.tables["predictions"]["length"][0]
    for ours, grid in zip(
        [*values(found, "Linf", "K"), predicted], (Linf, K, designs.curve(6, Linf, K))
    ):
        grid = np.broadcast_to(grid, weights.shape)
        centre = np.average(grid, weights=weights)
        sd = np.average((grid - centre) ** 2, weights=weights) ** 0.5
        assert ours == pytest.approx(centre, abs=0.05 * sd)


@pytest.mark.parametrize(
    "flags",
    ["--by sex", "--model gompertz", "--model richards", "--errors linear", "--errors auto"],
)
def test_a_vague_prior_leaves_the_estimate(report, flags):
    command = "fit example:survey --where sex=F", flags
    free = report(*command, "--ci wald")["results"][0]["estimates"]["Linf"]
    [result] = report(*command, "--prior Linf=60,20")["results"]
    assert values(result)["Linf"] == pytest.approx(free["value"], abs=0.4 * free["se"])
    assert result["estimates"]["Linf"]["se"] == pytest.approx(free["se"], rel=0.2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--prior Linf=60", "as Linf=300,30"),
        ("--prior Linf=60,-1", "above zero"),
        ("--prior m=1,1", "Choose from Linf"),
        ("--prior t0=0,1 --prior L0=3,1", "only one"),
        ("--prior K=0.3,0.1 --cluster haul", "independent"),
        ("--prior K=0.3,0.1 --vary Linf=sex", "priors of their own"),
        ("--min-size 380", "Check its unit"),
        ("--min-size 20 --weight weight_g", "Fit lengths"),
        ("--age-at 100%", "below 100%"),
    ],
)
def test_refusals(refusal, flags, words):
    assert words in refusal("fit example:survey", flags)


def test_a_prior_gives_a_straight_line_an_asymptote():
    ages = np.repeat([1.0, 2, 3, 4], 5)
    sizes = 10 * ages + np.tile([-2, -1, 0, 1, 2], 4)
    assert "(prior)" in etal.fit(ages, sizes, method="nls").message
    assert etal.fit(ages, sizes, prior={"t0": (0, 1)}).status == "no_asymptote"
    assert values(etal.fit(ages, sizes, prior={"Linf": (300, 30)}))["Linf"] == pytest.approx(
        300, abs=15
    )


@pytest.mark.parametrize(
    ("name", "flags", "code", "given", "right"),
    [
        ("all-year", "", "dates_unused", "--date date", ("39.75", "0.623")),
        (
            "july-birthday",
            "--date date --birthday 07-01",
            "ages_turn",
            "--ages-turn 01-01",
            ("17.889", "0.924", "-0.179"),
        ),
        (
            "ring-not-formed",
            "--date date",
            "ages_turn",
            "--edge edge=wide",
            ("14.909", "0.683", "-0.244"),
        ),
    ],
)
def test_dates(report, name, flags, code, given, right):
    command = "fit --method nls", SAMPLING / f"{name}.csv", flags
    assert given.split() in [own["flags"] for own in answers(report(*command), code)]
    after = report(*command, given)
    assert (list(values(after["results"][0]).values())[: len(right)], codes(after)) == (
        shown(*right),
        [],
    )


def test_a_scatter_does_not_hide_a_curve_that_misses(report):
    path = SAMPLING / "many-young.csv"
    assert "curve_misses_fish" in codes(report("fit --errors cv", path)["results"][0])
    found = report("fit --errors auto", path)
    assert (values(found["results"][0], "Linf", "K"), codes(found)) == (shown("109.1", "0.81"), [])


@pytest.mark.parametrize("ci", ["profile", "wald"])
def test_no_sd_is_negative(report, ci):
    [result] = report("fit --errors linear --ci", ci, SAMPLING / "negative-sd.csv")["results"]
    sds = [result["estimates"][name] for name in ("sd_min", "sd_max")]
    assert min(end for own in sds for end in [own["value"], *(own["ci"] or ())]) >= 0
    assert "NaN" not in json.dumps(result)


@pytest.mark.parametrize(
    "how",
    [
        {"ci": "wald"},
        {"ci": "bootstrap", "resamples": 20},
        {"model": "gompertz"},
        {"measure": "weight", "ci": "wald"},
    ],
)
def test_the_age_at_a_share_of_the_asymptote(how):
    fish = example("survey")
    sizes = fish["weight_g" if "measure" in how else "length_cm"]
    found = etal.fit(fish["age"], sizes, age_at="95%", **how)
    row = {name: own[0] for name, own in found.tables["ages_at_size"].items()}
    assert found.predict(row["age"]) == pytest.approx(0.95 * next(iter(values(found).values())))
    assert row["ci_low"] < row["age"] < row["ci_high"]


def test_the_error_of_longevity():
    fish = example("survey")
    found = etal.fit(fish["age"], fish["length_cm"], age_at="95%", ci="wald")
    (_, K, _), covariance = optimize.curve_fit(
        designs.curve, fish["age"], fish["length_cm"], [60, 0.3, 0]
    )
    slopes = np.array([0, -np.log(20) / K**2, 1])
    assert found.tables["ages_at_size"]["se"][0] == pytest.approx(
        (slopes @ covariance @ slopes) ** 0.5, rel=1e-3
    )
