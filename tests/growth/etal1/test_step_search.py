import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import etal
from etal.growth.etal1.gauss_jordan import invert
from tests.support import AGES, LENGTHS, etal_curve, example, shown, values


@st.composite
def samples(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    ages = np.arange(1.0, draw(st.integers(6, 15)))
    curve = etal_curve(ages, draw(st.floats(10, 300)), draw(st.floats(0.25, 0.7)), -0.5)
    return ages, curve * random.lognormal(0, 0.01, len(ages)), random


@pytest.mark.parametrize(
    ("column", "b", "asymptote"),
    [
        ("length", None, "22.68"),
        ("weight_b2.5", 2.5, "2450"),
        ("weight_b3.0", 3.0, "11669"),
        ("weight_b3.5", 3.5, "55572"),
    ],
)
def test_published_allometry(column, b, asymptote):
    data = example("allometry")
    result = etal.fit(data["age"], data[column], measure="weight" if b else "length", b=b)
    assert list(values(result).values()) == shown(asymptote, "0.511", "-1.116")
    assert round(result.statistics["r2"], 3) == 0.999


@pytest.mark.parametrize(("D", "published", "trs80"), [(1, 421, 421.184), (0.3, 319, 318.568)])
def test_published_tuna(D, published, trs80):
    Linf = values(etal.fit(*example("bluefin-tuna").values(), D=D))["Linf"]
    assert (round(Linf), round(Linf, 3)) == (published, trs80)


def test_published_halfbeak():
    result = etal.fit(*example("halfbeak").values(), age_unit="months", seasonal=True)
    assert round(values(result)["C"], 3) == 0.685


def test_published_pout_except_that_C_is_not_the_papers_1_07():
    result = etal.fit(*example("norway-pout").values(), age_unit="months", seasonal=True)
    assert values(result, "Linf", "K", "C") == shown("17.8", "1.06", "1.042")


def test_D_from_maximum_weight_as_on_the_trs80():
    assert [etal.estimate_D(700000)] == shown("0.350689")


@pytest.mark.parametrize("ts", [0.1, 0.4, 0.6, 0.9])
def test_phase_is_recovered_in_every_quarter(ts):
    ages = np.arange(3, 40) / 12
    lengths = etal_curve(ages, 30, 0.8, -0.2, 0.6, ts)
    result = etal.fit(ages, lengths, seasonal=True, force_asymptote=30)
    assert values(result, "K", "C", "ts") == pytest.approx([0.8, 0.6, ts], rel=1e-3)
    assert result.predict(ages) == pytest.approx(lengths, rel=1e-4)


@given(samples(), st.floats(2.5, 3.5), st.floats(0.3, 1.1))
def test_weights_and_lengths_give_the_same_K_and_t0(sample, b, D):
    ages, lengths, _ = sample
    by_length = etal.fit(ages, lengths, D=D)
    by_weight = etal.fit(ages, 0.01 * lengths**b, measure="weight", b=b, D=D)
    assert values(by_weight, "K", "t0") == pytest.approx(values(by_length, "K", "t0"))


@given(samples(), st.sampled_from([("months", 12), ("days", 365)]))
def test_age_units_agree(sample, unit):
    ages, lengths, _ = sample
    converted = etal.fit(ages * unit[1], lengths, age_unit=unit[0])
    assert values(converted) == pytest.approx(values(etal.fit(ages, lengths)))


@given(samples())
def test_row_order_does_not_matter(sample):
    ages, lengths, random = sample
    order = random.permutation(len(ages))
    shuffled = etal.fit(ages[order], lengths[order])
    assert values(shuffled) == pytest.approx(values(etal.fit(ages, lengths)))


@given(samples())
def test_an_integer_weight_equals_repeated_rows(without_questions, sample):
    ages, lengths, random = sample
    counts = random.integers(1, 30, len(ages))
    repeated = etal.fit(np.repeat(ages, counts), np.repeat(lengths, counts))
    assert values(etal.fit(ages, lengths, counts=counts)) == pytest.approx(values(repeated))


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_gauss_jordan_agrees_with_numpy(seed, size):
    design = np.random.default_rng(seed).normal(size=(12, size))
    normal = design.T @ design
    np.testing.assert_allclose(
        invert(normal[None])[0], np.linalg.inv(normal), rtol=1e-8, atol=1e-12
    )


def test_a_pivot_that_only_rounding_keeps_from_zero_is_singular():
    design = np.array([[1, 0.1]] * 3)
    singular, other = invert(np.array([design.T @ design, np.eye(2)]))
    assert (np.isnan(singular).all(), other.tolist()) == (True, [[1, 0], [0, 1]])


@pytest.mark.parametrize(
    ("ages", "lengths", "options", "status", "words"),
    [
        ([1, 2, 3, 4, 5, 6], [10, 20, 30, 40, 50, 60], {}, "no_asymptote", "force_asymptote"),
        ([1, 2, 3, 4, 5], [10, 14, 21, 33, 50], {}, "no_asymptote", "do not level off"),
        ([1, 2, 3, 4], [21, 20, 18, 15], {}, "failed", "no growth"),
        ([1, 2, 3, 4], [40, 30, 20, 10], {}, "failed", "no growth"),
        ([1, 2, 3, 4], [20, 20, 20, 20], {}, "failed", "no growth"),
        ([2, 2, 2], [15, 18, 20], {}, "failed", "different ages"),
        (AGES, LENGTHS, {"seasonal": True}, "failed", "three times of year"),
        (AGES, LENGTHS, {"counts": [0] * 8}, "failed", "count of zero"),
        ([1, 2, 3, 4], [15, 18, 20, 21], {"force_asymptote": 20}, "failed", "21.021"),
    ],
)
def test_faults_of_1980_are_reported(ages, lengths, options, status, words):
    result = etal.fit(ages, lengths, **options)
    assert (result.status, result.estimates) == (status, {})
    assert words in result.message


def test_the_smallest_usable_forcing_value_is_usable():
    options = {"measure": "weight", "D": 0.3}
    message = etal.fit(AGES, LENGTHS**3, force_asymptote=1, **options).message
    named = float(message.split("usable value is ")[1].split(". ")[0])
    assert etal.fit(AGES, LENGTHS**3, force_asymptote=named, **options).status == "ok"
    assert etal.fit(AGES, LENGTHS**3, force_asymptote=named * 0.9999, **options).status == "failed"


def test_one_large_fish_holds_up_the_asymptote_and_earns_a_warning():
    result = etal.fit(range(1, 10), [20, 31, 36, 38, 45, 39, 40, 39, 40])
    # The TRS-80 printed 55.8985, then rounding error took it one step on, to 55.9864.
    assert values(result)["Linf"] == pytest.approx(55.8985, rel=1e-5)
    assert 'method="nls"' in result.warnings[0]
    assert etal.fit(AGES, LENGTHS).warnings == ()


@given(samples(), samples(), st.booleans())
def test_a_group_takes_its_own_steps_beside_any_other(one, other, weighted):
    ages, lengths = (np.append(one[part], other[part]) for part in (0, 1))
    counts = one[2].integers(1, 9, len(ages)) if weighted else None
    group = np.arange(len(ages)) >= len(one[0])
    for result, rows in zip(
        etal.fit_groups(ages, lengths, group, counts=counts).results, (~group, group)
    ):
        alone = etal.fit(ages[rows], lengths[rows], counts=counts[rows] if weighted else None)
        assert result.tables["trials"]["Linf"] == alone.tables["trials"]["Linf"]
        assert values(result) == pytest.approx(values(alone), rel=1e-9)


def test_many_fish_of_one_size_give_the_answer_of_their_rows():
    random = np.random.default_rng(1)
    ages = random.integers(1, 12, 30_000)
    lengths = np.round(random.normal(etal_curve(ages, 60, 0.25, -0.5), 2), 1)
    tallied, by_rows = (etal.fit(ages, lengths, counts=c) for c in (None, np.ones(len(ages))))
    assert (tallied.n, tallied.warnings) == (30_000, by_rows.warnings)
    assert values(tallied) | tallied.statistics == pytest.approx(
        values(by_rows) | by_rows.statistics, rel=1e-9
    )
