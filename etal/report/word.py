"""A manuscript as a Word document, with real headings, captions and tables."""

import io
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from etal.figure_options import FigureOptions
from etal.report import figure, word_tables
from etal.report.blocks import EXPONENT, Block, Columns, Items, Paragraph, Picture, Section
from etal.report.characters import inert
from etal.report.questions import Asked

A4, MARGIN = (210, 297), 22  # mm
TEXT_WIDTH, TALLEST_FIGURE = A4[0] - 2 * MARGIN, 215
FONT, FIXED_FONT = "Times New Roman", "Courier New"
DPI = 220  # to which Word reduces a picture anyway
MOST_ROWS = 300  # of one table; Word slows down beyond
WARNING, BLACK = RGBColor(0x9A, 0x34, 0x00), RGBColor(0, 0, 0)
STYLES = {
    "title": "Title",
    "heading": "Heading 1",
    "caption": "Heading 2",
    "plain": "Normal",
    "warning": "Warning",
    "command": "Command",
    "equation": "Equation",
    "reference": "Reference",
}


def render(parts: list[Section], title: str, options: FigureOptions) -> bytes:
    document = _blank(title)
    for block in (block for part in parts for block in part):
        _add(document, block, options)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _blank(title: str) -> Any:
    document = docx.Document()
    about, page = document.core_properties, document.sections[0]
    about.title, about.author, about.comments = inert(title)[:255], "", ""
    page.page_width, page.page_height = map(Mm, A4)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(MARGIN)
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(page.footer.paragraphs[0], "PAGE", "1")
    _set_styles(document.styles)
    return document


def _set_styles(styles: Any) -> None:
    for name in ("Warning", "Command", "Equation", "Reference", word_tables.STYLE):
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    sizes = {"Normal": 11.5, "Title": 20, "Heading 1": 14, "Heading 2": 11.5, "Caption": 10}
    for name, points in (sizes | {"Command": 9, word_tables.STYLE: word_tables.POINTS}).items():
        styles[name].element.get_or_add_rPr()._remove_rFonts()  # the theme's font would win
        font = styles[name].font
        font.name, font.size = FIXED_FONT if name == "Command" else FONT, Pt(points)
        font.color.rgb = BLACK
    styles["Caption"].font.bold = False
    styles["Warning"].font.color.rgb = WARNING
    layout = {name: styles[name].paragraph_format for name in [*STYLES.values(), "Caption"]}
    layout["Normal"].space_after, layout["Normal"].line_spacing = Pt(6), 1.1
    layout["Caption"].space_before, layout["Caption"].space_after = Pt(8), Pt(5)
    layout["Heading 1"].space_after = Pt(4)
    layout["Equation"].left_indent = Mm(12)
    layout["Reference"].left_indent, layout["Reference"].first_line_indent = Mm(8), Mm(-8)
    cells = styles[word_tables.STYLE].paragraph_format
    cells.space_before, cells.space_after, cells.line_spacing = Pt(1), Pt(1), 1


def _add(document: Any, block: Block, options: FigureOptions) -> None:
    if isinstance(block, Paragraph) and block.kind == "equation":
        equation = document.add_paragraph(style="Equation")
        for place, part in enumerate(EXPONENT.split(block.text)):
            equation.add_run(part).font.superscript = bool(place % 2)
    elif isinstance(block, Paragraph):
        document.add_paragraph(inert(block.text), STYLES[block.kind])
    elif isinstance(block, Items):
        document.add_paragraph(inert(", ".join(block.texts)))
    elif isinstance(block, Asked):
        document.add_paragraph(inert(block.text), "Warning").paragraph_format.keep_with_next = True
        answers = [(own.meaning, own.to_type, "; ".join(own.outcome)) for own in block.choices]
        _add_table(document, Columns(dict(zip(("Answer", "Add", "Result"), zip(*answers))), keys=3))
    elif isinstance(block, Picture):
        _add_picture(document, block, options)
    else:
        _add_table(document, block)


def _add_table(document: Any, block: Columns) -> None:
    if block.caption:
        _add_caption(document, "Table", block).paragraph_format.keep_with_next = True
    shown = block._replace(table={name: own[:MOST_ROWS] for name, own in block.table.items()})
    hidden = max(len(next(iter(block.table.values()))) - MOST_ROWS, 0)
    for part in word_tables.elements(shown, TEXT_WIDTH):
        gap = document.add_paragraph(style=word_tables.STYLE)  # or Word would join the tables
        gap._p.addprevious(part)
    if hidden:
        document.add_paragraph(f"And {hidden:,} more rows, which Excel, JSON and CSV have.")


def _add_picture(document: Any, block: Picture, options: FigureOptions) -> None:
    holder = document.add_paragraph()
    holder.alignment, holder.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    options = options._replace(dpi=options.dpi or DPI)
    image = holder.add_run().add_picture(io.BytesIO(figure.render(block.chart, "png", options)[0]))
    scale = min(1, Mm(TEXT_WIDTH) / image.width, Mm(TALLEST_FIGURE) / image.height)
    image.width, image.height = round(scale * image.width), round(scale * image.height)
    image._inline.docPr.set("descr", inert(block.caption))
    _add_caption(document, "Figure", block)


def _add_caption(document: Any, kind: str, block: Columns | Picture) -> Any:
    """Its number is a field, so that Word renumbers it in a thesis."""
    caption = document.add_paragraph(style="Caption")
    caption.add_run(f"{kind} ")
    _add_field(caption, f"SEQ {kind} \\* ARABIC", str(block.number))
    caption.add_run(". ")
    for run in caption.runs:
        run.bold = True
    caption.add_run(inert(block.caption))
    return caption


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    def mark(kind: str) -> None:
        paragraph.add_run()._r.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))

    mark("begin")
    code = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    code.text = f" {instruction} "
    paragraph.add_run()._r.append(code)
    mark("separate")
    paragraph.add_run(shown)
    mark("end")
