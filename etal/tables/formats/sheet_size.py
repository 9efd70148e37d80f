"""How far a workbook's cells reach, found before the workbook is opened.

The reader lays out a sheet's whole rectangle, so one stray cell far from the table can exhaust
memory. In xlsx the empty rows and columns are closed up first; in other formats it is refused.
"""

import io
import re
import struct
import zipfile
from bisect import bisect_left
from collections.abc import Collection, Iterator
from typing import IO, NamedTuple
from xml.etree import ElementTree

from etal.errors import InputError

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000
MAX_EMPTY_CELLS = 5_000_000  # about 160 MB in the reader
XLS_COLUMNS = 256  # all that the format allows
KEPT_COLUMNS = 256  # keep their places when gaps are closed, since flags may name them by number

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^>]*?\s)??r=["']([A-Z]{1,3})([0-9]{1,9})[^>]*(?<!/)>"""
)
_PLACE = re.compile(
    rb"""(<(?:\w+:)?(?:c|row|mergeCell)\s(?:[^>]*?\s)??r(?:ef)?=["'])([A-Z0-9:]+)"""
)


class Extent(NamedTuple):
    """The rows and columns of a sheet that hold anything, counted from 1."""

    rows: list[int]
    columns: list[int]

    @classmethod
    def of(cls, rows: Collection[int], columns: Collection[int]) -> "Extent":
        return cls(sorted(rows) or [1], sorted(columns) or [1])

    @property
    def sparse(self) -> bool:
        empty = self.rows[-1] * self.columns[-1] - len(self.rows) * len(self.columns)
        return empty > MAX_EMPTY_CELLS

    def check(self, source: str, can_close_up: bool) -> None:
        rows, columns = self.rows[-1], self.columns[-1]
        if rows * columns > MAX_CELLS or (self.sparse and not can_close_up):
            limit = f"{MAX_CELLS:,}" if rows * columns > MAX_CELLS else f"{MAX_EMPTY_CELLS:,} empty"
            raise InputError(
                f"{source} has a sheet of {rows:,} rows by {columns:,} columns, over the limit "
                f"of {limit} cells. Delete stray cells far from the table."
            )


def check_before_opening(archive: zipfile.ZipFile, source: str) -> None:
    """An ods is laid out whole as it is opened, hidden sheets and all."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. "
            "Save the sheet as CSV."
        )
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as content:
            for extent in _ods_extents(content):
                extent.check(source, can_close_up=False)


def check_xls(columns: int, source: str) -> None:
    """An xls has no checksum, and one changed byte can move a cell thousands of columns."""
    if columns > XLS_COLUMNS:
        raise InputError(
            f"{source} is damaged: it has a cell in column {columns:,}, and an xls has only "
            f"{XLS_COLUMNS}. Use another copy, or save it again as xlsx or CSV."
        )


def made_safe(
    archive: zipfile.ZipFile, sheets: Collection[str], source: str
) -> tuple[bytes | None, dict[str, list[int]]]:
    """A copy with the gaps closed, if one is needed; and by sheet, the true number of each row."""
    closed, true_rows = {}, {}
    for sheet, member in _members(archive, sheets):
        with archive.open(member) as content:
            extent = _xlsb_extent(content) if member.endswith(".bin") else _xlsx_extent(content)
        extent.check(source, can_close_up=not member.endswith(".bin"))
        if extent.sparse:
            closed[member], true_rows[sheet] = _closed_up(archive.read(member), extent), extent.rows
    if not closed:
        return None, {}
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as packed:
        for member in archive.namelist():
            packed.writestr(member, closed.get(member) or archive.read(member))
    return copy.getvalue(), true_rows


def _members(archive: zipfile.ZipFile, sheets: Collection[str]) -> Iterator[tuple[str, str]]:
    """The file in the archive for each of these sheets; in xlsb, for every sheet."""
    members = archive.namelist()
    if "xl/workbook.xml" not in members:
        yield from (("", m) for m in members if re.fullmatch(r"xl/worksheets/[^/]+\.bin", m))
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if (name := sheet.get("name", "")) in sheets:
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            yield from ((name, m) for m in members if m.endswith(f"/{targets[link]}"))


def _xlsx_extent(content: IO[bytes]) -> Extent:
    rows: set[bytes] = set()
    columns: set[bytes] = set()
    unfinished = b""
    while part := content.read(1 << 22):
        tags, _, unfinished = (unfinished + part).rpartition(b">")
        found = _FILLED_CELL.findall(tags + b">")
        columns.update(letters for letters, _ in found)
        rows.update(number for _, number in found)
    return Extent.of(set(map(int, rows)), set(map(_column_number, columns)))


def _closed_up(sheet: bytes, extent: Extent) -> bytes:
    columns = sorted({*range(1, KEPT_COLUMNS + 1), *extent.columns})

    def moved(cell: re.Match[bytes]) -> bytes:
        letters, row = cell[1], bisect_left(extent.rows, int(cell[2])) + 1
        if letters:
            letters = _column_letters(bisect_left(columns, _column_number(letters)) + 1)
        return letters + str(row).encode()

    return _PLACE.sub(lambda tag: tag[1] + re.sub(rb"([A-Z]*)([0-9]+)", moved, tag[2]), sheet)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> bytes:
    higher, last = divmod(number - 1, 26)
    return (_column_letters(higher) if higher else b"") + bytes([65 + last])


def _xlsb_extent(content: IO[bytes]) -> Extent:
    """A record is a type, a length and a body. Type 0 starts a row; 2 to 11 are filled cells."""

    def varying_integer() -> int | None:
        value = 0
        for shift in range(0, 28, 7):
            if not (byte := content.read(1)):
                return None
            value |= (byte[0] & 127) << shift
            if byte[0] < 128:
                break
        return value

    rows, columns, row = set(), set(), 1
    while (record := varying_integer()) is not None:
        body = content.read(varying_integer() or 0)
        if record == 0:
            row = struct.unpack_from("<I", body)[0] + 1
        elif 2 <= record <= 11:
            rows.add(row)
            columns.add(struct.unpack_from("<I", body)[0] + 1)
    return Extent.of(rows, columns)


def _ods_extents(content: IO[bytes]) -> Iterator[Extent]:
    rows: set[int] = set()
    columns: set[int] = set()
    row = 1
    for _, element in ElementTree.iterparse(content):
        tag = element.tag.rpartition("}")[2]
        if tag == "table-row":
            filled, repeats = _ods_filled_columns(element), ods_number(element, "rows-repeated")
            if filled:
                columns.update(filled)
                rows.update(range(row, row + min(repeats, MAX_EMPTY_CELLS)), [row + repeats - 1])
            row += repeats
            element.clear()
        elif tag == "table":
            yield Extent.of(rows, columns)
            rows, columns, row = set(), set(), 1


def _ods_filled_columns(row: ElementTree.Element) -> list[int]:
    filled: list[int] = []
    column = 1
    for cell in row:
        repeats = ods_number(cell, "columns-repeated")
        if len(cell) or any(key.endswith("}value-type") for key in cell.attrib):
            filled += [*range(column, column + min(repeats, 1 << 14)), column + repeats - 1]
        column += repeats
    return filled


def ods_number(element: ElementTree.Element, name: str) -> int:
    return next((int(v) for key, v in element.items() if key.endswith(f"}}number-{name}")), 1)
