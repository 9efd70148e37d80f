"""The figure of length frequencies: histograms by date under the cohorts, and the score."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from etal.checks import Floats
from etal.figure_options import FigureOptions
from etal.report.characters import inert
from etal.report.chart import Modes, ModesChart
from etal.report.styles import COLOURS, resize
from etal.units import date_of

HEIGHT = 9.0  # inches
TROUGH, BAR = "#BBBBBB", "#777777"
WIDEST_BAR = 0.12  # years
MOST_TICKS, MOST_HISTOGRAMS = 12, 24
FAINTEST = 0.005  # of a sample, for a cohort to be drawn


class _Look(NamedTuple):
    label: str  # of the lengths
    curve: str
    peak: str
    shades: str
    narrow: bool


def draw_modes(figure: Figure, chart: ModesChart, options: FigureOptions) -> None:
    """--ylabel is the label of the lengths, and --xlabel that of the dates."""
    resize(figure, options, 7.0 * len(chart.panels), HEIGHT * (1.7 if options.narrow else 1))
    colours = ("black", "#404040", "Greys") if options.grey else (COLOURS[1], COLOURS[0], "Blues")
    look = _Look(inert(options.ylabel or chart.label), *colours, options.narrow)
    for modes, part in zip(chart.panels, figure.subfigures(1, len(chart.panels), squeeze=False)[0]):
        top, rest = part.subfigures(2, 1, height_ratios=(1, 2))
        raw, whose = top.subplots(), f"{inert(modes.label)}: " if modes.label else ""
        counts = modes.counts / modes.counts.max(axis=1, keepdims=True)
        _histograms(raw, modes, counts, (BAR, BAR), look)
        raw.set_title(f"{whose}Each sample's frequencies, and the cohorts", loc="left", wrap=True)
        raw.set_xlabel(inert(options.xlabel or ""))
        if modes.expected is None:
            _scores(rest, modes, look)
        else:
            _mixtures(rest, modes, modes.expected, look)


def _scores(part: SubFigure, modes: Modes, look: _Look) -> None:
    scored, surface = part.subplots(2, 1)
    _histograms(
        scored, modes, 0.7 * modes.scores / np.abs(modes.scores).max(), (look.peak, TROUGH), look
    )
    scored.set_title("Restructured: peaks dark, troughs pale", loc="left")
    _surface(part, surface, modes, look)


def _mixtures(part: SubFigure, modes: Modes, expected: Floats, look: _Look) -> None:
    """Each sample's histogram, under its fitted cohorts and their sum."""
    shown = np.unique(np.linspace(0, len(modes.times) - 1, MOST_HISTOGRAMS).round().astype(int))
    columns = min(len(shown), 3 if len(shown) <= MOST_HISTOGRAMS / 2 else 4)
    grid = part.subplots(-(-len(shown) // columns), columns, sharex=True, squeeze=False).ravel()
    middles = (modes.edges[:-1] + modes.edges[1:]) / 2
    for axes, sample in zip(grid, shown):
        axes.stairs(modes.counts[sample], modes.edges, fill=True, color=TROUGH)
        cohorts = expected[sample, expected[sample].sum(axis=1) > FAINTEST * expected[sample].sum()]
        axes.plot(middles, cohorts.T, color=look.curve, linewidth=0.6)
        axes.plot(middles, expected[sample].sum(axis=0), color=look.peak, linewidth=1.4)
        axes.axvline(
            min(modes.merged_above or np.inf, modes.edges[-1]),
            color="black",
            linestyle="--",
            linewidth=0.6,
        )
        axes.set_title(f"{date_of(modes.times[sample])}", loc="left", size=8, pad=2)
        axes.tick_params(labelsize=7.5)
    for place, axes in enumerate(grid[len(shown) :], len(shown)):
        axes.set_visible(False)
        grid[place - columns].tick_params(labelbottom=True)
    some = f" ({len(shown)} of {len(modes.times)} samples)" * (len(shown) < len(modes.times))
    part.suptitle(f"Fitted cohorts (thin) and their sum (thick){some}", wrap=True)
    part.supxlabel(look.label)
    part.supylabel("Fish")


def _histograms(
    axes: Axes, modes: Modes, sizes: Floats, colours: tuple[str, str], look: _Look
) -> None:
    """Each sample's bars lie on their side, and reach left from its date."""
    gaps = np.diff(modes.times)
    reach = min(WIDEST_BAR, 0.9 * float(np.median(gaps))) if len(gaps) else WIDEST_BAR
    sample, place = np.nonzero(sizes)
    at, size = modes.times[sample], sizes[sample, place]
    low, high = modes.edges[place], modes.edges[place + 1]
    end = at - reach * size
    corners = np.array([[at, low], [end, low], [end, high], [at, high]]).transpose(2, 0, 1)
    axes.add_collection(PolyCollection(list(corners), facecolors=np.where(size > 0, *colours)))
    along, lengths = modes.cohorts
    axes.plot(along, lengths.T, color=look.curve, linewidth=1.1)
    if modes.merged_above is not None and modes.merged_above < modes.edges[-1]:
        axes.axhline(modes.merged_above, color="black", linestyle="--", linewidth=0.8)
        place_of: dict[str, Any] = {
            "xycoords": ("axes fraction", "data"),
            "xytext": (-2, 2),
            "textcoords": "offset points",
        }
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        axes.annotate(
            "modes merge above",
            (1, modes.merged_above),
            ha="right",
            va="bottom",
            size=8,
            bbox=box,
            **place_of,
        )
    axes.set(xlim=along[[0, -1]], ylim=(0, modes.edges[-1]), ylabel=look.label)
    _label_dates(axes, along[0], along[-1], MOST_TICKS // (2 if look.narrow else 1))


def _label_dates(axes: Axes, first: float, last: float, most: int) -> None:
    months = np.arange(np.ceil(12 * first), 12 * last).astype(int)
    step = next((s for s in (1, 2, 3, 6) if len(months) <= s * most), None)
    ticks = months[months % (step or 12 * (1 + len(months) // (12 * most))) == 0].tolist()
    days = [date(month // 12, month % 12 + 1, 1) for month in ticks]
    labels = [
        f"{day:%b}" + f"\n{day.year}" * (day.month == 1 or day == days[0])
        if step
        else str(day.year)
        for day in days
    ]
    axes.set_xticks(np.divide(ticks, 12), labels)


def _surface(figure: SubFigure, axes: Axes, modes: Modes, look: _Look) -> None:
    assert modes.surface is not None
    assert modes.rivals is not None
    image = axes.pcolormesh(*modes.surface, cmap=look.shades, rasterized=True)
    figure.colorbar(image, label="Score Rn, at the best t anchor")
    Linf, K = modes.rivals
    axes.scatter(Linf[1:], K[1:], 30, "white", edgecolors="black", label="rivals")
    axes.scatter(Linf[:1], K[:1], 130, look.curve, marker="*", edgecolors="black", label="best")
    axes.set(yscale="log", xlabel=look.label.replace("Length", "L∞"), ylabel="K (per year)")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
