"""The report that people read, as HTML. Every piece of text passes through `escaped`."""

import html

from etal.report.blocks import Block, Columns, Items, Section, sections
from etal.report.characters import inert
from etal.report.document import Report
from etal.report.layout import column_texts
from etal.report.words import heading

MOST_NOTEBOOK_ROWS = 200
HEADINGS = ("title", "heading", "caption")


def escaped(text: str) -> str:
    return html.escape(inert(text))


def fragment(report: Report) -> str:
    """For a notebook, which would otherwise typeset a label such as $a$ as mathematics."""
    body = rendered(sections(report), MOST_NOTEBOOK_ROWS)
    return f'<div class="etal tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def rendered(parts: list[Section], most_rows: int, top_heading: int = 3) -> str:
    return "\n".join(
        "<section>\n"
        + "\n".join(_block(block, most_rows, top_heading) for block in part)
        + "\n</section>"
        for part in parts
    )


def _block(block: Block, most_rows: int, top_heading: int) -> str:
    if isinstance(block, Columns):
        return _table(block, most_rows)
    if isinstance(block, Items):
        return f"<p>{escaped(', '.join(block.texts))}</p>"
    if block.kind == "command":
        return f"<p><code>{escaped(block.text)}</code></p>"
    tag = f"h{top_heading + HEADINGS.index(block.kind)}" if block.kind in HEADINGS else "p"
    mark = ' class="warning"' if block.kind == "warning" else ""
    return f"<{tag}{mark}>{escaped(block.text)}</{tag}>"


def _table(block: Columns, most_rows: int) -> str:
    names, columns = [], []
    for name, values in block.table.items():
        is_text = name not in block.right and any(isinstance(value, str) for value in values)
        style = f' style="text-align: {"left" if is_text else "right"}"'
        names.append(f"<th{style}>{escaped(heading(name))}</th>")
        texts = column_texts(name, values[:most_rows])
        columns.append([f"<td{style}>{escaped(text)}</td>" for text in texts])
    head = f"<thead><tr>{''.join(names)}</tr></thead>\n" if block.headed else ""
    rows = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns))
    hidden = len(next(iter(block.table.values()))) - len(columns[0])
    more = f"\n<p>And {hidden:,} more rows, which JSON and CSV have.</p>" if hidden else ""
    return f"<table>\n{head}<tbody>\n{rows}\n</tbody>\n</table>{more}"
