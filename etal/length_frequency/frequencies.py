"""Numbers of fish by date and length class."""

from typing import NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Ints
from etal.errors import InputError
from etal.numerics.ties import class_of, exceeds
from etal.units import date_of

MOST_CLASSES = 1000
OFF_THE_GRID = 0.02  # of a class's width; printed mid-lengths may be rounded
USUAL_CLASSES = 20
REPEATED = 10  # fish to a length; the lengths were then rounded to some step
RAREST = 5  # fish; the rarest class of a sample that was not raised seldom has more
FINE_ENOUGH = 10  # such steps to a class; one more or less then matters little


class Classes(NamedTuple):
    """How lengths become classes: by `width` from `start`, or else they are classes already."""

    width: float | None = None
    start: float = 0.0
    lower_edges: bool = False


class Frequencies(NamedTuple):
    edges: Floats  # of equal classes, with none missing
    times: Floats  # of the samples, in calendar years, rising
    counts: Floats  # (sample, class)

    @property
    def midlengths(self) -> Floats:
        return np.round((self.edges[:-1] + self.edges[1:]) / 2, 10)

    @property
    def width(self) -> float:
        return float(f"{self.edges[1] - self.edges[0]:.10g}")

    @property
    def largest(self) -> float:
        """The middle of the last class that has fish."""
        return float(self.midlengths[np.flatnonzero(self.counts.any(axis=0))[-1]])

    @property
    def n(self) -> int:
        return round(self.counts.sum())

    def samples(self, chosen: Ints) -> "Frequencies":
        return Frequencies(self.edges, self.times[chosen], self.counts[chosen])


def classified(lengths: Floats, tallied: bool, classes: Classes) -> tuple[Floats, Ints]:
    """The edges of the classes, and the class of each length."""
    if classes.width and (tallied or len(np.unique(lengths)) < len(lengths) / REPEATED):
        _refuse_to_cut_classes(lengths, classes.width)
    if classes.width:
        steps = class_of(lengths, classes.width, classes.start)
        width, lowest = classes.width, classes.start + steps.min() * classes.width
        steps -= steps.min()
    elif tallied:
        width, steps = _own_classes(lengths)
        lowest = lengths.min() - (0 if classes.lower_edges else width / 2)
    else:
        width = float(f"{np.ptp(lengths) / USUAL_CLASSES or 1:.1g}")
        raise InputError(f"Single fish need classes. Give their width, as in --bin {width:g}.")
    if steps.max() >= MOST_CLASSES:
        raise InputError(
            f"Lengths from {lengths.min():g} to {lengths.max():g} make {steps.max() + 1:,.0f} "
            f"classes of {width:g}. Check the largest, or give a wider --bin."
        )
    return np.round(lowest + width * np.arange(steps.max() + 2), 10), steps.astype(np.intp)


def _refuse_to_cut_classes(lengths: Floats, width: float) -> None:
    """If new classes held two old ones and three by turns, that alone would make peaks."""
    gaps = np.diff(np.unique(lengths))
    share = width / float(np.median(gaps)) if len(gaps) else 1.0
    if share < FINE_ENOUGH and (abs(share - round(share)) > OFF_THE_GRID or round(share) < 1):
        raise InputError(
            f"The lengths come in steps of {np.median(gaps):.4g}, so classes of {width:g} would "
            "hold unequal numbers of them. Give --bin a multiple of that step."
        )


def _own_classes(lengths: Floats) -> tuple[float, Floats]:
    distinct = np.unique(np.round(lengths, 9))
    if len(distinct) < 2:
        raise InputError(f"There is only one length class ({distinct[0]:g}). Check the lengths.")
    gaps = np.diff(distinct)
    widths = np.round(gaps / gaps.min())
    width = float(gaps.sum() / widths.sum())
    # Most neighbours must be one class apart, or one error would halve every class.
    uneven = (np.abs(gaps / width - widths) > OFF_THE_GRID) | (
        (widths == 1) & (np.mean(widths == 1) < 0.5)
    )
    if uneven.any():
        usual = np.median(gaps)
        odd = int(np.abs(gaps / usual - np.maximum(np.round(gaps / usual), 1)).argmax())
        raise InputError(
            f"The length classes are not equal: most are {usual:g} apart, but {distinct[odd]:g} is "
            f"followed by {distinct[odd + 1]:g}. Correct that, or make new classes with --bin."
        )
    return width, np.round((lengths - distinct[0]) / width)


def tabulated(edges: Floats, in_class: Ints, times: Floats, counts: Floats) -> Frequencies:
    distinct, sample = np.unique(times, return_inverse=True)
    classes = len(edges) - 1
    checks.grid_size("dates", len(distinct), "length classes", classes)
    cells = np.bincount(sample * classes + in_class, counts, len(distinct) * classes)
    return Frequencies(edges, distinct, cells.reshape(-1, classes).astype(float))


def pooled_by_month(frequencies: Frequencies) -> Frequencies:
    """Each month's samples as one, at the mean time of its fish."""
    edges, times, counts = frequencies
    months = [day.year * 12 + day.month for day in map(date_of, times)]
    starts, fish = np.unique(months, return_index=True)[1], counts.sum(axis=1)
    mean_times = np.add.reduceat(times * fish, starts) / np.add.reduceat(fish, starts)
    return Frequencies(edges, mean_times, np.add.reduceat(counts, starts))


def as_fish(frequencies: Frequencies) -> Frequencies:
    """Percentages and raised numbers, scaled to about as many fish as were measured.

    If the whole table is multiples of one unit, that unit is a fish. Otherwise the smallest count
    of each sample is taken as one fish.
    """
    counts = frequencies.counts
    smallest = np.where(counts > 0, counts, np.inf).min(axis=1, keepdims=True)
    for fish in range(1, RAREST + 1):
        unit = smallest.min() / fish
        whole = np.round(counts / unit)
        rarest = np.median(np.round(smallest[np.isfinite(smallest)] / unit)) if counts.any() else 0
        if rarest <= RAREST and np.allclose(counts / unit, whole, rtol=1e-9, atol=1e-6):
            return frequencies._replace(counts=whole)
    return frequencies._replace(counts=counts / smallest)


def length_at_share(frequencies: Frequencies, share: float) -> float:
    """The length below which lie that share of the fish, of all the samples together."""
    counts = frequencies.counts.sum(axis=0)
    below = np.append(0, np.cumsum(counts) / counts.sum())
    return float(np.interp(share, below, frequencies.edges))


def with_the_top_pooled(frequencies: Frequencies, share: float, fewest: int) -> Frequencies:
    """The longest fish in one open class. Each sample counts equally toward their share."""
    edges, times, counts = frequencies
    below = np.cumsum((counts / counts.sum(axis=1, keepdims=True)).mean(axis=0))
    kept = max(int(np.count_nonzero(exceeds(1 - share, below))) + 1, fewest)
    if kept >= len(below) - 1:
        return frequencies
    pooled = np.column_stack([counts[:, :kept], counts[:, kept:].sum(axis=1)])
    return Frequencies(edges[: kept + 2], times, pooled)
