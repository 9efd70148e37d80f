"""Text files: finding the separator, and splitting lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice

from etal.errors import InputError
from etal.tables.formats.quick import read_quickly
from etal.tables.formats.source import MAX_LINE_BYTES, lines_from
from etal.tables.layout import HEAD_ROWS, Layout, Row, find_layout, is_blank, is_comment
from etal.tables.numbers import decimal_mark, is_number, tidy
from etal.tables.table import Table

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
    if separator == "," and any(names) and not names[-1] and _ends_in_digits(sample, len(names)):
        notes.append(
            "The last column has no name and only digits. If they are decimals after a comma, "
            "the numbers were cut short: separate the columns with semicolons."
        )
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
        table.read_quickly = partial(read_quickly, data, separator, start, table)
    return table


def _separator(data: bytes) -> str:
    """The separator that finds the most numbers in rows of the usual width."""
    lines = list(islice((line for line in lines_from(data, 1) if line.strip()), HEAD_ROWS // 2))

    def score(separator: str) -> tuple[int, bool]:
        rows = [_split(line[:5000], separator) for line in lines]
        widths = Counter(map(len, rows))
        width = max(widths, key=lambda w: (widths[w], w), default=0)
        numbers = sum(is_number(cell) for row in rows if len(row) == width for cell in row)
        if separator == SPACES and widths[width] < 0.6 * sum(any(map(is_number, r)) for r in rows):
            numbers = 0  # prose, in which spaces part the words
        return (numbers if width > 1 else 0), width > 1

    scores = {separator: score(separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][1] else ","


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [inside or word for inside, word in _WORD.findall(line)]
    return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True), [])


def _rows(data: bytes, source: str, separator: str, first: int) -> Iterator[Row]:
    """The rows that are not blank, from line `first` on."""
    lines = lines_from(data, first)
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


def _ends_in_digits(rows: list[list[str]], width: int) -> bool:
    ends = [row[-2] + row[-1] for row in rows if len(row) == width and row[-1]]
    return bool(ends) and all(end.isdecimal() for end in ends)


def _starts_quoted(data: bytes, layout: Layout) -> bool:
    """With commas, an extra cell is more often a decimal comma, so row names must be quoted."""
    return lines_from(data, layout.body[0][0]).readline().startswith('"')
