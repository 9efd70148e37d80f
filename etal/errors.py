"""The one exception for input that cannot be used, and helpers to word its message."""

from collections.abc import Iterable


class InputError(ValueError):
    """Input that etal cannot use. The message names the place, the value and the cure."""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short when they are many."""
    texts = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A user's text inside a message."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
