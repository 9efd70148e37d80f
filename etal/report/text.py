"""The report that people read, as plain text."""

from collections.abc import Sequence

from etal.provenance import Skipped
from etal.report.blocks import Block, Columns, Items, sections, skipped_rows
from etal.report.document import Report
from etal.report.layout import INDENT, Page, grid, items, paragraph


def render(report: Report, page: Page) -> str:
    parts = (
        "\n".join(line for b in section for line in _lines(b, page)) for section in sections(report)
    )
    return "\n\n".join(parts) + "\n"


def skipped_lines(skipped: Sequence[Skipped]) -> list[str]:
    blocks = skipped_rows(skipped) if skipped else []
    return [line for block in blocks for line in _lines(block, Page())]


def _lines(block: Block, page: Page) -> list[str]:
    if isinstance(block, Columns):
        return grid(block.table, page, block.keys)[0 if block.headed else 1 :]
    indent = INDENT if block.inside else ""
    if isinstance(block, Items):
        return items(block.texts, page.width, indent)
    lines = paragraph(block.text, None if block.kind == "command" else page.width, indent)
    return list(map(page.bold, lines)) if block.kind in ("title", "heading") else lines
