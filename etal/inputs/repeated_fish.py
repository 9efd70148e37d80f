"""Sizes that are of the same fish, and so are not independent."""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Ints
from etal.diagnostics import caution
from etal.groups import Groups
from etal.provenance import Provenance
from etal.shell import typed
from etal.tables import names
from etal.tables.labels import trimmed
from etal.tables.names import Role
from etal.tables.numbers import is_missing
from etal.tables.selection import Selection
from etal.tables.table import Column, Table

MANY_REPEATS = 0.2  # of the rows; fewer may be slips in the numbering


class Series(NamedTuple):
    codes: Ints
    id_column: str | None  # None if they are the rows, or the columns, of a wide table
    noun: str = "row"

    def allow_for(self, keywords: dict[str, Any], provenance: Provenance) -> None:
        """For a fit with intervals: cluster a wide table unless --ci forbids it, or else warn."""
        ci = keywords.get("ci")
        if self.id_column:
            message = (
                f"Values of {self.id_column} repeat. If they name fish, the rows are not "
                "independent, so the intervals are too narrow and the tests too eager: add "
                f"{typed('--cluster', self.id_column)}."
            )
            provenance.diagnostics.append(
                caution("repeated_fish", message, "--cluster", self.id_column)
            )
        elif ci in ("profile", "wald"):
            message = (
                f"The sizes of one {self.noun} are not independent, and --ci {ci} takes them to "
                "be, so the intervals are too narrow. Drop --ci."
            )
            provenance.diagnostics.append(caution("dependent_rows", message, "--ci", "robust"))
        else:
            keywords["cluster"] = self.codes
            provenance.notes.append(
                f"The sizes of one {self.noun} are not independent, so each {self.noun} is a "
                "cluster."
            )


def id_column(table: Table) -> Column | None:
    places = table.candidates(names.INDIVIDUAL)
    return table.at(places[0], Role(table.name(places[0]), "--cluster")) if places else None


def of_ids(
    selection: Selection, column: Column, rows: Ints | slice, groups: Groups
) -> Series | None:
    values, codes = trimmed(selection.texts(column)).take(rows)
    named = ~np.array([is_missing(value) for value in values])[codes]
    pairs = np.column_stack([groups.codes, codes])[named]
    fish = len(np.unique(pairs, axis=0))
    repeats = fish < (1 - MANY_REPEATS) * len(pairs) and fish > len(groups.labels)
    return Series(codes, column.name) if repeats else None


def of_wide(series: Ints, groups: Groups, by_year: bool) -> Series | None:
    """None unless every group pools several of them."""
    owners = np.unique(np.column_stack([groups.codes, series]), axis=0)[:, 0]
    return (
        Series(series, None, "year" if by_year else "row")
        if np.bincount(owners).min() > 1
        else None
    )
