"""Agreement between readers, against published figures and sums done by hand."""

import json

import numpy as np
import pytest
from scipy import stats

import etal
from tests.support import TROUBLES, codes

NAN = np.nan


def pairs(*cells):
    """From the cells of a table of counts: the two ages, and the number of fish."""
    one, two, fish = zip(*cells)
    return {"one": np.repeat(one, fish), "two": np.repeat(two, fish)}


def of_symmetry(found):
    return {own.name: (pytest.approx(own.chi2), own.df[0]) for own in found.tests}


def test_the_reference_values(report, public):
    cases = json.loads((public / "steps" / "expected.json").read_text("utf-8"))["readers"]
    paired = [own for own in cases.values() if "bowker" in own]
    assert len(paired) >= 7
    for case in paired:
        where = ["--where", case["where"]] if "where" in case else []
        flags = f"--readings {case['reference']},{case['other']}"
        found = report("agreement", public / "steps" / case["file"], flags, where)
        [result] = found["results"]
        for name in {"percent_agreement", "percent_within_1", "ACV", "APE"} & case.keys():
            assert result["statistics"][name] == pytest.approx(case[name])
        for test in found["tests"]:
            own = case[test["name"]]
            assert (test["chi2"], test["df"][0], test["p_chi2"]) == pytest.approx(
                (own["chi2"], own["df"], own["p"])
            )
        for ours, row in zip(result["tables"]["bias"], case.get("by_reference_age", ())):
            ends = {"ci_low": row["low"], "ci_high": row["high"], "p": row["p_holm"]}
            assert ours == pytest.approx({k: row[k] for k in ("age", "n", "mean")} | ends)
    shad = report("agreement", public / "steps" / "shad.csv", "--readings agerA1,agerB1,agerC1")
    assert (shad["results"][0]["n"], round(shad["results"][0]["statistics"]["ACV"], 3)) == (
        51,
        21.696,
    )


def test_precision_counts_fish_of_age_zero_and_those_read_twice():
    """The third fish is read as 2 and 4: its mean is 3, and its SD √2."""
    readings = {"a": [0, 5, 2, 7, 3], "b": [0, 5, NAN, NAN, 4], "c": [0, 5, 4, NAN, NAN]}
    [found] = etal.agreement(readings).results
    assert found.n == 4
    assert found.statistics == pytest.approx(
        {
            "percent_agreement": 50,
            "percent_within_1": 75,
            "ACV": 100 * (2**0.5 / 3 + 0.5**0.5 / 3.5) / 4,
            "APE": 100 * (1 / 3 + 0.5 / 3.5) / 4,
            "mean_sd": (2**0.5 + 0.5**0.5) / 4,
        }
    )


def test_the_three_tests_skip_empty_pairs_and_are_not_shifted_by_a_gap_in_the_ages():
    found = etal.agreement(pairs((1, 2, 6), (2, 1, 2), (2, 5, 3), (6, 5, 4), (5, 5, 9)))
    assert of_symmetry(found) == {
        "mcnemar": (9 / 15, 1),
        "evans_hoenig": (0 + 3, 2),  # 6 and 6 at one year, 3 and 0 at three
        "bowker": (16 / 8 + 3 + 4, 3),
    }
    tables = found.results[0].tables
    assert tables["counts"]["age"] == (1, 2, 3, 4, 5, 6)
    assert tables["counts"]["age_5"] == (0, 3, 0, 0, 9, 4)
    assert tables["pairs"]["mean_difference"] == pytest.approx([(6 - 2 + 9 - 4) / 24])
    assert tables["pairs"]["p"] == pytest.approx([stats.binomtest(9, 15).pvalue])


def test_the_age_bias_plot_has_t_intervals_for_three_fish_that_differ():
    found = etal.agreement({"a": [1, 1, 2, 2, 2, 3, 3, 3, 3], "b": [1, 2, 2, 2, 2, 3, 4, 4, 5]})
    bias, test = found.results[0].tables["bias"], stats.ttest_1samp([3, 4, 4, 5], 3)
    assert bias["ci_low"][:2] == (None, None)
    assert (bias["ci_low"][2], bias["ci_high"][2]) == pytest.approx(test.confidence_interval())
    assert bias["p"][2] == pytest.approx(test.pvalue)


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([(2, 2, 9)], "The readings never differ."),
        ([(2, 3, 5), (3, 2, 4)], "No reader is shown to be biased."),
        ([(2, 3, 30), (3, 2, 4)], "they are older than those by one for 30 of the 34"),
        ([(2, 3, 4), (3, 2, 30)], "they are younger than those by one"),
        ([(1, 2, 20), (8, 7, 20)], "they are biased at some ages"),
    ],
)
def test_the_report_ends_with_whether_a_reader_is_biased(cells, said):
    found = etal.agreement(pairs(*cells))
    assert said in str(found).splitlines()[-1]
    assert bool(found.tests) == ("never" not in said)


def test_unbiased_readers_are_seldom_called_biased():
    random = np.random.default_rng(1)
    ages = random.geometric(0.25, (200, 150))
    readings = (np.round(own * random.normal(1, 0.1, (3, 150))) for own in ages)
    assert np.mean(["are biased" in str(etal.agreement(list(own))) for own in readings]) < 0.08


def test_an_agreed_age_is_no_reading(report, write):
    file = write("reader1,reader2,consensus\n" + "2,3,3\n4,4,4\n5,6,5\n1,1,1\n" * 3)
    plain = report("agreement", file)
    assert plain["settings"]["readings"] == ["reader1", "reader2"]
    against = report("agreement --reference consensus", file)
    assert against["results"][0]["statistics"] == plain["results"][0]["statistics"]
    assert [own["reference"] for own in against["results"][0]["tables"]["pairs"]] == [
        "consensus"
    ] * 2
    assert "agreed_age_counted" in codes(
        report("agreement --readings reader1,reader2,consensus", file)
    )


def test_every_layout_gives_one_answer(report, write):
    fish = [(1, 1), (2, 3), (3, 3), (3, 2), (2, 3), (1, 2)]
    in_columns = "Ann,Bo\n" + "".join(f"{a},{b}\n" for a, b in fish)
    in_rows = "fish,reader,age\n" + "".join(
        f"{n},Ann,{a}\n{n},Bo,{b}\n" for n, (a, b) in enumerate(fish)
    )
    found = [
        report("agreement --readings Ann,Bo", write(in_columns)),
        report("agreement", write(in_rows)),
        report("agreement --wide", write("age,1,2,3\n1,1,1,0\n2,0,0,2\n3,0,1,1\n")),
    ]
    for own in found[1:]:
        assert own["tests"] == found[0]["tests"]
        assert own["results"][0]["statistics"] == pytest.approx(
            found[0]["results"][0]["statistics"]
        )
    [result] = report("agreement", TROUBLES / "guesses" / "row-per-reading.csv")["results"]
    assert round(result["statistics"]["ACV"], 2) == 8.56


def test_what_cannot_be_compared_is_refused_with_a_remedy(refusal, write):
    message = refusal("agreement", write("reader1,reader2\n1,1\n2,2.5\n3,3\n"))
    assert all(part in message for part in ("line 3", "2.5", "count of rings"))
    advice = refusal("agreement", write("Ann,Bo\n1,1\n2,3\n3,3\n5,4\n"))
    assert "--readings Ann,Bo" in advice.replace('"', "")  # cmd needs the quotes


def test_a_header_with_as_many_spaces_as_commas(report, write):
    file = write("Fish,Reader 1,Reader 2,Final age\n1,4,5,4\n2,4,4,4\n3,2,2,2\n4,7,7,7\n")
    assert report("agreement", file)["results"][0]["statistics"]["percent_agreement"] == 75


def test_what_is_no_reading_is_refused_or_asked_about(report, write):
    with pytest.raises(etal.InputError, match="no reading"):
        etal.agreement({"fish": range(1, 81), "a": [3, 4] * 40, "b": [3, 5] * 40})
    file = write("reader1,reader2\n" + "2,3\n4,4\n5,5\n" * 5 + "3,99\n")
    [asked] = report("agreement", file)["diagnostics"]
    assert (asked["facts"]["lines"], asked["flags"]) == ([17], ["--missing", "reader2=99"])
    assert report("agreement", file, asked["flags"])["results"][0]["n"] == 15
