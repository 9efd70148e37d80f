"""Catch at age: from totals, from single fish, or from a table of years by ages."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Range
from etal.errors import InputError, listing, quoted
from etal.groups import Groups
from etal.inputs import shapes, wide
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import WAY_THROUGH, Column, Table
from etal.tables.time_units import require_years


@dataclass(frozen=True)
class CatchColumns:
    """Each field is the flag of the same name."""

    age: str | None
    catch: str | None
    per_fish: bool
    wide: bool
    by: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.per_fish and (self.catch or self.wide):
            other = "--catch" if self.catch else "--wide"
            raise InputError(f"With --per-fish the rows are counted. Drop it or {other}.")


class Catches(NamedTuple):
    ages: Floats
    catch: Floats | None  # None if each row is one fish
    groups: Groups
    provenance: Provenance
    plus_age: float | None = None  # the age that stands for all older ones too

    @property
    def plus_group(self) -> bool:
        return bool(self.ages.max() == self.plus_age)  # unless --where left it out


def read_catches(source: str, wanted: CatchColumns, options: ReadOptions) -> Catches:
    needs = [(names.AGE, wanted.age), (names.CATCH, wanted.catch)]
    table = open_table(source, options, needs, wide=wanted.wide)
    found = (_from_wide if wanted.wide else _from_long)(table, wanted, options)
    cells = set(zip(found.groups.codes.tolist(), found.ages.tolist()))
    if found.catch is not None and len(cells) < len(found.ages):
        found.provenance.notes.append(
            "Catches of the same age were added up. --by keeps them apart."
        )
    return found


def _from_long(table: Table, wanted: CatchColumns, options: ReadOptions) -> Catches:
    age, catch = _columns(table, wanted)
    selection = Selection(table, options, [age, catch], by=wanted.by)
    plus = selection.plus_group(age)
    ages = selection.numbers(age, Range.NOT_NEGATIVE)
    require_years(selection, age, ages)
    numbers = selection.numbers(catch, Range.NOT_NEGATIVE, optional=True) if catch else None
    kept, groups, provenance = selection.finish()
    if numbers is None:
        if not wanted.per_fish:
            provenance.notes.append("There is no catch column, so each row counts as one fish.")
        return Catches(ages[kept], None, groups, provenance, plus)
    # Such an age stays in the table as unknown, since it may end it.
    provenance.skip(selection.lines[kept][np.isnan(numbers[kept])].tolist(), "no catch")
    return Catches(ages[kept], numbers[kept], groups, provenance, plus)


def _columns(table: Table, wanted: CatchColumns) -> tuple[Column, Column | None]:
    if not wanted.age and table.has(names.YEAR) and len(table.numbered()) >= shapes.SHORTEST_RUN:
        table.column(names.AGE, None)  # a table of years by ages has none, and the refusal says so
    sized = table.has(names.LENGTH) or table.has(names.WEIGHT)
    counted = wanted.catch or table.has(names.CATCH)
    if wanted.per_fish and (tally := table.optional(names.TALLY, None)):
        table.notes.append(f"Each row stands for as many fish as its {tally.name} says.")
        return table.column(names.AGE, wanted.age), tally
    if wanted.per_fish or (not counted and (sized or len(table.names) == 1)):
        return table.in_order((names.AGE, wanted.age))[0], None
    if not counted and any(table.names) and table.has(names.AGE) and not table.numbered():
        raise InputError(
            f"{table.source} has no catch column among {listing(map(quoted, table.names))}. "
            f"Name it with --catch; or if each row is one fish, add --per-fish. {WAY_THROUGH}"
        )
    age, catch = table.in_order((names.AGE, wanted.age), (names.CATCH, wanted.catch))
    if all(map(shapes.is_year, shapes.first_numbers(table, age.place))):
        raise InputError(
            f"{table.source}: {quoted(age.name)} holds calendar years, not ages. "
            "If there is a column for each age, drop --age and --catch, and add --wide."
        )
    return age, catch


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
