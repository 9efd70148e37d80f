"""What etal sees in a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Literal

from etal.api.docstrings import with_parameters_of
from etal.api.public import public
from etal.api.read_table import read_options, read_table
from etal.inputs.inspect import look_at
from etal.results import Analysis, shown_by
from etal.tables.formats.source import remembering_streams
from etal.tables.grid import Separator
from etal.tables.numbers import Decimal
from etal.views.inspect import InspectView


@with_parameters_of(read_table)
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
    """Describe a file's columns, and find the commands that suit it.

    Returns
    -------
    Analysis
        A Result for each table of the file, with the tables "columns" and "commands".

    Examples
    --------
    >>> import etal
    >>> [found] = etal.inspect("example:flounder-tags").results
    >>> found.tables["commands"]["command"]
    ('etal tags example:flounder-tags',)
    """
    options = read_options(locals())
    with remembering_streams():
        analysis, provenance = look_at(os.fspath(path), options)
    return shown_by(InspectView(provenance=provenance), analysis)
