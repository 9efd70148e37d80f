"""Counts of the work in hand, which the command line shows as progress bars."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


class Count:
    def __init__(self, noun: str, total: int) -> None:
        """`noun` is what is counted, in the plural."""
        self.noun, self.total, self.done = noun, total, 0


IN_HAND: list[Count] = []
"""The counts that are under way, the outermost first. Another thread may read it."""


@contextmanager
def counting(noun: str, total: int) -> Iterator[Count]:
    """For work that is done in batches: add each batch's size to `done`."""
    IN_HAND.append(count := Count(noun, total))
    try:
        yield count
    finally:
        IN_HAND.remove(count)


def counted(noun: str, items: Iterable[Item]) -> Iterator[Item]:
    """For work that is done one item at a time."""
    waiting = list(items)
    with counting(noun, len(waiting)) as count:
        for item in waiting:
            yield item
            count.done += 1
