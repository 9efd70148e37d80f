"""Printed commands give back the user's words when a shell reads them."""

import json
import os
import subprocess
import sys

import pytest

from etal.shell import for_the_shell, users_shell

WORDS = [
    *("cod&ling.csv", "age>2", "species=brook trout", "O'Neil", "*", "a|b", "1,2", "(x)", "a;b"),
    *('say "fish" & go', "%PATH%", "100%", "$HOME", "a^b", "my folder\\", "", "plain.csv", "a`b"),
]


def test_the_real_shell_gives_back_every_word(write):
    """/bin/sh, or on Windows cmd."""
    script = write("import json, sys; print(json.dumps(sys.argv[1:]))", "echo.py")
    shell = "cmd" if sys.platform == "win32" else "posix"
    line = for_the_shell([sys.executable, str(script), *WORDS], shell)
    done = subprocess.run(line, shell=True, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == WORDS


@pytest.mark.parametrize(
    ("word", "in_cmd", "in_powershell"),
    [
        ("data\\cod.csv", "data\\cod.csv", "data\\cod.csv"),
        ("cod&ling.csv", '"cod&ling.csv"', '"cod&ling.csv"'),
        ("age>2", '"age>2"', '"age>2"'),
        ("O'Neil", '"O\'Neil"', '"O\'Neil"'),
        ("$5 O'Neil", '"$5 O\'Neil"', "'$5 O''Neil'"),
        ("%TEMP%", '^%"TEMP"^%', '"%TEMP%"'),
    ],
)
def test_the_quoting_rules_of_windows(word, in_cmd, in_powershell):
    assert [for_the_shell([word], s) for s in ("cmd", "powershell")] == [in_cmd, in_powershell]


@pytest.mark.parametrize(
    ("variables", "shell"),
    [({"PROMPT": "$P$G"}, "cmd"), ({}, "powershell"), ({"MSYSTEM": "MINGW64"}, "posix")],
)
def test_which_shell_windows_users_have(monkeypatch, variables, shell):
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(os, "environ", variables)
        assert users_shell() == shell


def test_advice_quotes_a_users_words(run, write):
    rows = [f"{age},{size * age**0.5:.1f},{size}\n" for age in range(1, 7) for size in (10, 20)]
    advice = run("fit", write("age,length,Species Code\n" + "".join(rows)), code=None).stdout
    assert for_the_shell(["--by", "Species Code"]) in advice
