"""Text files: finding the separator, and splitting lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from itertools import islice, pairwise
from typing import NamedTuple

from etal.errors import InputError
from etal.tables.formats.source import MAX_LINE_BYTES, lines_from, offset_of
from etal.tables.grid import (
    ROWS_A_STRETCH,
    STRETCHES,
    Cells,
    Grid,
    Row,
    Separator,
    head,
    is_blank,
    until,
)
from etal.tables.layout import CONVINCING, Kind, holds_data, kind
from etal.tables.names import usual_names
from etal.tables.numbers import Decimal, decimal_mark, is_number

MARKS: dict[Separator, str] = {
    "tab": "\t",
    "semicolon": ";",
    "comma": ",",
    "bar": "|",
    "space": " ",
}
"""In order of preference, where the evidence is even."""

QUICK_FROM_BYTES = 50_000
STEADY = 0.6  # the share of rows as wide as the one before, below which spaces are in text
LONGEST_JUDGED = 5000  # characters of a line

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_PHRASE = r'"([^"]*)"|(\S+(?:(?<![0-9]) [(\[][^)\]]*[)\]])?)'  # "Age (yr)" stays whole
_SEP_LINE = re.compile(rb'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)
_LINE_WITHOUT_NUMBERS = rb"\n([^0-9\n]++(?:(?<=[A-Za-z_])[0-9]++[^0-9\n]*+)*+)(?=\n)"


class TextGrid(Grid):
    """`data` is UTF-8 with \\n line ends. The table starts no earlier than line `first`."""

    separator: Separator

    def __init__(
        self, data: bytes, source: str, encoding: str, separator: Separator | None, first: int
    ) -> None:
        self.data, self.source, self.encoding, self.notes = data, source, encoding, []
        declared = _SEP_LINE.match(data)
        self.first = max(first, 2 if declared else 1)
        if declared and not separator:
            separator = next((s for s, mark in MARKS.items() if mark.encode() == declared[1]), None)
            if not separator:
                raise InputError(
                    f"{source}, line 1 declares an unusual separator. Save it as plain CSV, "
                    "or give --separator and --header-line."
                )
        numbered = enumerate(lines_from(data, self.first), self.first)
        lines = head((number, [line[:LONGEST_JUDGED]]) for number, line in numbered if line.strip())
        self._lines = {number: line for number, [line] in lines}
        self.separator = separator or _separator(list(self._lines.values()))

    def rows(self, first: int = 1, width: int | None = None) -> Iterator[Row]:
        first = max(first, self.first)
        return self._split_into_cells(lines_from(self.data, first), first, width)

    def spread(self, first: int, end: int | None, width: int) -> list[Row]:
        """Without splitting the lines that lie between the stretches."""
        lines = (end or self.data.count(b"\n")) - first
        if lines <= STRETCHES * ROWS_A_STRETCH:
            return super().spread(first, end, width)
        found: list[Row] = []
        start = offset_of(self.data, first)
        apart = ((offset_of(self.data, end) if end else len(self.data)) - start) // STRETCHES
        for _ in range(STRETCHES):
            stop = self.data.find(b"\n", start + apart) + 1 or len(self.data)
            texts = (
                line.decode() for line in islice(BytesIO(self.data[start:stop]), ROWS_A_STRETCH)
            )
            with suppress(InputError):  # it began inside a quoted cell
                found += until(end, self._split_into_cells(texts, first, width))
            first, start = first + self.data.count(b"\n", start, stop), stop
        return found

    def _split_into_cells(
        self, lines: Iterable[str], first: int, width: int | None
    ) -> Iterator[Row]:
        if self.separator == "space":
            split = ((n, _split_at_spaces(line, width)) for n, line in enumerate(lines, first))
            yield from (row for row in split if not is_blank(row[1]))
            return
        mark, line = MARKS[self.separator], first
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=mark != "\t")
        try:
            for cells in reader:
                following = first + reader.line_num
                if following - line > 1 and _swallows_rows(cells, mark):
                    raise csv.Error
                if not is_blank(cells):
                    yield line, cells
                line = following
        except csv.Error:
            raise InputError(
                f'{self.source}, line {line} opens a quotation mark (") that runs on over the next '
                "rows. Close it or remove it; if it is in a title, give --header-line."
            ) from None

    def other_splits(self, line: int) -> list[list[str]]:
        text = self._lines.get(line, "").strip()
        splits = [_split(text, other) for other in MARKS if other != self.separator]
        splits.append(re.split(r"\s{2,}|\t", text))  # names with single spaces inside them
        return [cells for cells in splits if len(cells) > 1]

    def may_hold_more_tables(self, first: int, first_name: str) -> bool:
        if len(self.data) <= QUICK_FROM_BYTES:
            return True
        start = max(offset_of(self.data, first) - 1, 0)
        name = first_name.encode()
        if name and any(self.data.find(opening + name, start) >= 0 for opening in (b"\n", b'\n"')):
            return True
        lines = {found[1] for found in re.compile(_LINE_WITHOUT_NUMBERS).finditer(self.data, start)}
        rows = (_split(line.decode(), self.separator) for line in lines)
        return any(sum(kind(cell) is Kind.WORD for cell in cells) > 1 for cells in rows)

    def has_row_names(self, first: int) -> bool:
        """With commas, an extra cell is more often a decimal comma, so row names must be quoted."""
        return self.separator != "comma" or lines_from(self.data, first).readline().startswith('"')

    def likely_decimal(self, sample: list[list[str]]) -> Decimal | None:
        if self.separator == "comma":
            return "point"
        evidence = decimal_mark(cell for row in sample for cell in row[:50])
        return evidence or (None if self.separator == "semicolon" else "point")

    def read_quickly(
        self, first: int, sample: list[list[str]], width: int, numbers: set[int], texts: set[int]
    ) -> Cells | None:
        if len(self.data) <= QUICK_FROM_BYTES:
            return None
        from etal.tables.formats.quick import read_quickly

        if self.likely_decimal(sample) != "point":
            numbers, texts = set(), numbers | texts
        return read_quickly(self.data, MARKS[self.separator], first, sample, width, numbers, texts)


class _Fit(NamedTuple):
    """How well a separator suits the lines, weightiest first. The greatest tuple wins."""

    header_agrees: bool  # a line of usual names is as wide as the data below it
    numbers: int  # found in the rows that are as wide as their neighbours
    splits: bool


def _separator(lines: list[str]) -> Separator:
    text = "".join(lines)
    fits = {
        separator: _fit([_split(line, separator) for line in lines], separator)
        for separator, mark in MARKS.items()
        if mark in text or (mark == " " and "\t" in text)
    }
    tabbed = sum("\t" in line for line in lines) > STEADY * len(lines) and _is_even(lines)
    if tabbed and fits["tab"].header_agrees >= fits["space"].header_agrees:
        del fits["space"]  # it splits cells at tabs too, and would win by tearing up "Lake 1"
    best = max(fits, key=fits.__getitem__, default=None)
    return best if best and fits[best].splits else "comma"


def _is_even(lines: list[str]) -> bool:
    """Whether tabs separate the cells, one to a gap, rather than pad them into line."""
    rows = [cells for line in lines if holds_data(cells := _split(line, "tab"))]
    return len(set(map(len, rows))) == 1 or not any("\t\t" in line for line in lines)


def _fit(rows: list[list[str]], separator: Separator) -> _Fit:
    data = [cells for cells in rows if cells and holds_data(cells)]
    steady = [row for before, row in pairwise([*data[:1], *data]) if len(before) == len(row) > 1]
    if separator == "space" and len(steady) < STEADY * len(data):
        steady = []
    widths = set(map(len, steady))
    headers = (cells for cells in rows if len(cells) in widths and not holds_data(cells))
    return _Fit(
        header_agrees=any(usual_names(cells) >= CONVINCING for cells in headers),
        numbers=sum(kind(cell) not in (Kind.WORD, Kind.EMPTY) for row in steady for cell in row),
        splits=bool(steady) or 2 * sum(len(cells) > 1 for cells in rows) > len(rows),
    )


def _split(line: str, separator: Separator) -> list[str]:
    if separator == "space":
        return _split_at_spaces(line, None)
    reader = csv.reader([line.rstrip("\n")], delimiter=MARKS[separator], skipinitialspace=True)
    return next(reader, [])


def _split_at_spaces(line: str, width: int | None) -> list[str]:
    """A word in brackets belongs to the one before it, unless the row needs it as a cell."""
    words = [inside or word for inside, word in _WORD.findall(line)]
    if len(words) == width or not ("(" in line or "[" in line):
        return words
    return [inside or word for inside, word in re.findall(_PHRASE, line)]


def _swallows_rows(cells: list[str], mark: str) -> bool:
    """Whether a cell of several lines holds what look like rows of data, not a long remark."""
    inner = (line.split(mark) for cell in cells for line in cell.split("\n")[1:])
    return any(len(row) > 1 and any(map(is_number, row)) for row in inner)
