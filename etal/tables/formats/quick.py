"""The fast path for large text files in which every line is a full row."""

import re
import warnings
from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.tables.formats.source import lines_from, offset_of
from etal.tables.grid import SUMMARY_WORDS, Cells

# Spaces other than the plain one and the tab, on which numpy and Python do not agree.
_ODD_SPACE = (
    "\x0b\x0c\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2000-\u200f\u2028\u2029\u202f\u205f\u2060\u3000\ufeff"
)


def read_quickly(
    data: bytes,
    mark: str,
    first: int,
    sample: list[list[str]],
    width: int,
    numbers: set[int],
    texts: set[int],
) -> Cells | None:
    """The columns by numpy's reader; None for a file that needs to be read with more care."""
    start, end = offset_of(data, first), len(data)
    while end > start and data[end - 1] in b"\n ":
        end -= 1
    if _needs_care(data, start, mark, all_numbers=len(numbers) == width and not texts):
        return None
    rows = data.count(b"\n", start, end) + 1

    # Whole numbers parse fastest, then decimals. As text, a column can hold anything, even NA.
    decimals = dict.fromkeys(numbers, "f8")
    whole = {p: "i8" for p in numbers if all(r[p:] and r[p].strip().isdigit() for r in sample)}
    attempts = ([decimals | whole] if whole else []) + ([decimals] if decimals else []) + [{}]
    for kinds in attempts:
        if not kinds and _needs_care(data, start, mark, all_numbers=False):
            return None
        as_text = (numbers | texts) - kinds.keys()
        columns = _load(data, mark, first, width, kinds, as_text, rows)
        if columns is not None:
            return Cells(np.arange(first, first + rows, dtype=np.int32), columns, [], {})
    return None


def _needs_care(data: bytes, start: int, mark: str, all_numbers: bool) -> bool:
    """Whether there may be rows that numpy would accept, but the slow path treats specially."""

    def has(text: bytes) -> bool:
        return data.find(text, start) >= 0

    if all_numbers and not has(b'"'):  # then any such row fails as a number
        return False
    gap = rb"[ \t]" if mark == " " else re.escape(mark).encode()
    patterns = [rb'\n(?:[ \t"]|' + gap + rb")++(?:\n|$)"]  # a row of empty cells
    if has(b"#"):
        patterns.append(rb'\n[ \t"]*#')
    if has(b'"'):  # only quotes that wrap a whole cell are read alike
        edge = rb"[^ \t\n]" if mark == " " else rb"[^\n" + gap + rb"]"
        patterns.append(rb'"(?<=' + edge + rb'")' + edge)
        patterns.append(rb"(?:\n|" + gap + rb') +"' if mark != " " else rb'""[^ \t\n]')
    lower = data.lower()
    patterns += [
        word.encode() + rb'[ :."]*(?:\n|$|' + gap + rb")"
        for word in SUMMARY_WORDS
        if lower.find(word.encode(), start) >= 0
    ]
    if not data.isascii() and re.search(f"[{_ODD_SPACE}]", data[start:].decode()):
        return True
    return any(re.compile(pattern).search(lower, max(start - 1, 0)) for pattern in patterns)


def _load(
    data: bytes,
    mark: str,
    first: int,
    width: int,
    numbers: dict[int, str],
    texts: set[int],
    rows: int,
) -> dict[int, Floats | Labels] | None:
    seen: dict[int, Any] = {place: defaultdict(count().__next__) for place in texts}
    kinds = numbers | dict.fromkeys(texts, "i4")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # numpy 1 only warns when it cuts 1.5 to a whole number
            records = np.loadtxt(
                lines_from(data, first),
                dtype=[(str(place), kinds.get(place, "U1")) for place in range(width)],
                delimiter=mark.strip(" ") or None,
                comments=None,
                quotechar='"',
                converters={place: codes.__getitem__ for place, codes in seen.items()},
                encoding="utf-8",
                ndmin=1,
            )
    except (ValueError, Warning):
        return None
    found = {place: records[str(place)].astype(float) for place in numbers}
    if len(records) != rows or not all(np.isfinite(values).all() for values in found.values()):
        return None
    return {
        **found,
        **{p: Labels(list(codes), records[str(p)].copy()) for p, codes in seen.items()},
    }
