"""Rows that are of the same fish, and so are not independent."""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import caution
from etal.groups import Groups
from etal.inputs.recogniser import rows as recognise
from etal.provenance import Provenance
from etal.shell import typed
from etal.tables import names
from etal.tables.labels import trimmed
from etal.tables.numbers import is_missing, parse_column
from etal.tables.selection import Selection
from etal.tables.table import Column


class Series(NamedTuple):
    codes: Ints
    id_column: str | None  # None if no flag could name the fish, as in a wide table
    noun: str = "row"

    @property
    def flags(self) -> tuple[str, ...]:
        return ("--cluster", self.id_column) if self.id_column else ()

    def allow_for(self, keywords: dict[str, Any], provenance: Provenance) -> None:
        """For a fit with intervals: cluster a wide table unless --ci forbids it, or else warn."""
        if self.id_column:
            message = (
                f"Values of {self.id_column} repeat. If they name fish, the rows are not "
                "independent, so the intervals are too narrow and the tests too eager: add "
                f"{typed(*self.flags)}."
            )
            provenance.diagnostics.append(caution("repeated_fish", message, *self.flags))
        elif (ci := keywords.get("ci")) in ("profile", "wald"):
            message = (
                f"The sizes of one {self.noun} are not independent, and --ci {ci} takes them to "
                "be, so the intervals are too narrow. Drop --ci."
            )
            provenance.diagnostics.append(caution("dependent_rows", message, "--ci", "robust"))
        else:
            keywords["cluster"] = self.codes
            whose = f"{self.noun} of the table" if self.noun == "row" else self.noun
            provenance.methods.append(f"The sizes of each {whose} were taken as one cluster.")
            provenance.notes.append(
                f"The sizes of one {self.noun} are not independent, so each {self.noun} is a "
                "cluster."
            )


def fish_of_each_row(selection: Selection, column: Column) -> Ints:
    """Numbers from an ID, or from a count of rings. A row with no ID is a fish of its own."""
    values, codes = trimmed(selection.texts(column))
    if names.RING.rank(column.name) is not None:
        return recognise.runs_of_rings(parse_column(values, None, "point")[0][codes])
    unnamed = np.array([is_missing(value) for value in values])[codes]
    fish = np.where(unnamed, len(values) + np.arange(len(codes)), codes)
    for own in selection.by:  # fish 1 of one lake is not fish 1 of the next
        fish = np.unique(fish * (len(codes) + 1) + selection.texts(own).codes, return_inverse=True)[
            1
        ]
    return fish


def count_each_once(
    selection: Selection, column: Column | None, *values: Floats, by_age: bool = False
) -> None:
    """Leave out the rows that only repeat a fish's `values`, as those of its rings do.

    With `by_age`, the values are ages, and a fish that has a row for each age counts at its last.
    """
    if column is None:
        return
    rows = np.flatnonzero(selection.in_use() & ~np.isnan(values).any(axis=0))
    fish, own = fish_of_each_row(selection, column)[rows], [column[rows] for column in values]
    if len(rows) and (
        recognise.are_copies(fish, *own) or (by_age and recognise.are_a_series(fish, own[0], None))
    ):
        last = recognise.last_of_each(fish, own[0])
        selection.wanted[rows[~last]] = False
        selection.note(
            f"By {column.name}, the {len(rows):,} rows are of {last.sum():,} fish, such as a row "
            "for each ring. Each fish is counted once."
        )
        selection.provenance.methods.append("A fish that had several rows was counted once.")


def of_ids(
    selection: Selection,
    column: Column,
    rows: Ints | slice,
    ages: Floats,
    sizes: Floats,
    groups: Groups,
) -> Series | None:
    fish, aged = fish_of_each_row(selection, column)[rows], ~np.isnan(ages)
    if len(np.unique(fish)) <= len(groups.labels) or not recognise.are_a_series(
        fish[aged], ages[aged], sizes[aged]
    ):
        return None
    return (
        Series(fish, column.name)
        if names.RING.rank(column.name) is None
        else Series(fish, None, "fish")
    )


def of_wide(series: Ints, groups: Groups, by_year: bool) -> Series | None:
    """None unless every group pools several of them."""
    owners = np.unique(np.column_stack([groups.codes, series]), axis=0)[:, 0]
    return (
        Series(series, None, "year" if by_year else "row")
        if np.bincount(owners).min() > 1
        else None
    )
