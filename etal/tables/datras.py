"""The survey files of ICES DATRAS, handed on as plain tables.

An exchange file stacks hauls (HH), length frequencies (HL) and aged fish (CA), each under a header
that starts with RecordType, or in newer files RecordHeader. In a plain table -9 is an empty cell,
lengths are in cm, and counts are of the fish that were caught. Other products have only LngtCode.
"""

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache

from etal.checks import plain_number
from etal.errors import quoted
from etal.tables import headings, names
from etal.tables.grid import Grid, Row, is_comment
from etal.tables.numbers import Decimal, comparable, is_missing, tidy
from etal.tables.survey import Survey
from etal.tables.table import Table

MISSING = -9
DISTINCT_CELLS = 100_000  # that are remembered, since most cells repeat
RECORDS = {"CA": "aged fish", "HL": "length frequencies"}
# By LngtCode: the centimetres in one unit of length, and the width of the classes in cm.
CENTIMETRES: dict[float | str, float] = {".": 0.1, 0: 0.1, 1: 1.0, 2: 1.0, 5: 1.0}
CLASS_WIDTHS: dict[float | str, float] = {".": 0.1, 0: 0.5, 1: 1.0, 2: 2.0, 5: 5.0}
PER_HOUR = "C"  # the DataType of a haul whose counts were raised to an hour's fishing
# Each column under its old and its new name.
HAUL = (
    "quarter",
    "country",
    "ship platform",
    "gear",
    "stno stationname",
    "haulno haulnumber",
    "year",
)
LENGTH_CODE, SUBSAMPLING = "lngtcode lengthcode", "subfactor subsamplingfactor"
DATA_TYPE, DURATION = "datatype", "hauldur haulduration"

Haul = tuple[str, ...]


def is_exchange(table: Table) -> bool:
    return headings.simplified(table.names[0]) in ("recordtype", "recordheader")


def plain(tables: list[Table]) -> list[Table]:
    """The tables of one file. Those that are not from DATRAS stay as they are."""
    hauls = next((own for own in tables if _record(own) == "HH"), None)
    found = [
        _plain(own, hauls) if is_exchange(own) or _length_code(own) is not None else own
        for own in tables
    ]
    measured = next((new for new, old in zip(found, tables) if _record(old) == "HL"), None)
    for new, old in zip(found, tables):
        new.measured = measured if _record(old) == "CA" else None
    return found


def _plain(table: Table, hauls: Table | None) -> Table:
    grid, record = _PlainGrid(table, hauls), _record(table)
    found = table.through(grid, grid.plain)
    found.notes += grid.what_was_done()
    found.units = dict.fromkeys(grid.lengths, "cm")
    found.survey = Survey(
        record=record,
        holds=RECORDS.get(record or ""),
        class_code=grid.code,
        class_widths=CLASS_WIDTHS,
    )
    return found


def _record(table: Table) -> str | None:
    return tidy(table.sample[0][0]) if is_exchange(table) else None


def _place(table: Table, spellings: str) -> int | None:
    plain = map(headings.simplified, table.names)
    return next((p for p, name in enumerate(plain) if name in spellings.split()), None)


def _length_code(table: Table) -> int | None:
    place = _place(table, LENGTH_CODE)
    coded = place is not None and any(
        comparable(c) in CENTIMETRES for c in table.first_cells(place)
    )
    return place if coded else None


@lru_cache(maxsize=DISTINCT_CELLS)
def _number(cell: str) -> float | None:
    return plain_number(tidy(cell).replace(",", "."))


@lru_cache(maxsize=DISTINCT_CELLS)
def _plain_cell(cell: str) -> str:
    """pandas saves the code 126436 as 126436.0."""
    return "" if _number(cell) == MISSING else re.sub(r"(?<=[0-9])\.0+\s*$", "", cell)


class _PlainGrid(Grid):
    """Converts each row as it is asked for."""

    def __init__(self, table: Table, hauls: Table | None) -> None:
        self.table, self.hauls, self.inner = table, hauls, table.grid
        self.source, self.notes = table.source, table.grid.notes
        self.faults: dict[int, str] = {}
        self.encoding, self.separator = table.grid.encoding, table.grid.separator
        self.exchange, self.code = is_exchange(table), _length_code(table)
        self.lengths = [
            place
            for place, name in enumerate(table.names)
            if self.code is not None
            and names.LENGTH.rank(name) == 0
            and not names.LENGTH.unit(name)
        ]
        self.counts = table.candidates(names.TALLY) if _record(table) == "HL" else []
        self.subsampling = _place(table, SUBSAMPLING)
        shared = [
            own for own in HAUL if hauls and None not in (_place(t, own) for t in (table, hauls))
        ]
        self.haul, self.haul_in_hh = (
            [_place(each, own) or 0 for own in shared] for each in (table, hauls or table)
        )

    def rows(self, first: int = 1, width: int | None = None) -> Iterator[Row]:
        return map(self.plain, self.inner.rows(first, width))

    def spread(self, first: int, end: int | None, width: int) -> list[Row]:
        return list(map(self.plain, self.inner.spread(first, end, width)))

    def likely_decimal(self, sample: list[list[str]]) -> Decimal | None:
        return self.table.likely_decimal

    def plain(self, row: Row) -> Row:
        line, cells = row
        if is_comment(cells):
            return row
        cells = list(map(_plain_cell, cells)) if self.exchange else list(cells)
        cells += [""] * (len(self.table.names) - len(cells))
        for place in self.lengths:
            cells[place] = self._times(cells[place], self._centimetres(line, cells, place))
        for place in self.counts:
            cells[place] = self._times(cells[place], self._raising(cells))
        return line, cells

    def _times(self, cell: str, factor: float | None) -> str:
        if (value := _number(cell)) is None or value < 0 or factor == 1:
            return cell
        text = "" if factor is None else f"{value * factor:.12g}"
        return text.replace(".", ",") if self.table.likely_decimal == "comma" else text

    def _centimetres(self, line: int, cells: list[str], length: int) -> float | None:
        code = cells[self.code or 0]
        factor = CENTIMETRES.get(comparable(code))
        if factor is None and tidy(code) and not is_missing(cells[length]):
            self.faults[line] = (
                f"has the {self.table.name(self.code or 0)} {quoted(code)}, which is no unit of "
                "length. Write '.' or 0 for mm, and 1, 2 or 5 for cm"
            )
        return factor

    def _raising(self, cells: list[str]) -> float:
        """From the count as it is given to the fish that were caught."""
        subsampling = None if self.subsampling is None else _number(cells[self.subsampling])
        hours = self.hours.get(tuple(cells[place].strip() for place in self.haul))
        return (subsampling or 1.0) * (hours or 1.0)

    @cached_property
    def hours(self) -> dict[Haul, float]:
        """How long each haul lasted, of those whose counts are per hour."""
        if not (hauls := self.hauls):
            return {}
        kind, duration, found = _place(hauls, DATA_TYPE), _place(hauls, DURATION), {}
        if kind is None or duration is None:
            return {}
        for _, raw in hauls.rows():
            cells = [*map(_plain_cell, raw), *[""] * len(hauls.names)]
            if tidy(cells[kind]) == PER_HOUR and (minutes := _number(cells[duration])):
                found[tuple(cells[place].strip() for place in self.haul_in_hh)] = minutes / 60
        return found

    def what_was_done(self) -> list[str]:
        name, notes = self.table.name, []
        if self.exchange:
            notes.append(f"This is a DATRAS exchange file, so {MISSING} is a missing value.")
        if self.lengths:
            notes.append(
                f"Lengths are in cm, by each row's {name(self.code or 0)}. DATRAS gives the lower "
                "edge of each fish's length class."
            )
        for count in map(name, self.counts):
            if self.subsampling is not None:
                notes.append(f"Each {count} is raised by its {name(self.subsampling)}.")
            if self.hours:
                notes.append(
                    f"In hauls of DataType {PER_HOUR}, {count} is per hour, so it is multiplied by "
                    "the haul's duration. A count whose haul has none in HH stays as it is."
                )
            elif not self.hauls:
                notes.append(f"There is no HH table to say whether any {count} is per hour.")
        return notes
