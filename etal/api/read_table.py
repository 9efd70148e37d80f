"""The commands' reader, for Python."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

from etal import checks
from etal.api.public import public
from etal.errors import InputError
from etal.inputs.read_table import FileColumns, every_column
from etal.tables.grid import Separator
from etal.tables.numbers import Decimal
from etal.tables.reader import ReadOptions

LAST_LINE = 10**9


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
    """Read a file's columns, just as the commands read it.

    Parameters
    ----------
    path : str or Path
        A text file, workbook or zip; or "example:NAME".
    sheet : str or int, optional
        The sheet of a workbook, by name or number.
    where : str or list of str, optional
        Conditions that the rows must meet, such as "sex=F" or "age<10".
    missing : value or list of values, optional
        Codes that stand for unknown, such as -9.
    header_line : int or "none", optional
        The line that names the columns, if it was not found.
    separator : str, optional
        What separates the columns of text, such as "semicolon", if it was not found.
    decimal : "point" or "comma", optional
        The decimal mark, if a number such as 1,234 leaves it in doubt.
    encoding : str, optional
        For text that is neither Unicode nor Windows-1252.
    skip_bad_rows : bool
        List the rows that cannot be used, and go on without them.

    Returns
    -------
    dict of arrays
        By the columns' names, so `pandas.DataFrame` takes it. An empty cell is NaN among numbers
        and None among text. It also has `lines`, `units`, `notes`, `warnings` and `skipped`.

    Examples
    --------
    >>> import etal
    >>> list(etal.read_table("example:survey", where="sex=F"))
    ['haul', 'sex', 'age', 'length_cm', 'weight_g']
    """
    options = read_options(locals())
    return every_column(os.fspath(path), options)


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """From the keywords of `read_table`."""

    def several(values: Any) -> tuple[str, ...]:
        one = isinstance(values, str) or not isinstance(values, Iterable)
        return tuple(map(str, [values] if one else values))

    own = {name: given[name] for name in ReadOptions._fields if name in given}
    checks.one_of("--decimal", own["decimal"] or "point", get_args(Decimal))
    checks.one_of("--separator", own["separator"] or "comma", get_args(Separator))
    line = own["header_line"]
    if line not in (None, "none") and not (isinstance(line, int) and 0 < line < LAST_LINE):
        raise InputError(f"--header-line is {line!r}; give a line's number, or none.")
    sheet = None if own["sheet"] is None else str(own["sheet"])
    own |= {"sheet": sheet, "where": several(own["where"]), "missing": several(own["missing"])}
    return ReadOptions(**own)
