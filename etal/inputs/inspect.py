"""What etal sees in a file: its tables, their columns, and the commands that would suit them."""

from dataclasses import replace
from typing import Any

import numpy as np

from etal.diagnostics import Diagnostic, caution
from etal.errors import listing
from etal.groups import Labels
from etal.inputs import shapes
from etal.provenance import Provenance
from etal.results import Analysis, Result, table_of_rows
from etal.results import Table as ColumnTable
from etal.shell import for_the_shell
from etal.tables import names
from etal.tables.conditions import Condition
from etal.tables.dates import is_date
from etal.tables.formats import source
from etal.tables.names import Role
from etal.tables.numbers import is_missing, parse_column, tidy
from etal.tables.reader import ReadOptions, as_flags, tables_in
from etal.tables.selection import Selection
from etal.tables.table import Column, Table

TAG_ROLES = (
    names.RELEASE,
    names.RECAPTURE,
    names.TIME_FREE,
    names.RELEASE_DATE,
    names.RECAPTURE_DATE,
)
ROLES = (
    *(names.AGE, names.LENGTH, names.WEIGHT, names.TALLY, names.COUNTS, names.CATCH),
    *(names.VARIANCE, names.YEAR, names.DATE, names.INCREMENT, names.SELECTIVITY, names.SPECIES),
)


UNKNOWN_COLUMNS = (
    "No command knows these columns by name. Name them with its flags, such as --age "
    "and --length; or if the layout was misread, give --header-line or --separator."
)


def look_at(name: str, options: ReadOptions) -> tuple[Analysis, Provenance]:
    """A result for each table of the file."""
    tables = tables_in(source.read_bytes(name), source.display_name(name), options)
    conditions = [Condition.of(text) for text in options.where]
    tables = [t for t in tables if all(map(t.has_row_where, conditions))] or tables
    first, results = tables[0], []
    seen = {
        "encoding": first.grid.encoding,
        "separator": first.grid.separator,
        "header_line": first.header_line,
    }
    provenance = Provenance([first.source], settings=seen)
    for table in tables:
        rows, columns, warnings = _look_at(table, replace(options, skip_bad_rows=True), provenance)
        flags = as_flags(options if len(tables) == 1 else options.at_line(table.header_line))
        commands = [
            {
                "for": use.holds,
                "command": for_the_shell(["etal", use.command, name, *flags, *use.flags]),
            }
            for use in shapes.uses(table)
        ]
        if not commands and len(tables) == 1:
            warnings.append(caution("unknown_table", UNKNOWN_COLUMNS))
        results.append(
            Result(
                n=rows,
                group={"header line": str(table.header_line or "none")},
                tables={"columns": columns, "commands": table_of_rows(commands)},
                diagnostics=tuple(warnings),
            )
        )
    provenance.notes = list(dict.fromkeys(provenance.notes))
    return Analysis(results=tuple(results)), provenance


def roles_in(table: Table) -> list[Column]:
    """Each column, with the role that its name suits best, if any."""
    tagged = any(use.command == "tags" for use in shapes.uses(table))
    roles: dict[int, Role] = {}
    if shapes.is_length_frequency(table):
        roles |= dict.fromkeys(table.candidates(names.LENGTH_CLASS), names.LENGTH_CLASS)
    for role in (TAG_ROLES if tagged else ()) + ROLES:
        roles |= dict.fromkeys(table.candidates(role, roles), role)
    return [table.at(p, roles.get(p, Role("", ""))) for p in range(len(table.names))]


def _look_at(
    table: Table, options: ReadOptions, provenance: Provenance
) -> tuple[int, ColumnTable, list[Diagnostic]]:
    """The number of rows, the table of columns, and warnings."""
    columns = roles_in(table)
    selection = Selection(table, options, [], columns)
    kept = selection.in_use()
    described = [_describe(selection, c, selection.texts(c).take(kept)) for c in columns]
    provenance.notes += selection.provenance.notes
    provenance.skipped += selection.malformed()
    warnings = [
        caution("unusable_cells", trouble, column=row["name"])
        for row, trouble in described
        if trouble
    ]
    return int(kept.sum()), table_of_rows([row for row, _ in described]), warnings


def _describe(selection: Selection, column: Column, cells: Labels) -> tuple[dict[str, Any], str]:
    """A row for the table of columns, and a warning about cells that are not of its kind."""
    uses = np.bincount(cells.codes, minlength=len(cells.values))
    filled = (uses > 0) & ~np.array([is_missing(text) for text in cells.values], bool)
    texts = [tidy(text) for text, used in zip(cells.values, filled) if used]
    marks = selection.options.decimal, selection.table.likely_decimal
    values, faults = parse_column([column.without_unit(text) for text in texts], *marks)
    trouble = ""
    if not texts:
        kind, extent = "empty", ""
    elif 2 * uses[filled][list(faults)].sum() < uses[filled].sum():
        kind = "whole numbers" if (values[~np.isnan(values)] % 1 == 0).all() else "numbers"
        extent = f"{np.nanmin(values):.8g} to {np.nanmax(values):.8g}"
        if faults:
            odd = listing((repr(texts[place][:20]) for place in faults), 5)
            trouble = f"The column {column.name!r} also has cells that are no usable number: {odd}."
    else:
        kind = "dates" if all(map(is_date, texts[:100])) else "text"
        extent = listing((text[:20] for text in dict.fromkeys(texts)), 3)
    unit = column.unit
    if not unit and selection.table.length_code() and column.role is names.LENGTH:
        unit = "by LngtCode"
    row = {
        "number": column.place + 1,
        "name": selection.table.names[column.place],
        "kind": kind,
        "range": extent,
        "missing": int(uses[~filled].sum()),
        "role": column.role.noun,
        "unit": unit or ("years, assumed" if column.role is names.AGE else ""),
    }
    return row, trouble
