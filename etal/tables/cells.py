"""Collecting the wanted columns of a table, row by row."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import count, groupby

import numpy as np

from etal.errors import quoted
from etal.groups import Labels
from etal.tables.grid import SUMMARY_WORDS, Cells, is_blank, is_comment
from etal.tables.table import Table

# A row that starts with one of these is a summary if it stands next to one.
_NEIGHBOURS = (*"sd se stdev variance min max minimum maximum n count".split(), "std dev")
_WATCHED = frozenset(SUMMARY_WORDS + _NEIGHBOURS)


def read_cells(table: Table, numbers: Collection[int], texts: Collection[int]) -> Cells:
    """Each distinct text is kept once, so memory and parsing follow the variety of the data."""
    if cells := table.read_quickly(set(numbers) - set(texts), set(texts)):
        return cells
    width = len(table.names)
    columns: list[tuple[int, dict[str, int], array[int]]] = [
        (place, defaultdict(count().__next__), array("i")) for place in {*numbers, *texts}
    ]
    lines, comments, malformed, watched = array("i"), [], {}, {}
    hash_starts_data = all(map(is_comment, table.sample))  # fish numbered #1, #2, ...
    for line, row in table.rows():
        if "#" in row[0] and not hash_starts_data and is_comment(row):
            if len(row) >= width > 1:  # perhaps data that someone set aside
                comments.append(line)
            continue
        if line in table.dividers:
            malformed[len(lines)] = table.dividers[line]
            row = [*row, *[""] * width][:width]
        if line in table.grid.faults:
            malformed[len(lines)] = table.grid.faults[line]
        if len(row) != width:
            if fault := _wrong_width(row, table):
                malformed[len(lines)] = fault
            row = row + [""] * (width - len(row))
        first = row[0] or next(filter(None, row), "")
        if first.lower().strip(" :.") in _WATCHED:
            watched[len(lines)] = first
        lines.append(line)
        for place, seen, codes in columns:
            codes.append(seen[row[place]])

    for index in _summaries(watched, len(lines)):
        malformed[index] = f"starts with {quoted(watched[index])}, so it is no fish. Delete the row"
    return Cells(
        np.array(lines),
        {place: Labels(list(seen), np.array(codes)) for place, seen, codes in columns},
        comments,
        malformed,
    )


def _summaries(watched: dict[int, str], rows: int) -> list[int]:
    """Which watched rows are summaries. A common word, such as Sum for summer, is a label."""
    words = {index: first.lower().strip(" :.") for index, first in watched.items()}
    uses = Counter(words.values())
    rare = [
        i for i, word in words.items() if uses[word] <= (1 if word == "sum" else max(1, rows / 4))
    ]
    runs = ([i for _, i in run] for _, run in groupby(enumerate(rare), lambda p: p[1] - p[0]))
    return [i for run in runs if any(words[i] in SUMMARY_WORDS for i in run) for i in run]


def _wrong_width(row: list[str], table: Table) -> str | None:
    width = len(table.names)
    if len(row) > width and not is_blank(row[width:]):
        return (
            f"has {len(row)} cells, but the table has {width} columns. If numbers have decimal "
            "commas, separate the columns with semicolons; if not, name every column, or check "
            "--header-line and --separator"
        )
    if len(row) < width and table.grid.separator == "space":
        return (
            f"has {len(row)} of {width} cells, and spaces do not show which. "
            "Write NA in the gaps and no spaces inside names, or check --header-line and "
            "--separator"
        )
    return None
