"""Keeping users' text inert, and etal's own symbols readable, wherever they are printed."""

import codecs
import re
import unicodedata
from typing import IO

# Control characters, and the marks that reverse the direction of text.
_ACTIVE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
_PLAIN = {"∞": "inf", "²": "2", "φ": "phi", "′": "'", "χ": "chi", "×": "x", "…": "...", "µ": "u"}
_PLAIN |= {"α": "alpha", "β": "beta", "ν": "nu"}

FALLBACK = "etal-plain"
"""An encoding error handler, for consoles that lack these symbols."""


def inert(text: str) -> str:
    """Text in which control characters are spelled out, as \\x1b."""
    return (
        text if text.isprintable() else re.sub(_ACTIVE, lambda found: ascii(found[0])[1:-1], text)
    )


def plain_symbols(text: str) -> str:
    return text if text.isascii() else text.translate(str.maketrans(_PLAIN))


def is_unicode(stream: IO[str]) -> bool:
    return "utf" in (getattr(stream, "encoding", None) or "").lower()


def display_width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = plain_symbols(error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(FALLBACK, _spelled_out)
