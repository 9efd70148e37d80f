"""Codes such as -9 or 999 that stand for a missing value."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.tables.numbers import comparable, is_number, tidy

NEGATIVE_CODES = (-1, -9, -99, -999, -9999, -9.9, -99.9)
NINES = (99, 999, 9999, 99999, 99.9, 999.9, 9999.9)
APART = 1.25  # times the largest other value: above this, a repeated 999 is no measurement


def blanked(column: Floats | Labels, codes: Collection[str]) -> Floats | Labels:
    """The column with each of these codes made an empty cell."""
    keys = {_key(code) for code in codes}
    if isinstance(column, Labels):
        return Labels(["" if _key(text) in keys else text for text in column.values], column.codes)
    return np.where(np.isin(column, [k for k in keys if isinstance(k, float)]), np.nan, column)


def _key(text: str) -> float | str:
    """So that -9, -9.0 and -9,0 are one code."""
    number = comparable(text.replace(",", "."))
    return number if isinstance(number, float) else tidy(text).casefold()


def likely_code(first: str, unusable: Iterable[str]) -> bool:
    """Whether the first of a column's unusable values looks like a code for a missing one."""
    if _key(first) in NEGATIVE_CODES:
        return True
    repeated = Counter(unusable)[first] > 1
    return repeated and (_key(first) == 0 or not (is_number(first) or first[:1] in "0123456789<>"))


def repeated_nines(values: Floats) -> float | None:
    """The largest value, if it is a repeated 99 or 999 that stands apart from all others."""
    largest = float(np.fmax.reduce(values, initial=0))
    if largest not in NINES or np.count_nonzero(values == largest) < 2:
        return None
    return largest if 0 < APART * values[values < largest].max(initial=0) < largest else None
