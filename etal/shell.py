"""Commands and flags, quoted so that they can be pasted into the user's own shell."""

import os
import re
import sys
from collections.abc import Iterable
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]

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
        return " ".join(map(_for_posix, words))
    return " ".join(_for_windows(word, shell) for word in words)


def typed(*words: str) -> str:
    """Flags with a user's own text among them, for use in a message."""
    return for_the_shell(words)


def _for_posix(word: str) -> str:
    """A tab or the like is spelled out between $'...', since a report never prints one as it is."""
    if word.isprintable():
        import shlex

        return shlex.quote(word)
    return "$'" + "".join(map(_escaped, word)) + "'"


def _escaped(character: str) -> str:
    if character.isprintable():
        return "\\" * (character in "'\\") + character
    return "".join(f"\\{byte:03o}" for byte in character.encode(errors="surrogateescape"))


def _for_windows(word: str, shell: Shell) -> str:
    if re.fullmatch(_PLAIN_ON_WINDOWS, word):
        return word
    if shell == "powershell" and not word.isprintable():
        inner = re.sub(_SPECIAL_TO_POWERSHELL, r"`\g<0>", word)
        return '"' + "".join(c if c.isprintable() else f"$([char]{ord(c)})" for c in inner) + '"'
    if shell == "powershell" and re.search(_SPECIAL_TO_POWERSHELL, word):
        return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
    if shell == "cmd" and "%" in word:  # %NAME% is a variable, even between quotes
        return "^%".join(part and _in_double_quotes(part) for part in word.split("%"))
    return _in_double_quotes(word)


def _in_double_quotes(text: str) -> str:
    """A quote is doubled, and so is every backslash that stands just before a quote."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
