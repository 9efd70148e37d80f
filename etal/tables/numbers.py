"""Text to numbers, with a decimal point or a decimal comma but never a guess between them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

import numpy as np

from etal.checks import Floats, plain_number

Decimal = Literal["point", "comma"]

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
MISSING = frozenset(
    {"", "na", "n/a", "nan", "-", ".", "<na>", "null", "–", "—", *SPREADSHEET_ERRORS}
)

_GROUPED = r"[+-]?[1-9][0-9]{0,2}([,'’ \xa0\u202f\u2009][0-9]{3})+(\.[0-9]+)?"
_SWAP = str.maketrans(",.", ".,")
_AS_ASCII = str.maketrans("０１２３４５６７８９．，＋－−", "0123456789.,+--")


def tidy(text: str) -> str:
    """Without the spaces, visible or not, that surround it; and with each accent in one form."""
    text = text if text.isascii() else unicodedata.normalize("NFC", text)
    return text.strip().strip("\u200b\u200e\u200f\u2060\ufeff").strip()


def ascii_digits(text: str) -> str:
    """With the full-width digits of East Asian keyboards, and the typeset minus, made plain."""
    return text if text.isascii() else text.translate(_AS_ASCII)


def is_missing(text: str) -> bool:
    return tidy(text).lower() in MISSING


def is_number(text: str) -> bool:
    return _readings(text) != (None, None)


def comparable(text: str) -> float | str:
    """What a label is matched by, so that 1941 and 1941.0 are the same."""
    text = tidy(text)
    number = plain_number(text)
    return text if number is None else number


def _with_point(text: str) -> float | None:
    return plain_number(re.sub(r"[^-+.0-9]", "", text) if re.fullmatch(_GROUPED, text) else text)


def _readings(text: str) -> tuple[float | None, float | None]:
    """The value if the decimal mark is a point, and if it is a comma."""
    text = ascii_digits(tidy(text))
    if (value := plain_number(text)) is not None and text[-4:-3] != ".":
        return value, None if "." in text else value
    if not any(map(str.isdigit, text)):
        return None, None
    return _with_point(text), _with_point(text.translate(_SWAP))


def decimal_mark(texts: Iterable[str]) -> Decimal | None:
    """The mark that the unambiguous numbers all use, if they agree."""
    readings = list(map(_readings, texts))
    points = any(point is not None and comma is None for point, comma in readings)
    commas = any(comma is not None and point is None for point, comma in readings)
    return None if points == commas else "point" if points else "comma"


def parse_column(
    texts: list[str], given: Decimal | None, likely: Decimal | None
) -> tuple[Floats, dict[int, str]]:
    """Values, NaN where missing or bad, and for each bad text what is wrong and the remedy.

    `likely` is the mark that the rest of the file suggests. It settles only what the column cannot.
    """
    readings = list(map(_readings, texts))
    points = sum(point is not None and comma is None for point, comma in readings)
    commas = sum(comma is not None and point is None for point, comma in readings)
    if likely == "point" and commas:  # then 12.125 speaks for the point too
        points += sum("." in text and None not in both for text, both in zip(texts, readings))
    mark = given or (likely if not points + commas else "comma" if commas > points else "point")

    values, faults = np.full(len(texts), np.nan), {}
    for place, (text, (point, comma)) in enumerate(zip(texts, readings)):
        value = comma if mark == "comma" else point
        if point is None and comma is None:
            if not is_missing(text):
                faults[place] = _not_a_number(tidy(text))
        elif value is None:
            source = "that --decimal names" if given else "used elsewhere"
            faults[place] = f"has a different decimal mark from the {mark} {source}. Use one mark"
        elif math.isinf(value):
            faults[place] = "is too extreme to be a measurement. Correct it"
        elif point != comma and None not in (point, comma) and not given and _doubtful(text, mark):
            faults[place] = (
                f"is ambiguous: it could be {min(point or 0, comma or 0):g} or "
                f"{max(point or 0, comma or 0):g}. Say which with --decimal point or "
                "--decimal comma"
            )
        else:
            values[place] = value
    return values, faults


def _doubtful(text: str, mark: Decimal | None) -> bool:
    """Whether a lone mark before three digits is anything but the known decimal mark."""
    return mark != ("comma" if "," in text else "point")


def _not_a_number(text: str) -> str:
    if re.fullmatch(r"[<>≤≥]=?\s*[0-9.,]+|[0-9.,]+\s*\+", text):
        return "is an open-ended class, not a number. Replace it with the class's mean value"
    if re.fullmatch(r"[0-9.,]+\s*[-–/]\s*[0-9.,]+", text):
        return "is a range, not a number. Replace it with one value"
    if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        return "is a date, not a number; a spreadsheet may have converted it. Type the number again"
    return "is not a number. Correct it, or write NA if it is unknown"
