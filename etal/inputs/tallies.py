"""Rows that each stand for several fish: a tally of fish of one size, or a weighted mean.

A reader only reads a tally, and names the lines that are wrong. api/arguments.py repeats the rows.
"""

import numpy as np

from etal.checks import Floats, Range
from etal.diagnostics import answer, question
from etal.errors import quoted
from etal.groups import Groups
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.selection import Selection
from etal.tables.table import Column, Table


def tally_column(table: Table, given: str | None, weighted: bool = False) -> Column | None:
    """The column named; or else the tally of a DATRAS file, unless the rows are `weighted`."""
    return table.optional(names.TALLY, given) if given or not weighted else None


def read_tally(selection: Selection, column: Column | None, given: str | None) -> Floats | None:
    if column is None:
        return None
    note_tally(selection, column, given)
    tally = selection.numbers(column, Range.NOT_NEGATIVE)
    selection.refuse(
        column,
        tally > np.floor(tally),
        lambda _: "is not a whole number of fish. To weight the rows by it, give it to --counts",
    )
    selection.skip(tally == 0, "it stands for no fish")
    return tally


def note_tally(selection: Selection, column: Column, given: str | None) -> None:
    selection.provenance.methods.append(f"Each row counted as the number of fish in {column.name}.")
    if not given:
        selection.note(f"Each row stands for as many fish as its {column.name} says.")


def hint_at_counts(selection: Selection, remedy: str) -> None:
    """Counts are used only when named, but a column that looks like them earns a hint."""
    if name := next((name for name in selection.table.names if names.COUNTS.rank(name) == 0), None):
        selection.note(
            f"The column {quoted(name)} looks like numbers of fish, and is not used. {remedy}"
        )


def read_weights(
    selection: Selection, counts: Column | None, variance: Column | None, tally: Column | None
) -> Floats | None:
    if variance:
        return _inverse(selection, variance)
    if counts:
        return selection.numbers(counts, Range.NOT_NEGATIVE)
    if not tally:
        hint_at_counts(
            selection,
            "Name it with --counts if each row is a mean, or with --tally if each row is that "
            "many fish of one size.",
        )
    return None


def point_to_tally(ages: Floats, groups: Groups, counts: Column, provenance: Provenance) -> None:
    if 2 * len(set(zip(groups.codes.tolist(), ages.tolist()))) <= len(ages):
        asked = f"Ages repeat, and --counts takes each row for a mean. What is {counts.name}?"
        tally = answer("So many fish of just that size", tally=counts.name)
        provenance.diagnostics.append(
            question("counts_or_tally", asked, tally, otherwise="The fish behind a mean")
        )


def _inverse(selection: Selection, variance: Column) -> Floats:
    values = selection.numbers(variance, Range.NOT_NEGATIVE)
    selection.skip(values == 0, "a variance of zero would give it infinite weight")
    return 1 / np.where(values > 0, values, np.nan)
