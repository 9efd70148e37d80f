"""Numbers, tables and paragraphs as plain text.

rich draws the dialogue's tables. Reports do without it: it takes longer to import than a fit
takes to run, and a report can have ten thousand rows.
"""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from etal.report.characters import display_width, inert, plain_symbols
from etal.report.words import heading, in_words
from etal.results import Table

INDENT = "  "


class Page(NamedTuple):
    """What the place that text is going to can show."""

    width: int | None = None  # None where lines need not wrap
    bold: Callable[[str], str] = str
    plain: bool = False  # it lacks symbols such as ∞


def number(value: Any, digits: int = 6) -> str:
    if value is None:
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def column_texts(name: str, values: Sequence[Any]) -> list[str]:
    """Numbers with the same decimals throughout, unless they differ too much in size."""
    values = in_words(name, values)
    numbers = [value for value in values if isinstance(value, float | int)]
    sizes = [abs(value) for value in numbers if value]
    if name in ("p", "p_F", "p_chi2"):
        return ["<0.0001" if v is not None and v < 1e-4 else number(v, 2) for v in values]
    if not sizes or not 1e-4 < min(sizes) <= max(sizes) < min(1e9, 1e3 * min(sizes)):
        return [inert(v) if isinstance(v, str) else number(v, 5) for v in values]
    most = max(0, 4 - math.floor(math.log10(max(sizes))), 1 - math.floor(math.log10(min(sizes))))
    places = next(p for p in range(most + 1) if p == most or all(round(v, p) == v for v in numbers))
    return [
        "-" if v is None else inert(v) if isinstance(v, str) else f"{v:.{places}f}" for v in values
    ]


def grid(table: Table, page: Page, keys: int = 1, right: Sequence[str] = ()) -> list[str]:
    """Aligned columns. A table too wide is cut into blocks that each repeat the `keys` columns."""
    columns = []
    for name, values in table.items():
        texts = [inert(heading(name)), *column_texts(name, values)]
        if page.plain:
            texts = list(map(plain_symbols, texts))
        size = max(map(display_width, texts))
        if name not in right and any(isinstance(value, str) for value in values):
            columns.append([text + " " * (size - display_width(text)) for text in texts])
        else:
            columns.append([" " * (size - display_width(text)) + text for text in texts])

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
