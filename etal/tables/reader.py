"""Opening any supported file as a table."""

from dataclasses import dataclass

from etal.errors import InputError
from etal.tables.formats.delimited import read_text
from etal.tables.formats.source import WORKBOOK_SIGNATURES, as_utf8, display_name, read_bytes
from etal.tables.numbers import Decimal
from etal.tables.table import Table


@dataclass(frozen=True)
class ReadOptions:
    """The flags that every command has for reading a file."""

    sheet: str | None = None
    where: tuple[str, ...] = ()
    decimal: Decimal | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False


def open_table(source: str, options: ReadOptions, *, wide: bool = False) -> Table:
    """`source` is a path, "-" or "example:NAME". The content, not the name, tells the format."""
    data, name = read_bytes(source), display_name(source)
    if data.startswith(WORKBOOK_SIGNATURES):
        from etal.tables.formats.workbook import read_workbook

        if options.encoding:
            raise InputError(f"{name} is a workbook, which knows its encoding. Drop --encoding.")
        return read_workbook(data, name, options.sheet, options.decimal, wide)
    if options.sheet is not None:
        raise InputError(f"{name} is a text file and has no sheets. Drop --sheet.")
    notes: list[str] = []
    table = read_text(as_utf8(data, name, options.encoding, notes=notes), name, wide)
    table.notes += notes
    return table
