"""The report that people read."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from etal.errors import listing, plural
from etal.groups import group_name, labelled
from etal.provenance import Skipped
from etal.report.document import Report
from etal.report.layout import INDENT, SYMBOLS, Page, grid, items, number, paragraph
from etal.results import Estimate, Result, Table, table_of_rows

MOST_IN_FULL = 4  # more results than this get a row each
MOST_REMARKS = 12
UNPRINTED = ("rank", "delta_aicc", "aicc_weight", "length_min", "length_max")
NO_ROOM_FOR_INTERVAL = ("t0", "t0_somers", "t_inflection", "winter_point")


def render(report: Report, page: Page) -> str:
    results = report.analysis.results
    lines = [*map(page.bold, paragraph(report.title, page.width)), *_heading(report, page)]
    if len(results) <= MOST_IN_FULL and not report.compact:
        for result in results:
            lines += ["", *_in_full(report, result, page)]
        shared = [
            name for name in report.table_names() if not any(name in r.tables for r in results)
        ]
    else:
        keys = len(results[0].group) + report.several_models
        lines += ["", *grid(_one_row_each(report), page, max(keys, 1)), *_remarks(report, page)]
        shared = report.table_names()
    for name, caption in report.captions.items():
        if name in shared and (table := _spread(report, name) or report.table(name)):
            lines += [
                "",
                *map(page.bold, paragraph(caption, page.width)),
                *grid(table, page, _keys(table)),
            ]
    for warning in report.warnings:
        lines += ["", *paragraph(f"Warning: {warning}", page.width)]
    if skipped := skipped_lines(report.provenance.skipped, page.width):
        lines += ["", *skipped]
    return "\n".join(lines) + "\n"


def _heading(report: Report, page: Page) -> list[str]:
    source, lines = report.provenance, []
    if source.sources:
        lines += paragraph(f"Data: {listing(source.sources)}", page.width)
    if source.columns:
        used = [
            _column(noun, name, source.units.get(noun)) for noun, name in source.columns.items()
        ]
        lines += items([f"Columns: {used[0]}", *used[1:]], page.width)
    return lines + (paragraph(report.subtitle, page.width) if report.subtitle else [])


def _column(noun: str, name: str, unit: str | None) -> str:
    return f"{noun} = {name} ({unit})" if unit and f"({unit})" not in name else f"{noun} = {name}"


def interval(estimate: Estimate, name: str) -> str:
    if estimate.ci is None:
        return ""
    low, high = estimate.ci
    if low is None and high is None and name != "K":
        return "unbounded"
    lowest = "0" if name == "K" else "unbounded"
    return f"{lowest if low is None else number(low, 5)} to " + (
        "unbounded" if high is None else number(high, 5)
    )


def _in_full(report: Report, result: Result, page: Page) -> list[str]:
    heading = [group_name(result.group), result.model if report.several_models else None]
    lines = list(
        map(
            page.bold,
            paragraph(", ".join(filter(None, [*heading, f"n = {result.n:,}"])), page.width),
        )
    )
    if result.message:
        verdict = "No asymptote" if result.status == "no_asymptote" else "No answer"
        lines += paragraph(f"{verdict}. {result.message}", page.width, INDENT)
    if result.estimates:
        lines += _estimates(report, result, page)
    lines += _statistics(report, result, page)
    for name, caption in report.captions.items():
        if table := result.tables.get(name):
            lines += ["", *paragraph(caption, page.width, INDENT), *grid(table, page, _keys(table))]
    for warning in result.warnings:
        lines += paragraph(f"Warning: {warning}", page.width, INDENT)
    return lines


def _estimates(report: Report, result: Result, page: Page) -> list[str]:
    estimates = result.estimates
    columns = {
        "": [SYMBOLS.get(name, name) for name in estimates],
        "estimate": [number(e.value) for e in estimates.values()],
        "unit": [report.units.get(name, "") for name in estimates],
        "SE": ["" if e.se is None else number(e.se, 4) for e in estimates.values()],
        _interval_heading(report): [interval(e, name) for name, e in estimates.items()],
    }
    columns = {name: texts for name, texts in columns.items() if any(texts)}
    lines = grid(columns, page, right=("estimate", "SE"))
    return lines if columns.keys() - {"", "estimate", "unit"} else lines[1:]


def _interval_heading(report: Report) -> str:
    return f"{100 * report.settings.get('level', 0.95):g}% interval"


def _statistics(report: Report, result: Result, page: Page) -> list[str]:
    general, correlations = [], []
    for name, value in result.statistics.items():
        if value is None or name in UNPRINTED:
            continue
        if name.startswith("corr_"):
            one, other = (SYMBOLS.get(part, part) for part in _pair(name, result))
            correlations.append(f"{one}/{other} {value:.2f}")
        else:
            label = SYMBOLS.get(name, name.replace("_", " "))
            general.append(f"{label} {number(value)} {report.units.get(name, '')}".strip())
    if correlations:
        correlations[0] = f"Correlations: {correlations[0]}"
    return [
        line for part in (general, correlations) if part for line in items(part, page.width, INDENT)
    ]


def _pair(statistic: str, result: Result) -> tuple[str, str]:
    rest = statistic.removeprefix("corr_")
    one = max((name for name in result.estimates if rest.startswith(f"{name}_")), key=len)
    return one, rest.removeprefix(f"{one}_")


def _one_row_each(report: Report) -> Table:
    results = report.analysis.results
    names = list(dict.fromkeys(name for result in results for name in result.estimates))
    columns: dict[str, Sequence[Any]] = (
        {"model": [r.model for r in results]} if report.several_models else {}
    )
    if any(result.n for result in results):
        columns["n"] = [result.n for result in results]
    if any(result.status != "ok" for result in results):
        columns["status"] = [result.status for result in results]
    for name in names:
        estimates = [result.estimates.get(name) for result in results]
        columns[name] = [estimate and estimate.value for estimate in estimates]
        if name not in NO_ROOM_FOR_INTERVAL and any(e and e.ci for e in estimates):
            heading = f"{SYMBOLS.get(name, name)} {_interval_heading(report)}"
            columns[heading] = [interval(e, name) if e else "" for e in estimates]
    for name in report.listed:
        columns[name] = [result.statistics.get(name) for result in results]
    labels = {key: [result.group.get(key) for result in results] for key in results[0].group}
    return labelled(labels, columns)


def _remarks(report: Report, page: Page) -> list[str]:
    """Each distinct message and warning once, with the results that it concerns."""
    concerned: dict[str, list[Result]] = defaultdict(list)
    for result in report.analysis.results:
        for remark in filter(None, (result.message, *result.warnings)):
            concerned[remark].append(result)
    lines = []
    remarks = sorted(
        concerned, key=lambda text: (not concerned[text][0].message, -len(concerned[text]))
    )
    for remark in remarks[:MOST_REMARKS]:
        results = concerned[remark]
        labels = [report.labels(result) for result in results]
        names, keys = ("/".join(own.values()) for own in labels), "/".join(labels[0])
        kind = "No answer" if results[0].message == remark else "Warning"
        lines += ["", *paragraph(f"{kind} for {keys} {listing(names, 6)}: {remark}", page.width)]
    if len(remarks) > MOST_REMARKS:
        rest = plural(len(remarks) - MOST_REMARKS, "more warning")
        lines += ["", *paragraph(f"{rest}: --format json or csv has them all.", page.width)]
    return lines


def _spread(report: Report, name: str) -> Table | None:
    """A two-column table of every result, side by side."""
    if not report.spread or name != report.spread.table or not report.compact:
        return None
    key, rows = report.spread.key, defaultdict[float, dict[str, Any]](dict)
    for result in report.analysis.results:
        for at, value in zip(*result.tables[name].values()):
            rows[at] |= {key: at, "/".join(result.group.values()): value}
    return table_of_rows(list(rows.values()))


def _keys(table: Table) -> int:
    """How many leading columns name a row: those of text, or else the first."""
    is_text = [isinstance(values[0], str) for values in table.values()]
    return max(1, is_text.index(False) if False in is_text else 1)


def skipped_lines(skipped: Sequence[Skipped], width: int | None) -> list[str]:
    if not skipped:
        return []
    by_reason = defaultdict(list)
    for line, reason, file in skipped:
        by_reason[f"{file}: {reason}" if file else reason].append(line)
    lines = [f"Skipped {plural(len(skipped), 'row')}:"]
    for reason, numbers in list(by_reason.items())[:MOST_REMARKS]:
        where = f"{'lines' if len(numbers) > 1 else 'line'} {listing(numbers)}"
        lines += paragraph(f"{reason}: {where}", width, INDENT)
    if len(by_reason) > MOST_REMARKS or max(map(len, by_reason.values())) > 12:
        lines += paragraph("--format json lists them all.", width, INDENT)
    return lines
