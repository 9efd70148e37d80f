"""Facts that only the user knows are asked about. The right values are from SciPy."""

import json
import shlex
import shutil

import click
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import etal
from etal.cli import etal as root
from etal.cli.command_line import CommandLine
from tests.support import TROUBLES, codes, columns, shown, values

GUESSES, ADVICE = TROUBLES / "guesses", TROUBLES / "advice"


def questions(found):
    every = [own for part in (found, *found["results"]) for own in part["diagnostics"]]
    return {own["code"]: own["answers"] for own in every if own["answers"]}


@pytest.mark.parametrize(
    ("command", "path", "code", "flags", "name", "right"),
    [
        (
            "catch-curve",
            GUESSES / "last-age-pooled.csv",
            "catches_stop",
            "--pool-from 8",
            "Z",
            ["0.398"],
        ),
        (
            "fit --method nls",
            GUESSES / "two-kinds.csv",
            "several_species",
            "--by 'English name'",
            "K",
            ["0.228", "0.517"],
        ),
        (
            "fit --errors linear",
            GUESSES / "serial-in-haul.csv",
            "repeated_fish",
            "--cluster tow_code",
            "K",
            ["0.295"],
        ),
        (
            "fit --method nls",
            GUESSES / "envelope-number.csv",
            "another_column",
            "--age Ring_Read_1",
            "K",
            ["0.236"],
        ),
        (
            "catch-curve --wide",
            GUESSES / "ages-by-years.csv",
            "catches_stop",
            "--pool-from 7",
            "Z",
            ["0.360"],
        ),
        (
            "catch-curve --per-fish --ages 2-",
            ADVICE / "per-fish-stratified.csv",
            "aged_subsample",
            "--stratified 2",
            "Z",
            ["0.93924"],
        ),
    ],
)
def test_a_question_shows_what_its_answer_gives(report, command, path, code, flags, name, right):
    asked = report(command, path, code=int(code == "another_column"))
    [answer] = [own for own in questions(asked)[code] if own["flags"] == shlex.split(flags)]
    promised = [value for key, value in answer["estimates"].items() if key.split(":")[0] == name]
    assert sorted(promised) == shown(*right)
    assert answer["flags"][0] not in (asked["next"] or [])

    answered = report(command, path, answer["flags"])
    assert sorted(values(result)[name] for result in answered["results"]) == shown(*right)
    assert code not in questions(answered)
    dismissed = report(command, path, "--dismiss", code, code=int(code == "another_column"))
    assert (code in questions(dismissed), dismissed["settings"]["dismissed"]) == (False, [code])


def test_two_species_under_any_heading(report):
    path = ADVICE / "species-long-header.csv"
    [apart, _] = questions(report("length-weight", path))["several_species"]
    found = report("length-weight", path, apart["flags"])["results"]
    assert sorted(values(result)["b"] for result in found) == shown("2.9589", "2.9866")


@pytest.mark.parametrize(
    ("name", "n", "right"),
    [
        ("sparse-length.csv", 240, ("620.5", "0.249", "-0.50")),
        ("ring-rows.csv", 70, ("538.0", "0.300", "0.00")),
        ("empty-length.csv", None, ("71.8", "0.185", "-0.67")),
    ],
)
def test_what_the_values_settle_is_not_asked(report, name, n, right):
    found = report("fit --method nls", GUESSES / name)
    [result] = found["results"]
    assert (list(values(result).values()), questions(found)) == (shown(*right), {})
    assert result["n"] == (n or result["n"])


def test_ageing_by_source_is_not_called_ageing_by_length(report):
    found = report("fit --method nls", GUESSES / "unaged-by-source.csv")
    assert values(found["results"][0], "Linf", "K") == shown("60.5", "0.251")
    assert "ageing_by_label" in codes(found)
    assert "--stratified" not in json.dumps(found["diagnostics"])


def test_one_typing_error_makes_no_species(report):
    found = report("length-weight", GUESSES / "one-typo.csv")
    assert (codes(found["results"][0]), found["next"]) == (["outliers"], None)


def test_readings_of_one_fish(report):
    path = GUESSES / "row-per-reading.csv"
    asked = questions(report("catch-curve --per-fish", path))
    assert asked["repeated_fish"][0]["flags"] == ["--fish", "fish_id"]
    assert report("catch-curve --fish fish_id", path)["settings"]["rows"] == {
        "read": 200,
        "used": 50,
    }


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (["catch-curve", "--truncated", GUESSES / "last-age-pooled.csv"], "last_age_heaped"),
        (["fit example:two-phase --stratified 40"], "stratified_width"),
        (["fit --cluster ID", GUESSES / "serial-in-haul.csv"], "cluster_restarts"),
    ],
)
def test_a_stated_fact_is_checked_against_the_data(report, command, code):
    assert code in questions(report(*command))


def test_the_unsexed_are_no_third_sex(report, public):
    path = public / "BlackDrum2001.csv"
    [sexed, _] = questions(report("compare --by sex", path, code=1))["unsexed_fish"]
    assert sexed["estimates"]["p:all"] == shown("0.032")[0]


def test_a_question_opens_the_text_and_the_page_and_is_told_beside_a_file(run):
    path = GUESSES / "last-age-pooled.csv"
    text, page = run("catch-curve", path).stdout, run("catch-curve --format html", path).stdout
    assert text.index("Question:") < text.index("estimate")
    assert page.index('class="question"') < page.index(">estimate<")
    assert "--pool-from 8" in run("catch-curve --output z.html", path).stderr


def test_python_has_answers_and_dismiss():
    ages, catch = columns(GUESSES / "last-age-pooled.csv").values()
    [asked] = [own for own in etal.catch_curve(ages, catch).diagnostics if own.answers]
    pooled = next(own for own in asked.answers if own.flags[0] == "--pool-from")
    assert pooled.estimates["Z"] == shown("0.398")[0]
    assert "catches_stop" not in codes(etal.catch_curve(ages, catch, dismiss="catches_stop"))
    with pytest.raises(etal.InputError, match="not the code of a question"):
        etal.catch_curve(ages, catch, dismiss="held_up")


def test_single_fish_by_the_1980_method_hear_of_intervals(run):
    assert "--method nls gives" in run("fit example:survey").stdout
    assert "--method nls gives" not in run("fit example:bluefin-tuna").stdout


@pytest.mark.parametrize(
    "words",
    [
        "fit ages.csv -D0.7",
        "fit -D0.7 ages.csv",
        "-- fit -D 0.7 -- ages.csv",
        "fit -D0.7 -- -x.csv",
    ],
)
def test_next_keeps_every_flag(run, words):
    for name in ("ages.csv", "-x.csv"):
        shutil.copy(GUESSES / "ages.csv", name)
    words = words.replace("fit", "fit --format=json")
    after = json.loads(run(json.loads(run(words).stdout)["next"]).stdout)
    assert (after["settings"]["D"], after["settings"]["method"]) == (0.7, "nls")


def test_next_drops_a_table_that_it_would_lack(run):
    told = run("fit --table least_squares", shutil.copy(GUESSES / "ages.csv", "a.csv")).stderr
    assert "--table" not in told.partition("Next: ")[2] != ""


TEXT = st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=6
).filter(str.strip)
FLAG = st.one_of(
    st.tuples(st.sampled_from(["-D", "-b", "--level", "--shape"]), st.floats(-9, 9).map(repr)),
    st.tuples(st.sampled_from(["--by", "--age", "--where", "--size-unit", "--length-unit"]), TEXT),
    st.tuples(st.sampled_from(["--seasonal", "--wide"]), st.none()),
)


@given(
    st.lists(st.tuples(FLAG, st.booleans()), max_size=6),
    st.sampled_from(["a.csv", "-a b.csv"]),
    st.booleans(),
)
def test_a_printed_command_gives_back_its_arguments(flags, file, file_first):
    words = []
    for (flag, value), joined in flags:
        together = f"{flag}{'=' * flag.startswith('--')}{value}"
        words += [flag] if value is None else [together] if joined else [flag, value]
    words = [file, *words] if file_first and file[0] != "-" else [*words, "--", file]
    command = root.get_command(click.Context(root), "fit")
    printed = CommandLine.parsed(command, words).words[1:]
    typed, again = (command.make_context("fit", list(own)).params for own in (words, printed))
    assert [name.removeprefix("./") for name in again.pop("files")] == list(typed.pop("files"))
    assert again == typed


def test_clean_samples_seldom_draw_a_question(report, write):
    asked = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        ages = random.geometric(0.3, 200)
        lengths = (60 * -np.expm1(-0.3 * (ages + 0.5)) * random.normal(1, 0.08, 200)).round(1)
        rows = zip(
            range(200), random.choice(list("FM"), 200), random.integers(9, size=200), ages, lengths
        )
        path = write(
            "id,sex,haul,age,length\n" + "\n".join(",".join(map(str, row)) for row in rows)
        )
        asked += bool(questions(report("fit --errors cv --ci wald", path)))
    assert asked <= 2
