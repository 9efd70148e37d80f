"""Which rows of a table meet the conditions of --where."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.tables import headings
from etal.tables.conditions import Condition, matching
from etal.tables.numbers import Decimal, comparable
from etal.tables.table import Column, Table


def by_column(
    table: Table, texts: Iterable[str], flag: str = "--where"
) -> dict[Column, list[Condition]]:
    conditions = defaultdict(list)
    for condition in (Condition.of(text, table.names) for text in texts):
        conditions[table.labels(flag, condition.name)].append(condition)
    return conditions


def unmatched(
    table: Table, column: Column, labels: Labels, own: list[Condition], flag: str = "--where"
) -> list[str]:
    """Notes on values that no row has. One that is asked for is likely to be mistyped."""
    notes = []
    for condition in (condition for condition in own if condition.sign in ("=", "!=")):
        for value in condition.choices(labels.values):
            if comparable(value) in map(comparable, labels.values):
                continue
            if condition.sign == "=":
                raise InputError(
                    f"{table.source} has no row where {column.name} is {quoted(value)}. "
                    f"Give {flag} one of {listing(map(quoted, labels.values))}."
                )
            notes.append(f"No row has {column.name} {quoted(value)} to leave out.")
    return notes


def verdicts(table: Table, labels: Labels, own: list[Condition], decimal: Decimal | None) -> Floats:
    """For each row 1 or 0, or NaN if it cannot be judged."""
    texts = labels.values
    if any(condition.sign not in ("=", "!=") for condition in own):
        texts = [(headings.split_unit(text) or [text])[0] for text in texts]
    return np.array(matching(own, texts, decimal, table.likely_decimal), float)[labels.codes]


def as_a_label(own: list[Condition]) -> str:
    return " and ".join(f"{c.sign.lstrip('=')}{c.value}" for c in own)
