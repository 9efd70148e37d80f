"""A report as a paper lays it out, for HTML and Word: numbered tables and figures, and methods."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from etal import __version__
from etal.groups import in_words
from etal.report import outline
from etal.report.blocks import Block, Columns, Paragraph, Picture, Section
from etal.report.characters import UNBROKEN
from etal.report.document import Methods, Report
from etal.report.rounding import statistic
from etal.results import Estimate, Result
from etal.words import TABLES, heading, model_in_words

GUESSES, GUESS_DIGITS = ("M",), 2  # what may be out by a factor of two


def of_one_analysis(
    report: Report, picture: Picture | None, methods: Methods, command: str
) -> list[Section]:
    return numbered(
        [
            *outline.opening(report, outline.MOST_IN_A_WHOLE_REPORT),
            *results(report),
            [picture] if picture else [],
            *captioned(outline.tables(report, stacked=True)),
            *outline.closing(report, outline.MOST_IN_A_WHOLE_REPORT),
            [Paragraph(f"Note: {note}") for note in report.provenance.notes],
            made_by(command),
            [Paragraph("Methods, to adapt for a paper", "heading"), Paragraph(methods.text)]
            * bool(methods.text),
            references(methods.references),
            *_further_tables(report),
        ]
    )


def made_by(command: str) -> Section:
    made = Paragraph(f"Made by etal {__version__}{':' if command else '.'}")
    return [made, Paragraph(command, "command")] if command else [made]


def references(works: Iterable[str]) -> Section:
    listed = [Paragraph(own, "reference") for own in sorted(set(works), key=str.casefold)]
    return [Paragraph("References", "heading"), *listed] if listed else []


def results(report: Report, caption: str = "The estimates") -> list[Section]:
    """One table of all the results, and the reasons of any that have no answer."""
    every = report.analysis.results
    if not outline.each_in_full(report):
        return [[own._replace(caption=caption) for own in outline.one_row_each(report)]]
    failed: Section = [
        Paragraph(f"{outline.verdict(own)}{_for(report, own)}. {own.message}", "warning")
        for own in every
        if own.message
    ]
    if len(failed) == len(every):
        return [failed]
    if len(every) > 1 or not every[0].estimates:
        return [[*failed, side_by_side(report, caption)]]
    about = ", ".join(filter(None, [name_of(report, every[0]), outline.count_of(report, every[0])]))
    table = outline.estimates(report, every[0])._replace(caption=f"{caption} ({about})")
    return [[table, *outline.statistics(report, every[0])]]


def name_of(report: Report, result: Result) -> str:
    model = model_in_words(result.model) if report.several_models and result.model else ""
    return ", ".join(filter(None, [in_words(result.group), model]))


def _for(report: Report, result: Result) -> str:
    return f" for {name}" if (name := name_of(report, result)) else ""


def side_by_side(report: Report, caption: str, with_errors: bool = True) -> Columns:
    """A column for each result, and a row for each estimate and statistic."""
    every, digits = report.analysis.results, report.digits_of_results
    rows = {
        f"{report.counted}s" if report.counted else report.words.get("n", "n"): [
            f"{own.n:,}" for own in every
        ]
    }
    fullest_first = sorted(
        every, key=lambda own: -len(own.estimates)
    )  # which sets the order of rows
    for name in dict.fromkeys(name for own in fullest_first for name in own.estimates):
        unit = next(outline.unit_of(report, own, name) for own in every if name in own.estimates)
        label = report.words.get(name) or heading(name)
        rows[label + f" ({unit})" * bool(unit)] = [
            with_interval(own.estimates.get(name), name, digits, with_errors) for own in every
        ]
    for name in dict.fromkeys(
        name for own in fullest_first for name in outline.printed_statistics(own)
    ):
        label = outline.label_of(report, name, next(own for own in every if name in own.statistics))
        unit = outline.unit_of_statistic(report, name).strip("()")
        rows[label + f" ({unit})" * bool(unit)] = [
            str(statistic(name, own.statistics.get(name), digits)) for own in every
        ]
    table: dict[str, list[str]] = {"": list(rows)}
    for place, result in enumerate(every):
        name = name_of(report, result) or "All fish"
        if name in table:  # as when F and f are both Female
            name = "/".join(report.labels(result).values()) + " "
        table[name] = [cells[place] for cells in rows.values()]
    shown = [own for result in every for own in result.estimates.values()]
    spread = with_errors and any(own.se is not None for own in shown)
    caption += f" ± {'SD' if report.settings.get('prior') else 'SE'}" * spread
    caption += f", with {outline.interval_heading(report)}s" * any(own.ci for own in shown)
    return Columns(table, caption=caption)


def with_interval(
    estimate: Estimate | None, name: str, digits: int | None, with_error: bool = False
) -> str:
    """Such as "61.3 ± 1.6 (58.2 to 64.9)", which may break only before the bracket."""
    if estimate is None:
        return "-"
    value, se, ends = outline.written(
        estimate, name, digits or (GUESS_DIGITS if name in GUESSES else None)
    )
    parts = [value + f" ± {se}" * bool(se and with_error), f"({ends})" * bool(ends)]
    return " ".join(part.replace(" ", UNBROKEN) for part in parts if part)


def captioned(parts: list[Section]) -> list[Section]:
    """The heading that text puts over each table becomes its caption."""
    return [
        [table._replace(caption=above.text)]
        for above, table in parts
        if isinstance(above, Paragraph) and isinstance(table, Columns)
    ]


def numbered(parts: list[Section]) -> list[Section]:
    """With a number on each table and figure that has a caption, and no empty section."""
    so_far = Counter[type]()

    def with_number(block: Block) -> Block:
        if not (isinstance(block, Columns | Picture) and block.caption):
            return block
        so_far[type(block)] += 1
        return block._replace(number=so_far[type(block)], caption=block.caption.rstrip(".") + ".")

    return [list(map(with_number, part)) for part in parts if part]


def _further_tables(report: Report) -> list[Section]:
    """Those that the text report leaves to --table."""
    words = {**TABLES, **report.words}
    found: list[Section] = [
        [
            outline.columns(table, report.digits, words=report.words)._replace(
                caption=words.get(name, name.replace("_", " ").capitalize())
            )
        ]
        for name in report.table_names()
        if name not in report.captions and (table := report.table(name))
    ]
    return [[Paragraph("Further tables", "heading")], *found] if found else []


def without_statistics(report: Report, kept: Iterable[str]) -> Report:
    """For a paper, which has no use for most of them."""
    names = tuple(kept)
    fewer = tuple(
        replace(own, statistics={k: v for k, v in own.statistics.items() if k in names})
        for own in report.analysis.results
    )
    return report._replace(analysis=replace(report.analysis, results=fewer))
