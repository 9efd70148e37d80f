"""The type, colours, markers and lines that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etal.figure_options import MM_PER_INCH, FigureOptions
from etal.report.characters import inert

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
GREYS = ("#000000", "#808080", "#404040", "#A0A0A0")
MARKERS = ("o", "^", "s", "D")
LINES = ("-", (0, (5, 1.6)), (0, (5, 1.2, 1, 1.2)), (0, (2, 1)))
GREY = "#555555"
USUAL_TYPE, SMALL_TYPE = 9.5, 8.0  # points; the second is for one column of a journal
SMALLER = 0.9  # a legend's type, beside the axes'
LONGEST_LABEL = 60


class Style(NamedTuple):
    colour: str
    marker: str
    line: Any


def styles(options: FigureOptions) -> list[Style]:
    return list(map(Style, GREYS if options.grey else COLOURS, MARKERS, LINES))


@contextmanager
def house_style(options: FigureOptions) -> Iterator[None]:
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(
            {
                "text.parse_math": False,  # a label such as $a$ is text
                "svg.fonttype": "none",
                "svg.hashsalt": "etal",
                "pdf.fonttype": 42,
                "ps.fonttype": 42,
                "font.size": SMALL_TYPE if options.narrow else USUAL_TYPE,
                "axes.titlesize": "medium",
                "figure.titlesize": "medium",
                "figure.labelsize": "medium",
                "axes.spines.top": False,
                "axes.spines.right": False,
                "legend.frameon": False,
            }
        )
        yield


def resize(figure: Figure, options: FigureOptions, width: float, height: float) -> None:
    """To the user's size; or else to this one, in inches. A width alone keeps the proportions."""
    if options.figure_size:
        across, *down = (mm / MM_PER_INCH for mm in options.figure_size)
        width, height = across, down[0] if down else height * across / width
    figure.set_size_inches(width, height)


def add_legend(owner: Axes | Figure, entries: list[tuple[Artist, str]], columns: int = 1) -> None:
    """Inside an Axes, or under a whole Figure."""
    if not entries:
        return
    legend = owner.legend(
        [handle for handle, _ in entries],
        ["x"] * len(entries),
        fontsize=SMALLER * mpl.rcParams["font.size"],
        loc="outside lower center" if isinstance(owner, Figure) else "best",
        ncols=columns,
        handlelength=3,
        columnspacing=1,
    )
    for text, (_, label) in zip(legend.get_texts(), entries):
        text.set_text(label)  # given to legend(), a label that starts with _ would vanish


def short(label: str) -> str:
    label, half = inert(label), LONGEST_LABEL // 2
    return label if len(label) <= LONGEST_LABEL else f"{label[: half - 2]}…{label[-half:]}"
