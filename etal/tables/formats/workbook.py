"""Sheets of xlsx, xls and ods workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from etal.errors import InputError, listing, quoted
from etal.tables.layout import HEAD_ROWS, Row, find_layout, is_blank
from etal.tables.numbers import Decimal, is_number
from etal.tables.table import Table

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000

_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>')


def read_workbook(
    data: bytes, source: str, sheet: str | None, decimal: Decimal | None, wide: bool
) -> Table:
    try:
        if data.startswith(b"PK"):
            _check_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = visible if sheet is None else [_named(sheet, book.sheet_names, source)]
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the Rust reader is not an Exception
        raise InputError(
            f"{source} is damaged, locked with a password, or not a workbook. "
            "Save it again as xlsx or CSV."
        ) from None

    heads = {name: list(islice(_rows(grid, decimal), HEAD_ROWS)) for name, grid in sheets.items()}
    with_data = [name for name, head in heads.items() if _has_numbers(head)]
    if len(with_data) > 1:
        raise InputError(
            f"{source} has data on {len(with_data)} sheets: {listing(map(quoted, with_data))}. "
            "Choose one with --sheet."
        )
    if not with_data:
        raise InputError(f"{source} has no numbers on {listing(map(quoted, names))}. Check it.")
    [name] = with_data
    layout = find_layout(heads[name], wide)
    first = layout.body[0][0] if layout.body else 0
    return Table(
        f"{source}, sheet {name}" if len(book.sheet_names) > 1 else source,
        layout.names,
        [cells for _, cells in layout.body],
        lambda: (row for row in _rows(sheets[name], decimal) if row[0] >= first),
        layout.notes,
    )


def _has_numbers(head: list[Row]) -> bool:
    return sum(any(map(is_number, cells)) for _, cells in head) > 1


def _named(sheet: str, names: list[str], source: str) -> str:
    for name in sorted(names, key=sheet.__ne__):
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet in map(str, range(1, len(names) + 1)):
        return names[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {quoted(sheet)}. Give --sheet one of {listing(map(quoted, names))}."
    )


def _check_size(data: bytes, source: str) -> None:
    """The reader lays out a sheet's whole rectangle, so one stray cell can exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. "
                "Save the sheet as CSV."
            )
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            rows = columns = 0
            with archive.open(name) as member:
                while part := member.read(1 << 22):
                    if found := _FILLED_CELL.findall(part):
                        rows = max(rows, int(found[-1][1]))
                        columns = max(columns, *map(_column_number, {c for c, _ in found}))
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{source} has a sheet of {rows:,} rows by {columns:,} columns, over the limit "
                    f"of {MAX_CELLS:,} cells. Delete stray cells far from the table."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _rows(grid: list[list[Any]], decimal: Decimal | None) -> Iterator[Row]:
    for line, values in enumerate(grid, 1):
        cells = [_text(value, decimal) for value in values]
        if not is_blank(cells):
            yield line, cells


def _text(value: Any, decimal: Decimal | None) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text.replace(".", ",") if decimal == "comma" else text
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
