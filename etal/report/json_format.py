"""The report that programs read. docs/reference/results.md describes the schema."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from etal import __version__
from etal.diagnostics import Diagnostic
from etal.flags import flag_of
from etal.report.document import Report
from etal.result_tables import rows_of
from etal.results import Result, Table

SCHEMA = 1
MOST_ABOUT_THE_DATA = 10  # warnings that are repeated in every result
MOST_INDENTED = 100  # indenting is five times slower, and nobody reads a longer list


def render(report: Report) -> str:
    listed = max(len(report.analysis.results), len(report.provenance.skipped))
    indent = 2 if listed <= MOST_INDENTED else None
    return (
        json.dumps(_document(report), indent=indent, allow_nan=False, check_circular=False) + "\n"
    )


def _document(report: Report) -> dict[str, Any]:
    source, analysis = report.provenance, report.analysis
    sections = {name: _document(own) for name, own in report.sections.items()}
    return {
        "schema": SCHEMA,
        "version": __version__,
        "command": report.command,
        "settings": {
            **report.settings,
            "files": source.sources,
            "columns": source.columns,
            "units": source.units,
            "rows": {"read": source.rows_read, "used": source.rows_kept}
            if source.rows_read
            else None,
            "ranges": source.ranges,
            "answered": list(map(flag_of, source.stated)),
            "dismissed": source.dismissed,
        },
        "results": [_result(result, source.diagnostics) for result in analysis.results],
        "tests": [{f.name: getattr(test, f.name) for f in fields(test)} for test in analysis.tests],
        "tables": _tables(analysis.tables),
        "skipped": [
            {"line": line, "reason": reason} | ({"file": file} if file else {})
            for line, reason, file in source.skipped
        ],
        **_warnings(report.diagnostics),
        "notes": [*source.notes, *report.conclusion],
        "next": report.next,
    } | ({"sections": sections} if sections else {})


def _result(result: Result, about_the_data: list[Diagnostic]) -> dict[str, Any]:
    return {
        "group": result.group,
        "model": result.model,
        "status": result.status,
        "message": result.message,
        "n": result.n,
        "estimates": {
            name: {"value": e.value, "se": e.se, "ci": e.ci} for name, e in result.estimates.items()
        },
        "statistics": result.statistics,
        "tables": _tables(result.tables),
        **_warnings([*result.diagnostics, *about_the_data[:MOST_ABOUT_THE_DATA]]),
    }


def _warnings(diagnostics: Sequence[Diagnostic]) -> dict[str, Any]:
    return {
        "warnings": [own.message for own in diagnostics],
        "diagnostics": list(map(_diagnostic, diagnostics)),
    }


def _diagnostic(own: Diagnostic) -> dict[str, Any]:
    answers = [
        {"meaning": each.meaning, "flags": each.flags, "estimates": each.estimates}
        for each in own.answers
    ]
    fields = ("code", "message", "flags", "facts", "grave")
    return {name: getattr(own, name) for name in fields} | {"answers": answers}


def _tables(tables: Mapping[str, Table]) -> dict[str, Any]:
    return {name: rows_of(table) for name, table in tables.items()}
