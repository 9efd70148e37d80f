"""Long work in parts, which bounds its memory and keeps its arrays in the cache."""

from collections.abc import Iterator


def slices(count: int, step: int) -> Iterator[slice]:
    """Over `count` items, `step` at a time."""
    return (slice(start, start + step) for start in range(0, count, step))
