"""Full disks, closed streams and absurd values end in a message, with the user's work intact."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import CLEAN, DATA, READING, RECORDINGS

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs bash and /dev/full")
HUGE = "9" * 400


def shell(line, **environment):
    line = f'etal() {{ {shlex.quote(sys.executable)} -m etal "$@"; }}; {line}'
    return subprocess.run(
        ["bash", "-c", line], capture_output=True, text=True, env=os.environ | environment
    )


@posix
@pytest.mark.parametrize("target", ["/dev/stdout >>log", "/dev/stderr 2>>log", "/dev/fd/3 3>>log"])
def test_a_log_is_added_to(write, target):
    log = write("earlier\n", "log")
    assert shell(f"etal fit example:halfbeak --output {target}").returncode == 0
    assert log.read_text().startswith("earlier\nVon Bertalanffy")


@posix
@pytest.mark.parametrize("errors", ["2>/dev/full", "2>&-"])
def test_a_note_that_cannot_be_written_leaves_the_report(errors):
    done = shell(f"etal fit example:survey --where sex=F --format json {errors}")
    assert (done.returncode, json.loads(done.stdout)["command"]) == (0, "fit")


@posix
@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("etal fit example:halfbeak >&-", 2),
        ("etal fit example:halfbeak --output r.txt >&- <&- 2>&-", 0),
        ("etal fit - <&-", 2),
        ("etal <&-", 2),
        ("etal --help >/dev/full", 2),
        ("etal fit --help >/dev/full", 2),
        ("etal fit --absent 2>/dev/full", 2),
        ("ln -s loop loop; etal fit example:halfbeak --output loop", 2),
        ("ln -s loop loop; etal fit loop --output r.txt", 2),
    ],
)
def test_streams_that_fail(line, code):
    done = shell(line)
    assert (done.returncode, "Traceback" in done.stderr) == (code, False)


@posix
def test_a_notebooks_backend_does_not_matter():
    done = shell("etal fit example:halfbeak --plot f.png", MPLBACKEND="inline-of-another-python")
    assert (done.returncode, Path("f.png").exists()) == (0, True)


@posix
def test_a_full_disk_does_not_end_a_piped_dialogue():
    keys = shlex.quote(str(RECORDINGS / "paper" / "allometry-length.keys"))
    done = shell(f"ulimit -f 0; head -n 7 {keys} | etal")
    assert done.stderr.endswith("age,length\n1,15\n2,18\n\n")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("flag", ["--resamples", "-D", "--predict", "--header-line", "--max-age"])
def test_a_400_digit_flag(refusal, flag):
    assert flag in refusal("fit example:halfbeak --ci bootstrap", flag, HUGE)


@pytest.mark.parametrize(
    "change",
    [
        lambda fit: fit["results"][0]["estimates"]["K"].update(value=int(HUGE)),
        lambda fit: fit["settings"].update(D=int(HUGE)),
        lambda fit: (fit["settings"].update(shape=1), fit["results"][0].update(model="richards")),
    ],
)
def test_stored_json_that_was_changed(refusal, write, change):
    fit = json.loads((DATA / "stored" / "fit.json").read_text("utf-8"))
    change(fit)
    path = write(json.dumps(fit), "fit.json")
    assert "fit.json" in refusal("yield -a 0.01 -b 3 -M 0.2 -F 1 --entry-age 2 --growth", path)


def test_crossed_grids_are_refused_at_once(refusal, write):
    many = write(
        "age,length,g\n" + "".join(f"{1 + i % 20},{30 + i % 7},{i // 99}\n" for i in range(99_000))
    )
    assert "--spans" in refusal("fit --method nls --spans 1:20:0.01", many)
    assert "--predict" in refusal("fit --by g --predict 1:20:0.01", many)
    curve = "yield --winf 100 -K 0.2 --t0 0 -M 0.2"
    assert "--entry-age" in refusal(curve, "-F 0:1.9:0.001 --entry-age 0:19:0.01")


def test_yield_picks_a_result_as_a_table_picks_rows(run, refusal, report, write):
    rows = [f"{row},{year}\n" for year in ("1941.0", "1942.0") for row in CLEAN.split()[1:]]
    run("fit --by year --output fit.json", write("age,length,year\n" + "".join(rows)))
    command = "yield --growth fit.json -a 0.01 -b 3 -M 0.2 -F 1 --entry-age 2"
    assert report(command, "--where year=1941") == report(command, "--where year<1942")
    assert "2 results" in refusal(command, "--where year=1941.0 --where year=1942.0")


@pytest.mark.parametrize(
    ("growth", "words"), [("growth-mm-nounit.csv", "far outside"), ("growth-fl.csv", "fork length")]
)
def test_yield_notices_lengths_that_do_not_match(run, report, growth, words):
    run("fit --method nls --output fit.json", READING / growth)
    run("length-weight --output lw.json", READING / "lw-tl.csv")
    found = report("yield --growth fit.json --length-weight lw.json -M 0.2 -F 1 --entry-age 2")
    assert any(words in warning for warning in found["warnings"])


@pytest.mark.parametrize(("name", "table"), [("from", "key"), ("stratum", "totals")])
def test_an_age_key_keeps_a_label_named_like_its_own_column(report, write, name, table):
    path = write(f"age,length,area,{name}\n" + "".join(f"{r},N,x\n" for r in CLEAN.split()[1:]))
    found = report("age-key --bin 10 --stratum area --by", name, path)
    assert found["tables"][table][0][f"group_{name}"] == "x"
