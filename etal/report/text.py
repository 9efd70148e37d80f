"""The report that people read, as plain text."""

from collections.abc import Sequence

from etal.provenance import Skipped
from etal.report.blocks import Block, Columns, Items, Picture, Section
from etal.report.characters import UNBROKEN
from etal.report.layout import INDENT, Page, grid, items, paragraph
from etal.report.outline import skipped_rows
from etal.report.questions import Asked, Choice

WIDEST_ANSWER = 110  # characters, where the width of the screen is not known


def of_sections(parts: Sequence[Section], page: Page) -> str:
    texts = ("\n".join(line for block in part for line in _lines(block, page)) for part in parts)
    return "\n\n".join(filter(None, texts)).replace(UNBROKEN, " ") + "\n"


def lines_of(parts: Sequence[Section], width: int | None) -> list[str]:
    return [line for part in parts for block in part for line in _lines(block, Page(width))]


def skipped_lines(skipped: Sequence[Skipped]) -> list[str]:
    return lines_of([skipped_rows(skipped)], None) if skipped else []


def _lines(block: Block, page: Page) -> list[str]:
    if isinstance(block, Picture):
        return []
    if isinstance(block, Columns):
        caption = f"Table {block.number}. " * bool(block.number) + block.caption
        above = paragraph(caption, page.width) if caption else []
        return above + grid(block.table, page, block.keys)[0 if block.headed else 1 :]
    if isinstance(block, Asked):
        return [*paragraph(block.text, page.width), *_choices(block.choices, page)]
    indent = INDENT if block.inside else ""
    if isinstance(block, Items):
        return items(block.texts, page.width, indent)
    lines = paragraph(block.text, None if block.kind == "command" else page.width, indent)
    return list(map(page.bold, lines)) if block.kind in ("title", "heading") else lines


def _choices(choices: list[Choice], page: Page) -> list[str]:
    """In three columns if they fit, and otherwise with each result under its answer."""
    rows = [
        (choice.meaning, choice.to_type, line) if place == 0 else ("", "", line)
        for choice in choices
        for place, line in enumerate(choice.outcome)
    ]
    lines = grid(dict(zip("abc", zip(*rows))), page._replace(width=None))[1:]
    if max(map(len, lines)) <= (page.width or WIDEST_ANSWER):
        return lines
    lines = []
    for choice in choices:
        answer = f"{choice.meaning}: {choice.to_type}"
        if len(INDENT + answer) <= (page.width or len(INDENT + answer)):
            lines += paragraph(answer, None, INDENT)
        else:  # flags are pasted, so they are never wrapped
            lines += paragraph(f"{choice.meaning}:", page.width, INDENT)
            lines += paragraph(choice.to_type, None, 2 * INDENT)
        for line in choice.outcome:
            lines += items(line.split(", "), page.width, 3 * INDENT)
    return lines
