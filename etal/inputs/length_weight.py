"""Lengths and weights of single fish."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Range
from etal.groups import Groups
from etal.inputs import kinds, repeated_fish, tallies
from etal.inputs.recogniser.rows import Rows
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
    tally: Floats | None


class WeighedColumns(NamedTuple):
    """Each field is the flag of the same name."""

    length: str | None
    weight: str | None
    tally: str | None
    by: tuple[str, ...]


def read_lengths_and_weights(source: str, wanted: WeighedColumns, options: ReadOptions) -> Weighed:
    needs = (names.LENGTH, wanted.length), (names.WEIGHT, wanted.weight)
    table = open_table(source, options, needs)
    tallied = tallies.tally_column(table, wanted.tally)
    length, weight = table.in_order(*needs, taken=[tallied] if tallied else [])
    identity = repeated_fish.identity_in(table, length, weight, wanted.by)
    identity = identity if identity and identity.rows is Rows.COPIES else None
    texts = [identity and identity.column]
    selection = Selection(table, options, [length, weight, tallied], texts, wanted.by)
    lengths, weights = (selection.numbers(own, Range.POSITIVE) for own in (length, weight))
    repeated_fish.count_each_once(selection, identity, lengths)
    fish = tallies.read_tally(selection, tallied, wanted.tally)
    rows, groups, provenance = selection.finish()
    logs = np.log(np.where(lengths > 0, lengths, np.nan))
    kinds.ask_about_kinds(selection, logs, weights, "Weight at length")
    kinds.ask_about_the_unsexed(selection, selection.by)
    tally = None if fish is None else fish[rows]
    return Weighed(lengths[rows], weights[rows], groups, selection.lines[rows], provenance, tally)
