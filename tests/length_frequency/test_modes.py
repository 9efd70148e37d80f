"""Growth from modes: against the model written out plainly, and stocks with a known truth."""

import numpy as np
import pytest
from scipy import stats

import etal
from etal.api.frequencies import frequencies_by_group
from etal.length_frequency.frequencies import Classes, Frequencies, as_fish
from etal.length_frequency.mixture import Mixture
from etal.length_frequency.modes import ModesFit, ModesOptions, prepared
from etal.length_frequency.modes_checks import about_the_fit
from etal.length_frequency.optima import first_steps
from etal.numerics.likelihood import minimise
from tests.benchmarks.elefan import samples
from tests.benchmarks.stocks import stock
from tests.support import ROOT, TROUBLES, codes, shown, values

pytestmark = pytest.mark.usefixtures("searching_once")

LENGTHS = TROUBLES / "lengths"
EXAMPLE = samples(ROOT / "etal" / "examples" / "length-frequencies.csv")
POINT = {"Linf": 40, "K": 0.6, "t_anchor": 0.3, "birth_sd": 0.09, "cv": 0.06, "Z": 0.9, "L50": 10}
POINT |= {"C": 0.5, "ts": 0.2, "cv_K": 0.05, "L95_gap": 3, "theta": 500}


@pytest.fixture(scope="module")
def fit():
    [data] = frequencies_by_group(*EXAMPLE, Classes(), None)[1]
    return ModesFit(prepared(data, False), ModesOptions(level=0.9))


@pytest.fixture(scope="module")
def example():
    return etal.modes(*EXAMPLE)


def of_stock(seed, fit=None, **kind):
    lengths, times, width, truth = stock(seed, **kind)
    return etal.modes(lengths, times, bin=width, **(fit or {})), truth


def plain_shares(data, time, p, strength):
    """Every cohort of the last 60 years on its own, where the model pools the old ones."""

    def felt(t):
        return t + p["C"] / (2 * np.pi) * np.sin(2 * np.pi * (t - p["ts"]))

    fish = 0
    for year in range(int(time) - 60, int(time) + 2):
        born = year + p["t_anchor"]
        x = p["K"] * (felt(time) - felt(born))
        mean = p["Linf"] * (1 - np.exp(-x) if x > 0 else x)
        left = p["Linf"] - max(mean, 0)
        parts = p["K"] * left * p["birth_sd"], p["cv"] * max(mean, 0), max(x, 0) * left * p["cv_K"]
        below = stats.norm.cdf([*data.edges[:-1], np.inf], mean, np.linalg.norm(parts))
        fish = fish + np.exp(strength.get(year, 0) - p["Z"] * max(time - born, 0)) * np.diff(below)
    caught = fish / (1 + 19 ** (-(data.midlengths - p["L50"]) / p["L95_gap"]))
    return 0.9999 * caught / caught.sum() + 0.0001 / len(caught)


def test_the_first_steps_go_downhill_and_give_the_point_that_they_reached(fit):
    model = Mixture(fit.data, {})
    start = model.coordinates(POINT)
    found = first_steps(model, start)
    assert model.deviance(found.x)[0] == pytest.approx(found.deviance)
    assert found.deviance < model.deviance(start)[0]


def test_the_deviance_is_that_of_the_model_written_out(fit):
    data, model = fit.data, Mixture(fit.data, {})
    pooled = np.cumsum(data.counts.sum(axis=0)) / data.counts.sum()
    small, large = np.interp([0.1, 0.995], [0, *pooled], data.edges)

    def plain(p, strength):
        loglik = sum(
            stats.dirichlet_multinomial.logpmf(
                counts.astype(int),
                p["theta"] * plain_shares(data, time, p, strength),
                int(counts.sum()),
            )
            for time, counts in zip(data.times, data.counts)
        )
        ratios = [
            p["Linf"] / (1.1 * large),
            p["K"] / 0.5,
            p["birth_sd"] / 0.1,
            p["cv"] / 0.08,
            p["Z"] / p["K"] / 2.5,
        ]
        ratios += [
            p["L50"] / small,
            p["cv_K"] / p["cv"],
            p["L95_gap"] / (0.1 * large),
            p["theta"] / 300,
        ]
        strain = np.log(ratios) / [0.3, 1.5, 1, 0.5, 0.8, 0.7, 0.5, 1, 3]
        return (
            -2 * loglik
            + strain @ strain
            + (p["C"] ** 2 + sum(r * r for r in strength.values())) / 0.49
        )

    def ours(p, strength):
        own = [strength.get(year, 0) for year in model.year_classes]
        return model.deviance(np.append(model.coordinates(p)[: len(POINT)], own))[0]

    other = {name: 1.1 * value for name, value in POINT.items()}, {2022: 0.4, 2023: -0.3}
    assert ours(*other) - ours(POINT, {}) == pytest.approx(
        plain(*other) - plain(POINT, {}), abs=0.05
    )


def test_the_gradient_is_the_deviances(fit):
    model, used = Mixture(fit.data, {}), np.arange(12) != 3
    x = model.coordinates(POINT)
    x += np.random.default_rng(0).normal(0, 0.02, len(x))
    steps = 1e-5 * np.eye(len(x))
    numeric = [
        (model.deviance(x + h, used)[0] - model.deviance(x - h, used)[0]) / 2e-5 for h in steps
    ]
    assert model.deviance(x, used)[1] == pytest.approx(numeric, rel=1e-4, abs=1e-3)


def test_the_example_gives_its_truth(example):
    truth = {"Linf": 40, "K": 0.6, "birth_sd": 1 / 12, "Z": 1.5, "L50": 10}
    assert [
        k
        for k, v in truth.items()
        if not example.estimates[k].ci[0] < v < example.estimates[k].ci[1]
    ] == []
    assert values(example, "t_anchor", "cv") == pytest.approx([0.26, 0.065], abs=0.03)
    Linf, K, Z = values(example, "Linf", "K", "Z")
    assert example.statistics["phi_prime"] == pytest.approx(np.log10(K * Linf**2))
    assert example.statistics["Z_over_K"] == pytest.approx(Z / K)
    assert example.predict([2]) == pytest.approx(Linf * (1 - np.exp(-2 * K)))
    assert (example.n, example.warnings) == (4800, ())


def test_an_interval_is_the_wider_of_the_curvatures_and_the_jackknifes(fit):
    best, counts = fit.optima[0].x, fit.data.counts
    by_curvature = np.sqrt(np.diag(2 * np.linalg.inv(fit.model.hessian(best))))
    refits = []
    for sample in range(12):
        without = Mixture(fit.data, fit.model.fixed)
        without.data = fit.data._replace(counts=counts * (np.arange(12) != sample)[:, None])
        without.fish = without.data.counts.sum(axis=1)
        refits.append(minimise(without.deviance, best, without.curvature).x)
    jackknife = np.sqrt(11 / 12 * np.square(refits - np.mean(refits, axis=0)).sum(axis=0))
    for place, name in enumerate(("Linf", "K", "t_anchor", "birth_sd", "cv", "Z", "L50")):
        value, se, ends = fit.estimate(name)
        reach = max(1.644854 * by_curvature[place], stats.t.ppf(0.95, 11) * jackknife[place])
        scale, unit = (np.array, 1) if name == "t_anchor" else (np.log, value)
        assert scale(ends) - scale(value) == pytest.approx([-reach, reach], rel=0.01)
        assert se == pytest.approx(unit * max(by_curvature[place], jackknife[place]), rel=0.01)
    assert fit.dispersion == pytest.approx((400 + fit.values["theta"]) / (1 + fit.values["theta"]))
    strength = dict(zip(fit.model.year_classes, best[len(fit.model.free) :]))
    expected = [400 * plain_shares(fit.data, time, fit.values, strength) for time in fit.data.times]
    assert fit.result(0).tables["fitted"]["expected"] == pytest.approx(np.ravel(expected), abs=0.03)


def test_a_rival_is_shown_and_stretches_the_interval(fit):
    both = ModesFit.__new__(ModesFit)
    vars(both).update(data=fit.data, options=fit.options, model=fit.model, careful=False, plain=fit)
    [best, *_], shift = fit.optima, np.eye(len(fit.optima[0].x))[1] * np.log(2)
    both.optima = [best, best._replace(x=best.x + shift, deviance=best.deviance + 1.5)]
    low, high = fit.estimate("K").ci
    assert both.estimate("K").ci == pytest.approx((low, 2 * high))
    assert both.result(0).tables["rivals"]["delta_deviance"] == pytest.approx((0, 1.5))
    assert [own.code for own in about_the_fit(both)] == ["rival_curves"]


def test_units_and_raising_change_nothing(example):
    lengths, dates, counts = EXAMPLE
    other = etal.modes(10 * lengths[::-1], dates[::-1], 37.3 * counts[::-1, ::-1])
    for name, (value, se, _) in example.estimates.items():
        unit = 10 if name in ("Linf", "L50") else 1
        assert other.estimates[name][:2] == pytest.approx((unit * value, unit * se), rel=1e-3)


@pytest.mark.parametrize(
    ("counts", "fish"),
    [
        ([[2, 3, 0], [4, 9, 2]], [[2, 3, 0], [4, 9, 2]]),
        ([[25, 75, 0], [10, 70, 20]], [[5, 15, 0], [2, 14, 4]]),
        ([[37, 112, 0], [501, 1002, 0]], [[1, 112 / 37, 0], [1, 2, 0]]),
    ],
)
def test_raised_numbers_count_as_the_fish_behind_them(counts, fish):
    table = Frequencies(np.arange(4.0), np.arange(2.0), np.array(counts, float))
    assert as_fish(table).counts == pytest.approx(np.array(fish))


def test_seasons_are_noticed_and_then_fitted():
    plain, truth = of_stock(1, seasonal=True)
    assert [own.flags for own in plain.diagnostics if own.flags] == [("--seasonal",)]
    seasonal, _ = of_stock(1, {"seasonal": True}, seasonal=True)
    assert values(seasonal, "K", "C", "ts") == pytest.approx(
        [truth[k] for k in ("K", "C", "ts")], abs=0.12
    )
    assert seasonal.warnings == ()


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ({"all_year": True}, "no_modes"),
        ({"samples": 1}, "progress_not_checked"),
    ],
)
def test_it_says_when_not_to_believe_it(kind, code):
    assert code in codes(of_stock(0, **kind)[0])


def test_hauls_that_differ_in_the_sizes_they_catch_fit_poorly():
    lengths, dates, counts = EXAMPLE
    biased = counts * np.exp(np.outer(lengths / 40, [3, -3] * 6))
    assert "poor_fit" in codes(
        etal.modes(lengths, dates, np.round(400 * biased / biased.sum(axis=0)))
    )


def test_young_fish_alone_give_no_curve_to_trust():
    random, times = np.random.default_rng(0), np.repeat(2020.3 + np.arange(5) / 12, 60)
    lengths = 12 * (times - 2020) * random.normal(1, 0.08, len(times))
    found = etal.modes(lengths, times, bin=0.25)
    assert [own.code for own in found.diagnostics if own.grave] == ["few_samples", "merged_ages"]
    assert found.estimates["K"].ci[1] > 3 * found.estimates["K"].ci[0]


@pytest.mark.parametrize(
    ("name", "Linf", "K", "warned"),
    [
        ("five-samples", 20, 1.0, []),
        ("yearly-samples", 60, 0.3, ["few_samples", "progress_not_checked"]),
        ("last-class-heaped", 46.5, 0.572, ["poor_fit", "merged_ages", "open_class_fitted"]),
    ],
)
def test_files_on_which_elefan_misleads(report, name, Linf, K, warned):
    [result] = report("modes", LENGTHS / f"{name}.csv")["results"]
    assert (values(result, "Linf", "K"), codes(result)) == (
        pytest.approx([Linf, K], rel=0.15),
        warned,
    )


@pytest.mark.parametrize(
    ("command", "name", "given", "absent"),
    [
        ("elefan", "five-samples", None, "no_progress"),
        ("elefan", "yearly-samples", "progress_not_checked", "no_progress"),
        ("elefan --ma 9", "linf-below-fish", "curve_does_not_suit", None),
        (
            "elefan --fix Linf=46 --fix K=0.6 --fix t_anchor=0",
            "last-class-heaped",
            "last_class_heaped",
            None,
        ),
        ("length-catch-curve --linf 46.5 -K 0.572", "last-class-heaped", "last_class_heaped", None),
        (
            "length-catch-curve --method powell-wetherall",
            "last-class-heaped",
            "last_class_heaped",
            None,
        ),
        ("length-catch-curve --linf 70 -K 0.5", "two-humps", "not_straight", None),
        (
            "length-catch-curve --linf 46.5 -K 0.572",
            "two-class-widths",
            "comb_of_classes",
            "still_rising",
        ),
    ],
)
def test_the_other_methods_name_the_trouble(report, command, name, given, absent):
    found = codes(report(command, LENGTHS / f"{name}.csv")["results"][0])
    assert (given is None or given in found, absent in found) == (True, False)


@pytest.mark.parametrize(
    ("command", "name", "K"),
    [("elefan --ma 5", "low-k", 0.411), ("modes", "two-class-widths", 0.572)],
)
def test_the_next_step_leads_to_the_truth(report, command, name, K):
    after = report(report(command, LENGTHS / f"{name}.csv")["next"])
    assert (after["command"], after["next"]) == ("modes", None)
    assert values(after["results"][0], "K") == pytest.approx([K], rel=0.15)


def test_a_fixed_value_and_the_steps_that_follow(run, report):
    run("modes example:length-frequencies --fix Linf=40 --fix z=1.5 --output growth.json")
    found = report("length-catch-curve example:length-frequencies --growth growth.json")
    assert (found["settings"]["Linf"], found["settings"]["K"]) == (40, pytest.approx(0.6, rel=0.05))
    assert report("natural-mortality --growth growth.json")["results"]
    assert report("yield --growth growth.json --t0 0 -a 0.01 -b 3 -M 0.9 -F 1 --entry-age 1")[
        "results"
    ]


def test_a_wrong_fixed_value_is_not_blamed_on_the_data():
    assert codes(etal.modes(*EXAMPLE, fix={"K": 2})) == ["fixed_value_rejected"]


def test_what_cannot_be_fitted(run, refusal, write):
    assert "too little" in run("modes", write("length,2020-01-01\n1,5\n2,9\n3,4\n"), code=1).stdout
    assert "its unit" in run("modes example:length-frequencies --fix Linf=4", code=1).stdout
    assert "Choose from" in refusal("modes example:length-frequencies --fix t0=0")
    assert "powell-wetherall" in refusal("length-catch-curve example:length-frequencies")


def test_powell_and_wetherall(report):
    path = TROUBLES / "advice" / "lf-by-year.csv"
    [result] = report("length-catch-curve --method powell-wetherall --lengths 21-39", path)[
        "results"
    ]
    assert values(result, "Linf", "Z_over_K") == shown("49.915", "2.9001")
    rows = result["tables"]["classes"]
    lengths, counts = (np.array([row[name] for row in rows]) for name in ("length", "count"))
    cutoffs, random, resampled = np.arange(20, 40, 2), np.random.default_rng(0), []
    for fish in random.multinomial(counts.sum(), counts / counts.sum(), 1500):
        means = [np.average(lengths[lengths > at], weights=fish[lengths > at]) for at in cutoffs]
        b, a = np.polyfit(cutoffs, means - cutoffs, 1)
        resampled.append([-a / b, -(1 + b) / b])
    for own, found in zip(np.transpose(resampled), result["estimates"].values()):
        assert found["se"] == pytest.approx(own.std(), rel=0.08)
        assert found["ci"] == pytest.approx(np.quantile(own, [0.025, 0.975]), abs=0.25 * own.std())


def test_powell_and_wetherall_starts_after_the_peak_and_refuses_a_rising_limb():
    lengths, counts = np.arange(10.5, 19), [5, 300, 200, 120, 60, 30, 8, 3, 1]
    found = etal.length_catch_curve(lengths, counts, method="powell-wetherall").statistics
    assert (found["first_length"], found["last_length"]) == (12.5, 16.5)
    tail = etal.length_catch_curve(
        lengths,
        1e4 / (lengths - 10) ** 4 + (lengths > 18) * 300,
        method="powell-wetherall",
        last_length=13.5,
    )
    assert tail.status == "failed"


@pytest.mark.parametrize(("K", "warned"), [(0.9, True), (0.75, False), (0.52, False), (0.45, True)])
def test_elefan_is_checked_against_the_likelihood_on_either_side(monkeypatch, fit, K, warned):
    """The likelihood's K is 0.63. ELEFAN's search is left no room."""
    monkeypatch.setattr("etal.length_frequency.modes.ModesFit", lambda *_: fit)
    monkeypatch.setattr("etal.length_frequency.elefan.SHUFFLES", 1)
    found = etal.elefan(*EXAMPLE, k_range=(K, K + 1e-4), linf_range=(40, 40.01))
    assert ("unlike_likelihood" in codes(found)) == warned


def pooled(counts, first=10.5, **options):
    lengths = first + np.arange(len(counts))
    return etal.length_catch_curve(lengths, counts, **({"Linf": 80, "K": 0.5} | options))


@pytest.mark.parametrize(("last", "heaped"), [(150, True), (90, False)])
def test_a_heap_is_over_twice_its_neighbours(last, heaped):
    found = pooled([1, 300, 240, 120, 89, 60, 40, last])
    assert ("last_class_heaped" in codes(found)) == heaped
    assert ("15.0% of the fish after 4.0%" in " ".join(found.warnings)) == heaped


def test_a_few_fish_in_the_last_class_are_no_heap():
    assert "last_class_heaped" not in codes(pooled([1, 300, 240, 120, 30, 3, 2, 12]))


@pytest.mark.parametrize(
    ("step", "flags"),
    [(3, ("--bin", "3", "--bin-start", "1")), (5, ("--bin", "5", "--bin-start", "4"))],
)
def test_the_wider_classes_are_centred_on_the_teeth_of_a_comb(step, flags):
    """The teeth are at 11.5, and at every step from there."""
    place = np.arange(40)
    counts = np.round(100 * np.exp(-place / 12) * np.where(place % step == 1, 4, 1))
    counts[-1] = 1
    assert pooled(counts).diagnostics[0].flags == flags
    assert "comb_of_classes" not in codes(
        pooled(np.round(100 * np.exp(-place / 8) * np.where(place % step == 1, 1.3, 1)))
    )


def test_an_asymptote_far_beyond_the_fish_is_an_extrapolation():
    """As in a steady stock with L∞ 100 and Z/K 12, of which few fish pass 55."""
    counts = np.round(-np.diff(3000 * (1 - np.arange(0, 51) / 90) ** 12))
    found = pooled(counts, method="powell-wetherall", Linf=None, K=None, last_length=25.5)
    [warning] = found.diagnostics
    largest = 10.5 + np.flatnonzero(counts)[-1]
    assert warning.facts["times"] == pytest.approx(found.estimates["Linf"].value / largest)
