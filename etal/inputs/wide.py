"""Wide tables: a row for each fish or year and a column for each age, or the other way round."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Range
from etal.diagnostics import answer, question
from etal.errors import InputError, listing, quoted
from etal.flags import to_type
from etal.groups import Groups, Labels
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.provenance import Provenance, Skipped
from etal.shell import typed
from etal.tables import headings, names
from etal.tables.headings import Role, simplified
from etal.tables.selection import Selection
from etal.tables.table import WAY_THROUGH, Column, Table
from etal.units import is_year

ALL = "all"  # in place of a column's name, for the whole run
YEAR = "year"  # the name by which --by knows the columns of a table with years across the top


class Run(NamedTuple):
    """The numbered columns, such as L1, L2 and L3, that hold the values."""

    numbers: Floats  # ages, or else years
    columns: list[Column]
    age: Column  # the column of ages; or the first of the run, for the unit in its name
    by_year: bool  # the years run across, and the ages down
    plus_group: Column | None  # the last of the columns, if it stands for all older ages too


class Unstacked(NamedTuple):
    """For each cell: its row in the table, its age and value, its group, and its fish or year."""

    rows: Ints
    ages: Floats
    values: Floats
    groups: Groups
    series: Ints

    def take(self, cells: Ints) -> "Unstacked":
        rows, ages, values, groups, series = self
        return Unstacked(rows[cells], ages[cells], values[cells], groups.take(cells), series[cells])


def find_run(table: Table, role: Role, given: str | None, age: str | None = None) -> Run:
    """`given` is how the names of the run start, or one of them, if the user has said."""
    if given is None:
        suitable = (
            Layout.LONG,
            Layout.SIZES,
            *[Layout.CATCHES] * (role is names.CATCH or len(table.sample) == 1),
        )
        layout.require(
            table,
            suitable,
            f"If the columns do hold the {role.noun} at each age, add {role.flag} {ALL}.",
        )
    runs: dict[str, dict[float, int]] = defaultdict(dict)
    numbered = table.numbered()
    for place, found in numbered.items():
        prefix = found.prefix.removesuffix("plus")
        if found.number in runs[prefix]:
            raise InputError(f"{table.source} has two columns for {found.number:g}. Remove one.")
        runs[prefix][found.number] = place
    start = _chosen_run(table, runs, given, role.flag)
    numbers = sorted(runs[start])
    places = [runs[start][number] for number in numbers]
    among = {p for p in range(min(places), max(places)) if table.first_cells(p)}
    if others := [quoted(table.name(p)) for p in sorted({*numbered, *among} - set(places))]:
        table.notes.append(f"These columns are not used: {listing(others)}.")
    first = table.names[places[0]]
    if role is names.LENGTH and given is None:
        _question_a_run_beside_lengths(table, places)
        if names.WEIGHT.rank(start) is not None or names.WEIGHT.unit(first):
            role = names.WEIGHT

    columns = [table.at(place, role) for place in places]
    if all(map(is_year, numbers)) and not names.AGE.unit(first):
        unnamed = not (age or table.has(names.AGE)) and 0 not in places and table.holds_numbers(0)
        ages = (
            Column(0, table.name(0), names.AGE)
            if unnamed or (not age and names.YEAR.rank(table.names[0]) == 0)
            else table.column(names.AGE, age)
        )
        return Run(np.array(numbers), columns, ages, True, None)
    if age:
        raise InputError("With --wide the ages are the column names. Drop --age.")
    if len({names.AGE.unit(table.names[place]) for place in places}) > 1:
        raise InputError(f"{table.source}: the columns give ages in different units. Use one.")
    for place in places[:-1]:
        if numbered[place].plus and not numbered[places[-1]].plus:
            raise InputError(f"{table.source}: {quoted(table.names[place])} is not the last age.")
    plus = columns[-1] if numbered[places[-1]].plus and not numbered[places[0]].plus else None
    heading = Column(places[0], first, names.AGE, names.AGE.unit(first))
    return Run(np.array(numbers), columns, heading, False, plus)


def _chosen_run(
    table: Table, runs: dict[str, dict[float, int]], given: str | None, flag: str
) -> str:
    starts = [start for start, run in runs.items() if len(run) > 1]
    if not starts:
        raise InputError(
            f"{table.source} has no columns for --wide. Name them by age: 1, 2, 3 or L1, L2, L3. "
            + WAY_THROUGH
        )
    chosen = [
        start
        for start in starts
        if given in (None, ALL)
        or simplified(given) in (start, *(simplified(table.names[p]) for p in runs[start].values()))
    ]
    if len(chosen) != 1:
        raise InputError(
            f"{table.source} has numbered columns that start with {listing(map(quoted, starts))}. "
            f"Say which hold the values by giving that start to {flag}."
        )
    return chosen[0]


def refuse_rows_of_counts(selection: Selection, run: Run) -> None:
    """Under a row of mean sizes there may be one of the numbers of fish, or of their SDs."""
    table, conditions = selection.table, selection.options.where
    if run.by_year or conditions or run.columns[0].place == 0 or table.holds_numbers(0):
        return
    labels = table.first_cells(0)
    others = [
        own for own in labels if names.COUNTS.rank(own) == 0 or headings.is_about_another(own)
    ]
    if others and any(
        role.rank(own) is not None for own in labels for role in (names.LENGTH, names.WEIGHT)
    ):
        where = tuple(f"{table.flag_for(0)}!={own}" for own in dict.fromkeys(others))
        raise InputError(
            f"{table.source}: the row {quoted(others[0])} does not hold sizes. To leave it out, "
            f"add {to_type(where=where)}."
        ).remedied_by(where=where)


def _question_a_run_beside_lengths(table: Table, places: list[int]) -> None:
    if length := layout.run_is_beside_lengths(table, places):
        first, last = (table.names[place] for place in (places[0], places[-1]))
        ages = "" if table.has(names.AGE) else f", and name the ages, as in {typed('--age', first)}"
        raise InputError(
            f"{table.source}: are {quoted(first)} to {quoted(last)} really lengths at age? They do "
            f"not lead up to {quoted(length)}, so they may be age readings or radii. To fit "
            f"{quoted(length)}, drop --wide{ages}. If they are lengths, add "
            f"{typed('--length', first)}."
        )


def warn_of_weights(selection: Selection, run: Run, given: bool) -> None:
    as_lengths = run.columns[0].role is names.LENGTH and not (given or run.by_year)
    if as_lengths and layout.rise_like_weights(selection.table, [own.place for own in run.columns]):
        asked = "The sizes gain more in each of the first years, as weights do. What are they?"
        weights = answer("Weights", weight=ALL)
        selection.warn(question("weights_as_lengths", asked, weights, otherwise="Lengths"))


def row_labels(run: Run, by: tuple[str, ...]) -> list[str]:
    """The names in --by that are columns of the table."""
    return [name for name in by if not (run.by_year and simplified(name) == YEAR)]


def read_ages(selection: Selection, run: Run) -> Floats:
    """The age of each cell (row, column)."""
    shape = len(selection.lines), len(run.columns)
    if run.by_year:
        return np.broadcast_to(selection.numbers(run.age, Range.NOT_NEGATIVE)[:, None], shape)
    return np.broadcast_to(run.numbers, shape)


def unstacked(
    selection: Selection, run: Run, ages: Floats, values: Floats, by: tuple[str, ...]
) -> tuple[Unstacked, Provenance]:
    """Finish the selection, and give every cell of the rows kept, filled or not."""
    kept, groups, provenance = selection.finish()
    rows = np.arange(len(values))[kept]
    row, place = np.divmod(np.arange(len(rows) * len(run.columns)), len(run.columns))
    groups = Groups(groups.labels, groups.codes[row])
    if len(row_labels(run, by)) < len(by):
        years = Labels([f"{year:g}" for year in run.numbers], place)
        groups = groups.split_by({YEAR: years})
    provenance.columns[run.columns[0].role.noun] = (
        f"{run.columns[0].name} to {run.columns[-1].name}"
    )
    if not run.by_year:
        provenance.columns["age"] = f"{run.numbers[0]:g} to {run.numbers[-1]:g}"
    cell = rows[row], place
    return Unstacked(
        cell[0], ages[cell], values[cell], groups, place if run.by_year else row
    ), provenance


def without_plus_group(table: Table, run: Run, max_age: float | None, skip: bool) -> Run:
    """A plus group has no one age, so it is left out, but only if the user says so."""
    if not run.plus_group:
        return run
    if not skip and (max_age is None or max_age >= run.numbers[-1]):
        raise InputError(
            f"{table.source}: the column {quoted(run.plus_group.name)} is an open-ended class, not "
            f"an age. Leave it out with --max-age {run.numbers[-2]:g}, or name it by its mean age."
        ).remedied_by(max_age=float(run.numbers[-2]))
    table.notes.append(f"The plus group {quoted(run.plus_group.name)} is left out.")
    return run._replace(numbers=run.numbers[:-1], columns=run.columns[:-1], plus_group=None)


def filled(
    cells: Unstacked, run: Run, lines: Ints, max_age: float | None, provenance: Provenance
) -> Unstacked:
    """The cells that hold a size. A young fish's empty later cells are no loss."""
    has_size, noun = ~np.isnan(cells.values), run.columns[0].role.noun
    oldest = np.zeros(cells.series.max() + 1)
    np.maximum.at(oldest, cells.series[has_size], cells.ages[has_size])
    gaps = ~has_size & (cells.ages < oldest[cells.series])
    provenance.skipped += [
        Skipped(int(lines[row]), f"no {noun} at age {age:g}")
        for row, age in zip(cells.rows[gaps], cells.ages[gaps])
    ]
    provenance.skipped.sort()
    if max_age is not None:
        if older := np.count_nonzero(has_size & (cells.ages > max_age)):
            provenance.notes.append(f"--max-age left out {older:,} sizes.")
            provenance.methods.append(f"Sizes at ages above {max_age:g} were left out.")
        has_size &= cells.ages <= max_age
        if not has_size.any():
            raise InputError(f"No sizes are left below --max-age {max_age:g}. Raise it.")
    return cells.take(np.flatnonzero(has_size))
