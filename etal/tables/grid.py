"""A file as rows of cells, before anything is known of its tables."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from itertools import takewhile
from typing import Literal, NamedTuple

from etal.checks import Floats, Ints
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.tables.numbers import SPREADSHEET_ERRORS, Decimal, tidy

Row = tuple[int, list[str]]
"""A line number and the cells on it."""

Separator = Literal["comma", "semicolon", "tab", "bar", "space"]

HEAD_ROWS = 200  # enough to hold any title and a fair sample of the data
STRETCHES, ROWS_A_STRETCH = 30, 100  # that stand for all the rows of a large table
MOST_COMMENTS = 2000  # that may stand among those rows

# A row that starts with one of these is no fish.
SUMMARY_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median")


class SeveralSheetsError(InputError):
    def __init__(self, source: str, sheets: list[str]) -> None:
        named = listing(map(quoted, sheets))
        super().__init__(
            f"{source} has data on {len(sheets)} sheets: {named}. Choose one with --sheet."
        )
        self.sheets = sheets


class Cells(NamedTuple):
    """Some columns of every row, as numbers or as text, and the rows that are not data."""

    lines: Ints
    columns: dict[int, Floats | Labels]
    comments: list[int]
    malformed: dict[int, str]  # by row: what is wrong, and the remedy


class Grid(ABC):
    """What every format offers. The defaults suit a sheet, whose cells are already apart."""

    source: str
    notes: list[str]
    encoding: str | None = None
    separator: Separator | None = None
    why_empty: str = ""  # what may have left cells empty, and the remedy
    faults: Mapping[
        int, str
    ] = {}  # by line: what the format's own rules find wrong, and the remedy

    @abstractmethod
    def rows(self, first: int = 1, width: int | None = None) -> Iterator[Row]:
        """The rows that are not blank, from line `first` on. `width` is the table's, once known."""

    def spread(self, first: int, end: int | None, width: int) -> list[Row]:
        """Stretches of rows from all over a table, which ends before line `end`."""
        return stretches_of(list(until(end, self.rows(first, width))))

    def other_splits(self, line: int) -> list[list[str]]:
        """Other ways to part a line, since a header need not use the separator of its data."""
        return []

    def may_hold_more_tables(self, first: int, first_name: str) -> bool:
        """False if a quick look shows that no second header follows line `first`."""
        return True

    def has_row_names(self, first: int) -> bool:
        """Whether a cell more than the header has could be one of R's row names."""
        return False

    def likely_decimal(self, sample: list[list[str]]) -> Decimal | None:
        return "point"

    def read_quickly(
        self, first: int, sample: list[list[str]], width: int, numbers: set[int], texts: set[int]
    ) -> Cells | None:
        """Every row from line `first` on, where there is a faster way than row by row."""
        return None


def until(end: int | None, rows: Iterator[Row]) -> Iterator[Row]:
    return rows if end is None else takewhile(lambda row: row[0] < end, rows)


def stretches_of(rows: list[Row]) -> list[Row]:
    apart = max(len(rows) / STRETCHES, ROWS_A_STRETCH)
    starts = (round(stretch * apart) for stretch in range(STRETCHES))
    return [row for start in starts for row in rows[start : start + ROWS_A_STRETCH]]


def head(rows: Iterator[Row]) -> list[Row]:
    """The first rows, from which the layout is judged."""
    found, comments = [], 0
    for row in rows:
        found.append(row)
        comments = min(comments + is_comment(row[1]), MOST_COMMENTS)
        if len(found) - comments >= HEAD_ROWS:
            break
    return found


def is_blank(cells: Collection[str]) -> bool:
    return not tidy("".join(cells))


def is_comment(cells: list[str]) -> bool:
    first = cells[0].lstrip()
    return first.startswith("#") and not first.lower().startswith(SPREADSHEET_ERRORS)
