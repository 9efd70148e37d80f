"""Arguments to checked numbers and arrays."""

import math
import re
from collections.abc import Collection, Sized
from enum import Enum
from numbers import Integral, Real
from typing import Any

import numpy as np

from etal.errors import InputError, listing

Floats = np.ndarray[Any, np.dtype[np.floating[Any]]]
Ints = np.ndarray[Any, np.dtype[np.integer[Any]]]
Mask = np.ndarray[Any, np.dtype[np.bool_]]
Numbers = float | Collection[float]
"""One number, or several in a list, an array or a Series."""
Column = Any
"""A value or a label for each row: a list, an array or a Series; or with `data`, its name."""

Codes = str | Collection[str]
"""The code of a question, or of several."""

RESAMPLES = (20, 10_000_000)
LARGEST = 1e30  # far beyond any measurement, and small enough that sums of squares stay finite
MOST_GRID_CELLS = 500_000  # of a table that a report holds; as JSON each takes about 1 kB

_PLAIN = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


class Range(Enum):
    """The values that a quantity can take, worded for messages."""

    ANY = "a finite number"
    NOT_NEGATIVE = "zero or more"
    POSITIVE = "above zero"

    def holds(self, values: Any) -> Any:
        lowest = {"ANY": -LARGEST, "NOT_NEGATIVE": 0.0, "POSITIVE": 1 / LARGEST}[self.name]
        return (values >= lowest) & (values <= LARGEST)

    def complaint(self, value: float) -> str:
        extreme = math.isfinite(value) and value != 0 and self.holds(math.copysign(1, value))
        return "is too extreme to be a measurement" if extreme else f"must be {self.value}"


def number(name: str, value: float, allowed: Range = Range.ANY) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; give a number.")
    if isinstance(value, int) and abs(value) > LARGEST:  # which may be too large for a float
        raise InputError(f"{name} is too large: it has over 30 digits. Correct it.")
    if not allowed.holds(value):
        raise InputError(f"{name} {allowed.complaint(value)}; it is {value:g}.")
    return float(value)


def plain_number(text: str) -> float | None:
    return float(text) if _PLAIN.fullmatch(text) else None


def index_of(column: Any) -> Any:
    """The labels of a pandas Series' rows, as whole numbers or as text; None for anything else."""
    if not (hasattr(column, "iloc") and column.ndim == 1):
        return None
    labels = np.asarray(column.index)
    return labels if labels.dtype.kind in "iu" else np.array(list(map(str, column.index)), object)


def array(name: str, values: Any, allowed: Range = Range.ANY, *, gaps: bool = False) -> Floats:
    """A vector of numbers. With `gaps`, NaN or None stands for a missing value."""
    try:
        vector = np.atleast_1d(np.asarray(values, dtype=float))
        if type(values).__name__ == "MaskedArray":  # naming np.ma would import it, slowly
            vector = np.where(np.ma.getmask(values), np.nan, vector)
    except (TypeError, ValueError, OverflowError) as error:
        remedy = " If that names a column, give its table as data." * isinstance(values, str)
        raise InputError(f"{name} must hold only numbers: {error}.{remedy}") from None
    if vector.ndim != 1 or not vector.size:
        raise InputError(f"{name} has the shape {vector.shape}; give one column of numbers.")
    if allowed.holds(float(vector.min())) and allowed.holds(float(vector.max())):
        return vector
    bad = ~(allowed.holds(vector) | (gaps & np.isnan(vector)))
    if bad.any():
        place, value = bad.argmax(), vector[bad][0]
        if name.startswith("-"):  # the values of a flag, not a column
            raise InputError(f"{name} has {value:g}, but {allowed.complaint(value)}. Correct it.")
        if (index := index_of(values)) is not None:
            place = index[place]
        raise InputError(
            f"{name}[{place}] is {value:g}, but {allowed.complaint(value)}. "
            "Correct it or leave that row out."
        )
    return vector


def same_length(**columns: Sized | None) -> None:
    lengths = {name: len(column) for name, column in columns.items() if column is not None}
    if len(set(lengths.values())) > 1:
        found = listing(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"The columns differ in length: {found}. Give one value of each per row.")


def grid_size(rows: str, down: int, columns: str, across: int, most: int = MOST_GRID_CELLS) -> None:
    """Two lists, each within its own limit, may still be too much for memory when crossed."""
    if down * across > most:
        raise InputError(
            f"{down:,} {rows} by {across:,} {columns} make {down * across:,}, over the limit of "
            f"{most:,}. Ask for fewer, or split the work."
        )


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose from {listing(choices)}.")


def confidence_level(level: float) -> None:
    if not 0.5 <= number("--level", level) < 1:
        raise InputError(f"--level is {level:g}; give a share from 0.5 to below 1, such as 0.95.")


def resampling(wanted: bool, resamples: int | None, seed: int | None) -> None:
    """The options of a bootstrap."""
    if (
        resamples is not None
        and not RESAMPLES[0] <= number("--resamples", resamples) <= RESAMPLES[1]
    ):
        raise InputError(
            f"--resamples is {resamples:g}; give a value from {RESAMPLES[0]} to {RESAMPLES[1]:,}."
        )
    for flag, whole in (("--resamples", resamples), ("--seed", seed)):
        if whole is not None and not (isinstance(whole, Integral) and whole >= 0):
            raise InputError(f"{flag} is {whole!r}; give a whole number, zero or more.")
    if not wanted and (resamples is not None or seed is not None):
        raise InputError("--resamples and --seed belong to the bootstrap. Add --ci bootstrap.")
