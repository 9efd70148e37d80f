"""Commands and flags, quoted so that they can be pasted into the user's own shell."""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]

REPEATABLE = frozenset("--by --where --missing --fix --vary --categorical --factor".split())
SWITCHES = frozenset(
    "--wide --seasonal --per-fish --truncated --drop-outliers --drop-shrunken --skip-bad-rows "
    "--trace "
    "--stevens --lower-edges --by-month --sqrt --plus-group --ranks --select --midpoints".split()
)
RULES_OUT = {  # a flag, with its value if only some conflict
    "--method": ("--trace", "--table trials"),
    "--cluster": ("--ci wald", "--ci profile"),
    "--stratified": ("--ci wald", "--ci profile", "--errors auto"),
    "--tally": ("--counts",),
    "--truncated": ("--pool-from",),
}

_PLAIN_ON_WINDOWS = r"[\w+=:./\\-]+"
_SPECIAL_TO_POWERSHELL = '[$`"“”„]'  # even between double quotes


def users_shell() -> Shell:
    """Git Bash sets MSYSTEM, and cmd sets PROMPT. PowerShell sets neither."""
    if sys.platform != "win32" or "MSYSTEM" in os.environ:
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def for_the_shell(words: Iterable[str], shell: Shell | None = None) -> str:
    """On Windows a word gets double quotes wherever they suit both cmd and PowerShell."""
    shell = shell or users_shell()
    if shell == "posix":
        import shlex

        return shlex.join(words)
    return " ".join(_for_windows(word, shell) for word in words)


def typed(*words: str) -> str:
    """Flags with a user's own text among them, for use in a message."""
    return for_the_shell(words)


def merged(words: Sequence[str], remedies: Iterable[Sequence[str]]) -> list[str]:
    """Arguments with each remedy's flags added. A flag replaces itself, and any it rules out."""
    found = list(words)
    for remedy in remedies:
        for flag, *value in split_flags(remedy):
            if flag in REPEATABLE and [flag, *value] in split_flags(found):
                continue
            gone = {*[flag] * (flag not in REPEATABLE), *RULES_OUT.get(flag, ())}
            parts = split_flags(found)
            if [flag, *value] not in parts and not any(
                " ".join([flag, *value]) in RULES_OUT.get(own[0], ()) for own in parts
            ):
                kept = [own for own in parts if gone.isdisjoint({own[0], " ".join(own)})]
                found = [word for own in (*kept, [flag, *value]) for word in own]
    return found


def split_flags(words: Sequence[str]) -> list[list[str]]:
    """Each flag with its value, and each other word alone."""
    parts: list[list[str]] = []
    for word in words:
        waiting = (
            parts
            and len(parts[-1]) == 1
            and parts[-1][0][:2] not in ("-", "")
            and parts[-1][0][0] == "-"
        )
        if waiting and parts[-1][0] not in SWITCHES:
            parts[-1].append(word)
        else:
            parts.append(word.split("=", 1) if word.startswith("--") else [word])
    return parts


def _for_windows(word: str, shell: Shell) -> str:
    if re.fullmatch(_PLAIN_ON_WINDOWS, word):
        return word
    if shell == "powershell" and re.search(_SPECIAL_TO_POWERSHELL, word):
        return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
    if shell == "cmd" and "%" in word:  # %NAME% is a variable, even between quotes
        return "^%".join(part and _in_double_quotes(part) for part in word.split("%"))
    return _in_double_quotes(word)


def _in_double_quotes(text: str) -> str:
    """A quote is doubled, and so is every backslash that stands just before a quote."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
