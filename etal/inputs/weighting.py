"""What sizes at age are weighted by, and signs in a file that they should be."""

import numpy as np

from etal.checks import Floats, Mask, Range
from etal.diagnostics import caution, grave
from etal.errors import InputError
from etal.groups import Groups
from etal.inputs import shapes, tallies
from etal.provenance import Provenance
from etal.shell import typed
from etal.tables.selection import Selection
from etal.tables.table import Column

FEWEST_UNAGED = 20
MOST_UNAGED_LOST = 0.1


def read_weights(
    selection: Selection, counts: Column | None, variance: Column | None, tally: Column | None
) -> Floats | None:
    if variance:
        return _inverse(selection, variance)
    if counts:
        return selection.numbers(counts, Range.NOT_NEGATIVE)
    if not tally:
        tallies.hint_at_counts(
            selection,
            "Name it with --counts if each row is a mean, or with --tally if each row is that "
            "many fish of one size.",
        )
    return None


def point_to_tally(ages: Floats, groups: Groups, counts: Column, provenance: Provenance) -> None:
    if 2 * len(set(zip(groups.codes.tolist(), ages.tolist()))) <= len(ages):
        message = (
            "Ages repeat, and --counts takes each row for one mean. If a row is that many fish of "
            f"one size, the intervals are too wide: give {typed('--tally', counts.name)} instead."
        )
        provenance.diagnostics.append(caution("counts_or_tally", message, "--tally", counts.name))


def _inverse(selection: Selection, variance: Column) -> Floats:
    values = selection.numbers(variance, Range.NOT_NEGATIVE)
    selection.skip(values == 0, "a variance of zero would give it infinite weight")
    return 1 / np.where(values > 0, values, np.nan)


def hint_at_stratified(selection: Selection, ages: Floats, sizes: Floats) -> None:
    if not np.isnan(ages.max()):
        return
    unaged = int(np.count_nonzero(selection.wanted & np.isnan(ages) & ~np.isnan(sizes)))
    if unaged >= max(FEWEST_UNAGED, shapes.MANY_UNAGED * np.count_nonzero(selection.wanted)):
        message = (
            f"{unaged:,} fish were measured but not aged. If a set number was aged in each length "
            "class, this fit is biased: add --stratified WIDTH."
        )
        selection.warn(grave("aged_subsample", message, unaged=unaged))


def allow_labels_of_the_aged(selection: Selection, columns: list[Column], ages: Floats) -> None:
    """A label such as sex may be known only for the fish that were opened to be aged."""
    unaged = selection.in_use() & np.isnan(ages)
    for column in columns:
        if np.count_nonzero(unaged & selection.lacking(column)) > MOST_UNAGED_LOST * unaged.sum():
            selection.may_lack.add(column.name)
            selection.note(
                f"Fish that were only measured have no {column.name}, so the aged fish are "
                f"weighted first, and then split by {column.name}."
            )


def list_the_unlabelled(selection: Selection, columns: list[Column], ages: Floats) -> None:
    """An aged fish with no such label counts toward the weights, but is in no group."""
    for column in (column for column in columns if column.name in selection.may_lack):
        rows = selection.in_use() & ~np.isnan(ages) & selection.lacking(column)
        selection.provenance.skip(selection.lines[rows].tolist(), f"no {column.name}")


def require_the_unaged(selection: Selection, unaged: Mask) -> None:
    kept, wanted = (
        np.count_nonzero(unaged & rows) for rows in (selection.in_use(), selection.wanted)
    )
    if kept < (1 - MOST_UNAGED_LOST) * wanted or (unaged.any() and not kept):
        raise InputError(
            f"{selection.table.source}: --stratified needs the fish that were only measured, but "
            f"{(wanted or unaged.sum()) - kept:,} of them are left out, by --where or for lack of "
            "a label. For a column that only the aged fish have, use --by in place of --where."
        )
