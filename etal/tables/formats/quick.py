"""The fast path for large text files in which every line is a full row."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Collection
from itertools import count, islice
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.tables.cells import SUMMARY_WORDS
from etal.tables.formats.source import lines_from
from etal.tables.table import Cells, Table


def read_quickly(
    data: bytes,
    separator: str,
    first: int,
    table: Table,
    numbers: Collection[int],
    texts: Collection[int],
) -> Cells | None:
    """The columns by numpy's reader; None for a file that needs to be read with more care."""
    start, end = sum(map(len, islice(io.BytesIO(data), first - 1))), len(data)
    while end > start and data[end - 1] in b"\n ":
        end -= 1
    if _needs_care(data, start, separator, len(table.names), len(numbers)):
        return None
    rows = data.count(b"\n", start, end) + 1

    # Whole numbers parse fastest, then decimals. As text, a column can hold anything, even NA.
    decimals = dict.fromkeys(numbers, "f8")
    whole = {
        p: "i8" for p in numbers if all(r[p:] and r[p].strip().isdigit() for r in table.sample)
    }
    attempts: list[dict[int, str]] = [{}]
    if table.likely_decimal == "point":
        attempts = [decimals | whole, decimals, {}] if whole else [decimals, {}]
    for kinds in attempts:
        as_text = {*numbers, *texts} - kinds.keys()
        columns = _load(data, separator, first, len(table.names), kinds, as_text, rows)
        if columns is not None:
            return Cells(np.arange(first, first + rows, dtype=np.int32), columns, [], {})
    return None


def _needs_care(data: bytes, start: int, separator: str, width: int, numeric: int) -> bool:
    """Whether there may be rows that numpy would accept, but read_cells treats specially."""
    gap = re.escape(separator).encode()
    patterns = (
        [rb"\n" + gap + rb"+(\n|$)"] if data.find(b"\n" + separator.encode(), start) >= 0 else []
    )
    if data.find(b"#", start) >= 0:
        patterns.append(rb'\n[ "]*#')
    if separator != " " and data.find(b'"', start) >= 0:
        patterns.append(gap + rb' +"')  # numpy sees no quotes after a space
    if numeric < width:  # elsewhere, a word fails as a number
        data = data.lower()
        patterns += [word.encode() + rb'[ :."]*' + gap for word in SUMMARY_WORDS]
    return any(re.compile(pattern).search(data, max(start - 1, 0)) for pattern in patterns)


def _load(
    data: bytes,
    separator: str,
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
                delimiter=separator.strip(" ") or None,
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
