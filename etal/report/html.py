"""The report that people read, as HTML. Every piece of text passes through `escaped`."""

import html
import re
from collections.abc import Callable

from etal.report.blocks import EXPONENT, Block, Columns, Items, Paragraph, Picture, Section
from etal.report.characters import inert
from etal.report.layout import is_text
from etal.report.questions import Asked
from etal.report.rounding import Interval, before_the_point, on_the_point
from etal.words import heading

MOST_NOTEBOOK_ROWS = 200
MOST_UNFOLDED = 25  # rows
FLAG = re.compile(r"(?<![\w-])--?[A-Za-z][\w-]*( \w+-[\w-]*)?")  # with a value that has hyphens
NARROWER_MINUS = 0.4  # by so much of a digit
MOST_UNBROKEN = 36  # characters of an item; a longer one might not fit a phone
HEADINGS = ("title", "heading", "caption")


def escaped(text: str) -> str:
    return html.escape(inert(text))


def prose(text: str) -> str:
    """A browser would break a flag after its hyphens."""
    return FLAG.sub(r'<span style="white-space: nowrap">\g<0></span>', escaped(text))


def fragment(parts: list[Section]) -> str:
    """For a notebook, which would otherwise typeset a label such as $a$ as mathematics."""
    body = rendered(parts, MOST_NOTEBOOK_ROWS)
    return f'<div class="etal tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def rendered(
    parts: list[Section],
    most_rows: int,
    top_heading: int = 3,
    image: Callable[[Picture], str] = lambda _: "",
) -> str:
    def written(block: Block) -> str:
        if isinstance(block, Picture):
            caption = f"<figcaption>{_caption('Figure', block)}</figcaption>"
            return f"<figure>{image(block)}{caption}</figure>"
        if isinstance(block, Columns):
            caption = f'<p class="caption">{_caption("Table", block)}</p>\n' * bool(block.caption)
            return caption + _table(block, most_rows)
        return _words(block, top_heading)

    return "\n".join(
        "<section>\n" + "\n".join(map(written, part)) + "\n</section>" for part in parts
    )


def _caption(kind: str, block: Columns | Picture) -> str:
    return f"<b>{kind} {block.number}.</b> " * bool(block.number) + prose(block.caption)


def _words(block: Paragraph | Items | Asked, top_heading: int) -> str:
    if isinstance(block, Asked):
        return _question(block)
    if isinstance(block, Items):
        return f"<p>{', '.join(map(_item if block.inside else escaped, block.texts))}</p>"
    if block.kind == "equation":
        raised = EXPONENT.sub(r"<sup>\1</sup>", escaped(block.text))
        return f'<p class="equation">{raised}</p>'
    if block.kind == "command":
        return f"<p><code>{prose(block.text)}</code></p>"
    tag = f"h{top_heading + HEADINGS.index(block.kind)}" if block.kind in HEADINGS else "p"
    mark = f' class="{block.kind}"' if tag == "p" and block.kind != "plain" else ""
    return f"<{tag}{mark}>{prose(block.text)}</{tag}>"


def _question(block: Asked) -> str:
    rows = "\n".join(
        f'<tr style="text-align: left; vertical-align: top"><td>{escaped(choice.meaning)}</td>'
        f"<td><code>{prose(choice.to_type)}</code></td>"
        f"<td>{'<br>'.join(map(escaped, choice.outcome))}</td></tr>"
        for choice in block.choices
    )
    return f'<div class="question">\n<p>{prose(block.text)}</p>\n<table>\n{rows}\n</table>\n</div>'


def _item(text: str) -> str:
    """A statistic's label stays on one line with its value."""
    if len(text) > MOST_UNBROKEN:
        return escaped(text)
    return f'<span style="white-space: nowrap">{escaped(text)}</span>'


def _table(block: Columns, most_rows: int) -> str:
    names, columns = [], []
    for name, values in block.table.items():
        side, texts = "left" if is_text(values) else "right", values[:most_rows]
        names.append(f'<th style="text-align: {side}">{escaped(heading(name))}</th>')
        if side == "left":
            room = before_the_point(texts)
            columns.append([_text(text, room) for text in texts])
        else:
            columns.append(list(map(_number, texts, on_the_point(texts))))
    head = f"<thead><tr>{''.join(names)}</tr></thead>\n" if block.headed else ""
    rows = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns))
    hidden = len(next(iter(block.table.values()))) - len(columns[0])
    more = f"\n<p>And {hidden:,} more rows, which JSON and CSV have.</p>" if hidden else ""
    table = f"<table>\n{head}<tbody>\n{rows}\n</tbody>\n</table>{more}"
    if len(columns[0]) <= MOST_UNFOLDED:
        return table
    return f"<details>\n<summary>Show the {len(columns[0]):,} rows</summary>\n{table}\n</details>"


def _text(text: str, room: int) -> str:
    """`room` is for the part of an interval before its first decimal point, in digits."""
    if not isinstance(text, Interval):
        return f'<td style="text-align: left">{prose(text)}</td>'
    indent = room - len(text.whole_part) + NARROWER_MINUS * text.startswith("-")
    style = f"text-align: left; white-space: nowrap; text-indent: {indent:g}ch"
    return f'<td style="{style}">{escaped(text)}</td>'


def _number(text: str, gap: int) -> str:
    """A missing decimal point is about half as wide as a digit."""
    digits = gap - 0.5 * ("." not in text)
    room = f"; padding-right: calc(.6rem + {digits:g}ch)" if gap else ""
    return f'<td style="text-align: right{room}">{escaped(text)}</td>'
