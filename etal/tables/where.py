"""Keeping the rows of a table that meet every --where."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.tables import names
from etal.tables.conditions import Condition, matching
from etal.tables.formats import datras
from etal.tables.numbers import comparable, parse_column
from etal.tables.table import Column, Table

if TYPE_CHECKING:
    from etal.tables.selection import Selection


def by_column(table: Table, texts: Iterable[str]) -> dict[Column, list[Condition]]:
    conditions = defaultdict(list)
    for condition in (Condition.of(text, table.names) for text in texts):
        conditions[table.labels("--where", condition.name)].append(condition)
    return conditions


def keep_only(selection: "Selection", conditions: dict[Column, list[Condition]]) -> None:
    doubtful = []
    for column, own in conditions.items():
        labels = selection.labels(column, optional=True)
        for condition in own:
            _look_for_the_value(selection, column, labels, condition)
        verdicts = _verdicts(selection, column, labels, own)
        selection.wanted &= verdicts != 0
        doubtful.append((column, np.isnan(verdicts)))
    if not selection.wanted.any():
        raise InputError(
            f"No row of {selection.table.source} meets every --where. Drop one of them."
        )
    chosen = (f"{c.name} {c.sign} {c.value}" for own in conditions.values() for c in own)
    selection.provenance.methods.append(f"Only the rows with {' and '.join(chosen)} were used.")
    selection.note(f"--where kept {selection.wanted.sum():,} of {len(selection.lines):,} rows.")
    for column, rows in doubtful:
        selection.refuse(column, rows, lambda _: "cannot be compared as --where asks. Correct it")


def _look_for_the_value(
    selection: "Selection", column: Column, labels: Labels, condition: Condition
) -> None:
    """A value that no row has is likely to be mistyped."""
    for value in condition.choices(labels.values) if condition.sign in ("=", "!=") else ():
        if comparable(value) in map(comparable, labels.values):
            continue
        if condition.sign == "=":
            raise InputError(
                f"{selection.table.source} has no row where {column.name} is {quoted(value)}. "
                f"Give --where one of {listing(map(quoted, labels.values))}."
            )
        selection.note(f"No row has {column.name} {quoted(value)} to leave out.")


def _verdicts(
    selection: "Selection", column: Column, labels: Labels, own: list[Condition]
) -> Floats:
    """For each row 1 or 0, or NaN if it cannot be judged. DATRAS lengths are judged in cm."""
    marks = selection.options.decimal, selection.table.likely_decimal
    if selection.length_code and names.LENGTH.rank(column.name) == 0:
        factors = datras.centimetres_per_unit(selection.texts(selection.length_code))
        lengths = parse_column(labels.values, *marks)[0][labels.codes] * factors
        labels, marks = Labels.of("", np.char.mod("%.10g", lengths), gaps=True), (None, "point")
    texts = [(names.split_unit(text) or [text])[0] for text in labels.values]
    plain = [condition.sign in ("=", "!=") for condition in own]
    verdicts = matching(own, labels.values if all(plain) else texts, *marks)
    return np.array(verdicts, float)[labels.codes]
