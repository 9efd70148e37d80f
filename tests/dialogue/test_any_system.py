"""What the dialogue must do on Windows too, where the tests have no pseudo-terminal."""

import subprocess
import sys
from pathlib import Path

import pytest
from prompt_toolkit.application import create_app_session
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

from etal.dialogue.data_entry import COUNT
from etal.dialogue.sheet import Sheet
from etal.dialogue.terminal import TerminalConsole

TABLE = "age\tlength\r\n1\t150\r\n2\t280\r\n3\t380\r\n"


def rows_after(keys):
    sheet = Sheet()
    with create_pipe_input() as keyboard, create_app_session(keyboard, DummyOutput()):
        keyboard.send_text(keys)
        TerminalConsole().opening(COUNT, sheet)
    return [row[:2] for row in sheet.rows]


@pytest.mark.parametrize("cut", range(1, len(TABLE)))
def test_a_paste_that_comes_in_pieces(cut):
    pieces = "".join(f"\x1b[200~{piece}\x1b[201~" for piece in (TABLE[:cut], TABLE[cut:]))
    assert rows_after(pieces + "\r") == [[1, 150], [2, 280], [3, 380]]


def test_a_pasted_name_is_not_a_table():
    assert len(rows_after("\x1b[200~example:allometry\r\x1b[201~\r")) == 4


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_transcript_outlives_any_ending(run, ending):
    command = [sys.executable, "-m", "etal", "--record", "t.txt"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as dialogue:
        dialogue.stdin.write(b"4\nN\nL\n1\n15\n")
        dialogue.stdin.flush()
        shown = b""
        while b"AGE( 2 )" not in shown:
            shown += (more := dialogue.stdout.read1())
            assert more, shown
        getattr(dialogue, ending)()
        dialogue.wait()
    assert Path("t.txt").read_text().endswith("? 15\n\nBREAK\n")
    assert run("replay t.txt").stdout.startswith("ok")
