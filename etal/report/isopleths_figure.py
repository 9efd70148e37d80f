"""The figure of yield against fishing mortality and age at entry."""

from typing import Any

from matplotlib.figure import Figure

from etal.figure_options import FigureOptions
from etal.report.characters import inert
from etal.report.chart import Isopleths
from etal.report.styles import resize, styles

LEVELS, DARKEST = 12, 0.75  # the second is a share of the colour map, so that labels can be read


def draw_isopleths(figure: Figure, chart: Isopleths, options: FigureOptions) -> None:
    resize(figure, options, 6.5, 5.6 if options.narrow else 4.8)
    axes, shades = figure.add_subplot(), "Greys" if options.grey else "Blues"
    low, high = chart.yields.min(), chart.yields.max()
    filled = axes.contourf(
        chart.F,
        chart.entry_ages,
        chart.yields,
        LEVELS,
        cmap=shades,
        vmax=low + (high - low) / DARKEST,
    )
    lines = axes.contour(filled, colors="#333333", linewidths=0.5)
    axes.clabel(lines, fontsize=7.5, fmt="%g")
    figure.colorbar(filled, label=inert(chart.label))
    axes.plot(
        chart.F[chart.F > 0],
        chart.best_entry_ages[chart.F > 0],
        color="black" if options.grey else styles(options)[1].colour,
        linewidth=2,
        label="eumetric line: best entry age",
    )
    if chart.spr and chart.spr[0].min() < chart.spr[1] < chart.spr[0].max():
        style: dict[str, Any] = {"linestyles": "--", "colors": "black", "linewidths": 1.8}
        axes.contour(chart.F, chart.entry_ages, chart.spr[0], [chart.spr[1]], **style)
        axes.plot([], [], "k--", label=f"{100 * chart.spr[1]:g}% of unfished spawners")
    axes.set(xlim=chart.F[[0, -1]], ylim=chart.entry_ages[[0, -1]])
    axes.set_xlabel(inert(options.xlabel or "Fishing mortality F (per year)"))
    axes.set_ylabel(inert(options.ylabel or "Age at entry (years)"))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=1 if options.narrow else 2)
