"""Readings of age: with a column or a row for each reading, or as the table of counts itself."""

import re
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Range
from etal.diagnostics import grave
from etal.errors import InputError, quoted
from etal.flags import to_type
from etal.groups import Groups
from etal.inputs import tallies
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.uses import Use
from etal.inputs.strays import warn_of_strays
from etal.provenance import Provenance
from etal.tables import headings, names
from etal.tables.headings import Role, named
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, MissingColumnError, Table
from etal.tables.values import correlation

READER = Role(
    "reader", "--reader", named("reader ager readerid readername lector leser"), "reader ager"
)
FISH = names.INDIVIDUAL._replace(flag="--fish", last_resort="sample otolith structure")
A_READING = re.compile(r"read|age|oto|scale|spine|ray|vert|cleith|operc|lect|^r[0-9]")
AGREED = re.compile("consens|agreed|final|true|known|resolved|best")
NO_READING = re.compile("cap|stage|percent|average|conf|qual|edge|code|id$|no$|num")
NEAR, ALIKE, OLDEST = 0.3, 0.6, 200  # of their mean, two readings are mostly within the first
MOSTLY = 0.6  # of a reading are whole numbers, even if some were mistyped

Read = tuple[dict[str, Any], Provenance]


class Columns(NamedTuple):
    """Each field is the flag of the same name."""

    readings: str | None = None
    reference: str | None = None
    fish: str | None = None
    reader: str | None = None
    age: str | None = None
    tally: str | None = None
    wide: bool | None = None
    by: tuple[str, ...] = ()


def uses(table: Table) -> list[Use]:
    suits = _in_rows(table) or len(_by_their_headings(table)) > 1
    return [Use("several readings of each age", "agreement")] * suits


def read(source: str, wanted: Columns, options: ReadOptions) -> Read:
    """The columns, under the keywords of `etal.agreement`."""
    table = open_table(source, options, wide=bool(wanted.wide))
    in_rows = wanted.reader or wanted.fish or wanted.age
    if sum(map(bool, (in_rows, wanted.readings, wanted.wide))) > 1:
        raise InputError("Give --readings, or --fish, --reader and --age, or --wide; only one.")
    if wanted.wide:
        return _from_counts(table, options)
    if in_rows or (not wanted.readings and _in_rows(table)):
        return _from_rows(table, wanted, options)
    return _from_columns(table, wanted, options)


def _in_rows(table: Table) -> bool:
    readers = [place for place in table.candidates(READER) if READER.rank(table.names[place]) == 0]
    return bool(readers) and table.has(FISH) and table.has_ages()


def _could_be_ages(table: Table) -> list[int]:
    values = table.values
    return [
        place
        for place in values.numeric()
        if all(
            role.rank(table.names[place]) is None
            for role in (names.LENGTH, names.WEIGHT, names.INDIVIDUAL)
        )
        and (values.known(place) % 1 == 0).mean() > MOSTLY
        and 0 <= values.known(place).min() <= values.known(place).max() <= OLDEST
    ]


def _near(table: Table, place: int, other: int) -> bool:
    one, two = table.values.numbers(place), table.values.numbers(other)
    both = ~np.isnan(one + two)
    return bool(
        both.any() and np.median(np.abs(one - two)[both]) <= max(1, NEAR * one[both].mean())
    )


def _by_their_headings(table: Table) -> list[int]:
    """Readings, and any agreed ages among them."""
    plain = {place: headings.simplified(table.names[place]) for place in _could_be_ages(table)}
    found = [p for p, own in plain.items() if A_READING.search(own) and not NO_READING.search(own)]
    return [p for p in found if any(_near(table, p, other) for other in found if other != p)]


def _is_agreed(table: Table, place: int, among: list[int]) -> bool:
    """So is a plain "age" that stands beside two readings."""
    heading = headings.simplified(table.names[place])
    return bool(AGREED.search(heading)) or (heading == "age" and len(among) > 2)


def _readings_and_reference(table: Table, wanted: Columns) -> tuple[list[Column], Column | None]:
    reference = table.labels("--reference", wanted.reference) if wanted.reference else None
    if wanted.readings:
        given = [wanted.readings] if wanted.readings in table.names else wanted.readings.split(",")
        return list(dict.fromkeys(table.labels("--readings", own) for own in given)), reference
    found = _by_their_headings(table)
    agreed = [place for place in found if _is_agreed(table, place, found)]
    if len(found) < 2 or len(found) == len(agreed):
        raise _lacking(table)
    if agreed and not reference and len(found) - len(agreed) == 1:
        reference = table.labels("--reference", table.flag_for(agreed[0]))
    elif agreed and not reference:
        table.notes.append(
            f"{quoted(table.name(agreed[0]))} is taken as the agreed age, and not as a reading. To "
            f"compare each reader with it, add {to_type(reference=table.flag_for(agreed[0]))}."
        )
    return [
        table.labels("--readings", table.flag_for(p)) for p in found if p not in agreed
    ], reference


def _lacking(table: Table) -> InputError:
    places, numbers = _could_be_ages(table), table.values.numbers
    alike = [
        table.flag_for(p)
        for p in places
        if any(
            _near(table, p, q) and correlation(numbers(p), numbers(q)) > ALIKE
            for q in places
            if q != p
        )
    ]
    remedy = (
        "Name them with --readings; or for a row for each reading, give --fish, --reader and --age."
    )
    error = MissingColumnError(
        f"{table.source} has no two columns named like readings.", remedy, table
    )
    return error.remedied_by(readings=",".join(alike)) if alike else error


def _whole(selection: Selection, column: Column, optional: bool = True) -> Floats:
    ages = selection.numbers(column, Range.NOT_NEGATIVE, optional=optional)
    fault = "is not a whole number. Give the count of rings, before any part of a year is added"
    selection.refuse(column, ages % 1 > 0, lambda _: fault)
    warn_of_strays(selection, column, ages, are_ages=True)
    return ages


def _from_columns(table: Table, wanted: Columns, options: ReadOptions) -> Read:
    readings, reference = _readings_and_reference(table, wanted)
    tallied = tallies.tally_column(table, wanted.tally)
    selection = Selection(table, options, [*readings, reference, tallied], by=wanted.by)
    ages = {own.name: _whole(selection, own) for own in [*readings, *filter(None, [reference])]}
    counted = list(ages.values()) if len(readings) == 1 else [ages[own.name] for own in readings]
    if len(counted) > 1:
        selection.skip(np.count_nonzero(~np.isnan(counted), axis=0) < 2, "fewer than two readings")
    for own in readings if len(readings) > 2 else ():
        if AGREED.search(headings.simplified(own.name)):
            message = (
                f"{quoted(own.name)} seems to hold agreed or known ages. As a reading it flatters "
                "the precision, so give it to --reference alone."
            )
            selection.warn(grave("agreed_age_counted", message, column=own.name))
    if not tallied:
        tallies.hint_at_counts(selection, "If each row is that many fish, name it with --tally.")
    tally = tallies.read_tally(selection, tallied, wanted.tally)
    rows, groups, provenance = selection.finish()
    found = {
        "readings": {own.name: ages[own.name][rows] for own in readings},
        "reference": reference and {reference.name: ages[reference.name][rows]},
    }
    return found | {"groups": groups, "tally": None if tally is None else tally[rows]}, provenance


def _from_rows(table: Table, wanted: Columns, options: ReadOptions) -> Read:
    """A reader's second look at a fish is another reading, such as "Ann (2)"."""
    fish, reader = table.column(FISH, wanted.fish), table.column(READER, wanted.reader)
    age = table.column(names.AGE, wanted.age, [fish, reader])
    if wanted.tally:
        raise InputError("--tally is for a column for each reading. Drop it.")
    selection = Selection(table, options, [age], [fish, reader], wanted.by)
    ages, of_fish, of_reader = (
        _whole(selection, age, False),
        selection.labels(fish),
        selection.labels(reader),
    )
    rows, groups, provenance = selection.finish()
    _, first, each = np.unique(
        groups.codes * len(of_fish.values) + of_fish.codes[rows],
        return_index=True,
        return_inverse=True,
    )
    readers, readings = of_reader.take(rows), dict[str, Floats]()
    for code in readers.levels():
        left, look = np.flatnonzero(readers.codes == code), 1
        while len(left) and len(readings) <= OLDEST:
            earliest = left[np.unique(each[left], return_index=True)[1]]
            column = np.full(len(first), np.nan)
            column[each[earliest]] = ages[rows][earliest]
            readings[readers.values[code] + f" ({look})" * (look > 1)] = column
            left, look = np.setdiff1d(left, earliest), look + 1
    once = np.bincount(each)[each] == 1
    provenance.skip(selection.lines[rows][once].tolist(), "fewer than two readings")
    return {
        "readings": readings,
        "reference": wanted.reference,
        "groups": groups.take(first),
    }, provenance


def _from_counts(table: Table, options: ReadOptions) -> Read:
    """The reference's ages are down the first column, and the reader's head the others."""
    if not (run := layout.longest_run(table)) or 0 in run:
        raise InputError(
            f"{table.source}: --wide needs a column of ages, and then a column of counts for each "
            "age."
        )
    age, columns = table.at(0, names.AGE), [table.at(p, Role(table.name(p), "")) for p in run]
    selection = Selection(table, options, [age, *columns])
    ages = _whole(selection, age, False)
    counts = np.column_stack(
        [selection.numbers(own, Range.NOT_NEGATIVE, optional=True) for own in columns]
    )
    rows, _, provenance = selection.finish()
    down, across = np.meshgrid(ages[rows], list(run.values()), indexing="ij")
    readings = {"the rows": down.ravel(), "the columns": across.ravel()}
    return {
        "readings": readings,
        "tally": np.nan_to_num(counts[rows]).ravel(),
        "groups": Groups.single(down.size),
    }, provenance
