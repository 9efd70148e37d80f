"""The commands' reader, for Python."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, Literal

from etal.api.door import public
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
    options = read_options(locals())
    return every_column(os.fspath(path), options)


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """From the keywords of `read_table`."""

    def several(values: Any) -> tuple[str, ...]:
        one = isinstance(values, str) or not isinstance(values, Iterable)
        return tuple(map(str, [values] if one else values))

    own = {field.name: given[field.name] for field in fields(ReadOptions)}
    sheet = None if own["sheet"] is None else str(own["sheet"])
    own |= {"sheet": sheet, "where": several(own["where"]), "missing": several(own["missing"])}
    return ReadOptions(**own)
