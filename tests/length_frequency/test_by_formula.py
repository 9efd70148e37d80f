"""ELEFAN's score, the catch curve from lengths and M, each worked out one class at a time."""

from datetime import date
from itertools import groupby

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import etal
from etal.length_frequency.growth import LengthGrowth
from tests.by_formula import figures, flat, rounded, symmetric
from tests.support import example, values

TABLE = example("length-frequencies")
LENGTHS = TABLE.pop("midlength_cm")  # of classes 2 cm wide
DATES, COUNTS = list(TABLE), np.array(list(TABLE.values())).T
TIMES = [2023 + (date.fromisoformat(day) - date(2023, 1, 1)).days / 365 for day in DATES]
TOTALS = COUNTS.sum(axis=1)
CURVE = {"Linf": 40, "K": 0.6, "t_anchor": 0.25}


def restructured(sample, ma=5, sqrt=False):
    first, last = np.flatnonzero(sample)[[0, -1]]
    counts = sample[first : last + 1]
    padded = [0] * (ma // 2) + list(counts) + [0] * (ma // 2)
    windows = [padded[i : i + ma] for i in range(len(counts))]
    ratios = [count / np.mean(window) if count else 0 for count, window in zip(counts, windows)]
    f = [ratio / np.mean(ratios) - 1 for ratio in ratios]
    f = [x / 2 ** window.count(0) if x > 0 else x for x, window in zip(f, windows)]
    f[-1] = max(f[-1], 0)
    f[-2] = f[-2] / 2 if f[-2] < 0 else f[-2]
    balance = sum(x for x in f if x > 0) / -sum(x for x in f if x < 0)
    f = [0 if x == -1 else x * balance if x < 0 else x for x in f]
    f = [x / np.sqrt(1 + 2 / n) if sqrt and x > 0 else x for x, n in zip(f, counts)]
    return [0] * first + f + [0] * (len(sample) - last - 1)


def peaks(scores):
    """Each run of positive scores, as a list of its classes."""
    runs = groupby(range(len(scores)), lambda i: scores[i] > 0)
    return [list(run) for positive, run in runs if positive]


def length_at(time, born, Linf, K, C=0.0, ts=0.0, **_):
    swing = np.sin(2 * np.pi * (time - ts)) - np.sin(2 * np.pi * (born - ts))
    return Linf * (1 - np.exp(-K * (time - born + C * swing / (2 * np.pi))))


def explained(scores, time, curve, max_age):
    births = np.arange(1950, 2025) + curve["t_anchor"]
    lengths = [length_at(time, born, **curve) for born in births if 0 < time - born <= max_age]
    hits = [i for length in lengths for i, mid in enumerate(LENGTHS) if -1 <= length - mid < 1]
    total = sum(scores[i] for i in hits if scores[i] < 0)
    for peak in peaks(scores):
        own = [scores[i] for i in hits if i in peak]
        total += max(scores[i] for i in peak) if len(own) > 1 else sum(own)
    return total


@pytest.mark.parametrize(
    ("curve", "options"),
    [
        (CURVE, {}),
        (CURVE | {"C": 0.8, "ts": 0.35}, {"ma": 7, "sqrt": True}),
        ({"Linf": 33, "K": 0.25, "t_anchor": 0.9}, {"ma": 3}),
        ({"Linf": 60, "K": 0.9, "t_anchor": 0.6}, {}),
        ({"Linf": 36, "K": 0.5, "t_anchor": 0.7}, {"max_age": 2.4}),
    ],
)
def test_restructuring_and_the_score_of_a_curve(curve, options):
    result = etal.elefan(LENGTHS, DATES, COUNTS, fix=curve, **options)
    scores = [restructured(own, options.get("ma", 5), "sqrt" in options) for own in COUNTS.T]
    assert result.tables["restructured"]["score"] == approx(np.ravel(scores))
    assert result.tables["restructured"]["date"] == tuple(np.repeat(DATES, len(LENGTHS)))
    oldest = options.get("max_age", np.ceil(np.log(20) / curve["K"]))
    ASP = sum(max(own[i] for i in peak) for own in scores for peak in peaks(own))
    ESP = sum(explained(own, time, curve, oldest) for own, time in zip(scores, TIMES))
    phi_prime = np.log10(curve["K"] * curve["Linf"] ** 2)
    assert result.statistics == approx(
        {"ESP": ESP, "ASP": ASP, "Rn": 10 ** (ESP / ASP - 1), "phi_prime": phi_prime, "samples": 12}
    )
    ages, born = np.array([0.3, 2.6]), curve["t_anchor"]
    assert result.predict(ages) == approx(length_at(born + ages, born, **curve))


def test_a_month_is_pooled_at_the_mean_date_of_its_fish():
    days = ["2023-12-30", "2024-01-05", "2024-11-01", "2024-11-21", "2025-01-05"]
    counts = np.outer([1, 5, 2], [1, 1, 3, 1, 1])
    table = etal.elefan([5, 7, 9], days, counts, by_month=True, fix=CURVE).tables["restructured"]
    assert table["date"][::3] == ("2023-12-30", "2024-01-05", "2024-11-06", "2025-01-05")
    assert table["count"][6:9] == (4, 20, 8)


@pytest.mark.parametrize(
    ("lengths", "options", "middles", "counts"),
    [
        ([6.5, 9.4, 9.5, 16], {"bin": 3, "bin_start": 0.5}, (8, 11, 14, 17), (2, 1, 0, 1)),
        ([6, 9, 15], {"counts": [2, 5, 1]}, (6, 9, 12, 15), (2, 5, 0, 1)),
        ([6, 9, 12], {"counts": [2, 5, 1], "lower_edges": True}, (7.5, 10.5, 13.5), (2, 5, 1)),
        ([6, 6.5, 7, 7.5], {"counts": [2, 5, 1, 3], "bin": 1.5}, (6.75, 8.25), (8, 3)),
    ],
)
def test_classes(lengths, options, middles, counts):
    result = etal.elefan(lengths, [2020.5] * len(lengths), fix=CURVE, **options)
    table = result.tables["restructured"]
    assert (table["length"], table["count"]) == (middles, counts)


@pytest.mark.parametrize(
    ("lengths", "options", "word", "quoted"),
    [
        ([10, 31, 70], {}, "width", [3]),
        ([10, 12, 14], {"counts": [1, 2, 3], "bin": 5}, "steps", [2, 5]),
        ([10, 12, 14] * 11, {"bin": 5}, "steps", [2, 5]),
        ([3, 6, 9, 13, 16, 19], {"counts": [1] * 6}, "equal", [3, 9, 13]),
        ([3, 9, 12, 15, 19, 22], {"counts": [1] * 6}, "equal", [3, 15, 19]),
        ([1, 2, 3001], {"bin": 2}, "classes", [1, 3001, 1501, 2]),
    ],
)
def test_the_figures_in_refusals_of_classes(lengths, options, word, quoted):
    with pytest.raises(etal.InputError) as refusal:
        etal.length_catch_curve(lengths, Linf=40, K=0.6, **options)
    assert figures([str(refusal.value)], word) == quoted


def converted(first, last, Linf=40, K=0.6):
    """The ages and the numbers a year of these classes, and the line through their logarithms."""

    def age(length):
        return -np.log(1 - length / Linf) / K

    used = (first <= LENGTHS) & (last >= LENGTHS)
    lengths = LENGTHS[used]
    per_year = TOTALS[used] / (age(lengths + 1) - age(lengths - 1))
    return age(lengths), per_year, stats.linregress(age(lengths), np.log(per_year))


def test_the_catch_curve_its_selection_and_fishing():
    chosen = {"first_length": 15, "last_length": 33, "M": 0.9, "level": 0.9}
    result = etal.length_catch_curve(LENGTHS, COUNTS, Linf=40, K=0.6, **chosen)
    ages, _, line = converted(15, 33)
    Z, se, low, high = symmetric(-line.slope, line.stderr, 8, 0.9)
    assert flat(result.estimates["Z"]) == approx([Z, se, low, high])
    assert flat(result.estimates["F"]) == approx([Z - 0.9, se, low - 0.9, high - 0.9])
    E = [(rate - 0.9) / rate for rate in (Z, low, high)]
    assert flat(result.estimates["E"]) == approx([E[0], 0.9 * se / Z**2, *E[1:]])
    span = {"first_length": 15, "last_length": 33, "classes": 10}
    assert result.statistics == approx({**span, "intercept": line.intercept, "r2": line.rvalue**2})
    assert result.predict(ages) == approx(np.exp(line.intercept - Z * ages))
    ages, per_year, _ = converted(1, 37)
    assert result.tables["classes"]["relative_age"] == approx(ages)
    assert result.tables["classes"]["count_per_year"] == approx(per_year)

    ages, per_year, _ = converted(1, 13)
    caught = per_year / np.exp(line.intercept - Z * ages)
    ogive = stats.linregress(ages[caught < 1], np.log(1 / caught[caught < 1] - 1))
    for name, share in {"L50": 0.5, "L75": 0.75, "L95": 0.95}.items():
        age = -np.log(1 - values(result)[name] / 40) / 0.6
        assert 1 / (1 + np.exp(ogive.intercept + ogive.slope * age)) == approx(share)


@pytest.mark.parametrize(
    ("Linf", "tail", "last"),
    [
        (20, [40, 30, 20, 10], 17),  # the class up to 18 ends at just 90% of L∞
        (19.9, [40, 30, 20, 10], 15),
        (50, [40, 30, 20, 10], 19),  # the last class may hold all larger fish
        (50, [40, 10, 9, 5], 17),  # 9 fish are under 1% of the fullest class
    ],
)
def test_the_classes_chosen_by_default(Linf, tail, last):
    counts = [50, 1000, 500, 250, 120, 60, *tail]
    found = etal.length_catch_curve(np.arange(3, 23, 2), counts, Linf=Linf, K=0.6).statistics
    assert (found["first_length"], found["last_length"]) == (7, last)


def test_the_figures_in_the_catch_curves_warnings():
    growth = LengthGrowth(30, 0.6, C=0.45, rivals=((40, 0.6), (45, 0.2)))
    chosen = {"first_length": 7, "last_length": 27, "M": 7}
    warnings = etal.length_catch_curve(LENGTHS, COUNTS, growth=growth, **chosen).warnings
    beyond = 100 * TOTALS[LENGTHS > 30].sum() / TOTALS.sum()
    assert figures(warnings, "of the fish") == [round(beyond), 30]
    assert figures(warnings, "seasonal") == [0.45]
    assert figures(warnings, "negative") == [7]
    assert figures(warnings, "still rise") == [7 + 2 * converted(7, 27, 30)[1].argmax()]
    rates = sorted(rounded(-converted(7, 27, *rival)[2].slope, 2) for rival in growth.rivals)
    assert figures(warnings, "nearly as well") == rates


def test_rivals_that_agree_and_a_curve_that_fits_earn_no_warning():
    growth = LengthGrowth(40, 0.6, rivals=((40, 0.6), (40, 0.7)))
    assert etal.length_catch_curve(LENGTHS, COUNTS, growth=growth).warnings == ()


def test_a_curve_and_its_rivals_change_units_together():
    found = LengthGrowth(20, 0.6, "in", rivals=((10, 0.9),)).in_unit("mm")
    assert (found.Linf, found.K, *found.rivals[0]) == approx((508, 0.6, 254, 0.9))


def test_natural_mortality_and_how_far_its_estimates_differ():
    found = etal.natural_mortality(Linf=650, size_unit="mm", K=0.3, temperature=2, max_age=6)
    right = {
        "pauly1980": 10**-0.0066 * 65**-0.279 * 0.3**0.6543 * 2**0.4634,
        "then2015_growth": 4.118 * 0.3**0.73 / 65**0.33,
        "then2015_tmax": 4.899 / 6**0.916,
        "hamel_cope2022": 0.9,
    }
    assert {result.model: values(result)["M"] for result in found.results} == approx(right)
    assert figures(found.warnings, "differ") == [
        round(max(right.values()) / min(right.values()), 1)
    ]
    assert figures(found.warnings, "Pauly") == [2]
    assert etal.natural_mortality(max_age=6).warnings == ()
