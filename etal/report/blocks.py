"""What a report says and in what order, apart from whether it becomes text or HTML."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from etal.errors import listing, plural
from etal.groups import group_name, labelled
from etal.provenance import Skipped
from etal.report.document import Report
from etal.report.layout import SYMBOLS, number
from etal.results import Estimate, Result, Table, table_of_rows

MOST_IN_FULL = 4  # more results than this get a row each
MOST_REMARKS = 12
UNPRINTED = ("rank", "delta_aicc", "aicc_weight", "length_min", "length_max")
NO_ROOM_FOR_INTERVAL = ("t0", "t0_somers", "t_inflection", "winter_point")


class Paragraph(NamedTuple):
    text: str
    kind: Literal["title", "heading", "caption", "plain", "warning"] = "plain"
    inside: bool = False  # it belongs to the heading above


class Items(NamedTuple):
    """Short items joined by commas."""

    texts: list[str]
    inside: bool = False


class Columns(NamedTuple):
    table: Table
    keys: int = 1  # how many leading columns name a row
    right: tuple[str, ...] = ()  # columns of text that stand for numbers
    headed: bool = True


Block = Paragraph | Items | Columns
Section = list[Block]


def sections(report: Report) -> list[Section]:
    results, found = report.analysis.results, [_heading(report)]
    if len(results) <= MOST_IN_FULL and not report.compact:
        for result in results:
            found += _in_full(report, result)
        shared = [
            name for name in report.table_names() if not any(name in r.tables for r in results)
        ]
    else:
        keys = len(results[0].group) + report.several_models
        found += [[Columns(_one_row_each(report), max(keys, 1))], *_remarks(report)]
        shared = report.table_names()
    for name, caption in report.captions.items():
        if name in shared and (table := _spread(report, name) or report.table(name)):
            found.append([Paragraph(caption, "heading"), Columns(table, _keys(table))])
    found += [[Paragraph(f"Warning: {warning}", "warning")] for warning in report.warnings]
    if report.provenance.skipped:
        found.append(skipped_rows(report.provenance.skipped))
    return found


def _heading(report: Report) -> Section:
    source = report.provenance
    blocks: Section = [Paragraph(report.title, "title")]
    if source.sources:
        blocks.append(Paragraph(f"Data: {listing(source.sources)}"))
    if source.columns:
        used = [
            _column(noun, name, source.units.get(noun)) for noun, name in source.columns.items()
        ]
        blocks.append(Items([f"Columns: {used[0]}", *used[1:]]))
    return [*blocks, Paragraph(report.subtitle)] if report.subtitle else blocks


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


def _in_full(report: Report, result: Result) -> list[Section]:
    heading = [group_name(result.group), result.model if report.several_models else None]
    main: Section = [Paragraph(", ".join(filter(None, [*heading, f"n = {result.n:,}"])), "heading")]
    if result.message:
        verdict = "No asymptote" if result.status == "no_asymptote" else "No answer"
        main.append(Paragraph(f"{verdict}. {result.message}", "warning", inside=True))
    if result.estimates:
        main.append(_estimates(report, result))
    found = [main + _statistics(report, result)]
    for name, caption in report.captions.items():
        if table := result.tables.get(name):
            found.append([Paragraph(caption, "caption", inside=True), Columns(table, _keys(table))])
    found[-1] += [Paragraph(f"Warning: {text}", "warning", inside=True) for text in result.warnings]
    return found


def _estimates(report: Report, result: Result) -> Columns:
    estimates = result.estimates
    columns = {
        "": [SYMBOLS.get(name, name) for name in estimates],
        "estimate": [number(e.value) for e in estimates.values()],
        "unit": [report.units.get(name, "") for name in estimates],
        "SE": ["" if e.se is None else number(e.se, 4) for e in estimates.values()],
        _interval_heading(report): [interval(e, name) for name, e in estimates.items()],
    }
    columns = {name: texts for name, texts in columns.items() if any(texts)}
    headed = bool(columns.keys() - {"", "estimate", "unit"})
    return Columns(columns, right=("estimate", "SE"), headed=headed)


def _interval_heading(report: Report) -> str:
    return f"{100 * report.settings.get('level', 0.95):g}% interval"


def _statistics(report: Report, result: Result) -> Section:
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
    return [Items(part, inside=True) for part in (general, correlations) if part]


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


def _remarks(report: Report) -> list[Section]:
    """Each distinct message and warning once, with the results that it concerns."""
    concerned: dict[str, list[Result]] = defaultdict(list)
    for result in report.analysis.results:
        for remark in filter(None, (result.message, *result.warnings)):
            concerned[remark].append(result)
    found: list[Section] = []
    remarks = sorted(
        concerned, key=lambda text: (not concerned[text][0].message, -len(concerned[text]))
    )
    for remark in remarks[:MOST_REMARKS]:
        results = concerned[remark]
        labels = [report.labels(result) for result in results]
        names, keys = ("/".join(own.values()) for own in labels), "/".join(labels[0])
        kind = "No answer" if results[0].message == remark else "Warning"
        found.append([Paragraph(f"{kind} for {keys} {listing(names, 6)}: {remark}", "warning")])
    if len(remarks) > MOST_REMARKS:
        rest = plural(len(remarks) - MOST_REMARKS, "more warning")
        found.append([Paragraph(f"{rest}: --format json or csv has them all.")])
    return found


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


def skipped_rows(skipped: Sequence[Skipped]) -> Section:
    by_reason = defaultdict(list)
    for line, reason, file in skipped:
        by_reason[f"{file}: {reason}" if file else reason].append(line)
    blocks: Section = [Paragraph(f"Skipped {plural(len(skipped), 'row')}:")]
    for reason, numbers in list(by_reason.items())[:MOST_REMARKS]:
        where = f"{'lines' if len(numbers) > 1 else 'line'} {listing(numbers, MOST_REMARKS)}"
        blocks.append(Paragraph(f"{reason}: {where}", inside=True))
    if max(len(by_reason), *map(len, by_reason.values())) > MOST_REMARKS:
        blocks.append(Paragraph("--format json lists them all.", inside=True))
    return blocks
