"""Length frequencies in any of three layouts: class by date, a row a count, or a row a fish."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from etal.checks import Floats, Range
from etal.errors import InputError, listing, quoted
from etal.inputs import sample_dates
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.conditions import Condition
from etal.tables.dates import DateOrder, read_dates, years_of
from etal.tables.names import Role, simplified
from etal.tables.numbers import parse_column, tidy
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import WAY_THROUGH, Column, Table

_CLASS = re.compile(r"([0-9]+(?:[.,][0-9]+)?) *(?:-|–|to) *<? *[0-9]+(?:[.,][0-9]+)?")
SUMS = ("total", "totals", "sum", "all", "grandtotal")
LOWER_EDGES = ("lower", "lngt")  # in a heading; the second is that of DATRAS


@dataclass(frozen=True)
class FrequencyColumns:
    """Each field is the flag of the same name."""

    length: str | None
    counts: str | None
    lower_edges: bool
    by: tuple[str, ...]
    date: str | None = None
    date_order: DateOrder | None = None


def read_frequencies(
    source: str, wanted: FrequencyColumns, options: ReadOptions, dated: bool
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.elefan`. Dates are read only if `dated`."""
    needs = [(names.LENGTH_CLASS, wanted.length), (names.COUNTS, wanted.counts)]
    table = open_table(source, options, needs, wide=True)
    headed = [p for p, name in enumerate(table.names) if sample_dates.is_heading(name)]
    across = bool(headed) and not (wanted.counts or wanted.date or table.has(names.DATE))
    length = _length_column(table, wanted, headed if across else [])
    if across:
        counts = [table.at(p, Role(table.name(p), "--counts")) for p in headed if p != length.place]
        _refuse_other_numbers(table, [length, *counts], wanted, options)
    else:
        counts = list(filter(None, [_count_column(table, wanted, length)]))
    date = (
        table.column(names.DATE, wanted.date, [length, *counts]) if dated and not across else None
    )

    ranged = all(_CLASS.fullmatch(tidy(cell)) for cell in table.first_cells(length.place)[:2])
    selection = Selection(
        table,
        options,
        [None if ranged else length, *counts],
        [date, length if ranged else None],
        wanted.by,
    )
    found: dict[str, Any] = {
        "lengths": _lower_limits(selection, length)
        if ranged
        else selection.numbers(length, Range.NOT_NEGATIVE if counts else Range.POSITIVE)
    }
    if counts:
        cells = [selection.numbers(column, Range.NOT_NEGATIVE, optional=across) for column in counts]
        if across and (blank := np.isnan(cells)[:, selection.in_use()].sum()):
            selection.note(f"Counts that are empty or missing are taken as zero: {blank:,} of them.")
        found["counts"] = np.column_stack(cells) if across else cells[0]
    if date:
        found["dates"] = _times(selection, date, wanted.date_order)
    rows, groups, provenance = selection.finish()
    found = {name: values[rows] for name, values in found.items()}
    if dated and across:
        headings = [column.name for column in counts]
        found["dates"] = sample_dates.times(headings, wanted.date_order, selection)
    lower = ranged or any(word in simplified(length.name) for word in LOWER_EDGES)
    if counts:
        edge = "lower edge" if lower or wanted.lower_edges else "middle"
        selection.note(f"Each length is taken as the {edge} of its class.")
    for noted in (provenance.columns, provenance.units):
        if length.role.noun in noted:
            noted["length"] = noted.pop(length.role.noun)
    extra = {"lower_edges": lower or wanted.lower_edges, "size_unit": provenance.unit_of("length")}
    return found | extra | {"groups": groups}, provenance


def _length_column(table: Table, wanted: FrequencyColumns, samples: list[int]) -> Column:
    """Beside dated columns, a first column of any name holds the classes."""
    named = wanted.length or table.has(names.LENGTH_CLASS) or table.has(names.AGE)
    if samples and 0 not in samples and not named:
        return table.at(0, names.LENGTH_CLASS)
    if not any(table.names) and len(table.names) == 2 and not wanted.counts:
        return table.in_order((names.LENGTH_CLASS, wanted.length), (names.COUNTS, None))[0]
    return table.column(names.LENGTH_CLASS, wanted.length)


def _count_column(table: Table, wanted: FrequencyColumns, length: Column) -> Column | None:
    if not any(table.names) and len(table.names) == 2 and not (wanted.counts or wanted.date):
        return table.at(1 - length.place, names.COUNTS)
    column = table.optional(names.COUNTS, wanted.counts, [length])
    if column := column or table.optional(names.CATCH._replace(flag="--counts"), None, [length]):
        return column
    lengths = table.first_cells(length.place)
    others = [p for p in range(len(table.names)) if p != length.place and table.holds_numbers(p)]
    steps = np.diff(parse_column(lengths, None, table.likely_decimal or "point")[0])
    if others and len(steps) > 3 and steps[0] > 0 and np.allclose(steps, steps[0]):
        raise InputError(
            f"{table.source} has one row for each length class, but no column of counts or dates "
            f"among {listing(quoted(table.name(p)) for p in others)}. Name one with --counts, or "
            "head each sample with its date, such as 2024-03-31."
        )
    table.notes.append("There is no column of counts, so each row is one fish.")
    return None


def _refuse_other_numbers(
    table: Table, used: list[Column], wanted: FrequencyColumns, options: ReadOptions
) -> None:
    """A sample whose date was mistyped must not be lost without a word."""
    named = [*wanted.by, *(Condition.of(text, table.names).name for text in options.where)]
    known = {c.place for c in used} | {table.labels("--by", name).place for name in named}
    for place in range(len(table.names)):
        if place in known or not table.holds_numbers(place):
            continue
        if simplified(table.names[place]) in SUMS or (place == 0 and not table.names[0]):
            table.notes.append(f"The column {quoted(table.name(place))} is not a sample.")
        else:
            raise InputError(
                f"{table.source}: the heading {quoted(table.name(place))} is not a date. Write it "
                f"as 2024-03-31, or remove the column. {WAY_THROUGH}"
            )


def _lower_limits(selection: Selection, column: Column) -> Floats:
    """Of classes that are written like 10-12."""
    texts, codes = selection.texts(column)
    found = [_CLASS.fullmatch(tidy(text)) for text in texts]
    fault = "is not a class such as 10-12. Correct it"
    selection.refuse_texts(column, {place: fault for place, own in enumerate(found) if not own})
    return np.array([float(own[1].replace(",", ".")) if own else np.nan for own in found])[codes]


def _times(selection: Selection, column: Column, order: DateOrder | None) -> Floats:
    texts, codes = selection.texts(column)
    if all(sample_dates.is_rough(text) for text in texts):
        return sample_dates.times(list(texts), order, selection)[codes]
    [days] = read_dates(selection, [column], order)
    return years_of(days)
