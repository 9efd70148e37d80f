"""The arguments of the public functions, checked."""

from numbers import Real
from typing import Any

import numpy as np

from etal import checks
from etal.checks import Column, Floats, Ints, Range
from etal.errors import InputError
from etal.groups import Covariate, Labels
from etal.provenance import Lines

MOST_TALLIED = 20_000_000  # fish; each takes memory, as if it had a row of its own
MOST_TALLIED_ONE_BY_ONE = 4_000_000  # if the intervals or the model work on each fish

Data = Any
"""A pandas DataFrame, or a dict of columns by name."""
Columns = Any
"""A column, or several by name; or with `data`, the name of one or a list of names."""


def optional(
    name: str, values: Column | None, allowed: Range = Range.NOT_NEGATIVE, gaps: bool = False
) -> Floats | None:
    return None if values is None else checks.array(name, values, allowed, gaps=gaps)


def line_numbers(lines: Column | None, rows: int) -> Lines | None:
    if lines is None or isinstance(lines, Lines):
        return lines
    numbers = np.asarray(lines)
    if numbers.shape != (rows,) or numbers.dtype.kind not in "iu":
        raise InputError(f"lines must hold one whole number for each of the {rows:,} rows.")
    return Lines(numbers)


def each_fish(tally: Column, rows: int, most: int = MOST_TALLIED) -> Ints:
    """The index of each row, once for each fish that it stands for."""
    numbers = checks.array("tally", tally, Range.NOT_NEGATIVE)
    checks.same_length(tally=numbers, data=range(rows))
    if (broken := numbers > np.floor(numbers)).any():
        raise InputError(
            f"tally[{broken.argmax()}] is {numbers[broken][0]:g}; give whole numbers of fish."
        )
    if not 0 < numbers.sum() <= most:
        raise InputError(
            f"--tally adds up to {numbers.sum():,.0f} fish, and must be from 1 to {most:,}. "
            "For numbers that were raised to a whole catch, use --counts."
        )
    return np.repeat(np.arange(rows), numbers.astype(np.intp))


def covariate(name: str, column: Any, gaps: bool = False) -> Covariate:
    """Numbers as they are; anything else, or a pandas categorical, as labels."""
    if isinstance(column, Labels):
        return column
    values = column if isinstance(column, np.ndarray) else list(column)
    is_category = str(getattr(column, "dtype", "")) == "category"
    if not is_category and all(value is None or isinstance(value, Real) for value in values):
        return checks.array(name, values, gaps=gaps)
    return Labels.of(name, values, gaps)
