"""Lengths and weights of single fish."""

from typing import NamedTuple

from etal.checks import Floats, Ints, Range
from etal.diagnostics import grave
from etal.errors import quoted
from etal.groups import Groups
from etal.inputs import repeated_fish, tallies
from etal.inputs.recogniser import columns as by_values
from etal.provenance import Provenance
from etal.shell import typed
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column


class Weighed(NamedTuple):
    lengths: Floats
    weights: Floats
    groups: Groups
    lines: Ints
    provenance: Provenance


class WeighedColumns(NamedTuple):
    """Each field is the flag of the same name."""

    length: str | None
    weight: str | None
    tally: str | None
    by: tuple[str, ...]


def read_lengths_and_weights(source: str, wanted: WeighedColumns, options: ReadOptions) -> Weighed:
    needs = (names.LENGTH, wanted.length), (names.WEIGHT, wanted.weight)
    table = open_table(source, options, needs)
    tallied, identity = tallies.tally_column(table, wanted.tally), table.fish()
    columns = table.in_order(*needs, taken=[tallied] if tallied else [])
    selection = Selection(table, options, [*columns, tallied], [identity], wanted.by)
    lengths, weights = (selection.numbers(column, Range.POSITIVE) for column in columns)
    repeated_fish.count_each_once(selection, identity, lengths, weights)
    fish = tallies.read_tally(selection, tallied, wanted.tally)
    rows, groups, provenance = selection.finish()
    if not wanted.by and not any(own.code == "several_species" for own in provenance.diagnostics):
        plausible = by_values.weigh_as_fish_do(lengths[rows], weights[rows])
        _question_the_columns(selection, columns[0], columns[1], plausible)
    rows, groups = tallies.repeated(fish, rows, groups)
    return Weighed(lengths[rows], weights[rows], groups, selection.lines[rows], provenance)


def _question_the_columns(
    selection: Selection, length: Column, weight: Column, plausible: bool
) -> None:
    table, filtered = selection.table, bool(selection.options.where)
    if table.length_code():  # the columns are known, and their raw values are in several units
        return
    better = None if plausible else by_values.length_that_fits(table, weight.place)
    if better is not None and better != length.place:
        flags = ("--length", table.flag_for(better))
        message = (
            f"The weights do not rise with {quoted(length.name)} as with a length of the whole "
            f"animal, but they do with {quoted(flags[1])}. If that is the length, add "
            f"{typed(*flags)}."
        )
        selection.warn(grave("another_length_fits", message, *flags))
    elif (
        not filtered
        and (split := by_values.labels_that_split(table, length.place, weight.place)) is not None
    ):
        flags = ("--by", table.flag_for(split))
        message = (
            f"The fish differ so much in shape by {quoted(table.name(split))} that they seem to be "
            f"several species, which one line does not suit. Add {typed(*flags)}."
        )
        selection.warn(grave("several_species", message, *flags))
