"""What etal sees in a file: its tables, their columns, and the commands that would suit them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from etal.diagnostics import Diagnostic, caution
from etal.errors import listing, quoted
from etal.groups import Labels
from etal.inputs.advice import advice_for
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.inputs.recogniser.uses import how_to_lay_it_out, uses
from etal.provenance import Provenance
from etal.result_tables import table_of_rows
from etal.results import Analysis, Result
from etal.results import Table as ColumnTable
from etal.tables import headings, names
from etal.tables.conditions import Condition
from etal.tables.dates import is_date
from etal.tables.formats import source
from etal.tables.grid import SeveralSheetsError
from etal.tables.headings import Role
from etal.tables.numbers import is_missing, parse_column, tidy
from etal.tables.reader import ReadOptions, tables_in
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
TOO_LITTLE = "etal knows these columns, but they hold too few fish or ages for any of its analyses."
A_KEY = (
    "This may be an age-length key, with a column for each age. If so, do not use the commands for "
    "length frequencies. Write a row for each length and age, with its number of fish, and give "
    "that column to etal fit --tally; add the fish that were only measured, for --stratified."
)
ONLY_RESULTS = (
    "This is a table of results, such as growth parameters, so there is nothing to fit. Its values "
    "can go to the flags of etal natural-mortality and etal yield."
)


def look_at(name: str, options: ReadOptions) -> tuple[Analysis, Provenance]:
    """A result for each table of the file, on every sheet."""
    file, sheets = name, {options.sheet: options}
    try:
        found = [(options, _tables(file, options))]
    except SeveralSheetsError as error:
        sheets = {sheet: options._replace(sheet=sheet) for sheet in error.sheets}
        found = [(own, _tables(file, own)) for own in sheets.values()]
    first = found[0][1][0]
    seen = {
        "encoding": first.grid.encoding,
        "separator": first.grid.separator,
        "header_line": first.header_line,
    }
    provenance, results = (
        Provenance([source.display_name(name) if len(sheets) > 1 else first.source], settings=seen),
        [],
    )
    for own, tables in found:
        for table in tables:
            # The commands find the tables of an exchange file by themselves, and need them all.
            alone = len(tables) == 1 or bool(table.survey.record)
            result = _result(
                table,
                file,
                own if alone else own._replace(header_line=table.header_line or "none"),
                provenance,
                len(tables) * len(sheets) == 1,
            )
            results.append(
                replace(
                    result,
                    group=({"sheet": str(own.sheet)} if len(sheets) > 1 else {})
                    | dict(result.group),
                )
            )
    provenance.notes = list(dict.fromkeys(provenance.notes))
    apart = _ages_apart({str(own.sheet): tables[0] for own, tables in found})
    return Analysis(results=tuple(results), diagnostics=tuple(apart)), provenance


def _tables(file: str, options: ReadOptions) -> list[Table]:
    tables = tables_in(source.read_bytes(file), source.display_name(file), options)
    conditions = [Condition.of(text) for text in options.where]
    return [table for table in tables if all(map(table.has_row_where, conditions))] or tables


def _result(
    table: Table, file: str, options: ReadOptions, provenance: Provenance, alone: bool
) -> Result:
    rows, columns, diagnostics = _look_at(table, options._replace(skip_bad_rows=True), provenance)
    advice, refusals = advice_for(table, file, options)
    commands = [{"for": own.holds, "command": own.command, "needs": own.needs} for own in advice]
    if how := how_to_lay_it_out(table):
        diagnostics.append(how)
    elif refusals and not advice:
        diagnostics.append(
            caution("no_command_runs", f"No command can read it as it stands. {refusals[0]}")
        )
    elif layout.layouts(table) == [Layout.RESULTS]:
        diagnostics.append(caution("table_of_results", ONLY_RESULTS))
    elif layout.layouts(table)[0] is Layout.KEY:
        diagnostics.append(caution("may_be_a_key", A_KEY))
    elif alone and not advice:
        diagnostics.append(caution("unknown_table", TOO_LITTLE if uses(table) else UNKNOWN_COLUMNS))
    return Result(
        n=rows,
        group={"header line": str(table.header_line or "none")},
        tables={"columns": columns, "commands": table_of_rows(commands)},
        diagnostics=tuple(diagnostics),
    )


def _ages_apart(sheets: dict[str, Table]) -> list[Diagnostic]:
    aged = [name for name, table in sheets.items() if table.has_ages()]
    sized = [name for name, table in sheets.items() if table.has(names.LENGTH)]
    if not (aged and sized) or set(aged) & set(sized):
        return []
    shared = [name for name in sheets[aged[0]].names if name and name in sheets[sized[0]].names]
    by = f"by {quoted(shared[0])}" if shared else "fish by fish"
    message = (
        f"The ages are on the sheet {quoted(aged[0])}, and the lengths on {quoted(sized[0])}. A "
        f"growth curve needs both on one sheet: join them {by}, as XLOOKUP does, and inspect that "
        "sheet."
    )
    return [caution("ages_on_another_sheet", message)]


def roles_in(table: Table) -> list[Column]:
    """Each column, with the role that its name suits best, if any."""
    kind = layout.layouts(table)[0]
    roles: dict[int, Role] = {}
    if kind is Layout.CLASSES_DOWN:
        roles[layout.class_column(table)] = names.LENGTH_CLASS
    for role in (TAG_ROLES if kind in layout.TAGS else ()) + ROLES:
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
    times = np.bincount(cells.codes, minlength=len(cells.values))
    filled = (times > 0) & ~np.array([is_missing(text) for text in cells.values], bool)
    texts = [tidy(text) for text, used in zip(cells.values, filled) if used]
    texts = headings.plain_cells(texts, column.role is names.AGE)
    marks = selection.options.decimal, selection.table.likely_decimal
    values, faults = parse_column(
        [
            column.without_unit(text.rstrip("+") if column.role is names.AGE else text)
            for text in texts
        ],
        *marks,
    )
    trouble = ""
    # Such as the station 12E901, among others that happen to be plain numbers.
    is_code = not column.role.noun and any(
        re.fullmatch("[0-9]+[A-Za-z][0-9]+", texts[p]) for p in faults
    )
    if not texts:
        kind, extent = "empty", ""
    elif 2 * times[filled][list(faults)].sum() < times[filled].sum() and not is_code:
        kind = "whole numbers" if (values[~np.isnan(values)] % 1 == 0).all() else "numbers"
        extent = f"{np.nanmin(values):.8g} to {np.nanmax(values):.8g}"
        if faults:
            odd = listing((repr(texts[place][:20]) for place in faults), 5)
            trouble = f"The column {column.name!r} also has cells that are no usable number: {odd}."
    else:
        kind = "dates" if all(map(is_date, texts[:100])) else "text"
        extent = listing((text[:20] for text in dict.fromkeys(texts)), 3)
    unit = column.unit
    row = {
        "number": column.place + 1,
        "name": selection.table.names[column.place],
        "kind": kind,
        "range": extent,
        "missing": int(times[~filled].sum()),
        "role": column.role.noun,
        "unit": unit or ("years, assumed" if column.role is names.AGE else ""),
    }
    return row, trouble
