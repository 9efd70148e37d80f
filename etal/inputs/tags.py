"""Tag returns from a table, with time at liberty in any unit or from two dates."""

from typing import Any, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Range
from etal.errors import InputError, in_prose, quoted
from etal.flags import flag_of
from etal.inputs import captures, kinds
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.inputs.recogniser.tagged import tagged_columns
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.dates import is_date, read_dates, years_since_birthday
from etal.tables.headings import Role
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, MissingColumnError, Table
from etal.tables.time_units import time_unit
from etal.units import PER_YEAR, DateOrder, TimeUnit

NO_TIME = 1e-9  # years
CAPTURES = ("tag", "date", "length")
RETURNS = (
    *("release", "recapture", "increment", "time", "time_unit", "release_date", "recapture_date"),
    *("release_age", "otolith_age"),
)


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
    min_days: float | None = None


def read_tag_returns(
    source: str, wanted: TagColumns, options: ReadOptions, ageing: bool, same_day: bool
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.tags`.

    `ageing` asks for ages at recapture, and `same_day` for the returns with no time at liberty too.
    """
    lengths = [(names.RELEASE, wanted.release), (names.RECAPTURE, wanted.recapture)]
    table = open_table(source, options, lengths)
    kind = _layout_of(table, wanted)
    try:
        if kind is Layout.CAPTURES:
            return _from_captures(table, wanted, options, same_day)
        return _from_returns(table, kind, wanted, options, ageing, same_day)
    except MissingColumnError as error:
        if not (guessed := tagged_columns(table)):
            raise
        said = {name: getattr(wanted, name) for name in (*CAPTURES, *RETURNS)}
        if any(value and name not in guessed for name, value in said.items()):
            raise
        finding = f"{table.source} has no columns that are named like those of tagged fish."
        flags = in_prose(map(flag_of, guessed))
        remedy = {name: own for name, own in guessed.items() if not said[name]}
        raise MissingColumnError(finding, f"Name them with {flags}.", table).remedied_by(
            **remedy
        ) from error


def _from_returns(
    table: Table,
    kind: Layout,
    wanted: TagColumns,
    options: ReadOptions,
    ageing: bool,
    same_day: bool,
) -> tuple[dict[str, Any], Provenance]:
    lengths = [(names.RELEASE, wanted.release), (names.RECAPTURE, wanted.recapture)]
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
    _leave_out(selection, after - before, years, wanted, same_day)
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
    """As the flags say, or else as the table suggests. A flag of the other layout is refused."""
    of_captures, of_returns = (
        [flag_of(name) for name in own if getattr(wanted, name)] for own in (CAPTURES, RETURNS)
    )
    if of_captures and of_returns:
        raise InputError(
            f"{of_captures[0]} is for a table with a row for each capture, and {of_returns[0]} for "
            "one with a row for each return. Drop one."
        )
    if wanted.increment and wanted.recapture:
        raise InputError("Give --recapture or --increment, not both.")
    if of_captures:
        return Layout.CAPTURES
    if wanted.increment or wanted.recapture:
        return Layout.INCREMENTS if wanted.increment else Layout.RETURNS
    found = layout.layouts(table)[0]
    if found is Layout.CAPTURES and of_returns:
        raise InputError(
            f"{table.source} has a row for each capture, so {in_prose(of_returns)} cannot apply. "
            "Name its columns with --tag, --date and --length."
        )
    return found


def _from_captures(
    table: Table, wanted: TagColumns, options: ReadOptions, same_day: bool
) -> tuple[dict[str, Any], Provenance]:
    found = None if wanted.tag else layout.tag_column(table)
    tag = table.column(names.TAG, wanted.tag) if found is None else table.at(found, names.TAG)
    date, length = table.column(names.DATE, wanted.date), table.column(names.LENGTH, wanted.length)
    selection = Selection(table, options, [length], [tag, date], wanted.by)
    returns = captures.paired(selection, tag, date, length, wanted.date_order)
    _leave_out(
        selection, returns["recapture"] - returns["release"], returns["years"], wanted, same_day
    )
    kept, groups, provenance = selection.finish()
    provenance.rows_kept *= 2  # a release and a recapture
    if unit := provenance.unit_of("length"):
        provenance.units[names.RELEASE.noun] = unit
    columns = {**returns, "lines": selection.lines}
    return {name: own[kept] for name, own in columns.items()} | {"groups": groups}, provenance


def _leave_out(
    selection: Selection, growth: Floats, years: Floats, wanted: TagColumns, same_day: bool
) -> None:
    if wanted.min_days is not None:
        fewest = checks.number("--min-days", wanted.min_days, Range.NOT_NEGATIVE)
        brief = years + NO_TIME < fewest / PER_YEAR["days"]
        selection.skip(brief, f"at liberty under {fewest:g} days")
        selection.provenance.methods.append(
            f"Only fish that were at liberty for {fewest:g} days or more were used."
        )
    if not same_day:
        selection.skip(np.abs(years) < NO_TIME, "no time at liberty")
    if wanted.drop_shrunken:
        selection.skip(growth < 0, "shrunken")
    kinds.ask_about_the_unsexed(selection, selection.by)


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
