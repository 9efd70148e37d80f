"""The parts of which every report is made, whatever format it is written in."""

import re
from typing import TYPE_CHECKING, Literal, NamedTuple

from etal.report.questions import Asked
from etal.results import Table

if TYPE_CHECKING:
    from etal.report.chart import AnyChart

EXPONENT = re.compile(r"\^([−\w.]+)")  # in an equation


class Paragraph(NamedTuple):
    text: str
    kind: Literal[
        "title", "heading", "caption", "plain", "warning", "command", "equation", "reference"
    ] = "plain"
    inside: bool = False  # it belongs to the heading above


class Items(NamedTuple):
    """Short items joined by commas."""

    texts: list[str]
    inside: bool = False


class Columns(NamedTuple):
    table: Table  # of text, in which the numbers have been written out
    keys: int = 1  # how many leading columns name a row
    headed: bool = True
    caption: str = ""
    number: int = 0


class Picture(NamedTuple):
    chart: "AnyChart"
    caption: str
    number: int = 0


Block = Paragraph | Items | Columns | Picture | Asked
Section = list[Block]
