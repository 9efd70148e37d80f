"""A first look at a table's values, before any command has chosen its columns."""

from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from etal.checks import LARGEST, Floats
from etal.groups import Labels
from etal.tables import codes, names
from etal.tables.grid import is_comment
from etal.tables.labels import trimmed
from etal.tables.numbers import parse_column
from etal.tables.table import Table
from etal.units import is_year

MOST_ROWS = 3000


class Values:
    """Of the first rows."""

    def __init__(self, table: Table) -> None:
        self.table, self.places = table, range(len(table.names))
        self._numbers: dict[int, Floats] = {}

    @cached_property
    def _rows(self) -> list[list[str]]:
        rows = [cells for _, cells in islice(self.table.rows(), MOST_ROWS)]
        return [cells for cells in rows if not is_comment(cells)] or rows

    def labels(self, place: int) -> Labels:
        return trimmed(
            Labels.of("", [row[place] if row[place:] else "" for row in self._rows], gaps=True)
        )

    def numbers(self, place: int) -> Floats:
        """NaN for a cell that is no number, or is a code such as -9. A unit or + is ignored."""
        if place not in self._numbers:
            texts, index = self.labels(place)
            texts = names.plain_cells(texts, self.table.may_be_ages(place))
            bare = [(names.split_unit(text) or [text.rstrip("+")])[0] for text in texts]
            values = parse_column(bare, None, self.table.likely_decimal or "point")[0]
            unusable = np.isin(values, codes.NEGATIVE_CODES) | (np.abs(values) > LARGEST)
            self._numbers[place] = np.where(unusable, np.nan, values)[index]
        return self._numbers[place]

    def known(self, place: int) -> Floats:
        return self.numbers(place)[~np.isnan(self.numbers(place))]

    def numeric(self) -> list[int]:
        return [place for place in self.places if self.table.holds_numbers(place)]

    def are_years(self, place: int) -> bool:
        return len(known := self.known(place)) > 0 and all(map(is_year, np.unique(known)))


@lru_cache(maxsize=2)
def values_of(table: Table) -> Values:
    return Values(table)


def correlation(x: Floats, y: Floats) -> float:
    """Of the rows that have both; zero if there is none to speak of."""
    both = np.isfinite(x) & np.isfinite(y)
    if both.sum() < 4 or not (np.ptp(x[both]) and np.ptp(y[both])):
        return 0.0
    return float(np.corrcoef(x[both], y[both])[0, 1])


def share_between(values: Floats, group: np.ndarray) -> float:
    """The intraclass correlation: how much of the values' variance lies between the groups."""
    group = np.unique(group, return_inverse=True)[1]
    counts = np.bincount(group)
    if len(counts) == len(values) or not np.ptp(values):
        return 0.0
    within = np.square(values - (np.bincount(group, values) / counts)[group]).sum()
    return float(1 - within / (len(values) - len(counts)) / values.var(ddof=1))
