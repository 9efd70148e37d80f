"""A name that exists is taken as typed, and only a FILE that does not exist is a pattern."""

import json
import subprocess
import sys

import pytest

from tests.support import CLEAN, CLEAN_FIT, each_line, values


def as_a_program(*words):
    """Through `main`, where click would expand wildcards on Windows."""
    command = [sys.executable, "-m", "etal", *words, "--method", "nls", "--format", "json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def test_brackets_in_a_name_and_a_star_for_a_missing_value(write):
    write(CLEAN + "9,*\n", "cod[1].csv")
    write(each_line("{0},1{1}", "age,length"), "cod1.csv")
    found = as_a_program("fit", "cod[1].csv", "--missing", "*")
    assert values(found["results"][0]) == pytest.approx(CLEAN_FIT, abs=1e-3)
    assert [row["line"] for row in found["skipped"]] == [10]


def test_a_pattern_names_several_files(report, refusal, write):
    for name in ("cod2.csv", "cod1.csv", "ling.csv"):
        write(CLEAN, name)
    assert report("fit cod*.csv")["settings"]["files"] == ["cod1.csv", "cod2.csv"]
    assert report("inspect l???.csv")["settings"]["files"] == ["ling.csv"]
    assert "cod1.csv, cod2.csv" in refusal("inspect cod*.csv")
    assert "no such file" in refusal("fit hake*.csv")


def test_the_home_folder(run, write, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    write(CLEAN, "home/cod.csv")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    run("fit ~/cod.csv --output ~/cod.json")
    assert (tmp_path / "home" / "cod.json").exists()
