"""Rounding, the order of a report, and its words."""

import html
import json
import re
from pathlib import Path

import pytest

import etal
from etal.report.rounding import rounded, to_its_error
from tests.support import AGES, LENGTHS, TROUBLES

pytestmark = pytest.mark.usefixtures(
    "searching_once", "without_profiles", "from_one_start", "without_layout"
)

COMMANDS = [
    "fit example:survey --random haul --form L0",
    "fit example:survey --model all --errors linear --predict 2 --age-at 40",
    "compare example:survey --by sex --model gompertz --predict 2",
    "tags example:flounder-tags --method francis",
    "catch-curve example:catch-at-age",
    "length-weight example:survey --by sex",
    "age-key example:two-phase --bin 4",
    "modes example:length-frequencies --fix Linf=40 --fix K=0.6",
    "length-catch-curve example:length-frequencies --method powell-wetherall",
    "natural-mortality --max-age 9",
    "yield --winf 2867 -K 0.095 --t0 0 -M 0.1 -F 0.2 --entry-age 4 --maturity 5 --spr 0.4",
]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ((60.1947, 0.5407, 59.131, 61.259), ["60.19", "0.54", "59.13", "61.26"]),
        ((0.290798, 0.0996, None), ["0.29", "0.10", "-"]),
        ((12345.6, 678.9, -0.2), ["12350", "680", "0"]),
        ((43.2, 5400.0), ["40", "5400"]),
        ((1.2342e-9, 3.21e-11), ["1.234e-09", "3.2e-11"]),
        ((50.0, 1e-14), ["50", "1e-14"]),
    ],
)
def test_an_estimate_is_rounded_to_two_digits_of_its_error(values, texts):
    assert to_its_error(values, values[1], None) == texts


def test_a_tables_estimates_are_rounded_row_by_row():
    table = {
        "age": (1.0, 2.5),
        "size": (10.123, 20.789),
        "ci_low": (9.8, 10.0),
        "ci_high": (10.4, 30.0),
        "p": (1e-9, 0.456),
    }
    found = rounded(table, None)
    assert [list(found[name]) for name in ("age", "size", "p")] == [
        ["1.0", "2.5"],
        ["10.12", "20.8"],
        ["<0.0001", "0.46"],
    ]


def test_digits_the_decimal_point_and_the_1980_numbers(run):
    command = "fit --method nls --ci wald", TROUBLES / "advice" / "default-method.csv"
    lines = [line for line in run(*command).stdout.splitlines() if re.match(" +(L∞|K|t0) ", line)]
    assert lines[0].split() == ["L∞", "60.19", "0.54", "59.13", "to", "61.26"]
    assert len({line.index(".") for line in lines}) == 1
    assert "60.1947" in run(*command, "--digits 6").stdout
    assert "318.568" in run("fit example:bluefin-tuna -D 0.3").stdout
    assert "49.5" in etal.fit(AGES, LENGTHS, method="nls").to_text(3).split()


def test_grave_warnings_come_first_and_the_others_after_the_estimates(run):
    text = run("fit --method nls --age-at 70", TROUBLES / "advice" / "default-method.csv").stdout
    assert text.index("never reaches") < text.index("estimate") < text.index("Scatter grows")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_shows_words_and_not_keys(run, command):
    page = run(command, "--format html").stdout.partition("<body>")[2]
    page = re.sub("<p>Columns: .*", "", page)  # which are the user's own names
    shown = html.unescape(re.sub("<svg.*</svg>|<[^>]*>", " ", page, flags=re.DOTALL))
    assert re.findall(r"\b[A-Za-z]\w*_\w+", shown) == []


def test_a_page_folds_long_tables_and_keeps_flags_whole(run):
    page = run(
        "elefan example:length-frequencies --fix Linf=40 --fix K=0.6 --fix t_anchor=0.3 --format "
        "html"
    ).stdout
    assert re.search("<details>\n<summary>Show the [0-9]{3} rows", page)
    assert '<span style="white-space: nowrap">--fix</span>' in page


@pytest.mark.parametrize("column", [[1.0, 0.25513, 0.01], [0.5, 2.0], [1000.5, 21.5, 33.333]])
@pytest.mark.parametrize("by", [1 - 2e-16, 1 + 2e-16])
def test_the_last_bit_does_not_decide_the_digits_shown(column, by):
    assert rounded({"x": [value * by for value in column]}, None) == rounded({"x": column}, None)


def test_intervals_line_up_on_the_decimal_point(run):
    lines = run("fit example:survey --method nls --where sex=F").stdout.splitlines()
    found = [re.search(r"\.[0-9]+ to ", line) for line in lines if re.match(" +(L∞|K|t0) ", line)]
    assert (len(found), len({own.start() for own in found})) == (3, 1)


def test_another_command_is_not_told_to_write_over_this_report(run):
    run("elefan example:length-frequencies --output a.json")
    found = json.loads(Path("a.json").read_text("utf-8"))
    assert found["next"][0] == "modes"
    assert found["next"][found["next"].index("--output") + 1] == "a-modes.json"


def test_a_term_that_was_added_later_is_not_said_to_be_left_out(report):
    [result] = report("tags example:flounder-tags --method francis")["results"]
    verdicts = [row["added"] for row in result["tables"]["steps"] if row["term"] == "outliers"]
    assert (verdicts[0], verdicts[-1]) == ("degenerate", "yes")
    assert "term_left_out" not in [own["code"] for own in result["diagnostics"]]
