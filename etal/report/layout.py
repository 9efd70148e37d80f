"""Tables and paragraphs as plain text.

rich draws the dialogue's tables. Reports do without it: it takes longer to import than a fit
takes to run, and a report can have ten thousand rows.
"""

import textwrap
from collections.abc import Callable, Sequence
from typing import NamedTuple

from etal.report.characters import display_width, inert, plain_symbols
from etal.report.rounding import Digits, Interval, before_the_point, on_the_point
from etal.results import Table
from etal.words import heading

INDENT = "  "


class Page(NamedTuple):
    """What the place that text is going to can show."""

    width: int | None = None  # None where lines need not wrap
    bold: Callable[[str], str] = str
    plain: bool = False  # it lacks symbols such as ∞


def is_text(cells: Sequence[str]) -> bool:
    return not all(isinstance(cell, Digits) or not cell for cell in cells)


def grid(table: Table, page: Page, keys: int = 1) -> list[str]:
    """Aligned columns. A table too wide is cut into blocks that each repeat the `keys` columns."""
    columns = []
    for name, cells in table.items():
        left = is_text(cells)
        if left:
            room = before_the_point(cells)
            padded = [
                " " * (room - len(cell.whole_part)) + cell if isinstance(cell, Interval) else cell
                for cell in cells
            ]
        else:
            padded = [cell + " " * gap for cell, gap in zip(cells, on_the_point(cells))]
        texts = list(map(inert, [heading(name), *padded]))
        if page.plain:
            texts = list(map(plain_symbols, texts))
        size = max(map(display_width, texts))
        gaps = [" " * (size - display_width(text)) for text in texts]
        columns.append([text + gap if left else gap + text for text, gap in zip(texts, gaps)])

    blocks = [columns[:keys]]
    for column in columns[keys:]:
        used = sum(display_width(c[0]) + len(INDENT) for c in [*blocks[-1], column])
        if page.width and used > page.width and len(blocks[-1]) > keys:
            blocks.append(columns[:keys])
        blocks[-1].append(column)
    lines = []
    for block in blocks:
        lines += ["", *((INDENT + INDENT.join(row)).rstrip() for row in zip(*block))]
    return lines[1:]


def paragraph(text: str, width: int | None, indent: str = "") -> list[str]:
    if width is None:
        return [indent + inert(text)]
    return textwrap.wrap(
        inert(text),
        max(width, 20),
        initial_indent=indent,
        subsequent_indent=indent + INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )


def items(texts: Sequence[str], width: int | None, indent: str = "") -> list[str]:
    """Short items joined by commas, with no line break inside an item."""
    joined = ", ".join(text.replace(" ", "\xa0") for text in texts)
    return [line.replace("\xa0", " ") for line in paragraph(joined, width, indent)]
