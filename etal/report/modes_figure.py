"""The figure of length frequencies: histograms by date under the cohorts, and the score."""

from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from etal.checks import Floats
from etal.report.characters import inert
from etal.report.chart import Modes, ModesChart
from etal.units import date_of

HEIGHT = 9.0  # inches
CURVE, PEAK, TROUGH, BAR = "#D55E00", "#0072B2", "#BBBBBB", "#777777"
WIDEST_BAR = 0.12  # years
MOST_TICKS, MOST_HISTOGRAMS = 12, 24
FAINTEST = 0.005  # of a sample, for a cohort to be drawn


def draw_modes(figure: Figure, chart: ModesChart) -> Figure:
    figure.set_size_inches(7.0 * len(chart.panels), HEIGHT)
    for modes, part in zip(chart.panels, figure.subfigures(1, len(chart.panels), squeeze=False)[0]):
        top, rest = part.subfigures(2, 1, height_ratios=(1, 2))
        raw, whose = top.subplots(), f"{inert(modes.label)}: " if modes.label else ""
        counts = modes.counts / modes.counts.max(axis=1, keepdims=True)
        _histograms(raw, modes, counts, (BAR, BAR), chart.label)
        raw.set_title(f"{whose}Each sample's frequencies, and the cohorts", loc="left", size=9.5)
        if modes.expected is None:
            _scores(rest, modes, chart.label)
        else:
            _mixtures(rest, modes, modes.expected, chart.label)
    return figure


def _scores(part: SubFigure, modes: Modes, label: str) -> None:
    scored, surface = part.subplots(2, 1)
    _histograms(
        scored, modes, 0.7 * modes.scores / np.abs(modes.scores).max(), (PEAK, TROUGH), label
    )
    scored.set_title("Restructured: peaks dark, troughs pale", loc="left", size=9.5)
    _surface(part, surface, modes, label)


def _mixtures(part: SubFigure, modes: Modes, expected: Floats, label: str) -> None:
    """Each sample's histogram, under its fitted cohorts and their sum."""
    shown = np.unique(np.linspace(0, len(modes.times) - 1, MOST_HISTOGRAMS).round().astype(int))
    columns = min(len(shown), 3 if len(shown) <= MOST_HISTOGRAMS / 2 else 4)
    grid = part.subplots(-(-len(shown) // columns), columns, sharex=True, squeeze=False).ravel()
    middles = (modes.edges[:-1] + modes.edges[1:]) / 2
    for axes, sample in zip(grid, shown):
        axes.stairs(modes.counts[sample], modes.edges, fill=True, color=TROUGH)
        cohorts = expected[sample, expected[sample].sum(axis=1) > FAINTEST * expected[sample].sum()]
        axes.plot(middles, cohorts.T, color=CURVE, linewidth=0.8)
        axes.plot(middles, expected[sample].sum(axis=0), color=PEAK, linewidth=1.2)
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
    part.suptitle(f"Fitted cohorts in orange, and their sum in blue{some}", size=9.5)
    part.supxlabel(inert(label), size=10)
    part.supylabel("Fish", size=10)


def _histograms(
    axes: Axes, modes: Modes, sizes: Floats, colours: tuple[str, str], label: str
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
    axes.plot(along, lengths.T, color=CURVE, linewidth=1.1)
    if modes.merged_above is not None and modes.merged_above < modes.edges[-1]:
        axes.axhline(modes.merged_above, color="black", linestyle="--", linewidth=0.8)
        at = {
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
            **at,
        )  # type: ignore[arg-type]
    axes.set(xlim=along[[0, -1]], ylim=(0, modes.edges[-1]), ylabel=inert(label))
    _label_dates(axes, along[0], along[-1])


def _label_dates(axes: Axes, first: float, last: float) -> None:
    months = np.arange(np.ceil(12 * first), 12 * last).astype(int)
    step = next((s for s in (1, 2, 3, 6) if len(months) <= s * MOST_TICKS), None)
    ticks = months[months % (step or 12 * (1 + len(months) // (12 * MOST_TICKS))) == 0].tolist()
    days = [date(month // 12, month % 12 + 1, 1) for month in ticks]
    labels = [
        f"{day:%b}" + f"\n{day.year}" * (day.month == 1 or day == days[0])
        if step
        else str(day.year)
        for day in days
    ]
    axes.set_xticks(np.divide(ticks, 12), labels)


def _surface(figure: SubFigure, axes: Axes, modes: Modes, label: str) -> None:
    assert modes.surface is not None
    assert modes.rivals is not None
    image = axes.pcolormesh(*modes.surface, cmap="Blues", rasterized=True)
    figure.colorbar(image, label="Score Rn, at the best t anchor")
    Linf, K = modes.rivals
    axes.scatter(Linf[1:], K[1:], 30, "white", edgecolors="black", label="rivals")
    axes.scatter(Linf[:1], K[:1], 130, CURVE, marker="*", edgecolors="black", label="best")
    axes.set(yscale="log", xlabel=inert(label.replace("Length", "L∞")), ylabel="K (per year)")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
