import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import RECORDINGS, ROOT

TUNA = (ROOT / "transcripts" / "bluefin-tuna.txt").read_text()


def test_golden_transcripts_and_trs80_recordings(run):
    lines = run("replay", ROOT / "transcripts", RECORDINGS / "paper", RECORDINGS / "flow").stdout
    assert [line.split()[0] for line in lines.splitlines()] == ["ok"] * 20


@pytest.mark.parametrize(
    ("name", "expected", "actual"),
    [
        ("accelerating", "LOO = 75", "NO ASYMPTOTE"),
        ("straight-line", "LOO = 90", "NO ASYMPTOTE"),
        ("shrinking", "LOO = 31.5", "THE DATA SHOW NO GROWTH"),
        ("blank-answer-repeats-last", "TIME UNITS", "SEASONAL FIT"),
        ("forcing-value-too-small", "PROCEED", "?REDO"),
        ("zero-length", "ENTER AGE( 2 )", "?REDO"),
        ("one-age", "Break in 570", "SEASONAL FIT"),
        ("seasonal-on-whole-years", "Break in 570", "SEASONAL FIT"),
        ("largest-fish-above-asymptote", "LOO = 55.9864", "REPEAT"),
    ],
)
def test_recordings_of_faults_depart_just_where_the_port_means_to(run, name, expected, actual):
    printed = run("replay", RECORDINGS / "faults" / f"{name}.txt", code=1).stdout
    assert f"expected: {expected}" in printed
    assert f"actual:   {actual}" in printed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LOO = 318.568", "LOO = 319.568"),
        ("T0 =-6.47482", "T0 = 6.47482"),
        ("LOO = 318.568", "LOO = 1E999"),
        ("ESTIMATE D", "GUESS D"),
        ("ENTER AGE( 7 )", "ENTER AGE( 8 )"),
        ("CHECK FOR ERRORS", "CHECK FOR SLIPS"),
    ],
)
def test_a_changed_number_or_question_fails_at_its_line(run, write, old, new):
    line = TUNA[: TUNA.index(old)].count("\n") + 1
    first, expected, actual = run(
        "replay", write(TUNA.replace(old, new, 1)), code=1
    ).stdout.splitlines()
    assert first.endswith(f"line {line}")
    assert new in expected
    assert old in actual


@pytest.mark.parametrize(
    "text",
    [
        TUNA[: TUNA.rindex("REPEAT")],
        TUNA + "LOO = 1\n",
        TUNA.replace("LENGTH( 3 )=? 98", "LENGTH( 3 )=? 89"),
        "BREAK\n",
    ],
    ids=["cut short", "too long", "changed answer", "nothing to check"],
)
def test_other_changes_fail(run, write, text):
    assert "FAIL" in run("replay", write(text), code=1).stdout


def test_a_transcript_survives_an_editor(run, write):
    edited = "# Tuna, checked in class\n" + TUNA.replace("  ", "\t").replace(" \n", "\n")
    assert (
        "LOO = 318.568"
        in run("replay --show", write(edited.replace("\n", "\r\n").encode("utf-16"))).stdout
    )


def test_an_unreadable_file_does_not_stop_the_others(run, write):
    result = run("replay absent.txt", write(TUNA), code=2)
    assert "no such file" in result.stderr
    assert result.stdout.startswith("ok")


@settings(max_examples=150)
@given(
    st.binary(max_size=30) | st.text("0123456789.-E?YN \n", max_size=8).map(str.encode),
    st.integers(0, len(TUNA)),
    st.booleans(),
)
def test_any_bytes_end_in_a_verdict_or_a_clear_error(run, write, junk, place, alone):
    content = junk if alone else TUNA[:place].encode() + junk + TUNA[place:].encode()
    result = run("replay", write(content), code=None)
    assert result.output.startswith({0: "ok", 1: "FAIL", 2: "Error: "}[result.exit_code])
