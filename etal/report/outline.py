"""What a report says, and in what order."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from etal.diagnostics import QUESTIONS
from etal.errors import listing, plural
from etal.groups import group_name, labelled
from etal.provenance import Skipped
from etal.questions import STATEMENTS
from etal.report.blocks import Columns, Items, Paragraph, Section
from etal.report.document import Report
from etal.report.questions import open_questions
from etal.report.rounding import (
    Digits,
    Interval,
    error_of,
    number,
    rounded,
    statistic,
    to_its_error,
)
from etal.result_tables import table_of_rows
from etal.results import EMPTY, Estimate, Result, Table
from etal.shell import for_the_shell
from etal.words import MODELS, WORDS, heading, in_words

MOST_IN_FULL = 4  # more results than this get a row each
MOST_REMARKS, MOST_IN_A_WHOLE_REPORT = 12, 5000
UNPRINTED = ("rank", "delta_aicc", "aicc_weight", "length_min", "length_max")
SUPERSEDED = {"aicc": "aicc_sizes", "phi_prime": "phi_prime_cm"}  # by one that compares better
NEXT = "Next, to remedy the warnings:"
NO_ROOM_FOR_INTERVAL = ("t0", "t0_somers", "t_inflection", "winter_point")


def sections(report: Report) -> list[Section]:
    if each_in_full(report):
        results = [part for result in report.analysis.results for part in _in_full(report, result)]
    else:
        results = [[table] for table in one_row_each(report)]
    return [*opening(report), *results, *tables(report), *closing(report)]


def opening(report: Report, most: int = MOST_REMARKS) -> list[Section]:
    """The heading, the open questions and the grave warnings, of which `most` are listed."""
    questions: list[Section] = [list(own) for own in open_questions(report)]
    return [_heading(report), *questions, *warnings(report, most, grave=True)]


def doubts(report: Report, lesser_too: bool = False) -> list[Section]:
    """The open questions and the warnings alone, for a reader who may not see the report."""
    found: list[Section] = [list(own) for own in open_questions(report)]
    found += warnings(report, MOST_REMARKS, grave=True, with_failures=False)
    return found + (warnings(report, MOST_REMARKS, grave=False) if lesser_too else [])


def each_in_full(report: Report) -> bool:
    return len(report.analysis.results) <= MOST_IN_FULL and not report.compact


def tables(report: Report, stacked: bool = False) -> list[Section]:
    """Each under its heading. Those of single results are here too, if they are `stacked`."""
    found: list[Section] = []
    shown = report.analysis.results if each_in_full(report) and not stacked else ()
    shared = [
        name
        for name in report.table_names()
        if name in report.analysis.tables or not any(name in result.tables for result in shown)
    ]
    for name, caption in report.captions.items():
        as_shown = report.shown.get(name) or _spread(report, name)
        if table := as_shown or (name in shared and report.table(name)):
            found.append(
                [Paragraph(caption, "heading"), columns(table, report.digits, words=report.words)]
            )
    return found


def closing(report: Report, most: int = MOST_REMARKS) -> list[Section]:
    """The lesser warnings, the rows that were skipped, and what to run next."""
    found = warnings(report, most, grave=False)
    if report.provenance.skipped:
        found.append(skipped_rows(report.provenance.skipped, most))
    if report.conclusion:
        found.append([Paragraph(sentence) for sentence in report.conclusion])
    return found + next_command(report)


def next_command(report: Report) -> list[Section]:
    if not report.next:
        return []
    command = Paragraph(for_the_shell(["etal", *report.next]), "command", True)
    return [[Paragraph(NEXT, "heading"), command]]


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
    if source.rows_read:
        ranges = [f"{noun} {low:g} to {high:g}" for noun, (low, high) in source.ranges.items()]
        blocks.append(Items([f"Rows: {source.rows_kept:,} of {source.rows_read:,} used", *ranges]))
    stated = "; ".join(STATEMENTS[keyword] for keyword in source.stated)
    dismissed = "; ".join(f"{code} ({QUESTIONS[code]})" for code in source.dismissed)
    lines = (
        report.subtitle,
        stated and f"Answered: {stated}",
        dismissed and f"Dismissed: {dismissed}",
        report.remark,
    )
    return [*blocks, *(Paragraph(text) for text in lines if text)]


def _column(noun: str, name: str, unit: str | None) -> str:
    return f"{noun} = {name} ({unit})" if unit and f"({unit})" not in name else f"{noun} = {name}"


def written(estimate: Estimate, name: str, digits: int | None) -> tuple[Digits, Digits, str]:
    """The value, its standard error and its interval."""
    low, high = estimate.ci or (None, None)
    values = estimate.value, estimate.se, low, high
    value, se, first, last = to_its_error(values, error_of(*values), digits)
    lowest = first if low is not None else "0" if name == "K" else "unbounded"
    highest = "unbounded" if high is None else last
    ends = f"{lowest} to {highest}"
    if lowest != "unbounded":
        ends = Interval(ends)
    elif highest == "unbounded":
        ends = "unbounded"
    return value, Digits("") if estimate.se is None else se, ends if estimate.ci else ""


def _in_full(report: Report, result: Result) -> list[Section]:
    names = [
        group_name(result.group),
        MODELS.get(result.model or "", result.model) if report.several_models else None,
    ]
    main: Section = [
        Paragraph(", ".join(filter(None, [*names, count_of(report, result)])), "heading")
    ]
    if result.message:
        main.append(Paragraph(f"{verdict(result)}. {result.message}", "warning", inside=True))
    if result.estimates:
        main.append(estimates(report, result))
    found = [main + statistics(report, result)]
    for name, caption in report.captions.items():
        shared = name in report.analysis.tables or name in report.shown
        if (table := result.tables.get(name)) and not shared:
            found.append(
                [
                    Paragraph(caption, "caption", inside=True),
                    columns(table, report.digits_of_results, words=report.words),
                ]
            )
    return found


def count_of(report: Report, result: Result) -> str:
    return plural(result.n, report.counted) if report.counted else f"n = {result.n:,}"


def verdict(result: Result) -> str:
    return "No asymptote" if result.status == "no_asymptote" else "No answer"


def estimates(report: Report, result: Result) -> Columns:
    values, errors, intervals = zip(
        *(written(e, k, report.digits_of_results) for k, e in result.estimates.items())
    )
    found = {
        "": [heading(name) for name in result.estimates],
        "estimate": values,
        "unit": [unit_of(report, result, name) for name in result.estimates],
        "SD" if report.settings.get("prior") else "SE": errors,
        interval_heading(report): intervals,
    }
    found = {name: texts for name, texts in found.items() if any(texts)}
    return Columns(found, headed=bool(found.keys() - {"", "estimate", "unit"}))


def unit_of(report: Report, result: Result, name: str) -> str:
    """With any remark of the result's own. A term such as K:year has its parameter's unit."""
    unit = report.units.get(name, report.units.get(name.partition(":")[0], ""))
    own = report.beside(result).get(name, "") if report.beside else ""
    return own if own.startswith(unit) else ", ".join(filter(None, (unit, own)))


def interval_heading(report: Report) -> str:
    return f"{100 * report.settings.get('level', 0.95):g}% interval"


def printed_statistics(result: Result) -> dict[str, float]:
    return {
        name: value
        for name, value in result.statistics.items()
        if not (value is None or name in UNPRINTED or SUPERSEDED.get(name) in result.statistics)
    }


def label_of(report: Report, name: str, result: Result) -> str:
    """Of a statistic."""
    if name.startswith("corr_"):
        return f"correlation {_pair(name, result)}"
    return report.words.get(name) or WORDS.get(name, name.replace("_", " "))


def statistics(report: Report, result: Result) -> Section:
    general, correlations = [], []
    for name, value in printed_statistics(result).items():
        if name.startswith("corr_"):
            figure = number(value, report.digits) if report.digits else Digits(f"{value:.2f}")
            correlations.append(f"{_pair(name, result)} {figure}")
        else:
            label, figure = (
                label_of(report, name, result),
                statistic(name, value, report.digits_of_results),
            )
            general.append(f"{label} {figure} {unit_of_statistic(report, name)}".strip())
    if correlations:
        correlations[0] = f"Correlations: {correlations[0]}"
    return [Items(part, inside=True) for part in (general, correlations) if part]


def unit_of_statistic(report: Report, name: str) -> str:
    if name == "phi_prime":
        return "(in an unknown unit; give --size-unit)"
    return report.units.get(name, "")


def _pair(statistic: str, result: Result) -> str:
    rest = statistic.removeprefix("corr_")
    one = max((name for name in result.estimates if rest.startswith(f"{name}_")), key=len)
    return "/".join(WORDS.get(own, own) for own in (one, rest.removeprefix(f"{one}_")))


def one_row_each(report: Report) -> list[Columns]:
    """Nothing, if the results hold only tables."""
    results = report.analysis.results
    if not (report.listed or any(own.estimates or own.message for own in results)):
        return []
    keys = len(results[0].group) + report.several_models
    return [columns(_rows(report), report.digits_of_results, max(keys, 1), report.words)]


def _rows(report: Report) -> Table:
    results = report.analysis.results
    names = list(dict.fromkeys(name for result in results for name in result.estimates))
    found: dict[str, Sequence[Any]] = (
        {"model": [r.model for r in results]} if report.several_models else {}
    )
    if any(result.n for result in results):
        found[f"{report.counted}s" if report.counted else "n"] = [result.n for result in results]
    if any(result.status != "ok" for result in results):
        found["status"] = [result.status for result in results]
    for name in names:
        estimates = [result.estimates.get(name) for result in results]
        texts = [
            written(e, name, report.digits_of_results) if e else (number(None), "", "")
            for e in estimates
        ]
        found[name] = [value for value, _, _ in texts]
        if name not in NO_ROOM_FOR_INTERVAL and any(e and e.ci for e in estimates):
            found[f"{heading(name)} {interval_heading(report)}"] = [ends for _, _, ends in texts]
    for name in report.listed:
        if any(SUPERSEDED.get(name) in result.statistics for result in results):
            name = SUPERSEDED[name]
        found[name] = [result.statistics.get(name) for result in results]
    labels = {key: [result.group.get(key) for result in results] for key in results[0].group}
    return labelled(labels, found)


def warnings(report: Report, most: int, grave: bool, with_failures: bool = True) -> list[Section]:
    """Each kind of warning once, with the results that it concerns.

    Where each result has only a row, the reasons for having no answer count as grave warnings.
    """
    concerned: dict[object, list[tuple[Result, str]]] = defaultdict(list)
    for result in report.analysis.results:
        if result.message and grave and with_failures and not each_in_full(report):
            concerned[result.cause.kind if result.cause else result.message].append(
                (result, result.message)
            )
        for own in (own for own in result.diagnostics if own.grave == grave and not own.answers):
            concerned[own.message if each_in_full(report) else own.kind].append(
                (result, own.message)
            )
    remarks = sorted(
        concerned.values(), key=lambda own: (own[0][0].message != own[0][1], -len(own))
    )
    shared = [own for own in report.diagnostics if own.grave == grave and not own.answers]
    texts = [f"Warning: {own.message}" for own in shared]
    for each in remarks[:most]:
        (first, text), labels = each[0], [report.labels(result) for result, _ in each]
        names, keys = ["/".join(own.values()) for own in labels], "/".join(labels[0])
        among_others = keys and len(report.analysis.results) > 1
        whom = f" for {heading(keys)} {listing(names, most // 2)}" if among_others else ""
        whose = f" (the figures are for {names[0]})" if len({t for _, t in each}) > 1 else ""
        texts.append(f"{'No answer' if first.message == text else 'Warning'}{whom}{whose}: {text}")
    found: list[Section] = [[Paragraph(text, "warning")] for text in texts]
    if len(remarks) > most:
        rest = plural(len(remarks) - most, "more warning")
        found.append([Paragraph(f"{rest}: --format json or csv has them all.")])
    return found


def _spread(report: Report, name: str) -> Table | None:
    """One column of a table of every result, side by side."""
    if not report.spread or not report.compact:
        return None
    key, rows = report.spread.key, defaultdict[float, dict[str, Any]](dict)
    for result in report.analysis.results:
        own = result.tables[report.spread.table]
        for at, value in zip(own[key], own.get(name, ())):
            rows[at] |= {key: at, "/".join(result.group.values()): value}
    return table_of_rows(list(rows.values()))


def columns(
    table: Table, digits: int | None, keys: int | None = None, words: Mapping[str, str] = EMPTY
) -> Columns:
    if {
        "aicc",
        "aicc_sizes",
    } <= table.keys():  # which can be compared across fits, where the other cannot
        table = {
            k: table["aicc_sizes"] if k == "aicc" else v
            for k, v in table.items()
            if k != "aicc_sizes"
        }
    cells = rounded({name: in_words(name, values) for name, values in table.items()}, digits)
    keys = keys or _keys(table)
    blank = [name for name in list(table)[keys:] if _is_blank(table[name])]
    return Columns({words.get(k, k): own for k, own in cells.items() if k not in blank}, keys)


def _is_blank(column: Sequence[Any]) -> bool:
    return len(column) > 0 and all(cell == "" for cell in column)


def _keys(table: Table) -> int:
    """How many leading columns name a row: those of text, or else the first."""
    is_text = [isinstance(values[0], str) for values in table.values()]
    return max(1, is_text.index(False) if False in is_text else 1)


def skipped_rows(skipped: Sequence[Skipped], most: int = MOST_REMARKS) -> Section:
    by_reason = defaultdict(list)
    for line, reason, file in skipped:
        by_reason[f"{file}: {reason}" if file else reason].append(line)
    blocks: Section = [Paragraph(f"Skipped {plural(len(skipped), 'row')}:")]
    for reason, numbers in list(by_reason.items())[:most]:
        where = f"{'lines' if len(numbers) > 1 else 'line'} {listing(numbers, most)}"
        blocks.append(Paragraph(f"{reason}: {where}", inside=True))
    if max(len(by_reason), *map(len, by_reason.values())) > most:
        blocks.append(Paragraph("--format json lists them all.", inside=True))
    return blocks
