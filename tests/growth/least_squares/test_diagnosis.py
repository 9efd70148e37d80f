import pytest

import etal
from tests.support import (
    AGES,
    LENGTHS,
    TROUBLES,
    shown,
    values,
)


@pytest.mark.parametrize(
    ("ages", "lengths", "words"),
    [
        ([1, 2, 3, 4, 5], [10, 19.51, 28.55, 37.16, 45.35], "times the largest fish"),
        ([1, 2, 3, 4, 5], [10, 20.5, 29, 39, 46], "unbounded above"),
        ([1, 2, 3], [10, 15, 17], "Too few ages"),
        ([0, 1, 2, 3, 4, 5, 6], [0.1, 1, 20, 30, 35, 38, 39], "negative at observed ages"),
    ],
)
def test_warnings(ages, lengths, words):
    assert words in " ".join(etal.fit(ages, lengths, method="nls").warnings)


@pytest.mark.parametrize("options", [{}, {"model": "gompertz"}, {"errors": "lognormal"}])
@pytest.mark.parametrize(
    ("ages", "lengths", "words"),
    [
        ([1, 1, 2, 2], [10, 11, 15, 16], "at least 3 different ages"),
        ([1, 2, 3, 4], [21, 20, 18, 15], "no growth"),
        ([1, 2, 3, 4], [20, 20, 20, 20], "no growth"),
        ([1, 2, 3, 4, 5], [10, 31, 29, 30, 30], "K has no finite best value"),
    ],
)
def test_data_with_no_answer(ages, lengths, words, options):
    result = etal.fit(ages, lengths, method="nls", **options)
    assert (result.status, result.estimates) == ("failed", {})
    assert words in result.message


class TestTroubles:
    def test_one_group_fails(self, report):
        for command in ("fit --method nls", "compare"):
            found = report(command, TROUBLES / "one-group-fails.csv", "--by sex", code=1)
            females, males = found["results"]
            assert values(females, "Linf", "K", "t0") == shown("49.488", "0.3424", "-0.1280")
            assert (males["status"], males["estimates"]) == ("no_asymptote", {})
            assert found["skipped"] == [{"line": n, "reason": "no sex"} for n in (18, 19)]
            assert found["tests"] == []

    def test_no_asymptote(self, report):
        [result] = report("fit --method nls", TROUBLES / "no-asymptote.csv", code=1)["results"]
        assert result["status"] == "no_asymptote"
        assert "--force-asymptote" in result["message"]
        report("fit --method nls --force-asymptote 50", TROUBLES / "no-asymptote.csv")

    def test_richards_on_a_line(self, run):
        result = run("fit --method nls --model richards", TROUBLES / "richards-linear.csv", code=1)
        assert "asymptote and the rate cannot be separated" in result.stdout

    def test_weight_below_t0(self, report):
        [result] = report("fit --method nls -b 3.1", TROUBLES / "weight-below-t0.csv")["results"]
        assert values(result, "Winf", "K", "t0") == shown("1039.4", "0.3145", "1.3856")
        assert "below t0: 0, 1 " in result["warnings"][0]

    def test_seasonal_phase(self, report):
        [result] = report("fit --method nls --seasonal", TROUBLES / "seasonal-phase.csv")["results"]
        found = values(result, "Linf", "K", "C", "ts", "winter_point", "t0", "t0_somers")
        assert found == shown("30.005", "0.6998", "0.800", "0.650", "0.150", "0.0272", "-0.1001")

    @pytest.mark.parametrize("method", ["etal1", "nls"])
    def test_seasons_need_three_times_of_year(self, run, method):
        path = TROUBLES / "integer-ages-seasonal.csv"
        assert (
            "three times of year" in run(f"fit --seasonal --method {method}", path, code=1).stdout
        )


def test_a_curve_with_no_asymptote_can_rank_first():
    lengths = [10.3, 19.8, 30.2, 39.7, 49.8, 60.2, 70.3]
    best = etal.fit_groups(range(1, 8), lengths, method="nls", model="all").results[0]
    assert (best.model, best.status, best.statistics["rank"]) == ("vbgf", "no_asymptote", 1)


def test_a_forced_asymptote_is_checked_against_the_data():
    def forced(value):
        return etal.fit(AGES, LENGTHS, method="nls", force_asymptote=value)

    assert forced(50).warnings == ()
    assert "near 49.5" in forced(45).warnings[0]
    assert "forced asymptote of 20" in forced(20).message
