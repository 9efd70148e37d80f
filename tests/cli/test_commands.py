import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import etal
from etal.examples import CATALOGUE
from tests.simulated_examples import RECIPES, as_csv
from tests.support import CLEAN, DATA, RECORDINGS, etal_curve, rows, shown, values


@pytest.mark.parametrize(
    ("flags", "trs80"),
    [
        ("example:bluefin-tuna -D 0.3", (318.568, 0.429411, -6.47481)),
        ("example:bluefin-tuna -D 0.35 --force-asymptote 330", (330, 0.33772, -6.07227)),
        ("example:allometry --weight weight_b2.5 -b 2.5", (2450.22, 0.511432, -1.11631)),
        (
            "example:allometry --weight weight_b3.0 -D 0.8 --force-asymptote 12000",
            (12000, 0.613803, -1.56064),
        ),
        ("example:halfbeak --seasonal", (32.5875, 0.581733, -1.03267, 0.685145, 0.252657)),
    ],
)
def test_flags_give_the_dialogues_numbers(report, flags, trs80):
    found = list(values(report("fit", flags)["results"][0]).values())
    assert found[: len(trs80)] == pytest.approx(trs80, rel=1e-4)


def test_D_from_maximum_weight(report):
    assert [report("fit example:bluefin-tuna --max-weight 700000")["settings"]["D"]] == shown(
        "0.350689"
    )


def test_trace(report, run):
    [result] = report("fit example:bluefin-tuna --trace")["results"]
    trials = [trial["Linf"] for trial in result["tables"]["trials"]]
    assert trials == pytest.approx([381, 444.5, 412.75, 428.625, 420.688, 421.184], rel=1e-5)
    assert report("fit example:bluefin-tuna")["results"][0]["tables"] == {}
    assert len(run("fit example:bluefin-tuna --trace --format csv").stdout.splitlines()) == 7


def test_predictions_and_residuals_are_in_the_files_units(run, report):
    command = "fit example:halfbeak --predict 6,12:24:12 --residuals r.csv"
    [result] = report(command)["results"]
    expected = {age: etal_curve(age / 12, *values(result).values()) for age in (6, 12, 24)}
    assert {row["age"]: row["length"] for row in result["tables"]["predictions"]} == pytest.approx(
        expected
    )
    row = rows(Path("r.csv"))[3]
    assert (row["line"], float(row["residual"])) == ("5", pytest.approx(20 - expected[6]))
    [row] = csv.DictReader(io.StringIO(run(command, "--format csv").stdout))
    assert float(row["length_at_age_12"]) == pytest.approx(expected[12])


def test_several_files_are_a_group_each_whatever_their_age_units(report, refusal, write):
    together = report("fit example:halfbeak example:bluefin-tuna")["results"]
    for result in together:
        assert values(result) == pytest.approx(
            values(report("fit", result["group"]["file"])["results"][0])
        )
    assert "measure size differently" in refusal(
        "fit example:survey", write(CLEAN.replace("length", "tl_mm"))
    )


def test_standard_input_and_max_age(report):
    found = report("fit - --max-age 6", keys=CLEAN)
    assert (found["results"][0]["n"], len(found["skipped"])) == (6, 2)


def test_the_result_format(report):
    found = report("fit example:survey --method nls --by sex")
    assert {"schema", "version", "command", "settings", "results", "tests", "skipped"} <= set(found)
    result = found["results"][0]
    assert (result["group"], result["status"], result["message"], result["warnings"]) == (
        {"sex": "F"},
        "ok",
        None,
        [],
    )
    assert list(result["estimates"]) == ["Linf", "K", "t0"]
    assert list(result["estimates"]["K"]) == ["value", "se", "ci"]


def test_no_answer_is_told_even_when_the_report_goes_to_a_file(run, write):
    result = run("fit --output r.json", write("age,length\n1,10\n2,20\n3,30\n"), code=1)
    assert (result.stdout, "do not level off" in result.stderr) == ("", True)
    assert Path("r.json").read_text().startswith("{")


@pytest.mark.parametrize(
    "flags",
    [
        *"-b=3 --shape=1 --stevens --seed=1 --resamples=99 --level=0.9 --birthday=01-01".split(),
        *(
            f"--method etal1 {flag}"
            for flag in "--cluster=haul --ci=wald --model=gompertz --errors=lognormal".split()
        ),
        "--method etal1 --spans 4",
        *"--date-order=dmy --table=key --plot=f.gif --output=r.ods --output=absent/r.txt".split(),
        *"--residuals=- -D=0 -D=nan --force-asymptote=-1 --max-age=nan".split(),
        *"--predict=a --predict=3:1 --predict=0:1:0".split(),
        "--method nls --trace",
        "--method nls --level 95",
        "--method nls --model logistic -D 0.5",
        "--method nls --shape 0.5",
        "--ci bootstrap --seed -1",
        "-D 1 --max-weight 5000",
        "--length length_cm --weight weight_g",
        "--length age --age age",
        "--weight weight_g --seasonal",
        "--table trials --format json",
    ],
)
def test_a_flag_that_does_not_apply_is_an_error(refusal, flags):
    message = refusal("fit example:survey", flags.replace("=", " "))
    last_flag = re.findall(r"(?:^| )(--?[a-zA-Z][\w-]*)", flags)[-1]
    assert {"--seasonal": "seasons"}.get(last_flag, last_flag) in message


@pytest.mark.parametrize("name", CATALOGUE)
def test_examples_are_listed_and_printed(run, name):
    assert name in run("examples").stdout
    printed = run("examples", name).stdout
    assert (
        printed.startswith("# Simulated")
        == CATALOGUE[name].startswith("Simulated")
        == (name in RECIPES)
    )
    if name in RECIPES:
        assert printed.partition("\n")[2] == as_csv(RECIPES[name]())


def test_version(run):
    assert run("--version").stdout == f"etal {etal.__version__}\n"


def test_files_stored_by_version_1_still_open(run, report):
    stored = DATA / "stored"
    run("replay", stored)
    answers = "9\n3\n20\n7\n4\n21\n4\nN\nN\nN\nY\nN\n1\nY\n0\nY\nN\n"
    assert "LOO = 22.7637" in run("dialogue", stored / "typed-data.csv", keys=answers).stdout
    links = ("--growth", stored / "fit.json", "--length-weight", stored / "length-weight.json")
    settings = report("yield -M 0.2 -F 1 --entry-age 2", *links)["settings"]
    assert (settings["K"], settings["units"]) == (pytest.approx(0.29, abs=0.001), {"weight": "g"})


def spawn(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=os.environ | environment
    )


def test_a_console_without_unicode():
    output, _ = spawn(
        "-m", "etal", "fit", "example:bluefin-tuna", "--plot", "-", PYTHONIOENCODING="ascii"
    ).communicate()
    rows = [line for line in output.splitlines() if line.startswith((b"  Linf", b"  K "))]
    assert [row[:15] for row in rows] == [b"  Linf  421.184", b"  K       0.057"]
    assert b"\\u" not in output


@pytest.mark.parametrize("form", ["text", "json"])
def test_a_closed_pipe_is_quiet(form):
    with spawn("-m", "etal", "fit", "example:bluefin-tuna", "--format", form) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_1980_fit_loads_no_heavy_library():
    _, imports = spawn(
        "-X", "importtime", "-m", "etal", "fit", "example:bluefin-tuna"
    ).communicate()
    loaded = {line.split("|")[-1].strip() for line in imports.decode().splitlines()}
    assert "numpy" in loaded
    assert loaded.isdisjoint({"scipy", "matplotlib", "rich", "prompt_toolkit", "python_calamine"})


def test_answers_saved_on_windows_whatever_the_code_page():
    keys = "\ufeff" + (RECORDINGS / "paper" / "allometry-length.keys").read_text().replace(
        "\n", "\r\n"
    )
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    output = subprocess.check_output(
        [sys.executable, "-m", "etal"], input=keys.encode(), env=environment
    )
    assert b"LOO = 22.6816" in output


def test_a_file_on_standard_input_is_not_overwritten(write):
    path = write(CLEAN)
    with path.open() as source:
        command = [sys.executable, "-m", "etal", "fit", "-", "--output", str(path)]
        assert subprocess.run(command, stdin=source, capture_output=True).returncode == 2
    assert path.read_text() == CLEAN
