"""Tables for Word: ruled as journals rule them, and split into parts that fit the page.

They are written as XML, since python-docx takes seconds to fill a few thousand cells.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from etal.report.blocks import Columns
from etal.report.characters import inert
from etal.report.layout import is_text
from etal.words import heading

STYLE, POINTS = "TableText", 9.5
CHARACTER, PADDING, ROOMY = 1.75, 3.6, 6.0  # mm; the last is added to a column if the page allows
TWIPS_PER_MM = 1440 / 25.4
LONGEST_WORD, LONGEST_CELL, SHORT_HEADING = 24, 48, 12  # characters; more are wrapped
MOST_UNBROKEN = 30  # rows of a table that is kept on one page
RULE = 'w:val="single" w:sz="{}" w:space="0" w:color="000000"'


class _Column(NamedTuple):
    name: str
    cells: Sequence[str]
    least: float  # mm, with its text wrapped
    best: float

    @classmethod
    def of(cls, name: str, cells: Sequence[str]) -> "_Column":
        word = max(len(word) for text in (name, *cells) for word in text.split(" "))
        line = max(word, min(len(name), SHORT_HEADING), *map(len, cells))
        sizes = min(word, LONGEST_WORD), min(line, LONGEST_CELL)
        return cls(
            name,
            cells,
            PADDING + CHARACTER * (sizes[0] + 1),
            PADDING + CHARACTER * sizes[1] + ROOMY,
        )


def elements(block: Columns, page: float) -> Iterator[Any]:
    """`page` is the width of the text in mm."""
    every = [_Column.of(heading(name), cells) for name, cells in block.table.items()]
    for part in _parts(every, block.keys, page):
        yield parse_xml(_table(part, _widths(part, page), block.headed))


def _parts(every: list[_Column], keys: int, page: float) -> list[list[_Column]]:
    """Each repeats the columns that name the rows."""
    if sum(own.least for own in every) <= page:
        return [every]
    keys = keys if sum(own.least for own in every[:keys]) < page / 2 else 1
    parts = [every[:keys]]
    for column in every[keys:]:
        if len(parts[-1]) > keys and sum(own.least for own in parts[-1]) + column.least > page:
            parts.append(every[:keys])
        parts[-1].append(column)
    return parts


def _widths(part: list[_Column], page: float) -> list[int]:
    least, best = sum(own.least for own in part), sum(own.best for own in part)
    share = min(1, max(page - least, 0) / (best - least)) if best > least else 0
    return [round(TWIPS_PER_MM * (own.least + share * (own.best - own.least))) for own in part]


def _table(part: list[_Column], widths: list[int], headed: bool) -> str:
    sides = ["left" if is_text(own.cells) else "right" for own in part]
    body = list(zip(*(own.cells for own in part)))
    rows = [_row([own.name for own in part], widths, sides, kept=True, head=True)] * headed + [
        _row(cells, widths, sides, kept=place < len(body) <= MOST_UNBROKEN)
        for place, cells in enumerate(body, 1)
    ]
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    margin = f'w:w="{round(TWIPS_PER_MM * PADDING / 2)}" w:type="dxa"'
    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f"<w:tblBorders><w:top {RULE.format(8)}/><w:bottom {RULE.format(8)}/></w:tblBorders>"
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left {margin}/><w:right {margin}/>'
        f"</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _row(
    cells: Sequence[str], widths: list[int], sides: list[str], kept: bool, head: bool = False
) -> str:
    """`kept` is whether it stays on one page with the next."""
    under = f'<w:tcBorders><w:bottom {RULE.format(4)}/></w:tcBorders><w:vAlign w:val="bottom"/>'
    written = (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{under * head}</w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="{STYLE}"/>{"<w:keepNext/>" * kept}<w:jc w:val="{side}"/>'
        f"</w:pPr><w:r>{'<w:rPr><w:b/></w:rPr>' * head}"
        f'<w:t xml:space="preserve">{escape(inert(text))}</w:t></w:r></w:p></w:tc>'
        for text, width, side in zip(cells, widths, sides)
    )
    return (
        f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * head}</w:trPr>{''.join(written)}</w:tr>"
    )
