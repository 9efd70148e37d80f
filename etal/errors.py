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


def line_list(lines: Iterable[int], noun: str = "line", most: int = 12) -> str:
    """Such as "line 4" or "lines 4, 9, 26-28"."""
    numbers = sorted(set(lines))
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 2 else listing(run) for run in runs[:most]]
    rest = sum(map(len, runs[most:]))
    more = f" and {rest:,} more" if rest else ""
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(parts)}{more}"
