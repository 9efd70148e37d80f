"""What the rules of a survey's file format say about a table, so that nobody need be asked."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from etal.tables.numbers import comparable

TENTHS = 10  # every class is a whole number of tenths of the unit wide


class Survey(NamedTuple):
    record: str | None = None  # the table's own name, if the format is a strict one
    holds: str | None = None
    class_code: int | None = None  # the column that gives the width of each row's length class
    class_widths: Mapping[float | str, float] = {}  # by that code

    @property
    def of_aged_fish(self) -> bool:
        """They were chosen by length class."""
        return self.holds == "aged fish"

    @property
    def of_lengths(self) -> bool:
        return self.holds == "length frequencies"

    def widths(self, codes: Iterable[str]) -> list[float]:
        return sorted({self.class_widths.get(comparable(code), 0.0) for code in codes} - {0.0})


def common_width(widths: Iterable[float]) -> float:
    """The narrowest classes that cut through none of these."""
    return math.lcm(*(round(TENTHS * width) for width in widths)) / TENTHS
