"""Right values are from R's lm, drop1 and kruskal.test."""

import numpy as np
import pytest
from scipy import stats

import etal
from tests.support import shown, values

AT_EIGHT = "anova example:pacific-halibut --where age=8 --value length --factor year_class"


def ratios(found):
    return {test["name"]: (test["F"], *test["df"]) for test in found["tests"]}


def test_two_factors_and_their_interaction(report):
    found = report(AT_EIGHT, "--factor age_at_capture --interaction year_class:age_at_capture")
    assert found["results"][0]["warnings"] == []
    assert ratios(found) == {
        "year_class": (*shown("1.6246"), 5, 72),
        "age_at_capture": (*shown("1.3033"), 2, 72),
        "year_class:age_at_capture": (*shown("0.8966"), 10, 72),
    }


def test_by_ranks(report):
    [test] = report(AT_EIGHT, "--ranks")["tests"]
    assert [test["chi2"], test["df"][0], test["p_chi2"]] == shown("8.8381", "5.0", "0.1157")


def test_weighted_by_inverse_variance(report):
    found = report(
        "anova example:whiting --value length_cm --variance variance --factor age --factor year "
        "--factor sex"
    )
    assert [F for F, *_ in ratios(found).values()] == shown("660.956", "4.2931", "40.8483")
    effect = found["results"][0]["estimates"]["sex=female"]
    assert [effect["value"], effect["se"]] == shown("0.92071", "0.14406")


def test_the_order_of_unbalanced_factors_does_not_matter():
    a, b = list("xxxxyyyyyx"), list("ppqqqqqppq")
    y = np.arange(10.0) ** 1.5
    one, other = (
        {t.name: t.F for t in etal.anova(y, dict(pairs), interactions=["a:b"]).tests}
        for pairs in ([("a", a), ("b", b)], [("b", b), ("a", a)])
    )
    assert one == pytest.approx(other)


def test_effects_are_against_the_first_level():
    [result] = etal.anova([5, 7, 10, 12, 1, 3], {"lake": list("BBAACC")}).results
    assert values(result) == pytest.approx({"baseline": 6, "lake=A": 5, "lake=C": -4})


def test_a_factor_that_repeats_another_is_not_tested():
    found = etal.anova([1, 2, 4, 3, 7, 9], {"a": list("xxyyzz"), "b": list("ppqqqq")})
    assert [test.name for test in found.tests] == ["a"]
    assert "b cannot be tested" in found.results[0].warnings[0]


def test_the_fits_of_single_fish(run, report):
    by = "--by year_class --by age_at_capture --by fish"
    run("fit example:pacific-halibut --ci wald --output fits.csv", by, code=1)
    found = report("anova fits.csv --value Linf --factor year_class --factor age_at_capture")
    assert "not missing at random" in found["warnings"][0]
    assert "too far out" in found["results"][0]["warnings"][0]  # L∞ runs to thousands


@pytest.mark.parametrize("flags", ["--ranks --factor fish", "--interaction year_class:age"])
def test_flags_that_cannot_apply(refusal, flags):
    assert flags.split()[0] in refusal(AT_EIGHT, flags)


def test_a_factor_of_many_levels_is_fitted_and_two_such_are_refused():
    random = np.random.default_rng(0)
    level, found = np.arange(6000) % 1900, random.normal(size=6000)
    [test] = etal.anova(found, {"haul": level}).tests
    assert pytest.approx(stats.f_oneway(*(found[level == own] for own in range(1900)))[0]) == test.F
    with pytest.raises(etal.InputError, match="too many"):
        etal.anova(found, {"haul": level % 950, "day": random.integers(0, 900, 6000)})
