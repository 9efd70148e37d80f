"""Sheets of xlsx, xls, xlsb and ods workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from etal.errors import InputError, listing, quoted
from etal.tables.formats import sheet_size
from etal.tables.formats.source import refusing_damage
from etal.tables.grid import Grid, Row, SeveralSheetsError, head, is_blank
from etal.tables.layout import holds_data
from etal.tables.numbers import Decimal

FIRST_BYTES = 2_000_000  # of a sheet, in which formulas are looked for
_UNSAVED_FORMULA = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
UNSAVED = (
    "The workbook has formulas with no saved value, which read as empty cells. Open it in a "
    "spreadsheet program and save it."
)


class _Merged(NamedTuple):
    """A cell that spans several rows or columns, counted from zero."""

    top: int
    bottom: int
    left: int
    right: int


class SheetGrid(Grid):
    def __init__(
        self,
        source: str,
        values: list[list[Any]],
        lines: Sequence[int] | None,
        merged: list[_Merged],
        decimal: Decimal | None,
    ) -> None:
        self.source, self.notes, self.decimal = source, [], decimal
        self.values, self.lines = values, lines or range(1, len(values) + 1)
        for top, bottom, left, right in merged:
            if top < len(values) and left < len(values[top]) and holds_data(self._cells(top)):
                # Among the data it counts for every cell; in a header it stays where it is.
                for row in values[top : bottom + 1]:
                    if any(value != "" for value in row):
                        row[left : right + 1] = [values[top][left]] * len(row[left : right + 1])

    def rows(self, first: int = 1, width: int | None = None) -> Iterator[Row]:
        for place, (line, values) in enumerate(zip(self.lines, self.values)):
            filled = line >= first and values.count("") < len(values)
            if filled and not is_blank(cells := self._cells(place)):
                yield line, cells

    def _cells(self, place: int) -> list[str]:
        return [_text(value, self.decimal) for value in self.values[place]]


def read_workbook(data: bytes, source: str, sheet: str | None, decimal: Decimal | None) -> Grid:
    with refusing_damage(
        f"{source} is damaged, locked with a password, or not a workbook. "
        "Save it again as xlsx or CSV."
    ):
        grids = _grids(data, source, sheet, decimal)

    with_data = [
        name
        for name, grid in grids.items()
        if sum(holds_data(cells) for _, cells in head(grid.rows())) > 1
    ]
    if len(with_data) > 1:
        raise SeveralSheetsError(source, with_data)
    if not with_data:
        with_data = [
            n for n, grid in grids.items() if any(holds_data(c) for _, c in head(grid.rows()))
        ]
    if len(with_data) != 1:
        raise InputError(
            f"{source} has no sheet with two rows of numbers among {listing(map(quoted, grids))}. "
            + (
                next(filter(None, (g.why_empty for g in grids.values())), "")
                or "Check that the data were saved."
            )
        )
    return grids[with_data[0]]


def _grids(data: bytes, source: str, sheet: str | None, decimal: Decimal | None) -> dict[str, Grid]:
    """The sheet asked for, or else each visible one. Charts are no sheets."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive:
        sheet_size.check_before_opening(archive, source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        names = [_named(sheet, book.sheet_names, [s.name for s in sheets], source)]
    copy, lines = sheet_size.made_safe(archive, names, source) if archive else (None, {})
    if copy:
        book = CalamineWorkbook.from_filelike(io.BytesIO(copy))

    grids: dict[str, Grid] = {}
    unsaved = _has_unsaved_formulas(archive)
    spans = _ods_merges(archive) if archive and "content.xml" in archive.namelist() else {}
    for name in names:
        page = book.get_sheet_by_name(name)
        ranges = page.merged_cell_ranges or []
        merged = spans.get(
            name, [_Merged(top, end[0], left, end[1]) for (top, left), end in ranges]
        )
        title = f"{source}, sheet {name}" if len(book.sheet_names) > 1 else source
        if not archive and page.end:
            sheet_size.check_xls(page.end[1] + 1, title)
        values = page.to_python(skip_empty_area=False)
        grids[name] = SheetGrid(title, values, lines.get(name), merged, decimal)
        grids[name].why_empty = UNSAVED if unsaved else ""
    return grids


def _has_unsaved_formulas(archive: zipfile.ZipFile | None) -> bool:
    """A program that writes a formula seldom works it out, and its cell then reads as empty."""
    for name in archive.namelist() if archive else ():
        if archive and name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as sheet:
                if _UNSAVED_FORMULA.search(sheet.read(FIRST_BYTES)):
                    return True
    return False


def _named(sheet: str, tabs: list[str], names: list[str], source: str) -> str:
    """By name, or by its number among all the tabs."""
    for name in sorted(names, key=sheet.__ne__):
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet in map(str, range(1, len(tabs) + 1)) and tabs[int(sheet) - 1] in names:
        return tabs[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {quoted(sheet)}. Give --sheet one of {listing(map(quoted, names))}."
    )


def _ods_merges(archive: zipfile.ZipFile) -> dict[str, list[_Merged]]:
    """The reader gives merged cells for xlsx and xls only."""
    content = archive.read("content.xml")
    if b"-spanned" not in content:
        return {}
    found: dict[str, list[_Merged]] = {}
    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        name = next(value for key, value in table.items() if key.endswith("}name"))
        found[name], top = [], 0
        for row in table.iterfind(".//{*}table-row"):
            column = 0
            for cell in row:
                rows, columns = (
                    sheet_size.ods_number(cell, f"{way}-spanned") for way in ("rows", "columns")
                )
                if rows * columns > 1:
                    found[name].append(_Merged(top, top + rows - 1, column, column + columns - 1))
                column += sheet_size.ods_number(cell, "columns-repeated")
            top += sheet_size.ods_number(row, "rows-repeated")
    return found


def _text(value: Any, decimal: Decimal | None) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text.replace(".", ",") if decimal == "comma" else text
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
