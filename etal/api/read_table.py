"""The commands' reader, for Python."""

import os
from collections.abc import Iterable
from typing import Any, Literal

from etal.api.arguments import public
from etal.inputs.read_table import FileColumns, every_column
from etal.tables.grid import Separator
from etal.tables.numbers import Decimal
from etal.tables.reader import ReadOptions


@public(skip_bad_rows="skip_bad_rows=True", by="groups")
def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    where: str | Iterable[str] = (),
    missing: Any = (),
    header_line: int | Literal["none"] | None = None,
    separator: Separator | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> FileColumns:
    """A file's columns by name, read as the commands read it. `path` may be "example:NAME".

    It is a dict of numpy arrays, so `pandas.DataFrame` takes it. An empty cell is NaN among
    numbers and None among text. It also has `lines`, `units`, `notes`, `warnings` and `skipped`.
    """
    options = read_options(
        sheet,
        where,
        missing,
        header_line=header_line,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
    )
    return every_column(os.fspath(path), options)


def read_options(
    sheet: str | int | None = None, where: Any = (), missing: Any = (), **as_they_are: Any
) -> ReadOptions:
    def several(given: Any) -> tuple[str, ...]:
        one = isinstance(given, str) or not isinstance(given, Iterable)
        return tuple(map(str, [given] if one else given))

    return ReadOptions(
        sheet=None if sheet is None else str(sheet),
        where=several(where),
        missing=several(missing),
        **as_they_are,
    )
