"""Columns of labels: trimming them, and noticing those that differ only by a typing error."""

import unicodedata
from collections import defaultdict

import numpy as np

from etal.errors import listing, quoted
from etal.groups import Labels
from etal.tables.numbers import is_missing, tidy

MOST_NAMED = 3


def trimmed(raw: Labels) -> Labels:
    """Without their outer spaces."""
    seen: dict[str, int] = {}
    codes = np.array([seen.setdefault(tidy(value), len(seen)) for value in raw.values], np.intp)
    return Labels(list(seen), codes[raw.codes])


def lookalikes(name: str, values: list[str]) -> list[str]:
    """A warning for each set of labels that differ only in case or spaces."""
    alike = defaultdict(list)
    for value in values:
        alike["".join(tidy(value).split()).casefold()].append(value)
    found = [
        f"The {name} labels {listing(map(quoted, spellings))} differ only in case or spaces. They "
        f"are treated as {'one' if len(set(map(tidy, spellings))) == 1 else 'separate groups'}; "
        "if that is wrong, correct the file."
        for spellings in alike.values()
        if len({unicodedata.normalize("NFC", own) for own in spellings}) > 1
        and not is_missing(spellings[0])
    ]
    if len(found) > MOST_NAMED:
        return [f"{found[0]} So do {len(found) - 1:,} more sets of labels."]
    return found
