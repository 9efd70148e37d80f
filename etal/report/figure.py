"""Figures as files. They use no pyplot, so they need no display."""

import io
import warnings

import numpy as np
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from etal.figure_options import USUAL, USUAL_DPI, FigureOptions
from etal.report.chart import AnyChart, Histograms, Isopleths, ModesChart
from etal.report.curves_figure import draw_curves
from etal.report.histograms_figure import draw_histograms
from etal.report.isopleths_figure import draw_isopleths
from etal.report.modes_figure import draw_modes
from etal.report.styles import house_style

UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
FAINTEST_POINT = 0.6  # where points cannot show through each other
REMARKS = {
    "Glyph": "The figure's font lacks some characters. An SVG keeps them.",
    "constrained_layout": "The figure is too small for its panels. Give a larger --figure-size.",
}


class NotebookFigure(Figure):
    """A Figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=110)
        return content.getvalue()


def draw(chart: AnyChart, options: FigureOptions = USUAL) -> Figure:
    with house_style(options):
        figure = NotebookFigure(layout="constrained")
        if isinstance(chart, ModesChart):
            draw_modes(figure, chart, options)
        elif isinstance(chart, Histograms):
            draw_histograms(figure, chart, options)
        elif not isinstance(chart, Isopleths):
            draw_curves(figure, chart, options)
        elif min(chart.yields.shape) > 1:
            draw_isopleths(figure, chart, options)
        else:
            draw_curves(figure, chart.as_chart(), options)
        return figure


def render(chart: AnyChart, kind: str, options: FigureOptions = USUAL) -> tuple[bytes, list[str]]:
    """The image, and any remarks on it."""
    content, dpi, tiff = io.BytesIO(), options.dpi or USUAL_DPI, kind in ("tif", "tiff")
    with house_style(options), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "|".join(REMARKS))
        figure = draw(chart, options)
        if kind == "eps":
            _make_opaque(figure)
        figure.savefig(content, format="png" if tiff else kind, dpi=dpi, metadata=UNDATED.get(kind))
    seen = " ".join(str(warning.message) for warning in caught)
    remarks = [
        own for sign, own in REMARKS.items() if sign in seen and (sign, kind) != ("Glyph", "svg")
    ]
    return _as_tiff(content, dpi, options.grey) if tiff else content.getvalue(), remarks


def _as_tiff(png: io.BytesIO, dpi: int, grey: bool) -> bytes:
    """Compressed, and with no alpha channel, as publishers ask."""
    from PIL import Image

    content, image = io.BytesIO(), Image.open(png).convert("L" if grey else "RGB")
    image.save(content, "TIFF", compression="tiff_lzw", dpi=(dpi, dpi))
    return content.getvalue()


def _make_opaque(figure: Figure) -> None:
    """EPS has no transparency, so each colour becomes what it would be over white."""
    for artist in figure.findobj(lambda own: own.get_alpha() is not None):
        alpha = float(np.mean(artist.get_alpha() or 0))
        artist.set_alpha(None)
        if isinstance(artist, Line2D):
            artist.set_color(tuple(1 - alpha * (1 - to_rgba_array(artist.get_color())[0, :3])))
        elif isinstance(artist, Collection) and len(colours := artist.get_facecolor()):
            alpha = max(alpha, FAINTEST_POINT) if isinstance(artist, PathCollection) else alpha
            artist.set_facecolor(list(1 - alpha * (1 - np.array(colours)[:, :3])))
