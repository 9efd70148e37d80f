import numpy as np
import pytest
from pytest import approx

import etal
from tests.support import DATA, TROUBLES, example, rows, shown, values


def methods(result):
    return {
        row["method"]: [row["K"], row["K_se"], row["Linf"]] for row in result["tables"]["methods"]
    }


def test_jones(report):
    assert methods(report("tags example:jones-tags")["results"][0]) == {
        "fabens": shown("0.1964", "0.0036", "91.39"),
        "gulland-holt": shown("0.1983", "0.0038", "90.98"),
        "gulland-holt, first pass": shown("0.1981", "0.0038", "90.93"),
    }


@pytest.mark.parametrize("method", ["fabens", "gulland-holt"])
def test_flounder_disagreement_is_plain_whichever_method_is_chosen(report, method):
    [result] = report(f"tags example:flounder-tags --method {method}")["results"]
    assert methods(result) == {
        "fabens": shown("0.2919", "0.0676", "39.16"),
        "gulland-holt": shown("0.0518", "0.0708", "65.14"),
        "gulland-holt, first pass": shown("0.0521", "0.0708", "64.93"),
    }
    ends = {"fabens": ("0.158", "0.426"), "gulland-holt": ("-0.089", "0.193")}[method]
    assert result["estimates"]["K"]["ci"] == shown(*ends)
    assert (result["estimates"]["Linf"]["ci"][1] is None) == (method == "gulland-holt")
    assert "methods_disagree" in [found["code"] for found in result["diagnostics"]]
    assert "includes zero" in result["warnings"][0]
    growth = [result["statistics"][f"{kind}_growth_per_year"] for kind in ("mean", "sd")]
    assert growth == shown("1.737", "2.149")


def test_fiellers_ends_are_where_the_band_meets_zero():
    from scipy.stats import linregress, t

    data = example("jones-tags")
    before, after, years = data["length_release"], data["length_recapture"], data["years_free"]
    result = etal.tags(before, after, years, method="gulland-holt")
    b = values(result)["K"] * years / 2
    for end in result.estimates["Linf"].ci:
        line = linregress((before + after) / 2 - end, (after - before) / years * b / np.tanh(b))
        assert abs(line.intercept) / line.intercept_stderr == approx(t.ppf(0.975, 3))


def test_zero_time_is_left_out_and_shrunken_fish_stay(report):
    found = report("tags", TROUBLES / "tag-increments.csv")
    [result] = found["results"]
    assert found["skipped"] == [{"line": 8, "reason": "no time at liberty"}]
    assert values(result, "Linf", "K") == shown("49.754", "0.39956")
    assert methods(result)["gulland-holt, first pass"][::2] == shown("0.41179", "48.912")
    assert report("tags --drop-shrunken", TROUBLES / "tag-increments.csv")["results"][0]["n"] == 5


def test_reconstructed_ages(report):
    path = DATA / "walsh1999_reconstructed_ages.csv"
    published = rows(path)

    def differing(flags):
        ages = report("tags --time days_free", path, flags)["results"][0]["tables"]["ages"]
        assert [row["otolith_age"] for row in ages] == [
            int(row["otolith_age"]) for row in published
        ]
        return {
            a["tag"]
            for a, p in zip(ages, published)
            if a["age_recapture"] != int(p["estimated_age_recapture"])
        }

    assert differing("--growth-per-year 5.3") == {"S07246", "Y00177", "Y6371", "S07132"}
    assert differing("--release-age predicted_age_release") == set()


@pytest.mark.parametrize(
    ("header", "times", "flags"),
    [
        ("days_at_large", ("365", "730", "146", "365"), ""),
        ("time", ("12", "24", "4.8", "12"), "--time-unit months"),
        ("T1,T2", ("1,2", "0.5,2.5", "0,0.4", "3,4"), "--time-unit years"),
        (
            "release_date,recapture_date",
            (
                "2021-01-01,2022-01-01",
                "2021-03-01,2023-03-01",
                "2021-01-01,2021-05-27",
                "1 Jun 2021,1 Jun 2022",
            ),
            "",
        ),
    ],
)
def test_time_in_any_form(report, write, header, times, flags):
    before, years = np.array([10, 20, 30, 40]), np.array([1, 2, 0.4, 1])
    after = 50 - (50 - before) * np.exp(-0.3 * years)
    path = write(
        f"L1,L2,{header}\n" + "".join(f"{a},{b},{t}\n" for a, b, t in zip(before, after, times))
    )
    for method in ("fabens", "gulland-holt"):
        [result] = report("tags", path, flags, f"--method {method}")["results"]
        assert values(result) == approx({"Linf": 50, "K": 0.3}, rel=1e-6)


def test_recapture_before_release_is_refused(refusal, write):
    assert "line 3" in refusal("tags", write("L1,L2,dt\n10,20,1\n20,25,-1\n30,33,1\n"))


@pytest.mark.parametrize("method", ["fabens", "gulland-holt"])
def test_growth_that_does_not_slow(method):
    result = etal.tags([10, 20, 30, 40], [15, 26, 37, 48], [1, 1, 1, 1], method=method)
    assert (result.status, result.estimates) == ("no_asymptote", {})


def test_against_R(public, from_r, report):
    expected = from_r["RBTroutKenai.csv"]["fabens"]
    [result] = report("tags --ci profile", public / "RBTroutKenai.csv")["results"]
    for name, found in result["estimates"].items():
        assert (found["value"], found["se"]) == approx((expected[name], expected["SE"][name]))
        assert found["ci"] == approx(expected["ci95_confint"][name], rel=2e-4)
    [bonito] = report("tags --time-unit years", public / "PacificBonitoTags.csv", code=1)["results"]
    assert bonito["status"] == "no_asymptote"
    # R keeps a fish that "grew" 1 cm in no time at all; etal lists it and leaves it out.
    assert bonito["statistics"]["rss"] + 1 == approx(
        from_r["PacificBonitoTags.csv"]["fabens"]["RSS_infimum"]
    )


def test_an_asymptote_far_beyond_the_fish_earns_a_warning():
    before = np.arange(20.0, 40, 3)
    result = etal.tags(before, 600 - (600 - before) * np.exp(-0.01), np.ones(7))
    assert "extrapolation" in result.warnings[0]
