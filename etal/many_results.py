"""Making thousands of results at once, where making them one by one would outlast the fits."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any, TypeVar

from etal.results import Frozen, Result

MANY = 1000

_Value = TypeVar("_Value")
_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])


def by_row(columns: Mapping[str, Sequence[_Value]]) -> list[Frozen[_Value]]:
    return list(map(Frozen, map(zip, repeat(tuple(columns)), zip(*columns.values()))))


def as_tuples(kind: type[_Tuple], *columns: Iterable[Any]) -> Iterator[_Tuple]:
    """A named tuple for each row, from a column for each of its fields."""
    return map(tuple.__new__, repeat(kind), zip(*columns))


def results_by_row(n: Sequence[int], **columns: Iterable[Any]) -> list[Result]:
    """From a column for each field that is not at its default. Its dicts must be Frozen."""
    results = [object.__new__(Result) for _ in n]
    fields = [result.__dict__ for result in results]
    for name, column in {"n": n, **columns}.items():
        for own, value in zip(fields, column):
            own[name] = value
    return results


@contextmanager
def without_collecting_garbage(results: int) -> Iterator[None]:
    """Python would otherwise search the results so far for cycles, again and again."""
    if pausing := gc.isenabled() and results >= MANY:
        gc.disable()
    try:
        yield
    finally:
        if pausing:
            gc.enable()
