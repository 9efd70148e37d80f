"""What sizes at age are weighted by, and signs in a file that they should be."""

import numpy as np

from etal.checks import Floats, Range
from etal.diagnostics import caution
from etal.groups import Groups
from etal.inputs import tallies
from etal.provenance import Provenance
from etal.shell import typed
from etal.tables.selection import Selection
from etal.tables.table import Column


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
