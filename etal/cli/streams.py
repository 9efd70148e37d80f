"""The standard streams, which may be closed, full, or unable to show a character."""

import io
import os
import sys
from contextlib import suppress
from typing import IO


def prepare() -> None:
    from etal.report.characters import FALLBACK

    # In order, so that each takes its own number and no file of the user's can.
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            # Writing to a closed output must still fail, or a report would be lost in silence.
            mode = os.O_WRONLY if name == "stderr" else os.O_RDONLY
            stand_in = os.fdopen(os.open(os.devnull, mode), "r" if name == "stdin" else "w")
            setattr(sys, name, stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=FALLBACK)


def prepare_for_answers() -> None:
    """Piped answers are UTF-8, whatever the console's code page. Tables are read as bytes."""
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(errors="replace")
        if not sys.stdin.isatty():
            sys.stdin.reconfigure(encoding="utf-8-sig", errors="replace", newline=None)


def complain(text: str) -> bool:
    """Print to standard error, and tell whether it could be done. It never stops the work."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        return False
    return True


def silence(stream: IO[str]) -> None:
    """Let go of what a stream could not take, or Python would fail on it again at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def finish() -> None:
    try:
        sys.stderr.flush()
    except OSError:
        silence(sys.stderr)
