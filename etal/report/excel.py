"""A report as an Excel workbook: a sheet for each table, with every digit kept but few shown."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from etal.errors import InputError
from etal.report import csv_format, outline, text
from etal.report.characters import inert
from etal.report.document import Methods, Report
from etal.report.rounding import rounded
from etal.results import Table

MOST_ROWS, MOST_COLUMNS, LONGEST_NAME = 1_048_575, 16_384, 31  # Excel's limits
NARROWEST, WIDEST, NOTES_WIDTH, ROWS_MEASURED = 8, 50, 130, 200


def render(report: Report, methods: Methods, command: str) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for name, table in _sheets(report).items():
            _add_table(book, name, table, report.digits)
        _add_notes(book, report, [methods.text, *methods.references, command])
    return content.getvalue()


def _sheets(report: Report) -> dict[str, Table]:
    found = {} if report.main_table else {"results": csv_format.main_table(report)}
    found |= {name: report.table(name) for name in report.table_names()}
    for command, section in report.sections.items():
        found |= {
            command if name == "results" else f"{command} {name}": own
            for name, own in _sheets(section).items()
        }
    return {name[:LONGEST_NAME]: table for name, table in found.items() if table}


def _add_table(book: Any, name: str, table: Table, digits: int | None) -> None:
    if len(table) > MOST_COLUMNS or len(next(iter(table.values()))) > MOST_ROWS:
        raise InputError(f"The table {name} is too large for Excel. Write it with --table {name}.")
    sheet, head = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    number_format = cache(lambda code: book.add_format({"num_format": code}))
    shown = rounded(table, digits)
    sheet.freeze_panes(1, 0)
    for column, (key, values) in enumerate(table.items()):
        _write_text(sheet, 0, column, key, head)
        longest = max(map(len, [key, *shown[key][:ROWS_MEASURED]]))
        sheet.set_column(column, column, min(max(longest + 2, NARROWEST), WIDEST))
        for row, (value, written) in enumerate(zip(values, shown[key]), 1):
            if isinstance(value, str):
                _write_text(sheet, row, column, value)
            elif value is not None:
                sheet.write_number(row, column, value, number_format(_code_for(written)))


def _code_for(written: str) -> str:
    """Excel's format for as many digits as the report shows."""
    if written.startswith("<"):
        return "0.0E+00"
    mantissa, exponent, _ = written.partition("e")
    return f"0.{'0' * len(mantissa.partition('.')[2])}".rstrip(".") + "E+00" * bool(exponent)


def _write_text(sheet: Any, row: int, column: int, words: str, *look: Any) -> None:
    """Never as a formula, a link or a number."""
    if (words := inert(words)).startswith("<r>"):  # which XlsxWriter would take for its own XML
        sheet.write_rich_string(row, column, words[:1], words[1:2], words[2:], *look)
    elif words:
        sheet.write_string(row, column, words, *look)


def _add_notes(book: Any, report: Report, ending: Sequence[str]) -> None:
    most = outline.MOST_IN_A_WHOLE_REPORT
    said = text.lines_of([*outline.opening(report, most), *outline.closing(report, most)], None)
    sheet, wrapped = book.add_worksheet("notes"), book.add_format({"text_wrap": True})
    sheet.set_column(0, 0, NOTES_WIDTH)
    for row, line in enumerate(filter(None, [*said, *report.provenance.notes, *ending])):
        _write_text(sheet, row, 0, line, wrapped)
