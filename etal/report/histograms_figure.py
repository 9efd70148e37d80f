"""The figure of length and age frequencies."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from etal.figure_options import FigureOptions
from etal.report.characters import inert
from etal.report.chart import Histograms
from etal.report.styles import resize, short, styles

MOST_OUTLINED = 60  # bars; more would be all outline


def draw_histograms(figure: Figure, chart: Histograms, options: FigureOptions) -> None:
    across, down = len(chart.columns), len(next(iter(chart.columns.values())))
    resize(figure, options, 6.5, (0.8 + 1.5 * down) * (1.4 if options.narrow else 1))
    grid = figure.subplots(down, across, sharex="col", sharey="col", squeeze=False)
    colour = "#808080" if options.grey else styles(options)[0].colour
    for place, (column, (label, histograms)) in enumerate(zip(grid.T, chart.columns.items())):
        for axes, own in zip(column, histograms):
            outline = 0.5 * (len(own.counts) <= MOST_OUTLINED)
            widths = own.edges[1:] - own.edges[:-1]
            axes.bar(
                own.edges[:-1], own.counts, widths, align="edge", fc=colour, ec="white", lw=outline
            )
            axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            if not place:
                axes.set_title(textwrap.fill(short(own.label), 40), loc="left")
        column[-1].set_xlabel(inert(options.xlabel if options.xlabel and not place else label))
    figure.supylabel(inert(options.ylabel or chart.y_label))
