"""Opening any supported file, and finding in it the table that a command needs."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from etal.errors import InputError
from etal.tables import datras, layout
from etal.tables.formats import source
from etal.tables.formats.delimited import TextGrid
from etal.tables.grid import Grid, Separator, head
from etal.tables.numbers import Decimal
from etal.tables.stacked import later_layouts
from etal.tables.table import Need, Table


class ReadOptions(NamedTuple):
    """The flags that every command has for reading a file."""

    sheet: str | None = None
    where: tuple[str, ...] = ()
    decimal: Decimal | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False
    header_line: int | Literal["none"] | None = None
    separator: Separator | None = None
    missing: tuple[str, ...] = ()
    size_unit: str | None = None


def open_table(
    name: str, options: ReadOptions, needs: Sequence[Need] = (), *, wide: bool = False
) -> Table:
    """`name` is a path, "-" or "example:NAME". Of stacked tables, the one that meets the needs."""
    table = table_in(source.read_bytes(name), source.display_name(name), options, needs, wide=wide)
    table.opened_as = name, options
    return table


def table_in(
    data: bytes, name: str, options: ReadOptions, needs: Sequence[Need] = (), *, wide: bool = False
) -> Table:
    tables = tables_in(data, name, options, wide=wide)
    if len(tables) == 1:
        return tables[0]
    from etal.tables.choice import best_suited

    chosen = best_suited(tables, options.where, needs, wide)
    chosen.notes.append(
        f"The file holds {len(tables)} tables, and etal read {chosen.described()}. "
        "--header-line picks another."
    )
    return chosen


def tables_in(data: bytes, name: str, options: ReadOptions, *, wide: bool = False) -> list[Table]:
    """Every table of a file; with --header-line, the one that starts there."""
    tables = _as_they_stand(data, name, options, wide)
    if options.header_line and datras.is_exchange(tables[0]):  # whose tables depend on each other
        every = tables_in(data, name, options._replace(header_line=None), wide=wide)
        if wanted := [own for own in every if own.header_line == options.header_line]:
            return wanted
    return datras.plain(tables)


def _as_they_stand(data: bytes, name: str, options: ReadOptions, wide: bool) -> list[Table]:
    line = options.header_line
    grid = _grid(data, name, options, line if isinstance(line, int) else 1)
    rows = head(grid.rows(line if isinstance(line, int) else 1))
    if isinstance(line, int):
        if not rows or rows[0][0] != line:
            raise InputError(
                f"{grid.source} has nothing on line {line}. Give --header-line the line that "
                "names the columns; etal inspect shows the one that it would guess."
            )
        first = layout.with_header(rows, grid)
    elif not rows:
        raise InputError(f"{grid.source} has only empty cells. Check that it was saved.")
    elif line == "none":
        return [Table(grid, [(layout.without_header(rows), None)], told=True)]
    else:
        first = layout.find_layout(rows, grid, wide)

    layouts = [first, *later_layouts(grid, first, wide)]
    ends = [
        later.passed_over[0][0] if later.passed_over else later.header_line for later in layouts
    ]
    parts = list(zip(layouts, [*ends[1:], None]))
    if line is not None:
        if len(parts) > 1:
            grid.notes.append(f"Another table starts on line {parts[0][1]}, and is not read.")
        return [Table(grid, parts[:1], told=True)]
    by_names: dict[tuple[str, ...], list[tuple[layout.Layout, int | None]]] = {}
    for part in parts:
        by_names.setdefault(tuple(map(str.casefold, part[0].names)), []).append(part)
    return [Table(grid, alike) for alike in by_names.values()]


def _grid(data: bytes, name: str, options: ReadOptions, first_line: int) -> Grid:
    """The content, not the name, tells the format."""
    notes = []
    if data.startswith(source.ARCHIVE_SIGNATURES):
        from etal.tables.formats.archive import unpacked

        data, member = unpacked(data, name)
        notes += [f"Read {member} from the archive."] if member else []
    grid: Grid
    if data.startswith(source.WORKBOOK_SIGNATURES):
        from etal.tables.formats.workbook import read_workbook

        for flag, value in (("--encoding", options.encoding), ("--separator", options.separator)):
            if value:
                raise InputError(f"{name} is a workbook, which needs no {flag}. Drop it.")
        grid = read_workbook(data, name, options.sheet, options.decimal)
    elif options.sheet is not None:
        raise InputError(f"{name} is a text file and has no sheets. Drop --sheet.")
    else:
        text, encoding = source.decoded(data, name, options.encoding)
        if encoding == source.GUESSED_ENCODING and not options.encoding:
            notes.append(
                f"{name} is not UTF-8, so it was read as {encoding}. "
                "If its text looks wrong, give --encoding, such as cp1251 (Russian), gbk (Chinese) "
                "or "
                "cp932 (Japanese)."
            )
        grid = TextGrid(text, name, encoding, options.separator, first_line)
    grid.notes += notes
    return grid
