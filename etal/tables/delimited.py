"""Text files: finding the separator, and splitting lines into cells."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.errors import InputError
from etal.groups import Labels
from etal.tables.cells import SUMMARY_WORDS
from etal.tables.layout import HEAD_ROWS, Layout, Row, find_layout, is_blank, is_comment
from etal.tables.numbers import decimal_mark, is_number, tidy
from etal.tables.source import MAX_LINE_BYTES
from etal.tables.table import Cells, Table

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)  # in order of preference
QUICK_FROM_BYTES = 50_000

_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')  # keeps "Age (yr)" whole
_SEP_LINE = re.compile(rb'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)


def read_text(data: bytes, source: str, wide: bool) -> Table:
    """`data` is UTF-8 with \\n line ends."""
    declared = _SEP_LINE.match(data)
    first_line = 2 if declared else 1
    separator = declared[1].decode("latin-1") if declared else _separator(data)
    if separator not in SEPARATORS:
        raise InputError(f"{source}, line 1 declares an unusual separator. Save it as plain CSV.")
    head = list(islice(_rows(data, source, separator, first_line), HEAD_ROWS))
    if not head:
        raise InputError(f"{source} has only empty cells. Check that it was saved.")
    layout = find_layout(head, wide)
    names, notes = layout.names, layout.notes
    if separator == SPACES and names[1:] and not names[0] and not _has_row_names(layout, 0):
        names = names[1:]  # what is left of a header's "#"
    elif _has_row_names(layout, 1) and (separator != "," or _starts_quoted(data, layout)):
        names = ["", *names]
        notes.append("The rows have one more cell than the header; etal took it as R's row name.")

    sample = [cells for _, cells in layout.body if not is_comment(cells)] or [
        cells for _, cells in layout.body
    ]
    start = layout.body[0][0] if layout.body else 0
    evidence = None if separator == "," else decimal_mark(c for row in sample for c in row[:50])
    likely = evidence or (None if separator == ";" else "point")
    table = Table(
        source,
        names,
        sample,
        partial(_rows, data, source, separator, start),
        notes,
        likely_decimal=likely,
        short_rows_allowed=separator != SPACES,
    )
    if len(data) > QUICK_FROM_BYTES:
        table.read_quickly = _QuickReader(data, separator, start, len(names), likely == "point")
    return table


def _lines(data: bytes, first: int) -> io.TextIOWrapper:
    stream = io.BytesIO(data)
    for _ in range(first - 1):
        stream.readline()
    return io.TextIOWrapper(stream, encoding="utf-8", newline="\n")


def _separator(data: bytes) -> str:
    """The separator that finds the most numbers in rows of the usual width."""
    lines = list(islice((line for line in _lines(data, 1) if line.strip()), HEAD_ROWS // 2))

    def score(separator: str) -> tuple[int, bool]:
        rows = [_split(line[:5000], separator) for line in lines]
        widths = Counter(map(len, rows))
        width = max(widths, key=lambda w: (widths[w], w), default=0)
        numbers = sum(is_number(cell) for row in rows if len(row) == width for cell in row)
        return (numbers if width > 1 else 0), width > 1

    best = max(SEPARATORS, key=score)
    return best if score(best)[1] else ","


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [inside or word for inside, word in _WORD.findall(line)]
    return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True), [])


def _rows(data: bytes, source: str, separator: str, first: int) -> Iterator[Row]:
    """The rows that are not blank, from line `first` on."""
    lines = _lines(data, first)
    if separator == SPACES:
        split = ((number, _split(line, SPACES)) for number, line in enumerate(lines, first))
        yield from (row for row in split if not is_blank(row[1]))
        return
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    line = first
    try:
        for cells in reader:
            following = first + reader.line_num
            if following - line > 1 and _swallows_rows(cells, separator):
                raise csv.Error
            if not is_blank(cells):
                yield line, cells
            line = following
    except csv.Error:
        raise InputError(
            f'{source}, line {line} opens a quotation mark (") that runs on over the next rows. '
            "Close it or remove it."
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like rows of data, not a long remark."""
    inner = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(len(row) > 1 and any(map(is_number, row)) for row in inner)


def _has_row_names(layout: Layout, extra: int) -> bool:
    """Whether the rows are `extra` cells wider than the header, and start with distinct names."""
    rows = [cells for _, cells in layout.body if not is_comment(cells)]
    firsts = [tidy(cells[0]) for cells in rows]
    return (
        any(layout.names)
        and all(len(cells) == len(layout.names) + extra for cells in rows)
        and (not extra or any(tidy(cells[-1]) for cells in rows))
        and len(set(firsts)) == len(firsts) > 0
        and all(first.isdecimal() or not is_number(first) for first in firsts)
    )


def _starts_quoted(data: bytes, layout: Layout) -> bool:
    """With commas, an extra cell is more often a decimal comma, so row names must be quoted."""
    return _lines(data, layout.body[0][0]).readline().startswith('"')


class _QuickReader:
    """numpy's reader, for a file in which every line is a full row. Otherwise it gives None."""

    def __init__(self, data: bytes, separator: str, first: int, width: int, points: bool) -> None:
        self.data, self.separator, self.first = data, separator, first
        self.width, self.points = width, points

    def __call__(self, numbers: Collection[int], texts: Collection[int]) -> Cells | None:
        end = len(self.data)
        while self.data[end - 1] in b"\n ":
            end -= 1
        rows = self.data.count(b"\n", 0, end) + 2 - self.first
        start = sum(map(len, islice(io.BytesIO(self.data), self.first - 1)))
        last_lines = self.data[max(end - 500, start) : end].lower().decode(errors="ignore")
        if self.data.find(b"#", start) >= 0 or any(word in last_lines for word in SUMMARY_WORDS):
            return None
        cells = self._load(rows, numbers, texts) if self.points else None
        return cells or self._load(rows, (), {*numbers, *texts})

    def _load(self, rows: int, numbers: Collection[int], texts: Collection[int]) -> Cells | None:
        seen: dict[int, Any] = {place: defaultdict(count().__next__) for place in texts}
        kinds = ["i4" if p in texts else "f8" if p in numbers else "U1" for p in range(self.width)]
        try:
            records = np.loadtxt(
                _lines(self.data, self.first),
                dtype=[(str(place), kind) for place, kind in enumerate(kinds)],
                delimiter=None if self.separator == SPACES else self.separator,
                comments=None,
                quotechar='"',
                converters={place: codes.__getitem__ for place, codes in seen.items()},
                encoding="utf-8",
                ndmin=1,
            )
        except ValueError:
            return None
        if len(records) != rows or not all(np.isfinite(records[str(p)]).all() for p in numbers):
            return None
        columns: dict[int, Floats | Labels] = {p: records[str(p)] for p in numbers}
        columns |= {p: Labels(list(codes), records[str(p)]) for p, codes in seen.items()}
        return Cells(np.arange(self.first, self.first + rows, dtype=np.int32), columns, [], {})
