"""Length frequencies as class by date or date by class, or with a row for each count or fish."""

import re
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Range
from etal.diagnostics import caution, grave
from etal.errors import InputError, in_prose, listing, quoted
from etal.inputs import aged_subsample, sample_dates
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.numerics.outliers import stragglers
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.conditions import Condition
from etal.tables.dates import read_dates, years_of
from etal.tables.headings import Role, simplified
from etal.tables.numbers import tidy
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.survey import common_width
from etal.tables.table import WAY_THROUGH, Column, MissingColumnError, Table
from etal.units import DateOrder

ABOUT_A_SAMPLE = re.compile(
    "station|haul|tow|site|lat|long|depth|prof|year|month|day|sample", re.IGNORECASE
)
SUMS = ("total", "totals", "sum", "all", "grandtotal")
SERIAL_FROM = 10  # rows that count up by one
FILLED = 0.3  # of a grid; as many single fish would share some of its cells
GIANT = 2.0
LOWER_EDGES = ("lower", "lngt")  # in a heading

_Read = tuple[dict[str, Any], Selection, bool]
"""The columns by keyword, how they were selected, and whether the lengths are lower edges."""


class FrequencyColumns(NamedTuple):
    """Each field is the flag of the same name."""

    length: str | None
    counts: str | None
    lower_edges: bool
    by: tuple[str, ...]
    date: str | None = None
    date_order: DateOrder | None = None


def read_frequencies(
    source: str,
    wanted: FrequencyColumns,
    options: ReadOptions,
    dated: bool,
    width: float | None = None,
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.elefan`. Dates are read only if `dated`.

    `width` is that of --bin.
    """
    needs = [(names.LENGTH_CLASS, wanted.length), (names.COUNTS, wanted.counts)]
    table = open_table(source, options, needs, wide=True)
    named = wanted.counts or wanted.date or table.has(names.DATE) or table.has(names.COUNTS)
    otherwise = "If it has lengths, name them with --length."
    kind = (
        Layout.LONG
        if wanted.length
        else layout.require(table, (*layout.FREQUENCIES, Layout.LONG), otherwise)
    )
    headed = layout.dated_columns(table)
    if kind is Layout.CLASSES_ACROSS:
        found, selection, lower = _sample_by_class(table, wanted, options, dated)
    elif not named and (
        headed or (kind is Layout.CLASSES_DOWN and not table.has(names.CATCH) and not dated)
    ):
        found, selection, lower = _class_by_sample(table, headed, wanted, options, dated)
    else:
        found, selection, lower = _long(table, wanted, options, dated)
    if not dated:
        found.pop("dates", None)
    lower, provenance = lower or wanted.lower_edges, selection.provenance
    widths = selection.class_widths()
    if width:
        aged_subsample.check_the_width(selection, widths, width, "--bin")
    elif len(widths) > 1:
        width = common_width(widths)
        selection.note(
            f"Fish were measured in classes of {in_prose(widths)} cm, so they are put in classes "
            f"of {width:g}."
        )
    if "counts" in found:
        edge = "lower edge" if lower else "middle"
        selection.note(f"Each length is taken as the {edge} of its class.")
    by_noun: list[dict[str, Any]] = [provenance.columns, provenance.units, provenance.ranges]
    for noted in by_noun:
        if names.LENGTH_CLASS.noun in noted:
            noted["length"] = noted.pop(names.LENGTH_CLASS.noun)
    return found | {
        "bin": width,
        "lower_edges": lower,
        "size_unit": provenance.unit_of("length"),
    }, provenance


def _class_by_sample(
    table: Table, headed: list[int], wanted: FrequencyColumns, options: ReadOptions, dated: bool
) -> _Read:
    """The samples are the columns that are `headed` by dates, or else all that hold numbers."""
    if 0 in headed or wanted.length or table.has(names.LENGTH_CLASS) or table.has_ages():
        length = table.column(names.LENGTH_CLASS, wanted.length)
    else:  # a first column of any name holds the classes
        length = table.at(0, names.LENGTH_CLASS)
        length = length._replace(unit=length.unit or names.LENGTH.unit(length.name))
    others = _unused_numbers(table, [length.place, *headed], wanted, options)
    if not headed:
        run = [place for place in layout.longest_run(table) if place in others]
        headed = run or [p for p in others if simplified(table.names[p]) not in SUMS]
    headed = [place for place in headed if place != length.place]
    for place in _without_sums(table, headed, [p for p in others if p not in headed]):
        raise InputError(
            f"{table.source}: the heading {quoted(table.name(place))} is not a date. Write it as "
            f"2024-03-31, or remove the column. {WAY_THROUGH}"
        )
    samples = [table.at(p, Role(table.name(p), "--counts")) for p in headed]
    selection, lengths, lower = _with_lengths(table, length, samples, [], wanted, options)
    counts, headings = _table_of_counts(selection, samples), [column.name for column in samples]
    rows, groups, _ = selection.finish()
    found = {"lengths": lengths[rows], "counts": counts[rows], "groups": groups}
    if dated:
        times = found["dates"] = sample_dates.times(headings, wanted.date_order, selection)
        if twice := [name for name, t in zip(headings, times) if np.sum(times == t) > 1]:
            message = (
                f"Columns of one date were added up: {listing(map(quoted, dict.fromkeys(twice)))}. "
                "Check those headings."
            )
            selection.warn(caution("repeated_dates", message))
    return found, selection, lower


def _sample_by_class(
    table: Table, wanted: FrequencyColumns, options: ReadOptions, dated: bool
) -> _Read:
    lengths = layout.longest_run(table)
    classes = [table.at(p, Role(table.name(p), "--counts")) for p in lengths]
    has_dates = wanted.date or table.has(names.DATE) or table.has(names.MONTH)
    by_year = not has_dates and table.values.are_years(0)
    when = [table.at(0, names.YEAR)] if by_year else _date_columns(table, wanted, [], needed=dated)
    selection = Selection(table, options, classes, when, wanted.by)
    unused = _unused_numbers(table, [*lengths, *(own.place for own in when)], wanted, options)
    for place in _without_sums(table, list(lengths), unused):
        message = (
            f"The column {quoted(table.name(place))} is not a length class, so it is left out."
        )
        if min(lengths) - 1 <= place <= max(lengths) + 1 and not ABOUT_A_SAMPLE.search(
            table.name(place)
        ):
            remedy = " If it is one, head it with its length."
            selection.warn(grave("column_left_out", message + remedy, column=table.name(place)))
        else:
            selection.note(message)
    selection.provenance.notes += [
        note for note in table.notes if note not in selection.provenance.notes
    ]
    counts = _table_of_counts(selection, classes)
    times = _times(selection, when, wanted.date_order) if dated else np.zeros(len(counts))
    rows, groups, _ = selection.finish()
    row, column = np.indices(counts[rows].shape).reshape(2, -1)
    found = {
        "lengths": np.array(list(lengths.values()))[column],
        "dates": times[rows][row],
        "counts": counts[rows].ravel(),
        "groups": groups.take(row),
    }
    return found, selection, all(layout.CLASS.fullmatch(tidy(own.name)) for own in classes[:2])


def _long(table: Table, wanted: FrequencyColumns, options: ReadOptions, dated: bool) -> _Read:
    length, count = _length_and_count(table, wanted)
    counts = [count] if count else []
    when = _date_columns(table, wanted, [length, *counts], needed=dated)
    selection, lengths, lower = _with_lengths(table, length, counts, when, wanted, options)
    found = {"lengths": lengths}
    if count:
        found["counts"] = selection.numbers(count, Range.NOT_NEGATIVE)
    else:
        _check_single_fish(selection, length, lengths, when)
    if dated:
        found["dates"] = _times(selection, when, wanted.date_order)
    rows, groups, _ = selection.finish()
    return (
        {name: values[rows] for name, values in found.items()} | {"groups": groups},
        selection,
        lower,
    )


def _length_and_count(table: Table, wanted: FrequencyColumns) -> tuple[Column, Column | None]:
    if not any(table.names) and len(table.names) == 2 and not wanted.date:
        length, count = table.in_order(
            (names.LENGTH_CLASS, wanted.length), (names.COUNTS, wanted.counts)
        )
        return length, count
    length = table.column(names.LENGTH_CLASS, wanted.length)
    found = table.optional(names.COUNTS, wanted.counts, [length])
    found = found or table.optional(names.CATCH._replace(flag="--counts"), None, [length])
    if found and not wanted.counts:
        steps = np.diff(table.values.numbers(found.place)[: len(table.sample)])
        if len(steps) >= SERIAL_FROM and (steps > 0).all() and np.median(steps) == 1:
            table.notes.append(f"{quoted(found.name)} numbers the rows, so it is not a count.")
            return length, None
    return length, found


def _date_columns(
    table: Table, wanted: FrequencyColumns, taken: list[Column], needed: bool
) -> list[Column]:
    """The dates; or else the years, the months and any days."""
    if (
        not wanted.date
        and not table.has(names.DATE)
        and table.has(names.YEAR)
        and table.has(names.MONTH)
    ):
        roles = (names.YEAR, names.MONTH, names.DAY)
        return [table.column(role, None) for role in roles if table.has(role)]
    if needed and not (wanted.date or table.has(names.DATE)):
        remedy = (
            "Name their column with --date, or head each sample with a date such as 2024-03-31."
        )
        raise MissingColumnError(f"{table.source} has no dates.", remedy, table)
    if needed:
        return [table.column(names.DATE, wanted.date, taken)]
    return [table.at(p, Role(table.name(p), "")) for p in table.candidates(names.DATE)[:1]]


def _with_lengths(
    table: Table,
    length: Column,
    numbers: list[Column],
    texts: list[Column],
    wanted: FrequencyColumns,
    options: ReadOptions,
) -> tuple[Selection, Floats, bool]:
    """A selection of these columns, its lengths, and whether they are lower edges."""
    if all(layout.CLASS.fullmatch(tidy(cell)) for cell in table.first_cells(length.place)[:2]):
        selection = Selection(table, options, numbers, [length, *texts], wanted.by)
        return selection, _lower_limits(selection, length), True
    selection = Selection(table, options, [length, *numbers], texts, wanted.by)
    lengths = selection.numbers(length, Range.NOT_NEGATIVE if numbers else Range.POSITIVE)
    return (
        selection,
        lengths,
        bool(table.survey.record) or any(word in simplified(length.name) for word in LOWER_EDGES),
    )


def _table_of_counts(selection: Selection, columns: list[Column]) -> Floats:
    cells = np.column_stack(
        [selection.numbers(c, Range.NOT_NEGATIVE, optional=True) for c in columns]
    )
    if blank := np.isnan(cells[selection.in_use()]).sum():
        selection.note(f"Counts that are empty or missing are taken as zero: {blank:,} of them.")
    return cells


def _check_single_fish(
    selection: Selection, length: Column, lengths: Floats, when: list[Column]
) -> None:
    """Rows that fill a grid of dates by lengths once over are classes, with counts unseen."""
    table, rows = selection.table, selection.in_use()
    taken = {length.place, *(column.place for column in when)}
    unused = listing(
        quoted(table.name(p))
        for p in range(len(table.names))
        if p not in taken and table.holds_numbers(p)
    )
    keys = np.column_stack([lengths, *(selection.texts(column).codes for column in when)])[rows]
    distinct = np.unique(keys[:, 0])
    if unused and len(distinct) > 3 and len(np.unique(keys, axis=0)) == len(keys):
        dates = len(np.unique(keys[:, 1:], axis=0)) if when else 1
        if len(keys) >= FILLED * dates * (1 + np.ptp(distinct) / np.diff(distinct).min()):
            raise InputError(
                f"{table.source} has one row for each length class, but no column of counts or "
                f"dates among {unused}. Name one with --counts, or head each sample with its date, "
                "such as 2024-03-31."
            )
    hint = f" If one of {unused} holds numbers of fish, name it with --counts." if unused else ""
    selection.note(f"Each row is taken as one fish.{hint}")
    if rows.any():
        giants = np.isin(lengths, keys[stragglers(keys[:, 0], GIANT), 0])
        fault = f"is over {GIANT:g} times the length of the other fish. Correct it"
        selection.refuse(length, giants, lambda _: fault)


def _unused_numbers(
    table: Table, used: list[int], wanted: FrequencyColumns, options: ReadOptions
) -> list[int]:
    """A sample or a class whose heading was mistyped must not be lost without a word."""
    named = [*wanted.by, *(Condition.of(text, table.names).name for text in options.where)]
    known = {*used, *(table.labels("--by", name).place for name in named)}
    return [place for place in table.values.numeric() if place not in known]


def _without_sums(table: Table, counts: list[int], others: list[int]) -> list[int]:
    """The `others`, but for totals, percentages and R's row names, which get a note."""
    derived = dict(layout.sums_and_shares(table, counts, others))
    for place in others:
        if (
            place in derived
            or simplified(table.names[place]) in SUMS
            or (place == 0 and not table.names[0])
        ):
            what = f"the {derived[place]} of the others" if place in derived else "not a sample"
            table.notes.append(
                f"The column {quoted(table.name(place))} is {what}, so it is left out."
            )
            derived[place] = ""
    return [place for place in others if place not in derived]


def _lower_limits(selection: Selection, column: Column) -> Floats:
    """Of classes that are written like 10-12."""
    texts, codes = selection.texts(column)
    found = [layout.CLASS.fullmatch(tidy(text)) for text in texts]
    fault = "is not a class such as 10-12. Give it both limits, even if it is a plus class"
    selection.refuse_texts(column, {place: fault for place, own in enumerate(found) if not own})
    return np.array([float(own[1].replace(",", ".")) if own else np.nan for own in found])[codes]


def _times(selection: Selection, when: list[Column], order: DateOrder | None) -> Floats:
    if len(when) > 1:
        return sample_dates.of_years_and_months(selection, *when)
    [column] = when
    texts, codes = selection.texts(column)
    if all(sample_dates.is_rough(text) for text in texts):
        return sample_dates.times(list(texts), order, selection)[codes]
    [days] = read_dates(selection, [column], order)
    return years_of(days)
