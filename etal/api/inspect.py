"""What etal sees in a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Literal

from etal.api.door import public
from etal.api.read_table import read_options
from etal.inputs.inspect import look_at
from etal.results import Analysis, shown_by
from etal.tables.grid import Separator
from etal.tables.numbers import Decimal
from etal.views.inspect import InspectView


@public()
def inspect(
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
) -> Analysis:
    """A result for each table of a file, with the tables "columns" and "commands".

    It takes the keywords of `read_table`.
    """
    options = read_options(locals())
    analysis, provenance = look_at(os.fspath(path), options)
    return shown_by(InspectView(provenance=provenance), analysis)
