"""The figure of length frequencies: histograms by date under the cohorts, and the score."""

from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from etal.checks import Floats
from etal.report.characters import inert
from etal.report.chart import Modes, ModesChart

HEIGHT = 9.0  # inches
CURVE, PEAK, TROUGH, BAR = "#D55E00", "#0072B2", "#BBBBBB", "#777777"
WIDEST_BAR = 0.12  # years
MOST_TICKS = 12


def draw_modes(figure: Figure, chart: ModesChart) -> Figure:
    figure.set_size_inches(7.0 * len(chart.panels), HEIGHT)
    for modes, (raw, scored, surface) in zip(
        chart.panels, figure.subplots(3, len(chart.panels), squeeze=False).T
    ):
        counts = modes.counts / modes.counts.max(axis=1, keepdims=True)
        _histograms(raw, modes, counts, (BAR, BAR), chart.label)
        scores = modes.scores / np.abs(modes.scores).max()
        _histograms(scored, modes, scores * 0.7, (PEAK, TROUGH), chart.label)
        whose = f"{inert(modes.label)}: " if modes.label else ""
        raw.set_title(f"{whose}Each sample's frequencies, and the cohorts", loc="left", size=9.5)
        scored.set_title("Restructured: peaks dark, troughs pale", loc="left", size=9.5)
        _surface(figure, surface, modes, chart.label)
    return figure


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


def _surface(figure: Figure, axes: Axes, modes: Modes, label: str) -> None:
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
