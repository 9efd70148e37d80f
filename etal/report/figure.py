"""Figures as PNG, SVG or PDF. They use no pyplot, so they need no display."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from etal.report.characters import inert
from etal.report.chart import (
    MOST_POINTS,
    AnyChart,
    Chart,
    Isopleths,
    ModesChart,
    Series,
    side_by_side,
    visible_asymptote,
)
from etal.report.modes_figure import draw_modes

# Okabe and Ito's colours, which colour-blind readers can tell apart, each with its own marker.
STYLES = (("#0072B2", "o"), ("#D55E00", "^"), ("#009E73", "s"), ("#CC79A7", "D"))
MOST_PANELS, MARKERS_ON_A_LINE = 20, 10
MOST_TICKS, TICK_CHARACTERS = 30, 64  # labels along an axis, and the characters that fit there
MOST_CURVES, MOST_MARKS = 500, 12
GREY = "#555555"


class _Style(NamedTuple):
    colour: str
    marker: str
    shift: float  # along x
    heaviest: float  # the count that gets the largest point
    overlaid: bool  # whether several curves share these points


class NotebookFigure(Figure):
    """A Figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=110)
        return content.getvalue()


@contextmanager
def _style() -> Iterator[None]:
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(
            {
                "text.parse_math": False,  # a label such as $a$ is text
                "svg.fonttype": "none",
                "svg.hashsalt": "etal",
                "pdf.fonttype": 42,
                "font.size": 9.5,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "legend.frameon": False,
            }
        )
        yield


def styled(chart: AnyChart) -> Figure:
    with _style():
        return draw(chart)


def render(chart: AnyChart, kind: str) -> tuple[bytes, list[str]]:
    """The image, and any remarks on it."""
    content = io.BytesIO()
    with _style(), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        draw(chart).savefig(content, format=kind, dpi=300, metadata=undated)
    if kind != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        return content.getvalue(), ["The figure's font lacks some characters. An SVG keeps them."]
    return content.getvalue(), []


def draw(chart: AnyChart) -> Figure:
    if isinstance(chart, ModesChart):
        return draw_modes(NotebookFigure(layout="constrained"), chart)
    if isinstance(chart, Isopleths):
        if min(chart.yields.shape) > 1:
            return _isopleths(chart)
        chart = chart.as_chart()
    count = len(chart.series)
    if count > MOST_PANELS:
        return _bundle(chart)
    if count <= len(STYLES):
        figure = NotebookFigure((6.5, 5.2 if chart.residuals else 4.2), layout="constrained")
        main, below = _panel(figure, figure.add_gridspec()[0], chart, chart.series)
        main.set_ylabel(inert(chart.y_label))
        (below or main).set_xlabel(inert(chart.x_label))
        _legend(main, chart)
        return figure

    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    figure = NotebookFigure((2.7 * across, 2.7 * down), layout="constrained")
    places, first = figure.add_gridspec(down, across), None
    for place, series in enumerate(chart.series):
        main, below = _panel(figure, places[place], chart, [series], first)
        main.set_title(textwrap.fill(_short(series.label), 34), fontsize=9)
        if below and place % across:
            below.set_ylabel("")
        first = first or main
    figure.supxlabel(inert(chart.x_label), fontsize=10)
    figure.supylabel(f"{inert(chart.y_label)}\n", fontsize=10)
    return figure


def _panel(
    figure: Figure,
    place: SubplotSpec,
    chart: Chart,
    members: list[Series],
    like: Axes | None = None,
) -> tuple[Axes, Axes | None]:
    """The data and curves, and under them the residuals."""
    below = None
    if chart.residuals and any(s.curve or s.fitted is not None for s in members):
        parts = place.subgridspec(2, 1, height_ratios=(3.2, 1))
        main = figure.add_subplot(parts[0], sharex=like, sharey=like)
        below = figure.add_subplot(parts[1], sharex=main)
        below.axhline(0, color=GREY, linewidth=0.7)
        below.set_ylabel("Log residual" if chart.log_residuals else "Residual")
        main.tick_params(labelbottom=False)
    else:
        main = figure.add_subplot(place, sharex=like, sharey=like)
    if chart.log_y:
        main.set_yscale("log")
        main.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        main.yaxis.set_minor_formatter(FuncFormatter(_minor_label))
    if all((series.x % 1 == 0).all() for series in members):
        main.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if chart.ticks and len(chart.ticks) <= MOST_TICKS:
        room = TICK_CHARACTERS // len(chart.ticks)
        labels = [textwrap.fill(_short(own), room, break_long_words=False) for own in chart.ticks]
        if max(len(line) for label in labels for line in label.split("\n")) <= room:
            main.set_xticks(range(len(labels)), labels)
        else:
            main.set_xticks(
                range(len(labels)), list(map(_short, chart.ticks)), rotation=45, ha="right"
            )
        main.set_xlim(-0.5, len(labels) - 0.5)
    if chart.from_zero:
        main.set_ylim(0, 1.15 * max(series.y.max() for series in members))
    heaviest = (
        max(
            (float(s.counts.max(initial=0)) for s in chart.series if s.counts is not None),
            default=1,
        )
        or 1
    )
    overlaid = not all(series.show_points for series in members)  # several curves, one sample
    for series, shift, (colour, marker) in zip(members, side_by_side(members), cycle(STYLES)):
        style = _Style(colour, marker, shift, heaviest, overlaid)
        _points(main, below, series, style, chart.log_residuals)
        _curve(main, series, colour, shaded=not overlaid, alone=len(members) == 1)
    if any(len(series.x) > MOST_POINTS for series in members):
        note = f"{MOST_POINTS:,} points of each large group drawn, at random"
        main.annotate(note, (0, 1), xycoords="axes fraction", va="bottom", size=7.5, color=GREY)
    return main, below


def _minor_label(value: float, _: int) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "25" else ""


def _points(
    main: Axes, below: Axes | None, series: Series, style: _Style, log_residuals: bool
) -> None:
    colour, marker, shift, heaviest, overlaid = style
    if series.joined:
        every = max(1, len(series.x) // MARKERS_ON_A_LINE)
        main.plot(series.x, series.y, color=colour, marker=marker, markersize=3.5, markevery=every)
        return
    rows = series.shown()
    x, y = series.x[rows] + shift, series.y[rows]
    used = np.ones(len(x), bool) if series.used is None else series.used[rows]
    area = np.full(len(x), 22.0 if len(x) < 100 else 9.0)
    if series.counts is not None:
        area = 5 + 110 * series.counts[rows] / heaviest
    alpha = min(0.9, max(0.15, 7 / max(len(x), 1) ** 0.5))

    def scatter(axes: Axes, values: np.ndarray, shade: str) -> None:
        axes.scatter(x[used], values, area[used], shade, marker=marker, alpha=alpha, linewidths=0)

    if series.show_points:
        scatter(main, y[used], GREY if overlaid else colour)
        hollow = main.scatter(
            x[~used], y[~used], area[~used], "white", marker=marker, edgecolors=colour
        )
        hollow.set_gid("unused" if series.outliers is None and not used.all() else None)
    if series.outliers is not None and series.show_points:
        ringed = series.outliers[rows]
        main.scatter(x[ringed], y[ringed], 130, "none", edgecolors="black", gid="outlier")
    if series.errors is not None:
        main.errorbar(x, y, series.errors[rows], fmt="none", color=colour, linewidth=1)
    if below and (fitted := series.fitted_at(rows[used])) is not None:
        scatter(below, np.log(y[used] / fitted) if log_residuals else y[used] - fitted, colour)


def _curve(main: Axes, series: Series, colour: str, shaded: bool, alone: bool) -> None:
    if series.curve is None:
        return
    if series.behind:
        x, curves = series.behind
        shade = min(0.6, max(0.1, 2 / len(curves) ** 0.5))
        main.plot(x, curves.T, color=GREY, alpha=shade, linewidth=0.5, zorder=0.5, gid="behind")
    x = series.along()
    main.plot(x, series.curve(x), color=colour, linewidth=1.5)
    if shaded and (bands := series.curve.bands(x)):
        main.fill_between(x, *bands[:2], color=colour, alpha=0.2, linewidth=0, gid="confidence")
        if bands.prediction_low is not None and bands.prediction_high is not None:
            for end in (bands.prediction_low, bands.prediction_high):
                main.plot(
                    x, end, ":", color=colour, linewidth=0.9 if alone else 0.7, gid="prediction"
                )
    for at, size in series.marks[:MOST_MARKS]:
        main.plot([at], [size], "D", color="black", markersize=4.5, gid="mark", zorder=4)
        for ends in (((0, size), ("axes fraction", "data")), ((at, 0), ("data", "axes fraction"))):
            line = {"arrowstyle": "-", "color": colour, "linewidth": 0.8, "shrinkA": 0}
            main.annotate("", (at, size), ends[0], textcoords=ends[1], arrowprops=line)
    for limit in series.limits:
        main.axhline(limit, color="black", linestyle="-.", linewidth=0.8, gid="limit")
    if (top := visible_asymptote(series)) is not None:
        main.axhline(top, color=colour, linestyle="--", linewidth=0.9, gid="asymptote")


def _legend(main: Axes, chart: Chart) -> None:
    entries = [
        (Line2D([], [], color=colour, marker=marker, markersize=4.5), _short(series.label))
        for series, (colour, marker) in zip(chart.series, STYLES)
        if series.label
    ]
    drawn = {artist.get_gid() for artist in main.get_children()}
    keys = {
        "asymptote": (Line2D([], [], color=GREY, linestyle="--", linewidth=0.9), "asymptote"),
        "limit": (Line2D([], [], color="black", linestyle="-.", linewidth=0.8), "minimum size"),
        "confidence": (Line2D([], [], color=GREY, linewidth=7, alpha=0.25), "confidence band"),
        "prediction": (Line2D([], [], color=GREY, linestyle=":"), "prediction band"),
        "behind": (Line2D([], [], color=GREY, linewidth=0.5), "their own curves"),
        "mark": (
            Line2D([], [], color="black", linestyle="", marker="D", ms=4.5),
            "age at a given size",
        ),
        "unused": (
            Line2D([], [], color=GREY, linestyle="", marker="o", ms=4.5, mfc="white"),
            "not used",
        ),
        "outlier": (Line2D([], [], color="black", linestyle="", marker="o", mfc="none"), "outlier"),
    }
    entries += [entry for gid, entry in keys.items() if gid in drawn]
    if entries:
        legend = main.legend([handle for handle, _ in entries], ["x"] * len(entries), fontsize=8.5)
        for text, (_, label) in zip(legend.get_texts(), entries):
            text.set_text(label)  # given to legend(), a label that starts with _ would vanish


def _short(label: str) -> str:
    label = inert(label)
    return label if len(label) <= 60 else f"{label[:28]}…{label[-30:]}"


def _bundle(chart: Chart) -> Figure:
    """Too many groups for panels: their curves together, over their points."""
    figure = NotebookFigure((6.5, 5.2 if chart.residuals else 4.2), layout="constrained")
    members = chart.series[:: math.ceil(len(chart.series) / MOST_CURVES)]
    fitted = [s.curve(s.x) if s.curve else np.full_like(s.y, np.nan) for s in members]
    x, y = (np.concatenate(parts) for parts in zip(*((s.x, s.y) for s in members)))
    residuals = np.concatenate(fitted) if any(series.curve for series in members) else None
    ringed = [np.zeros(len(s.x), bool) if s.outliers is None else s.outliers for s in members]
    outliers = np.concatenate(ringed) if any(map(np.any, ringed)) else None
    pooled = Series("", x, y, fitted=residuals, outliers=outliers)
    main, below = _panel(
        figure, figure.add_gridspec()[0], chart._replace(series=[pooled]), [pooled]
    )
    for series in members:
        if series.curve:
            along = series.along(60)
            main.plot(along, series.curve(along), color=STYLES[0][0], alpha=0.35, linewidth=0.7)
    main.set_title(f"{len(members):,} of {len(chart.series):,} groups", fontsize=9, loc="right")
    main.set_ylabel(inert(chart.y_label))
    (below or main).set_xlabel(inert(chart.x_label))
    return figure


def _isopleths(chart: Isopleths) -> Figure:
    figure = NotebookFigure((6.5, 4.8), layout="constrained")
    axes = figure.add_subplot()
    filled = axes.contourf(chart.F, chart.entry_ages, chart.yields, 12, cmap="Blues", alpha=0.75)
    lines = axes.contour(filled, colors="#333333", linewidths=0.5)
    axes.clabel(lines, fontsize=7.5, fmt="%g")
    figure.colorbar(filled, label=inert(chart.label))
    axes.plot(
        chart.F[chart.F > 0],
        chart.best_entry_ages[chart.F > 0],
        color=STYLES[1][0],
        linewidth=2,
        label="eumetric line: best entry age",
    )
    if chart.spr and chart.spr[0].min() < chart.spr[1] < chart.spr[0].max():
        style: dict[str, Any] = {"linestyles": "--", "colors": "black", "linewidths": 1.8}
        axes.contour(chart.F, chart.entry_ages, chart.spr[0], [chart.spr[1]], **style)
        axes.plot([], [], "k--", label=f"{100 * chart.spr[1]:g}% of unfished spawners")
    axes.set(xlim=chart.F[[0, -1]], ylim=chart.entry_ages[[0, -1]])
    axes.set(xlabel="Fishing mortality F (per year)", ylabel="Age at entry (years)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure
