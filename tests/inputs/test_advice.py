"""Following etal's own advice leads to the right answer, by scipy and pandas."""

import json
import shlex
import shutil

import numpy as np
import pytest

from tests.support import CLEAN_FIT, LENGTHS, ROOT, TROUBLES, codes, shown, values

pytestmark = pytest.mark.usefixtures("searching_once")

ADVICE = TROUBLES / "advice"
CURVE = ("59.492", "0.30975", "-0.2495")
DATRAS = ("59.712", "0.30856", "-0.2663")
SMALL_FISH = ("13.794", "0.59423", "-0.6355")
SAMPLE_FILES = sorted(
    path
    for folder in (TROUBLES, ROOT / "etal" / "examples")
    for path in folder.rglob("*.*")
    if path.suffix not in (".py", ".pyc", ".md")
)


UNREADABLE = ["far-cell-attribute-order.xlsx", "far-cell.ods"]
NO_ANSWER = [  # the command reads them, and rightly finds that they hold no curve
    *(
        f"fit {name}"
        for name in (
            "richards-linear.csv",
            "wide-weights.csv",
            "alk-empty-bins.csv",
            "no-asymptote.csv",
        )
    ),
    *(
        f"fit {name}"
        for name in "fit-typo.csv headerless-na.txt hidden-row.xlsx stacked-where.csv".split()
    ),
    "catch-curve t0-end.csv",
    "maturity maturity-falls.csv",
    "compare ages.csv",
]


def suggestions(found):
    rows = [row for result in found["results"] for row in result["tables"]["commands"]]
    return [shlex.split(row["command"])[1:] for row in rows if not row["needs"]]


@pytest.fixture
def follow(report, monkeypatch):
    """Run the first suggestion of that command, with any further flags."""
    monkeypatch.setattr("etal.shell.users_shell", lambda: "posix")

    def follow(name, command, flags=""):
        shutil.copy(ADVICE / name, name)
        words = next(own for own in suggestions(report("inspect", name)) if own[0] == command)
        return report(words, flags)

    return follow


@pytest.mark.parametrize(
    ("name", "command", "flags", "right"),
    [
        ("per-fish-stratified.csv", "catch-curve", "--ages 2- --stratified 2", ("0.93924",)),
        ("datras-aged-subsample.csv", "catch-curve", "--ages 2-", ("0.89791",)),
        ("datras-aged-subsample.csv", "fit", "", ("59.931", "0.29426", "-0.2858")),
        ("datras-two-codes.csv", "fit", "", DATRAS),
        ("datras-old.csv", "fit", "", DATRAS),
        ("datras-new.csv", "fit", "", DATRAS),
        ("annulus-rows.csv", "catch-curve", "--ages 2-", ("0.68905",)),
        ("fractional-ages.csv", "catch-curve", "--ages 2-", ("0.59148",)),
        ("weight-fallback.csv", "fit", "", ("600.09", "0.29976", "-0.3022")),
        ("default-method.csv", "fit", "", ("60.195", "0.2908", "-0.3501")),
        ("age-zero-plus.csv", "fit", "", SMALL_FISH),
        ("age-all-plus.csv", "fit", "", SMALL_FISH),
        ("age-two-columns.csv", "fit", "", SMALL_FISH),
        ("header-ct.csv", "fit", "", SMALL_FISH),
        ("header-svl.csv", "fit", "", ("14.248", "0.48344", "-0.4453")),
        ("header-spaces-data-tabs.txt", "fit", "", CURVE),
        ("missing-code.csv", "fit", "", CURVE),
        ("ages-under-year.csv", "catch-curve", "--method regression --ages 0-", ("0.80247",)),
        ("wide-weights.csv", "fit", "--method nls --weight all", ("6.1036", "0.2426", "-0.2625")),
        ("tags-row-per-capture.csv", "tags", "", ("194.65", "0.4891")),
        ("tags-increment.csv", "tags", "", ("194.65", "0.4891")),
        ("tags-two-times.csv", "tags", "", ("60.45", "0.296")),
    ],
)
def test_a_suggestion_gives_the_right_estimates(follow, name, command, flags, right):
    [result] = follow(name, command, flags)["results"]
    assert list(values(result).values())[: len(right)] == shown(*right)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("turtle-tail.csv", ["2.8495"]),
        ("two-weights.csv", ["3.0035"]),
    ],
)
def test_the_suggested_line_has_the_right_b(follow, name, right):
    found = follow(name, "length-weight")
    assert sorted(values(result)["b"] for result in found["results"]) == shown(*right)


@pytest.mark.parametrize(
    ("command", "name", "right"),
    [
        ("length-catch-curve --linf 60 -K 0.3", "datras-subfactor.csv", "0.900"),
        ("catch-curve", "datras-plus.csv", "0.43701"),
        *(
            ("length-catch-curve --linf 50 -K 0.4 --lengths 21-39", name, "1.1729")
            for name in "lf-by-year.csv lf-year-rows.csv lf-long-header.csv lf-hauls-longitude.csv "
            "lf-percent-column.csv lf-total-general.xlsx".split()
        ),
    ],
)
def test_mortality_from_tables_that_were_misread(report, command, name, right):
    assert values(report(command, ADVICE / name)["results"][0], "Z") == shown(right)


@pytest.mark.parametrize(
    ("command", "name", "code", "flags"),
    [
        ("fit --method nls", "datras-aged-subsample.csv", "aged_subsample", "--stratified 1"),
        ("fit --method nls", "missing-code.csv", None, "=-99"),
    ],
)
def test_the_wrong_analysis_names_the_right_flags(run, command, name, code, flags):
    ran = run(command, ADVICE / name, "--format json", code=0 if code else 2)
    if code:
        found = json.loads(ran.stdout)
        assert code in codes(found)
        assert flags in " ".join(found["next"])
    else:
        assert flags in ran.stderr


@pytest.mark.parametrize(
    ("command", "name", "right"),
    [
        ("catch-curve --wide", "lf-year-rows.csv", "etal modes"),
        ("catch-curve --wide", "lf-long-header.csv", "etal modes"),
        ("catch-curve --wide", "lf-numbered-samples.csv", "etal length-catch-curve"),
        ("elefan", "tags-row-per-capture.csv", "etal tags"),
        ("fit", "tags-increment.csv", "etal tags"),
        ("fit", "weight-fallback.csv", "--length Lback"),
        ("fit", "parameter-table.csv", "a table of results"),
    ],
)
def test_a_command_on_the_wrong_kind_of_table_names_the_right_one(refusal, command, name, right):
    assert right in refusal(command, ADVICE / name)


def test_every_command_reads_datras_alike(report):
    [test] = report("anova --value LngtClass --factor Country", ADVICE / "datras-old.csv")["tests"]
    assert ([test["F"]], test["df"]) == (shown("0.6004"), [1, 133])


def test_what_is_counted(report):
    def n(command, name):
        return report(command, ADVICE / name)["results"][0]["n"]

    pooled = "length-catch-curve --method powell-wetherall"
    assert n("length-weight", "annulus-rows.csv") == 120
    assert n(pooled, "lf-dates-station-column.csv") == n(pooled, "lf-dates-ranges.csv") == 965
    assert "'small'" in report(pooled, ADVICE / "lf-dates-text-class.csv")["warnings"][0]
    assert (
        report("anova --value length --factor site", ADVICE / "anova-nfd.csv")["tests"][0]["df"][0]
        == 2
    )


def test_what_inspect_says_of_odd_tables(report, refusal):
    assert codes(report("inspect", ADVICE / "age-second-sheet.xlsx")) == ["ages_on_another_sheet"]
    assert report("inspect", ADVICE / "units-row.csv")["settings"]["header_line"] == 1
    assert "length" not in report("fit", ADVICE / "suffix-m.csv")["settings"]["units"]
    message = refusal("fit", ADVICE / "age-words.csv")
    assert ("line 9" in message, "more row" in message) == (True, False)
    [stations] = report("inspect", ADVICE / "station-exponent.csv")["results"]
    assert "inf" not in str(stations["tables"]["columns"])
    offered = suggestions(report("inspect", ADVICE / "two-species-same-sexes.csv"))
    assert [words[0] for words in offered] == ["fit", "describe"]


@pytest.mark.parametrize(
    ("command", "name"),
    [("catch-curve", "truncation-noise.csv"), ("fit --method nls", "specimen-number-per-haul.csv")],
)
def test_no_warning_about_what_could_change_nothing(report, command, name):
    found = report(command, ADVICE / name)
    assert (found["results"][0]["warnings"], found["next"]) == ([], None)


@pytest.mark.parametrize("path", SAMPLE_FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_suggestion_leads_to_an_answer(run, monkeypatch, from_one_start, path):
    monkeypatch.setattr("etal.shell.users_shell", lambda: "posix")
    monkeypatch.setattr("etal.length_frequency.modes.MOST_LEFT_OUT", 3)
    monkeypatch.setattr("etal.questions.MOST_TRIALS", 0)
    readable = path.name not in UNREADABLE
    looked = run("inspect --format json", shutil.copy(path, path.name), code=0 if readable else 2)
    for words in suggestions(json.loads(looked.stdout)) if readable else ():
        run(words, code=int(f"{words[0]} {path.name}" in NO_ANSWER))


@pytest.mark.parametrize("born", ["year_class", "cohort", "Jahrgang"])
def test_year_classes_lead_to_ages_and_not_to_methods_for_lengths(report, refusal, write, born):
    fish = [(year, age) for year in (2019, 2020, 2021) for age in range(1, 11)]
    rows = [(year - age, year, 60 * (1 - np.exp(-0.25 * age)), age) for year, age in fish]
    path = write(f"{born},caught,length\n" + "\n".join(f"{a},{b},{c:.3f}" for a, b, c, _ in rows))
    looked = report("inspect", path)
    assert (suggestions(looked), looked["results"][0]["diagnostics"][0]["code"]) == (
        [],
        "year_classes",
    )
    assert f"'caught' minus '{born}'" in " ".join(refusal("fit", path).split())

    path = write(f"{born},caught,length,age\n" + "\n".join(",".join(map(str, r)) for r in rows))
    found = report("fit --method nls", path)["results"][0]
    assert values(found, "Linf", "K") == pytest.approx([60, 0.25], rel=1e-4)


def test_a_fish_that_was_caught_three_times(report, write):
    rows = ["tag,date,length"]
    for fish, start in enumerate((20, 28, 36, 44)):
        for year in range(2 + (fish == 0)):
            rows.append(
                f"T{fish},{2020 + year}-01-01,{60 - (60 - start) * np.exp(-0.3 * year):.4f}"
            )
    found = report("tags", write("\n".join(rows)))
    assert values(found["results"][0], "Linf", "K") == pytest.approx([60, 0.3], rel=0.01)
    assert (found["results"][0]["n"], "first and last" in " ".join(found["notes"])) == (4, True)


def test_the_1980_report_has_least_squares_beneath_and_one_next_step(report, run):
    path = ADVICE / "default-method.csv"
    found = report("fit", path)
    assert values(found["results"][0], "Linf") == shown("73.4")
    beneath = [row["estimate"] for row in found["tables"]["least_squares"]]
    assert beneath == shown("60.195", "0.2908", "-0.3501")
    assert run("fit", path).stdout.splitlines()[-1].endswith("--method nls --errors auto")
    after = json.loads(run(found["next"]).stdout)
    assert (after["next"], after["results"][0]["warnings"]) == (None, [])
    scores = [row["aicc_sizes"] for row in after["tables"]["scatter_models"]]
    assert scores == sorted(scores)
    assert after["settings"]["errors"] == after["tables"]["scatter_models"][0]["errors"]


MEANS = list(zip(range(1, 9), LENGTHS.tolist(), (200, 100, 60, 40, 30, 20, 10, 5)))
ROMAN = "I II III IV V VI VII VIII".split()


@pytest.mark.parametrize(
    ("text", "curves"),
    [
        ("Age,n,TL (mean ± SD)\n" + "".join(f"{a},{n},{L} ± 1.{a}\n" for a, L, n in MEANS), 1),
        (
            "Age,Male n,Male mean,Male SD,Female mean\n"
            + "".join(f"{a},{n},{L},{L / 20},{L}\n" for a, L, n in MEANS),
            2,
        ),
        ("Boy (cm);Yaş\n" + "".join(f"{L};{ROMAN[a - 1]}\n" for a, L, _ in MEANS), 1),
        (
            "Age,Length,,Age,Length\n"
            + "".join(f"{a},{L},,{9 - a},{LENGTHS[8 - a]}\n" for a, L, _ in MEANS),
            2,
        ),
        (
            "AgeQuality,VesselLength,TL,FinalAge\n"
            + "".join(f"{a % 3},18,{L},{a}\n" for a, L, _ in MEANS),
            1,
        ),
        ("\n".join(",".join(map(str, row)) for row in zip(("Age", "Mean length", "N"), *MEANS)), 1),
    ],
    ids=["with its SD", "sexes across", "Roman", "side by side", "other columns", "turned"],
)
def test_other_tables_of_one_curve(report, write, monkeypatch, text, curves):
    monkeypatch.setattr("etal.shell.users_shell", lambda: "posix")
    offered = suggestions(report("inspect", write(text)))
    found = [values(report(words, "--method nls")["results"][0]) for words in offered]
    assert found == [pytest.approx(CLEAN_FIT, abs=1e-3)] * curves


def test_what_only_the_user_knows_goes_under_needs(report, write):
    lengths = np.random.default_rng(0).normal(20, 4, 200).round(1)
    text = "date,length\n" + "".join(
        f"{1 + row % 2}/5/2021,{own}\n" for row, own in enumerate(lengths)
    )
    first = report("inspect", write(text))["results"][0]["tables"]["commands"][0]
    assert ("--date-order X" in first["command"], first["needs"]) == (
        True,
        "dmy or mdy in place of X",
    )


def test_a_key_is_not_passed_off_as_length_frequencies(report, write):
    rows = [
        f"{L},{','.join(str(max(0, 9 - abs(L - 8 * age))) for age in range(1, 6))}"
        for L in range(4, 48, 2)
    ]
    found = report("inspect", write("length,1,2,3,4,5\n" + "\n".join(rows)))
    assert codes(found["results"][0]) == ["may_be_a_key"]
    assert codes(report("inspect", ADVICE / "lf-numbered-samples.csv")["results"][0]) == []


def test_totals_under_an_unknown_heading_are_not_counted_as_fish(refusal, report, write):
    file = write("age,taken,weight\n1,900,1\n2,540,2\n3,330,3\n4,200,4\n5,120,5\n")
    assert "--catch" in refusal("catch-curve", file)
    assert "not_single_fish" in codes(report("describe", file))


def test_a_key_is_named_and_not_fitted_as_sizes(refusal, write):
    rows = "10-11,9,1,,10\n12-13,4,7,1,12\n14-15,,5,6,11\n16-17,,,3,3\n"
    assert "age-length key" in refusal("fit", write("Length,Age 1,Age 2,Age 3,Total\n" + rows))


def test_ages_too_great_for_years_and_unnamed_lengths_are_questions(report, write):
    days = write(
        "age,length\n"
        + "".join(f"{d},{50 * (1 - 0.99**d) + d % 7:.1f}\n" for d in range(20, 400, 9))
    )
    [asked] = [own for own in report("fit --method nls", days)["diagnostics"] if own["answers"]]
    assert asked["answers"][0]["flags"] == ["--age-unit", "days"]
    assert asked["answers"][0]["estimates"]["K"] == pytest.approx(-365.25 * np.log(0.99), rel=0.15)
    sizes = [(age, 50 * (1 - 0.7**age) + shift) for age in range(1, 9) for shift in (-1, 0, 1)]
    file = write("age,X,weight\n" + "".join(f"{a},{L:.1f},{0.01 * L**3:.0f}\n" for a, L in sizes))
    assert report("fit --method nls", file)["diagnostics"][0]["flags"] == ["--length", "X"]


def test_the_range_of_a_wide_table_is_that_of_all_its_cells(report, write):
    found = report("fit --wide", write("fish,1,2,3,4\na,16,25,33,37\nb,15,26,32,38\n"))
    assert found["settings"]["ranges"]["length"] == [15, 38]


def test_single_aged_fish_are_pointed_to_a_study_and_other_tables_are_not(run):
    names = "study", "bluefin-tuna", "flounder-tags", "length-frequencies"
    told = [own for own in names if "etal study" in run(f"inspect example:{own}").stdout]
    assert told == ["study"]


def test_what_is_needed_has_a_column_only_if_something_is(run):
    assert "needs" not in run("inspect example:survey").stdout
    assert "needs" in run("inspect example:length-frequencies").stdout
