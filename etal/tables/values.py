"""A first look at a table's values, before any command has chosen its columns."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from etal.checks import LARGEST, Floats, Ints, Mask
from etal.groups import Labels
from etal.tables import codes, headings, names
from etal.tables.grid import Row, is_comment
from etal.tables.labels import trimmed
from etal.tables.numbers import Decimal, is_missing, parse_column
from etal.units import is_year

FEWEST_TO_CORRELATE = 4


class Values:
    """Of all the rows of a small table, and of rows from every part of a large one."""

    def __init__(self, headings: list[str], rows: Iterable[Row], decimal: Decimal | None) -> None:
        rows = list(rows)
        rows = [row for row in rows if not is_comment(row[1])] or rows
        self.headings, self.places = headings, range(len(headings))
        self.lines: Ints = np.array([line for line, _ in rows])
        self._rows, self._decimal = [cells for _, cells in rows], decimal or "point"
        self.labels, self.numbers = cache(self._labels), cache(self._numbers)

    def _labels(self, place: int) -> Labels:
        cells = [row[place] if place < len(row) else "" for row in self._rows]
        return trimmed(Labels.of("", cells, gaps=True))

    def _numbers(self, place: int) -> Floats:
        """NaN for a cell that is no number, or is a code such as -9. A unit or + is ignored."""
        texts, index = self.labels(place)
        texts = headings.plain_cells(texts, names.AGE.rank(self.headings[place]) is not None)
        bare = [(headings.split_unit(text) or [text.rstrip("+")])[0] for text in texts]
        values = parse_column(bare, None, self._decimal)[0]
        unusable = np.isin(values, codes.NEGATIVE_CODES) | (np.abs(values) > LARGEST)
        return np.where(unusable, np.nan, values)[index]

    def filled(self, place: int) -> Mask:
        texts, index = self.labels(place)
        return np.array([not is_missing(text) for text in texts], bool)[index]

    def known(self, place: int) -> Floats:
        return self.numbers(place)[~np.isnan(self.numbers(place))]

    def numeric(self) -> list[int]:
        """The columns in which most values are numbers."""
        return [p for p in self.places if 2 * len(self.known(p)) > self.filled(p).sum()]

    def are_years(self, place: int) -> bool:
        return len(known := self.known(place)) > 0 and all(map(is_year, np.unique(known)))

    def label_columns(self, fewest: int, most: float) -> list[int]:
        """Those with so many different labels, less any that hold measurements or dates."""
        return [
            place
            for place in self.places
            if not any(role.rank(self.headings[place]) in (0, 1) for role in names.NO_LABELS)
            and fewest <= len(self.labels(place).values) <= most
        ]

    def among(self, lines: Ints) -> tuple[Ints, Ints]:
        """The rows that are on any of these rising lines: their places here, and among `lines`."""
        there = np.minimum(np.searchsorted(lines, self.lines), len(lines) - 1)
        here = np.flatnonzero(lines[there] == self.lines)
        return here, there[here]


def correlation(x: Floats, y: Floats) -> float:
    """Spearman's, which a stray 999 cannot spoil; NaN if too few rows have both."""
    both = np.isfinite(x) & np.isfinite(y)
    if both.sum() < FEWEST_TO_CORRELATE:
        return np.nan
    x, y = _ranks(x[both]), _ranks(y[both])
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) and np.ptp(y) else 0.0


def _ranks(values: Floats) -> Floats:
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[index]


def share_between(values: Floats, group: Ints) -> float:
    """The intraclass correlation: how much of the values' variance lies between the groups."""
    group = np.unique(group, return_inverse=True)[1]
    counts = np.bincount(group)
    if len(counts) == len(values) or not np.ptp(values):
        return 0.0
    within = np.square(values - (np.bincount(group, values) / counts)[group]).sum()
    return float(1 - within / (len(values) - len(counts)) / values.var(ddof=1))
