"""The tables that results hold: read-only columns of plain Python values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from etal.results import Frozen, Table, finite


def cells(values: Iterable[Any]) -> tuple[Any, ...]:
    """A column of plain Python values, with None in place of NaN and infinity."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        numbers = values.tolist()
        if math.isfinite(sum(numbers)):
            return tuple(numbers)
        return tuple(number if math.isfinite(number) else None for number in numbers)
    plain = (value.item() if isinstance(value, np.generic) else value for value in values)
    return tuple(finite(value) if isinstance(value, float) else value for value in plain)


def table(columns: Mapping[str, Iterable[Any]]) -> Table:
    return Frozen({name: cells(values) for name, values in columns.items()})


def table_of_rows(rows: Sequence[Mapping[str, Any]]) -> Table:
    names = dict.fromkeys(name for row in rows for name in row)
    return table({name: [row.get(name) for row in rows] for name in names})


def rows_of(columns: Table) -> list[dict[str, Any]]:
    return [dict(zip(columns, row)) for row in zip(*columns.values())]
