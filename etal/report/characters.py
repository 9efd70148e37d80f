"""Keeping users' text inert, and etal's own symbols readable, wherever they are printed."""

import codecs
import unicodedata
from typing import IO

# As Unicode classes them: control characters, lone surrogates, and line and paragraph separators.
_CONTROLS = ("Cc", "Cs", "Zl", "Zp")
_CHANGES_OF_DIRECTION = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_NONCHARACTERS = "\ufffe\uffff"  # which no SVG or HTML file may hold
_PLAIN = {"∞": "inf", "²": "2", "φ": "phi", "′": "'", "χ": "chi", "×": "x", "…": "...", "µ": "u"}
_PLAIN |= {"α": "alpha", "β": "beta", "ν": "nu", "−": "-", "±": "+/-", "π": "pi"}

FALLBACK = "etal-plain"
"""An encoding error handler, for consoles that lack these symbols."""
UNBROKEN = "\u00a0"  # a space at which no line ends


def inert(text: str) -> str:
    """Text in which control characters are spelled out, as \\x1b."""
    if text.isprintable():
        return text
    return text.translate({ord(c): ascii(c)[1:-1] for c in set(text) if _is_control(c)})


def _is_control(character: str) -> bool:
    return (
        unicodedata.category(character) in _CONTROLS
        or unicodedata.bidirectional(character) in _CHANGES_OF_DIRECTION
        or character in _NONCHARACTERS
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
