"""The report for spreadsheets: one row a result, or any one table."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from etal.checks import plain_number
from etal.groups import labelled
from etal.report.characters import inert, plain_symbols
from etal.report.document import Report
from etal.result_tables import rows_of, table_of_rows
from etal.results import Table


def render(report: Report) -> str:
    return render_table(main_table(report))


def encoded(content: str) -> bytes:
    """Excel reads a CSV as UTF-8 only if it starts with a byte-order mark."""
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def main_table(report: Report) -> Table:
    if report.main_table in report.table_names():
        return report.table(report.main_table)
    results = report.analysis.results
    columns: dict[str, Sequence[Any]] = {}
    if any(result.model for result in results):
        columns["model"] = [result.model for result in results]
    columns |= {
        "status": [result.status for result in results],
        "message": [plain_symbols(result.message or "") for result in results],
        "n": [result.n for result in results],
    }
    for name in _names(result.estimates for result in results):
        estimates = [result.estimates.get(name) for result in results]
        name = report.csv_names.get(name, name)
        columns[name] = [e and e.value for e in estimates]
        if any(e and (e.se is not None or e.ci) for e in estimates):
            columns[f"{name}_se"] = [e and e.se for e in estimates]
            ends = [(e and e.ci) or (None, None) for e in estimates]
            columns[f"{name}_ci_low"], columns[f"{name}_ci_high"] = zip(*ends)
    for name in _names(result.statistics for result in results):
        columns[name] = [result.statistics.get(name) for result in results]
    columns |= _spread(report)
    columns["warnings"] = [plain_symbols(" ".join(result.warnings)) for result in results]
    columns |= {
        name: columns.pop(name) for name in (*report.added, "phi_prime_cm") if name in columns
    }
    labels = {
        key: [result.group.get(key) for result in results]
        for key in _names(r.group for r in results)
    }
    return labelled(labels, columns)


def _names(mappings: Iterable[Iterable[str]]) -> list[str]:
    return list(
        dict.fromkeys(name for names in dict.fromkeys(map(tuple, mappings)) for name in names)
    )


def _spread(report: Report) -> Table:
    if report.spread is None:
        return {}
    table, key = report.spread
    return table_of_rows(
        [
            {
                f"{name}_at_{key}_{row[key]:g}": value
                for row in rows_of(result.tables.get(table, {}))
                for name, value in row.items()
                if name != key
            }
            for result in report.analysis.results
        ]
    )


def render_table(table: Table, header: bool = True) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header:
        writer.writerow(map(as_text, table))
    writer.writerows(zip(*map(_guarded, table.values())))
    return text.getvalue()


def _guarded(values: Sequence[Any]) -> Iterable[Any]:
    if str not in set(map(type, values)):
        return values
    safe = {value: as_text(value) if isinstance(value, str) else value for value in set(values)}
    return map(safe.__getitem__, values)


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    text = inert(text)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and plain_number(text) is None
    return f"'{text}" if formula else text
