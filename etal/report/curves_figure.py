"""The figure of points and curves, with the residuals beneath."""

import math
import textwrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from etal.figure_options import FigureOptions
from etal.report.characters import inert
from etal.report.chart import MOST_POINTS, Chart, Series, side_by_side, visible_asymptote
from etal.report.styles import GREY, MARKERS, Style, add_legend, resize, short, styles

MOST_PANELS, MARKERS_ON_A_LINE = 20, 10
MOST_TICKS, TICK_CHARACTERS = 30, 64  # labels along an axis, and the characters that fit there
MOST_CURVES, MOST_MARKS = 500, 12
WIDTH, PANEL, TITLE_CHARACTERS = 6.5, 2.7, 11  # inches; and the characters to an inch of title
LEGEND_CHARACTERS = 13  # to an inch, with room for the keys


class _Points(NamedTuple):
    style: Style
    shift: float  # along x
    heaviest: float  # the count that gets the largest point
    overlaid: bool  # whether several curves share these points
    scale: float  # of a point's area


def draw_curves(figure: Figure, chart: Chart, options: FigureOptions) -> None:
    chart = chart._replace(
        x_label=inert(options.xlabel or chart.x_label),
        y_label=inert(options.ylabel or chart.y_label),
        residuals=chart.residuals and not options.no_residuals,
    )
    panels = _panels(chart)
    if 1 < len(panels) <= MOST_PANELS:
        return _several(figure, chart, panels, options)
    resize(figure, options, WIDTH, (5.2 if chart.residuals else 4.2) + 1.6 * options.narrow)
    if len(panels) > 1:
        main, below = _bundle(figure, chart, options)
    else:
        main, below = _panel(figure, figure.add_gridspec()[0], chart, chart.series, options)
        _legend(figure if options.narrow else main, main, chart.series, options)
    main.set_ylabel(chart.y_label)
    (below or main).set_xlabel(chart.x_label)
    figure.align_ylabels()


def _panels(chart: Chart) -> list[tuple[str, list[Series]]]:
    """Each with its title. Series share a panel if they name it, or if they are few."""
    named: dict[str, list[Series]] = {}
    for series in chart.series:
        named.setdefault(series.panel, []).append(series)
    if all(len(members) <= len(MARKERS) for members in named.values()):
        return list(named.items())
    return [(series.label, [series]) for series in chart.series]


def _several(
    figure: Figure, chart: Chart, panels: list[tuple[str, list[Series]]], options: FigureOptions
) -> None:
    across = min(math.ceil(math.sqrt(len(panels))), 2 if options.narrow else MOST_PANELS)
    down, shared = math.ceil(len(panels) / across), len(panels[0][1]) > 1
    height = PANEL * down + 0.9 * shared + 1.2 * options.narrow * down
    resize(figure, options, max(PANEL * across, WIDTH), height)
    # A part of its own puts the label of x above the legend.
    part = figure.add_subfigure(figure.add_gridspec()[0]) if shared else figure
    places, first = part.add_gridspec(down, across), None
    room = round(TITLE_CHARACTERS * figure.get_figwidth() / across)
    for place, (title, members) in enumerate(panels):
        main, below = _panel(part, places[place], chart, members, options, first)
        main.set_title(textwrap.fill(short(title), room))
        if below and place % across:
            below.set_ylabel("")
        first = first or main
    part.supxlabel(chart.x_label)
    part.supylabel(chart.y_label)
    if shared and first:
        fullest = max((own for _, own in panels), key=lambda own: sum(bool(s.curve) for s in own))
        _legend(figure, first, fullest, options)


def _panel(
    figure: FigureBase,
    place: SubplotSpec,
    chart: Chart,
    members: list[Series],
    options: FigureOptions,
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
    _scales(main, chart, members, options)
    counts = [float(own.counts.max(initial=0)) for own in chart.series if own.counts is not None]
    overlaid = not all(series.show_points for series in members)  # several curves, one sample
    for series, shift, style in zip(members, side_by_side(members), styles(options)):
        points = _Points(
            style, shift, max(counts, default=1) or 1, overlaid, 0.5 if options.narrow else 1
        )
        _points(main, below, series, points, chart.log_residuals)
        _curve(main, series, style, shaded=not overlaid, alone=len(members) == 1)
    if chart.equality:
        ends = [min(own.x.min() for own in members), max(own.x.max() for own in members)]
        main.plot(ends, ends, "--", color=GREY, linewidth=0.8, zorder=0.5, gid="equality")
    if any(len(series.x) > MOST_POINTS for series in members):
        note = f"{MOST_POINTS:,} points of each large group drawn, at random"
        main.annotate(note, (0, 1), xycoords="axes fraction", va="bottom", size=7.5, color=GREY)
    return main, below


def _scales(main: Axes, chart: Chart, members: list[Series], options: FigureOptions) -> None:
    if chart.log_y:
        main.set_yscale("log")
        main.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        main.yaxis.set_minor_formatter(FuncFormatter(_minor_label))
    if all((series.x % 1 == 0).all() for series in members):
        main.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if chart.ticks and len(chart.ticks) <= MOST_TICKS:
        room = max(1, TICK_CHARACTERS // len(chart.ticks) // (2 if options.narrow else 1))
        labels = [textwrap.fill(short(own), room, break_long_words=False) for own in chart.ticks]
        if max(len(line) for label in labels for line in label.split("\n")) <= room:
            main.set_xticks(range(len(labels)), labels)
        else:
            main.set_xticks(
                range(len(labels)), list(map(short, chart.ticks)), rotation=45, ha="right"
            )
        main.set_xlim(-0.5, len(labels) - 0.5)
    if chart.from_zero:
        main.set_ylim(0, 1.15 * max(series.y.max() for series in members))


def _minor_label(value: float, _: int) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "25" else ""


def _points(
    main: Axes, below: Axes | None, series: Series, points: _Points, log_residuals: bool
) -> None:
    (colour, marker, line), shift, heaviest, overlaid, scale = points
    if series.joined:
        every = max(1, len(series.x) // MARKERS_ON_A_LINE)
        main.plot(series.x, series.y, color=colour, ls=line, marker=marker, ms=3.5, markevery=every)
        return
    rows = series.shown()
    x, y = series.x[rows] + shift, series.y[rows]
    used = np.ones(len(x), bool) if series.used is None else series.used[rows]
    area = np.full(len(x), scale * (22.0 if len(x) < 100 else 9.0))
    if series.counts is not None:
        area = scale * (5 + 110 * series.counts[rows] / heaviest)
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
        main.scatter(x[ringed], y[ringed], 130 * scale, "none", edgecolors="black", gid="outlier")
    if series.errors is not None:
        main.errorbar(x, y, series.errors[rows], fmt="none", color=colour, linewidth=1)
    if below and (fitted := series.fitted_at(rows[used])) is not None:
        scatter(below, np.log(y[used] / fitted) if log_residuals else y[used] - fitted, colour)


def _curve(main: Axes, series: Series, style: Style, shaded: bool, alone: bool) -> None:
    if series.curve is None:
        return
    colour = style.colour
    if series.behind:
        x, curves = series.behind
        shade = min(0.6, max(0.1, 2 / len(curves) ** 0.5))
        main.plot(x, curves.T, color=GREY, alpha=shade, linewidth=0.5, zorder=0.5, gid="behind")
    x = series.along()
    main.plot(x, series.curve(x), color=colour, linestyle=style.line, linewidth=1.5)
    if shaded and (bands := series.curve.bands(x)):
        main.fill_between(
            x, *bands[:2], color=colour, alpha=0.2, lw=0, zorder=0.6, gid="confidence"
        )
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
        main.axhline(top, color=colour, linestyle="--", linewidth=0.6, gid="asymptote")


def _legend(
    owner: Axes | Figure, main: Axes, members: list[Series], options: FigureOptions
) -> None:
    def key(**look: Any) -> Line2D:
        return Line2D([], [], **{"color": GREY, "markersize": 4.5, **look})

    overlaid = not all(series.show_points for series in members)
    entries: list[tuple[Artist, str]] = [
        (
            key(
                color=colour,
                marker="" if overlaid else marker,
                ls=line if own.curve or own.joined else "",
            ),
            short(own.label),
        )
        for own, (colour, marker, line) in zip(members, styles(options))
        if own.label
    ]
    keys = {
        "asymptote": (key(ls="--", lw=0.6), "asymptote"),
        "limit": (key(color="black", ls="-.", lw=0.8), "minimum size"),
        "equality": (key(ls="--", lw=0.8), "equal ages"),
        "confidence": (key(lw=7, alpha=0.25), "confidence band"),
        "prediction": (key(ls=":"), "prediction band"),
        "behind": (key(lw=0.5), "their own curves"),
        "mark": (key(color="black", ls="", marker="D"), members[0].mark if members else ""),
        "unused": (key(ls="", marker="o", mfc="white"), "not used"),
        "outlier": (key(color="black", ls="", marker="o", mfc="none", markersize=7), "outlier"),
    }
    drawn = {artist.get_gid() for artist in main.get_children()}
    entries += [entry for gid, entry in keys.items() if gid in drawn]
    longest, columns = max((len(label) for _, label in entries), default=0), 1
    if isinstance(owner, Figure):
        columns = max(1, int(LEGEND_CHARACTERS * owner.get_figwidth() / (longest + 3)))
    add_legend(owner, entries, columns)


def _bundle(figure: Figure, chart: Chart, options: FigureOptions) -> tuple[Axes, Axes | None]:
    """Too many groups for panels: their curves together, over their points."""
    colour = styles(options)[0].colour
    members = chart.series[:: math.ceil(len(chart.series) / MOST_CURVES)]
    fitted = [s.curve(s.x) if s.curve else np.full_like(s.y, np.nan) for s in members]
    x, y = (np.concatenate(parts) for parts in zip(*((s.x, s.y) for s in members)))
    residuals = np.concatenate(fitted) if any(series.curve for series in members) else None
    ringed = [np.zeros(len(s.x), bool) if s.outliers is None else s.outliers for s in members]
    outliers = np.concatenate(ringed) if any(map(np.any, ringed)) else None
    pooled = Series("", x, y, fitted=residuals, outliers=outliers)
    main, below = _panel(
        figure, figure.add_gridspec()[0], chart._replace(series=[pooled]), [pooled], options
    )
    for series in members:
        if series.curve:
            along = series.along(60)
            main.plot(along, series.curve(along), color=colour, alpha=0.35, linewidth=0.7)
    main.set_title(f"{len(members):,} of {len(chart.series):,} groups", loc="right")
    return main, below
