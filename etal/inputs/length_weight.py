"""Lengths and weights of single fish."""

from typing import NamedTuple

from etal.checks import Floats, Ints, Range
from etal.groups import Groups
from etal.inputs import tallies
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection


class Weighed(NamedTuple):
    lengths: Floats
    weights: Floats
    groups: Groups
    lines: Ints
    provenance: Provenance


def read_lengths_and_weights(
    source: str,
    length: str | None,
    weight: str | None,
    tally: str | None,
    by: tuple[str, ...],
    options: ReadOptions,
) -> Weighed:
    needs = (names.LENGTH, length), (names.WEIGHT, weight)
    table = open_table(source, options, needs)
    tallied = tallies.tally_column(table, tally)
    columns = table.in_order(*needs, taken=[tallied] if tallied else [])
    selection = Selection(table, options, [*columns, tallied], by=by)
    lengths, weights = (selection.numbers(column, Range.POSITIVE) for column in columns)
    fish = tallies.read_tally(selection, tallied, tally)
    rows, groups, provenance = selection.finish()
    rows, groups = tallies.repeated(fish, rows, groups)
    return Weighed(lengths[rows], weights[rows], groups, selection.lines[rows], provenance)
