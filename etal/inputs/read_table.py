"""Every column of a table, as numbers where it holds numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from etal.checks import Ints, Range
from etal.inputs.inspect import roles_in
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.numbers import is_missing, parse_column
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column


class FileColumns(dict[str, NDArray[Any]]):
    """Columns by name, with the line of each row and what the reader had to say."""

    def __init__(
        self, columns: dict[str, NDArray[Any]], lines: Ints, units: dict[str, str], read: Provenance
    ) -> None:
        super().__init__(columns)
        self.lines, self.units = lines, units
        self.notes, self.skipped, self.diagnostics = (
            read.notes,
            read.skipped,
            tuple(read.diagnostics),
        )
        self.warnings = [own.message for own in read.diagnostics]


def every_column(source: str, options: ReadOptions) -> FileColumns:
    table = open_table(source, options, [(names.AGE, None), (names.LENGTH, None)])
    columns = [c for c in roles_in(table) if table.names[c.place] or table.first_cells(c.place)]
    selection = Selection(table, options, [], columns, pooling=False)
    values = [_values(selection, column) for column in columns]
    rows, _, provenance = selection.finish()
    found, units = {}, {}
    for column, own in zip(columns, values):
        name = f"{column.name} (column {column.place + 1})" if column.name in found else column.name
        found[name] = own = own[rows]
        if (
            own.dtype == float
            and not column.role.units
            and (np.abs(own) < 2**53).all()
            and (own % 1 == 0).all()
        ):
            found[name] = own.astype(np.int64)  # such as years, which may serve as labels
        if column.unit:
            units[name] = column.unit
    return FileColumns(found, selection.lines[rows], units, provenance)


def _values(selection: Selection, column: Column) -> NDArray[Any]:
    """A measurement must be numbers throughout. Any other column with a word in it is text."""
    texts, marks = (
        selection.texts(column),
        (selection.options.decimal, selection.table.likely_decimal),
    )
    measurement = bool(column.role.units) and selection.table.holds_numbers(column.place)
    is_code = column.place == selection.table.survey.class_code
    if measurement or not (is_code or parse_column(texts.values, *marks)[1]):
        allowed = Range.NOT_NEGATIVE if column.role in (names.AGE, names.LENGTH) else Range.ANY
        return selection.numbers(column, allowed, optional=True)
    labels = selection.labels(column, optional=True)
    words = [None if is_missing(text) and not is_code else text for text in labels.values]
    return np.array(words, object)[labels.codes]
