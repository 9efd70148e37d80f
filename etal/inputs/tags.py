"""Tag returns from a table, with time at liberty in any unit or from two dates."""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Range
from etal.errors import InputError, quoted
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.dates import is_date, read_dates, years_since_birthday
from etal.tables.names import Role
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, Table
from etal.tables.time_units import time_unit
from etal.units import PER_YEAR, DateOrder, TimeUnit

NO_TIME = 1e-9  # years


class TagColumns(NamedTuple):
    """Each field is the flag of the same name."""

    release: str | None
    recapture: str | None
    time: str | None
    time_unit: TimeUnit | None
    release_date: str | None
    recapture_date: str | None
    date_order: DateOrder | None
    release_age: str | None
    otolith_age: str | None
    drop_shrunken: bool
    by: tuple[str, ...]
    increment: str | None = None
    tag: str | None = None
    date: str | None = None
    length: str | None = None


def read_tag_returns(
    source: str, wanted: TagColumns, options: ReadOptions, ageing: bool, same_day: bool
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.tags`.

    `ageing` asks for ages at recapture, and `same_day` for the returns with no time at liberty too.
    """
    lengths = [(names.RELEASE, wanted.release), (names.RECAPTURE, wanted.recapture)]
    table = open_table(source, options, lengths)
    kind = _layout_of(table, wanted)
    if kind is Layout.CAPTURES:
        return _from_captures(table, wanted, options, same_day)
    if kind is Layout.INCREMENTS:
        lengths[1] = (names.INCREMENT, wanted.increment)
        if not table.has(names.RELEASE):
            lengths[0] = (
                names.LENGTH._replace(noun=names.RELEASE.noun, flag="--release"),
                wanted.release,
            )
    if _from_dates(table, wanted):
        times = [
            (names.RELEASE_DATE, wanted.release_date),
            (names.RECAPTURE_DATE, wanted.recapture_date),
        ]
    else:
        times = [(names.TIME_FREE, wanted.time)]
    release, recapture, *when = table.in_order(*lengths, *times)
    if release.unit and recapture.unit and release.unit != recapture.unit:
        raise InputError(
            f"{quoted(release.name)} and {quoted(recapture.name)} differ in unit. Convert one."
        )
    calendar = len(when) == 2 and not _are_numbers(table, when[0], wanted)
    if wanted.time_unit if calendar else wanted.date_order:
        raise InputError("--date-order goes with dates, and --time-unit with numbers. Drop one.")
    if wanted.otolith_age and not ageing:
        raise InputError(
            "--otolith-age needs ages at release. Add --release-age or --growth-per-year."
        )
    known = None
    if wanted.release_age:
        known = table.column(Role("release age", "--release-age"), wanted.release_age)
    otolith = table.optional(names.OTOLITH_AGE, wanted.otolith_age) if ageing else None
    tags = [
        table.at(p, names.TAG) for p, name in enumerate(table.names) if names.TAG.rank(name) == 0
    ]
    tag = tags[0] if tags and ageing else None

    numbers = [release, recapture, *([] if calendar else when), known, otolith]
    selection = Selection(table, options, numbers, [*(when if calendar else []), tag], wanted.by)
    before = selection.numbers(release, Range.POSITIVE)
    if kind is Layout.INCREMENTS:
        after: Floats = before + selection.numbers(recapture, Range.ANY)
        selection.refuse(recapture, after <= 0, lambda _: "leaves the fish no length. Correct it")
    else:
        after = selection.numbers(recapture, Range.POSITIVE)
    years, start = _years(selection, when, calendar, wanted)
    if not same_day:
        selection.skip(np.abs(years) < NO_TIME, "no time at liberty")
    if wanted.drop_shrunken:
        selection.skip(after < before, "shrunken")
    ages = [c and selection.numbers(c, Range.NOT_NEGATIVE, optional=True) for c in (known, otolith)]
    rows, groups, provenance = selection.finish()

    numbers_by_keyword = {
        "release": before,
        "recapture": after,
        "years": years,
        "release_ages": ages[0],
        "otolith_ages": ages[1],
        "release_times": start,
        "lines": selection.lines,
    }
    found: dict[str, Any] = {k: v[rows] for k, v in numbers_by_keyword.items() if v is not None}
    if tag:
        found["tag_numbers"] = [text.strip() for text in selection.texts(tag).take(rows).texts()]
    return found | {"groups": groups}, provenance


def _layout_of(table: Table, wanted: TagColumns) -> Layout:
    given = {
        Layout.CAPTURES: wanted.tag or wanted.date or wanted.length,
        Layout.INCREMENTS: wanted.increment,
        Layout.RETURNS: wanted.recapture,
    }
    if len(named := [kind for kind, flags in given.items() if flags]) > 1:
        raise InputError(
            "Give --recapture, or --increment, or for a row a capture --tag, --date and --length; "
            "not two of these."
        )
    return (named or layout.layouts(table))[0]


def _from_captures(
    table: Table, wanted: TagColumns, options: ReadOptions, same_day: bool
) -> tuple[dict[str, Any], Provenance]:
    """Each tag's first capture is its release, and its last its recapture."""
    found = None if wanted.tag else layout.tag_column(table)
    tag = table.column(names.TAG, wanted.tag) if found is None else table.at(found, names.TAG)
    date, length = table.column(names.DATE, wanted.date), table.column(names.LENGTH, wanted.length)
    if wanted.release_age or wanted.otolith_age:
        raise InputError(
            "Columns of ages need a row for each return. Drop --release-age and --otolith-age."
        )
    selection = Selection(table, options, [length], [tag, date], wanted.by)
    lengths, tags = selection.numbers(length, Range.POSITIVE), selection.labels(tag)
    [days] = read_dates(selection, [date], wanted.date_order)
    rows = np.flatnonzero(selection.in_use())
    rows = rows[np.lexsort((days[rows], tags.codes[rows]))]
    _, starts, captures = np.unique(tags.codes[rows], return_index=True, return_counts=True)
    release_of = np.full(len(days), -1)  # for each last capture
    release_of[rows[starts + captures - 1][captures > 1]] = rows[starts][captures > 1]
    selection.wanted[rows] = release_of[rows] >= 0
    selection.note(
        f"Captures are paired by {tag.name}. Of {len(captures):,} fish, {np.sum(captures == 1):,} "
        "were caught only once."
    )
    if thrice := np.sum(captures > 2):
        selection.note(
            f"Of {thrice:,} fish that were caught three times or more, the first and last captures "
            "are used."
        )
    years = (days - days[release_of]) / PER_YEAR["days"]
    selection.skip((years < NO_TIME) & (not same_day), "no time at liberty")
    selection.skip((lengths < lengths[release_of]) & wanted.drop_shrunken, "shrunken")
    kept, groups, provenance = selection.finish()
    provenance.units |= {names.RELEASE.noun: length.unit} if length.unit else {}
    returns = {
        "release": lengths[release_of],
        "recapture": lengths,
        "years": years,
        "release_times": years_since_birthday(days[release_of], (1, 1)),
        "lines": selection.lines,
    }
    named = {"groups": groups, "tag_numbers": tags.take(kept).texts()}
    return {keyword: column[kept] for keyword, column in returns.items()} | named, provenance


def _are_numbers(table: Table, times: Column, wanted: TagColumns) -> bool:
    """Such as 1968.43. Digits like 20230702 are dates, unless --time-unit says otherwise."""
    dates = any(map(is_date, table.first_cells(times.place)))
    return table.holds_numbers(times.place) and bool(wanted.time_unit or not dates)


def _from_dates(table: Table, wanted: TagColumns) -> bool:
    if wanted.release_date or wanted.recapture_date:
        if wanted.time:
            raise InputError("Give --time or the two dates, not both.")
        return True
    return not table.optional(names.TIME_FREE, wanted.time) and bool(
        table.optional(names.RELEASE_DATE, None)
    )


def _years(
    selection: Selection, when: list[Column], calendar: bool, wanted: TagColumns
) -> tuple[Floats, Floats | None]:
    """The years at liberty; and the times of release in years, if the table has them."""
    years: Floats
    released: Floats | None
    if calendar:
        start, end = read_dates(selection, when, wanted.date_order, "give --time-unit for numbers")
        years, released = (end - start) / PER_YEAR["days"], years_since_birthday(start, (1, 1))
    else:
        times = [selection.numbers(column, Range.ANY) for column in when]
        free = times[1] - times[0] if len(times) == 2 else times[0]
        per_year = PER_YEAR[time_unit(selection, when[-1], free, wanted.time_unit, "--time-unit")]
        years, released = free / per_year, times[0] / per_year if len(times) == 2 else None
    selection.refuse(when[-1], years < 0, lambda _: "puts recapture before release. Correct it")
    return years, released
