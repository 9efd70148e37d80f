import re
from pathlib import Path

import pytest

from etal.dialogue.classic import basic
from tests.support import RECORDINGS, ROOT

FAITHFUL = sorted([*RECORDINGS.glob("paper/*.keys"), *RECORDINGS.glob("flow/*.keys")])
DATA = "4 N L 1 15 2 18 3 20 4 21 N N"
FIT = "N Y N 1 0 Y"


def keys(text):
    return "".join(f"{'' if word == '_' else word}\n" for word in text.split())


def words(text):
    """Apart from the replay's own comparison: the words, and the numbers among them."""
    number = r"-?\d*\.?\d+(?:E[+-]\d+)?"
    return re.sub(number, " # ", text).split(), [float(found) for found in re.findall(number, text)]


def fault(name):
    return (RECORDINGS / "faults" / f"{name}.keys").read_text()


@pytest.mark.parametrize("path", FAITHFUL, ids=lambda path: path.stem)
def test_piped_keys_print_what_the_trs80_printed(run, path):
    printed = run(keys=path.read_text()).stdout
    recorded = path.with_suffix(".txt").read_text()
    assert words(printed)[0] == words(recorded)[0]
    assert words(printed)[1] == pytest.approx(words(recorded)[1], rel=1e-3, abs=1e-5)
    assert printed.partition("WAIT")[0] == recorded.partition("WAIT")[0]
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, " 0 "),
        (-0.87907, "-.87907 "),
        (0.0126596, " .0126596 "),
        (0.00396336, " 3.96336E-03 "),
        (141451.2, " 141451 "),
        (999999.6, " 1E+06 "),
        (0.009999999, " .01 "),
    ],
)
def test_basics_numbers(value, text):
    assert basic(value) == text


def test_blank_and_stray_answers_are_asked_again(run):
    printed = run(
        keys=keys("4 N L 1 15 2 _ 18 3 20 4 21 _ n n maybe no yes n 1 _ 0 x y x n")
    ).stdout
    for question in ("LENGTH( 2 )=?", "DISPLAY AGAIN", "SEASONAL", "FORCING", "PROCEED", "REPEAT"):
        assert printed.count(question) == 2
    assert "LOO = 22.6816" in printed


@pytest.mark.parametrize("size", ["0", "-3", "1,5", "nan", "1e999", "1_0"])
def test_an_unusable_size_is_refused_at_entry(run, size):
    printed = run(keys=keys(f"4 N L 1 {size} 15 2 18 3 20 4 21 N N {FIT} N")).stdout
    assert printed.count("?REDO") == 1
    assert "LOO = 22.6816" in printed


def test_a_small_forcing_value_is_asked_again(run):
    result = run(keys=keys(f"{DATA} N Y N 1 20 25 Y N"))
    assert "smallest usable value is 21.021" in result.stderr
    assert "LOO = 25 " in result.stdout


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("straight-line", "TRY A FORCING VALUE"),
        ("accelerating", "NO ASYMPTOTE"),
        ("shrinking", "NO GROWTH"),
    ],
)
def test_data_with_no_curve(run, name, verdict):
    printed = run(keys=fault(name), code=1).stdout
    assert verdict in printed
    assert "LOO" not in printed


def test_seasons_on_whole_years_return_to_the_fit_questions(run):
    result = run(keys=fault("seasonal-on-whole-years") + keys(f"{FIT} N"))
    assert "three times of year" in result.stderr
    assert "LOO = 421.184" in result.stdout


def test_one_age_returns_to_the_fit_questions(run):
    result = run(keys=fault("one-age"), code=2)
    assert "different ages" in result.stderr
    assert result.stdout.rstrip().endswith("DATA ENTERED.\nSEASONAL FIT (Y/N)?")


def test_the_largest_fish_earns_a_warning(run):
    assert "--method nls" in run(keys=fault("largest-fish-above-asymptote")).stderr


def test_more_than_fifty_rows_and_their_pages(run, report, write):
    fish = [(age / 5, round(50 - 45 * 0.94**age, 1)) for age in range(1, 61)]
    typed = " ".join(f"{age} {length}" for age, length in fish)
    printed = run(keys=keys(f"60 N L {typed} _ _ _ _ Y s N N {FIT} N")).stdout
    assert (printed.count("PRESS 'ENTER'"), printed.count("WT.FACTOR( 60 )")) == (5, 1)
    path = write("age,length\n" + "".join(f"{age},{length}\n" for age, length in fish))
    Linf = report("fit", path)["results"][0]["estimates"]["Linf"]["value"]
    assert printed.split("LOO =")[-1].startswith(basic(Linf))


def test_a_sequence_number_must_name_a_row(run):
    printed = run(keys=keys(f"4 N L 1 15 2 18 3 20 4 21 N Y Y 5 0 1.5 4 4 N N N N {FIT} N")).stdout
    assert printed.count("?REDO") == 3


def test_a_transcript_is_complete_when_the_data_came_from_a_file(run):
    result = run(
        "dialogue example:bluefin-tuna --record t.txt", keys=keys(f"_ N N {FIT} Y N Y N 0.3 0 Y N")
    )
    assert "ENTER AGE" not in result.stdout
    assert Path("t.txt").read_text() == (ROOT / "transcripts" / "bluefin-tuna.txt").read_text()


@pytest.mark.parametrize("cut", range(4, 22))
def test_wherever_the_input_ends_the_dialogue_resumes(run, cut):
    answers = "3 Y W 1 3375 5 2 5832.125 9 3 8000 7 N N Y N 1 3 Y 0 Y N".split()
    stopped = run("--record part.txt", keys=keys(" ".join(answers[:cut])), code=2)
    command = stopped.stderr.split("  etal ")[-1]
    run(command, "--record resumed.txt", keys=keys(" ".join(answers[min(cut, 12) :])))
    assert Path("resumed.txt").read_text() == run(keys=keys(" ".join(answers))).stdout
    run("replay part.txt")


def test_a_crash_keeps_the_data_and_their_corrections(run, monkeypatch):
    monkeypatch.delenv("ETAL_DEBUG")
    monkeypatch.setattr("etal.dialogue.script.fit_growth", lambda *_: 1 / 0)
    result = run(keys=keys(f"4 N L 1 15 2 18 3 2 4 21 N Y N Y 3 20 N N N {FIT}"), code=70)
    [saved] = Path().glob("etal-data-*.csv")
    assert saved.read_text().endswith("age_years,length\n1,15\n2,18\n3,20\n4,21\n")
    assert f"etal dialogue {saved}" in result.stderr
    assert "Traceback" not in result.stderr


def test_saved_data_keep_the_unit_of_their_ages(run, report):
    run(keys=keys("4 N L 12 15 24 18 36 20 48 21 N N N N Y N"), code=2)
    [saved] = Path().glob("etal-data-*.csv")
    assert report("fit", saved)["results"][0]["estimates"]["K"]["value"] == pytest.approx(
        0.511441, rel=1e-5
    )


def test_resuming_goes_on_in_the_same_file(run):
    run(keys=keys("4 N L 1 15"), code=2)
    [saved] = Path().glob("etal-data-*.csv")
    run("dialogue", saved, keys=keys("2 18"), code=2)
    assert list(Path().iterdir()) == [saved]
    assert saved.read_text().endswith("1,15\n2,18\n")


def test_record_replaces_only_a_transcript(run, refusal, write):
    assert "not a transcript" in refusal("--record", write("age,length\n"))
    for _ in range(2):
        run("--record t.txt", keys=keys(f"{DATA} {FIT} N"))
