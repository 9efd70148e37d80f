"""The one exception for input that cannot be used, and helpers to word its message."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

# A flag, with a value if one that is a choice or a number follows. Quoted text is the user's own.
_FLAG = (
    r"""(?<!\w)(?:'[^']*'|"[^"]*")"""
    r"|(?<![\w-])(--[a-z][a-z0-9-]*[a-z0-9]|-[DbaKMF])(?![\w-])(?: ([0-9.]+-(?![\w-])|[\w.-]*\w))?"
)
_CHOICES = frozenset(
    "nls etal1 vbgf richards gompertz logistic all normal lognormal profile wald bootstrap fabens "
    "gulland-holt chapman-robson regression exponential arithmetic point comma days robust cv "
    "linear auto powell-wetherall log "
    "baranov francis L0".split()
)


class InputError(ValueError):
    """Input that etal cannot use. The message names the place, the value and the remedy."""

    with_flags: str | None = None  # as the command line words it, if the message names keywords
    remedy: Mapping[str, Any] = {}  # the flags that would get past it, if the data can tell them
    needs: str = ""  # what only the user knows; the value in `remedy` is then just a valid one

    below: Sequence[str] = ()  # lines that the command line prints under the message

    def remedied_by(self, needs: str = "", /, **keywords: Any) -> Self:
        self.remedy, self.needs = keywords, needs
        return self


def in_keywords(message: str, keywords: Mapping[str, str] | None = None) -> str:
    """A message that names flags, as it reads from Python: `--method nls` is `method="nls"`.

    `keywords` has those that are not spelled as their flag is.
    """

    def reworded(found: re.Match[str]) -> str:
        flag, word = found.groups()
        if flag is None:
            return found[0]
        keyword = (keywords or {}).get(flag, flag.lstrip("-").replace("-", "_"))
        if word and word.endswith("-"):  # FROM-TO with no end
            return f"{keyword.split()[0]}={word[:-1]}"
        if word and (word in _CHOICES or flag == "--dismiss") and "=" not in keyword:
            return f'{keyword}="{word}"'
        if word and "=" not in keyword and re.fullmatch(r"-?[0-9.]+", word):
            return f"{keyword}={word}"
        return f"{keyword} {word}" if word else keyword

    return re.sub(_FLAG, reworded, message)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short when they are many."""
    texts = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def in_prose(items: Iterable[object], most: int = 12) -> str:
    """As `listing`, but with "and" before the last, for a sentence in a paper."""
    every = list(items)
    if not 1 < len(every) <= most:
        return listing(every, most)
    return f"{listing(every[:-1], most)} and {listing(every[-1:])}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A user's text inside a message."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def line_list(lines: Iterable[Any], noun: str = "line", most: int = 12) -> str:
    """Such as "line 4" or "lines 4, 9, 26-28"."""
    numbers = sorted(set(lines))
    if numbers and isinstance(numbers[0], str):  # the index of a data frame
        return f"{noun}{'s' * (len(numbers) > 1)} {listing(numbers, most)}"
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
