"""The dialogue and the reports on a real pseudo-terminal, seen through a terminal emulator."""

import json
import os
import re
import signal
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")


class Terminal:
    def __init__(self, *arguments, columns=90, **environment):
        import pexpect
        import pyte

        self.screen, self.raw = pyte.Screen(columns, 200), ""
        self.stream = pyte.Stream(self.screen)
        plain = {k: v for k, v in os.environ.items() if k not in ("NO_COLOR", "LINES")}
        environment = plain | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"} | environment
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "etal", *arguments],
            env=environment,
            dimensions=(200, columns),
            encoding="utf-8",
            codec_errors="replace",
            # A test run started in the background would pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.child.delaybeforesend = None
        self.screen.write_process_input = self.child.send

    @property
    def text(self):
        rows = (self.screen.buffer[y] for y in range(max(self.screen.buffer, default=0) + 1))
        lines = ("".join(row[x].data for x in range(max(row, default=0) + 1)) for row in rows)
        return "\n".join(line.rstrip() for line in lines).strip()  # pyte's `display` is slow

    def read(self):
        import pexpect

        try:
            chunk = self.child.read_nonblocking(65536, 0.05)
        except pexpect.TIMEOUT:
            return True
        except pexpect.EOF:
            return False
        self.raw += chunk
        self.stream.feed(chunk)
        return True

    def wait(self, condition):
        deadline = time.monotonic() + 60
        while not condition(self.text):
            assert self.read(), self.text
            assert time.monotonic() < deadline, self.text

    def asks(self, question):
        self.wait(lambda text: question in text.rpartition("\n")[2])

    def type(self, answers):
        self.child.send("".join(f"{'' if word == '_' else word}\r" for word in answers.split()))

    def finish(self):
        deadline = time.monotonic() + 60
        while self.read():
            assert time.monotonic() < deadline, self.text
        return self.child.wait()


def test_a_whole_dialogue(run):
    terminal = Terminal("--record", "t.txt")
    terminal.asks("NUMBER OF OBSERVATIONS?")
    assert "How many pairs" in terminal.text
    terminal.type("four")
    terminal.wait(lambda text: "Type a number" in text)
    assert terminal.text.count("NUMBER OF OBSERVATIONS?") == 1
    terminal.child.send("\x15")  # Ctrl-U clears the line
    terminal.type("4 n l 1 5\x1b[D1 2 18 3 20 4 21 n n n y y 700000")  # with a left arrow
    terminal.asks("ELSE TYPE 1? [0.350689]")
    terminal.type("1 0 y")
    terminal.asks("REPEAT")
    for part in ("22.6816", "per year", "asymptotic length", "Age (years)", "⠉", "Row   Age"):
        assert part in terminal.text
    terminal.type("y")
    terminal.asks("SEASONAL FIT (Y/N)? [n]")
    terminal.type("_ _ _ _ _ _ y n")
    assert terminal.finish() == 0
    assert "ELSE TYPE 1? 0.350689" in Path("t.txt").read_text()
    assert run("replay t.txt").stdout.startswith("ok")


@pytest.mark.parametrize("ending", ["ctrl-c", "ctrl-d", "SIGHUP", "SIGTERM", "SIGKILL"])
def test_typed_data_outlive_any_ending(run, ending):
    terminal = Terminal()
    terminal.asks("NUMBER")
    terminal.type("4 n l 1 15 2 18 3")
    terminal.asks("LENGTH( 3 )")
    if ending.startswith("ctrl"):
        terminal.child.sendcontrol(ending[-1])
    else:
        terminal.child.kill(getattr(signal, ending))
    terminal.finish()
    [saved] = Path().glob("etal-data-*.csv")
    assert (f"etal dialogue {saved}" in terminal.text) == (ending != "SIGKILL")
    assert "Traceback" not in terminal.text
    assert (
        "LOO = 22.6816"
        in run("dialogue", saved, keys="20\n4\n21\nN\nN\nN\nY\nN\n1\n0\nY\nN\n").stdout
    )


def test_a_narrow_console_with_no_unicode_and_no_colour():
    terminal = Terminal(
        "dialogue", "example:halfbeak", columns=50, PYTHONIOENCODING="ascii", NO_COLOR="1"
    )
    terminal.asks("PRESS 'ENTER'")
    terminal.type("_ n n y _ _ n 1 0 y n")  # the header's months are offered
    assert terminal.finish() == 0
    assert "Linf" in terminal.text
    assert "32.5875" in terminal.text
    assert terminal.raw.isascii()
    assert not any(f"{code}m" in terminal.raw for code in ("[33", ";31", ";90"))


def test_classic_at_a_terminal_does_not_echo_twice():
    terminal = Terminal("dialogue", "example:allometry", "--classic")
    terminal.asks("DISPLAY AGAIN")
    terminal.type("N")
    terminal.asks("CORRECTION NEEDED")
    assert "DISPLAY AGAIN (Y/N)? N\nCORRECTION NEEDED" in terminal.text
    terminal.type("N N Y N 1 0 Y N")
    assert terminal.finish() == 0
    assert "LOO = 22.6816" in terminal.text


def test_a_report_fits_a_narrow_terminal():
    terminal = Terminal(
        "compare", "example:survey", "--by", "sex", "--plot", "-", columns=44, NO_COLOR="1"
    )
    assert terminal.finish() == 0
    report = terminal.raw[terminal.raw.index("Von") :]
    assert "\x1b" not in report
    assert max(map(len, report.splitlines())) <= 44


def test_long_work_shows_progress():
    terminal = Terminal("fit", "example:survey", "--ci", "bootstrap", "--resamples", "5000000")
    terminal.wait(lambda text: "of 5,000,000 resamples" in text)
    terminal.child.sendcontrol("c")
    assert terminal.finish() == 130
    assert "Traceback" not in terminal.text


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_disk_that_is_full_loses_no_typed_value():
    import resource

    terminal = Terminal("--classic")
    terminal.asks("NUMBER OF OBSERVATIONS?")
    terminal.type("4 N L 1 15")
    terminal.asks("ENTER AGE( 2 )")
    resource.prlimit(terminal.child.pid, resource.RLIMIT_FSIZE, (0, 0))
    terminal.type("2 18 3 20 4 21 N N N Y N 1 0 Y N")
    assert terminal.finish() == 0
    assert terminal.text.count("cannot be saved") == 1
    assert terminal.text.endswith("1,15\n2,18\n3,20\n4,21")
    assert all(path.stat().st_size for path in Path().iterdir())


def test_a_byte_that_is_not_utf8_is_only_a_wrong_answer():
    terminal = Terminal("--classic")
    terminal.asks("NUMBER OF OBSERVATIONS?")
    os.write(terminal.child.child_fd, b"\xe9\r")
    terminal.wait(lambda text: "?REDO" in text)
    terminal.child.sendintr()
    assert terminal.finish() == 130


ROWS = [(1, 15, 4), (2, 18, 9), (3, 20, 2), (4, 21, 1)]


def pasted(header, columns, gap="\t"):
    return "".join(gap.join(map(str, row[:columns])) + "\r" for row in [*header, *ROWS])


def repeated(terminal, run):
    """The text of the report that the dialogue's parting command writes."""
    assert terminal.finish() == 0
    command = re.search("^  etal (fit .*html)", terminal.raw, re.MULTILINE)[1]
    run(command)
    return Path("report.html").read_text("utf-8")


def shown_values(terminal, *names):
    return [re.search(rf"^ {name} +(\S+)", terminal.text, re.MULTILINE)[1] for name in names]


@pytest.mark.parametrize(
    ("keys", "choices"),
    [
        (f"\x1b[200~{pasted([], 2)}\x1b[201~\r", "n y n 0.5 0"),
        (f"\x1b[200~{pasted([], 3).strip()}\x1b[201~\r", "n n y n 1 y 23"),
        (pasted([("age", "weight", "n")], 3) + "\r", "y n 1 2.9 n 0"),  # a paste that is not marked
        (pasted([("age", "length")], 2, ",") + "\r", "n y n 1 0"),
    ],
)
def test_a_pasted_table_is_fitted_and_can_be_repeated(run, keys, choices):
    terminal = Terminal("--record", "t.txt")
    terminal.asks("NUMBER OF OBSERVATIONS?")
    assert "Ctrl-C leaves and keeps" in terminal.text
    terminal.child.send(keys)
    terminal.asks("DISPLAY AGAIN")
    terminal.type(f"n n {choices} y n")
    page = repeated(terminal, run)
    assert all(f">{value}<" in page for value in shown_values(terminal, "[LW]∞", "K", "t0"))
    assert run("replay t.txt").stdout.startswith("ok")


def test_pasted_tabs_are_shown_as_spacing():
    terminal = Terminal()
    terminal.asks("NUMBER OF OBSERVATIONS?")
    terminal.child.send(f"\x1b[200~{pasted([], 2)}\x1b[201~")
    terminal.wait(lambda text: re.search("4 +21", text))
    assert "^I" not in terminal.text
    terminal.child.sendcontrol("c")
    terminal.finish()


def test_an_example_is_completed_and_fitted_by_least_squares_too(run):
    terminal = Terminal()
    terminal.asks("NUMBER OF OBSERVATIONS?")
    terminal.type("missing.csv")
    terminal.wait(lambda text: "missing.csv" in text and "Flags go with" in " ".join(text.split()))
    terminal.child.send("\x15example:norw\t")
    terminal.wait(lambda text: "example:norway-pout" in text)
    terminal.type("_")
    terminal.asks("PRESS 'ENTER'")
    terminal.type("s n n y _ _ n 1 0 y n")
    page = repeated(terminal, run)
    assert all(f">{value}<" in page for value in shown_values(terminal, "L∞", "K", "C"))
    found = json.loads(run("fit example:norway-pout --seasonal --method nls --format json").stdout)
    value, _, (low, high) = found["results"][0]["estimates"]["Linf"].values()
    assert re.search(f"{value:.6g} +{low:.5g} to {high:.5g}", terminal.text)
    assert not list(Path().glob("etal-data-*"))


def test_the_dialogue_that_the_readme_shows():
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    first, *shown = readme.partition("```dialogue\n")[2].partition("```")[0].splitlines()
    terminal = Terminal()
    terminal.asks("NUMBER OF OBSERVATIONS?")
    terminal.type(first.split()[-1])
    terminal.asks("PRESS 'ENTER'")
    terminal.type("_ n n n y n 0.3 0 y n")
    terminal.finish()
    screen = [line.split() for line in terminal.text.splitlines()]
    assert [line for line in shown if line != "..." and line.split() not in screen] == []
