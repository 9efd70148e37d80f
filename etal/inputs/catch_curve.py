"""Catch at age: from totals, from single fish, or from a table of years by ages."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Range
from etal.errors import InputError, listing, quoted
from etal.groups import Groups
from etal.inputs import aged_subsample, repeated_fish, wide
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.inputs.recogniser.rows import Rows
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.labels import trimmed
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import WAY_THROUGH, Column, Table
from etal.tables.time_units import require_years


class CatchColumns(NamedTuple):
    """Each field is the flag of the same name."""

    age: str | None
    catch: str | None
    per_fish: bool
    wide: bool
    by: tuple[str, ...]
    length: str | None = None
    stratified: float | None = None
    fish: str | None = None

    def check(self) -> None:
        if self.per_fish and (self.catch or self.wide):
            other = "--catch" if self.catch else "--wide"
            raise InputError(f"With --per-fish the rows are counted. Drop it or {other}.")
        if self.fish and (self.catch or self.wide):
            raise InputError("--fish is for rows of single fish. Drop it, or --catch and --wide.")
        if self.stratified is not None and self.wide:
            raise InputError("--stratified needs each fish's length. Drop it or --wide.")


class Catches(NamedTuple):
    ages: Floats
    catch: Floats | None  # None if each row is one fish
    groups: Groups
    provenance: Provenance
    plus_age: float | None = None  # the age that stands for all older ones too
    lengths: Floats | None = None  # for --stratified, under which an age may be NaN

    @property
    def plus_group(self) -> bool:
        return bool(np.nanmax(self.ages) == self.plus_age)  # unless --where left it out


def read_catches(source: str, wanted: CatchColumns, options: ReadOptions) -> Catches:
    wanted.check()
    needs = [(names.AGE, wanted.age), (names.CATCH, wanted.catch)]
    table = open_table(source, options, needs, wide=wanted.wide)
    found = (_from_wide if wanted.wide else _from_long)(table, wanted, options)
    cells = set(zip(found.groups.codes.tolist(), found.ages.tolist()))
    if found.catch is not None and found.lengths is None and len(cells) < len(found.ages):
        found.provenance.notes.append(
            "Catches of the same age were added up. --by keeps them apart."
        )
    return found


def _from_long(table: Table, wanted: CatchColumns, options: ReadOptions) -> Catches:
    age, catch = _columns(table, wanted)
    stratified, of_fish = wanted.stratified is not None, catch is None or catch.role is names.TALLY
    length = _length_column(table, wanted) if of_fish or stratified else None
    identity = (
        None if catch else repeated_fish.identity_in(table, age, length, wanted.by, wanted.fish)
    )
    if identity and identity.rows is Rows.SERIES:  # a fish was caught at its last age
        identity = identity._replace(rows=Rows.RINGS)
    marks = table.optional(names.PLUS_GROUP, None)
    texts = [length, identity and identity.column, marks]
    later = aged_subsample.of_the_aged_alone(table, age, options) if stratified else ()
    selection = Selection(table, options, [age, catch], texts, wanted.by, deferred=later)
    plus = selection.plus_group(age)
    ages = selection.numbers(age, Range.NOT_NEGATIVE, optional=stratified)
    require_years(selection, age, ages)
    if marks:
        marked = np.isin(trimmed(selection.texts(marks)).texts(), "+") & selection.in_use()
        if marked.any():
            plus = float(np.nanmin(ages[marked]))
            ages = np.minimum(ages, plus)
    numbers = (
        selection.numbers(catch, Range.NOT_NEGATIVE, optional=not stratified) if catch else None
    )
    if length and stratified:
        lengths = selection.numbers(length, Range.POSITIVE)
        aged_subsample.allow_labels_of_the_aged(selection, selection.by, ages)
        aged_subsample.check_the_classes(selection, ages, lengths)
    repeated_fish.count_each_once(selection, identity, ages)
    if length and not stratified:
        selection.provenance.columns.pop(length.role.noun)
        aged_subsample.ask_how_they_were_chosen(selection, ages, selection.as_numbers(length))
    kept, groups, provenance = selection.finish()
    if numbers is None and not wanted.per_fish:
        provenance.notes.append("There is no catch column, so each row counts as one fish.")
    if not stratified:
        if numbers is not None:  # such an age stays in the table as unknown, since it may end it
            provenance.skip(selection.lines[kept][np.isnan(numbers[kept])].tolist(), "no catch")
        return Catches(
            ages[kept], None if numbers is None else numbers[kept], groups, provenance, plus
        )

    aged_subsample.account_for_the_unaged(selection, selection.by, ages, lengths)
    ages, lengths, numbers = (
        ages[kept],
        lengths[kept],
        (np.ones(len(ages)) if numbers is None else numbers)[kept],
    )
    if unaged := aged_subsample.measured_elsewhere(
        selection, lengths, numbers, groups, wanted.stratified
    ):
        ages, groups = np.append(ages, np.nan * unaged.counts), unaged.groups
        lengths, numbers = np.append(lengths, unaged.lengths), np.append(numbers, unaged.counts)
    return Catches(ages, numbers, groups, provenance, plus, lengths)


def _length_column(table: Table, wanted: CatchColumns) -> Column | None:
    if wanted.stratified is not None or wanted.length:
        return table.column(names.LENGTH, wanted.length)
    named = (own.place for own in table.ranked(names.LENGTH) if own.named)
    return next((table.at(place, names.LENGTH) for place in named), None)


def _columns(table: Table, wanted: CatchColumns) -> tuple[Column, Column | None]:
    if not wanted.age and not table.has_ages():
        layout.require(table, (Layout.LONG,), "If it has a column of ages, name it with --age.")
    sized = table.has(names.LENGTH) or table.has(names.WEIGHT)
    counted = wanted.catch or (table.has(names.CATCH) and not wanted.fish)
    if not wanted.catch and (tally := table.optional(names.TALLY, None)):
        table.notes.append(f"Each row stands for as many fish as its {tally.name} says.")
        return table.column(names.AGE, wanted.age), tally
    if wanted.per_fish or wanted.fish or (not counted and (sized or len(table.names) == 1)):
        [age] = table.in_order((names.AGE, wanted.age))
        if wanted.per_fish or wanted.fish or not _has_a_row_for_each_age(table, age):
            return age, None
    if not counted and any(table.names) and table.has(names.AGE) and not table.numbered():
        raise InputError(
            f"{table.source} has no catch column among {listing(map(quoted, table.names))}. "
            f"Name it with --catch; or if each row is one fish, add --per-fish. {WAY_THROUGH}"
        )
    age, catch = table.in_order((names.AGE, wanted.age), (names.CATCH, wanted.catch))
    if table.values.are_years(age.place):
        raise InputError(
            f"{table.source}: {quoted(age.name)} holds calendar years, not ages. "
            "If there is a column for each age, drop --age and --catch, and add --wide."
        )
    return age, catch


def _has_a_row_for_each_age(table: Table, age: Column) -> bool:
    """Then the rows are totals or means, and counting them would give a false Z."""
    ages = table.values.known(age.place)
    return len(np.unique(ages)) == len(ages) > 2 and bool((ages % 1 == 0).all())


def _from_wide(table: Table, wanted: CatchColumns, options: ReadOptions) -> Catches:
    run = wide.find_run(table, names.CATCH, wanted.catch, wanted.age)
    numbers = [*run.columns, run.age if run.by_year else None]
    selection = Selection(table, options, numbers, by=wide.row_labels(run, wanted.by))
    plus = selection.plus_group(run.age) if run.by_year else None
    plus = float(run.numbers[-1]) if run.plus_group else plus
    ages = wide.read_ages(selection, run)
    require_years(selection, run.age, ages)
    catch = np.array(
        [selection.numbers(c, Range.NOT_NEGATIVE, optional=True) for c in run.columns]
    ).T
    if not run.by_year:
        selection.skip(np.isnan(catch).all(axis=1), "no catch")
    cells, provenance = wide.unstacked(selection, run, ages, catch, wanted.by)
    if (empty := np.isnan(cells.values)).any():
        provenance.notes.append(
            f"An empty cell is unknown, not zero, so these ages have no total: "
            f"{listing(sorted(set(cells.ages[empty].tolist())))}. Write 0 where none were caught."
        )
    return Catches(cells.ages, cells.values, cells.groups, provenance, plus)
