"""Tag returns from a table, with time at liberty in any unit or from two dates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from etal.checks import Floats, Range
from etal.errors import InputError, quoted
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.dates import DateOrder, is_date, read_dates, years_since_birthday
from etal.tables.names import Role
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, Table
from etal.tables.time_units import time_unit
from etal.units import PER_YEAR, TimeUnit

NO_TIME = 1e-9  # years


@dataclass(frozen=True)
class TagColumns:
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


def read_tag_returns(
    source: str, wanted: TagColumns, options: ReadOptions, ageing: bool, same_day: bool
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.tags`.

    `ageing` asks for ages at recapture, and `same_day` for the returns with no time at liberty too.
    """
    lengths = [(names.RELEASE, wanted.release), (names.RECAPTURE, wanted.recapture)]
    table = open_table(source, options, lengths)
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
    before, after = (selection.numbers(column, Range.POSITIVE) for column in (release, recapture))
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
