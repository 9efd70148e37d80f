"""Collecting the wanted columns of a table, row by row."""

from array import array
from collections import defaultdict, deque
from collections.abc import Collection
from itertools import count

import numpy as np

from etal.errors import quoted
from etal.groups import Labels
from etal.tables.layout import is_blank, is_comment
from etal.tables.numbers import tidy
from etal.tables.table import Cells, Table

SUMMARY_WORDS = ("total", "sum", "mean", "average")


def read_cells(table: Table, numbers: Collection[int], texts: Collection[int]) -> Cells:
    """Each distinct text is kept once, so memory and parsing follow the variety of the data."""
    if table.read_quickly and (cells := table.read_quickly(set(numbers) - set(texts), texts)):
        return cells
    width = len(table.names)
    columns = [(p, defaultdict(count().__next__), array("i")) for p in {*numbers, *texts}]  # type: ignore[var-annotated]
    lines, comments, malformed = array("i"), [], {}
    last_rows: deque[tuple[int, str]] = deque(maxlen=3)
    hash_starts_data = all(map(is_comment, table.sample))  # fish numbered #1, #2, ...
    for line, row in table.rows():
        if "#" in row[0] and not hash_starts_data and is_comment(row):
            comments += [line] * (len(row) >= width > 1)  # perhaps data, set aside
            continue
        if len(row) != width:
            if fault := _wrong_width(row, table):
                malformed[len(lines)] = fault
            row = row + [""] * (width - len(row))
        last_rows.append((len(lines), row[0]))
        lines.append(line)
        for place, seen, codes in columns:
            codes.append(seen[row[place]])

    labels = [tidy(row[0]).lower() for row in table.sample]
    for index, first in last_rows:
        word = tidy(first).lower()
        if word.rstrip(":s") in SUMMARY_WORDS and labels.count(word) < 2:
            malformed[index] = f"starts with {quoted(first)}, so it is no fish. Delete the row"
    return Cells(
        np.array(lines),
        {place: Labels(list(seen), np.array(codes)) for place, seen, codes in columns},
        comments,
        malformed,
    )


def _wrong_width(row: list[str], table: Table) -> str | None:
    width = len(table.names)
    if len(row) > width and not is_blank(row[width:]):
        return (
            f"has {len(row)} cells, but the table has {width} columns. If numbers have decimal "
            "commas, separate the columns with semicolons; otherwise name every column"
        )
    if len(row) < width and not table.short_rows_allowed:
        return (
            f"has {len(row)} of {width} cells, and spaces do not show which. Write NA in the gaps"
        )
    return None
