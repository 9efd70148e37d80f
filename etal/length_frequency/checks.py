"""Faults of a table of length frequencies, which mislead every method that uses it."""

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import listing
from etal.length_frequency.frequencies import Frequencies, as_fish
from etal.numerics.ties import exceeds
from etal.units import date_of

FEW_CLASSES, GIANT = 5, 2.0  # a last class so many times as long as the one before is an error
PLUS_GROUP_RATIO = 2.0  # times the fish of each of the two classes before the last
BEYOND_CHANCE = 4.0  # standard errors
WIDEST_HEAPING, FEWEST_HEAPS = 10, 5  # classes
HEAP_RATIO, SHARE_HEAPED = 1.5, 0.8  # times both neighbours; and the share of the heaps that are so
TAILS = 0.01  # of the fish at each end, where heaps are too small to see
FEW_STRAYS = (
    0.005  # of the fish; fewer in the last class are no plus group, however they were raised
)
FIX_LINF = (
    "If fish of a like stock have been aged, add their L∞ as --fix Linf=X. The largest fish is far "
    "above it, and will not do."
)
LONGEST_GAP = 1 / 3  # of a year with no sample
MANY_BEYOND = 0.05  # of the fish, longer than L∞


def about_the_table(data: Frequencies, plus_group_is_fitted: bool = False) -> list[Diagnostic]:
    fish = as_fish(data)
    found = _giant_class(data), _plus_group(fish, plus_group_is_fitted), _comb(fish)
    return [diagnostic for diagnostic in found if diagnostic]


def empty_samples(times: Floats) -> list[Diagnostic]:
    dates = listing((str(date_of(time)) for time in times), 24)
    message = f"These samples have no fish, and are left out: {dates}."
    return [caution("empty_samples", message, dates=dates)] if len(times) else []


def seasons_not_sampled(times: Floats, longest_gap: float = LONGEST_GAP) -> list[Diagnostic]:
    message = (
        "Over four months of the year have no sample, so C and ts are guesses. Drop --seasonal."
    )
    return [grave("seasons_not_sampled", message)] if part_sampled(times) < 1 - longest_gap else []


def part_sampled(times: Floats) -> float:
    """The shortest part of the year that holds every sample's date."""
    in_year = np.sort(times % 1)
    return float(1 - np.diff(in_year, append=in_year[0] + 1).max())


def share_beyond(data: Frequencies, Linf: float) -> float:
    return float(data.counts[:, exceeds(data.midlengths, Linf)].sum() / data.counts.sum())


def _giant_class(data: Frequencies) -> Diagnostic | None:
    lengths = data.midlengths[data.counts.any(axis=0)]
    if len(lengths) <= FEW_CLASSES or not exceeds(lengths[-1], GIANT * lengths[-2]):
        return None
    message = (
        f"The class of {lengths[-1]:g} lies far above all others, and distorts the result. Check "
        "it for a data-entry error."
    )
    return grave("giant_class", message, length=lengths[-1])


def has_plus_group(fish: Frequencies) -> bool:
    """Whether the last class seems to hold all larger fish too."""
    counts = np.trim_zeros(fish.counts.sum(axis=0))
    if len(counts) <= FEW_CLASSES:
        return False
    last, before = counts[-1], counts[-3:-1].max()
    return bool(
        exceeds(last, max(PLUS_GROUP_RATIO * before, FEW_STRAYS * counts.sum()))
        and last - before > BEYOND_CHANCE * (last + before) ** 0.5
    )


def _plus_group(fish: Frequencies, fitted: bool) -> Diagnostic | None:
    if not has_plus_group(fish):
        return None
    counts = np.trim_zeros(fish.counts.sum(axis=0))
    finding = (
        f"The last class ({fish.largest:g}) is unusually full, with "
        f"{counts[-1] / counts.sum():.1%} of the fish after {counts[-2] / counts.sum():.1%}. It "
        "seems to hold all larger fish too"
    )
    if fitted:
        message = f"{finding}, so it was fitted as an open class."
        return caution("open_class_fitted", message, length=fish.largest)
    message = (
        f"{finding}, which biases this method. Use their own lengths if you have them; etal modes "
        "can fit it as an open class."
    )
    return grave("last_class_heaped", message, length=fish.largest)


def _comb(fish: Frequencies) -> Diagnostic | None:
    """Lengths that were measured more coarsely than the classes fill only every so many of them."""
    for counts in (fish.counts.sum(axis=0), *fish.counts[fish.counts.any(axis=1)]):
        if found := _heaping(counts):
            step, place = found
            width = step * fish.width
            start = round((fish.edges[place] - (step - 1) // 2 * fish.width) % width, 9) % width
            flags = ("--bin", f"{width:g}", *("--bin-start", f"{start:g}") * bool(start))
            message = (
                f"The classes form a comb: one in every {step} is full, and those between are "
                f"empty or nearly so. Some fish were measured in steps of {width:g}, and this "
                f"makes false peaks. Add {' '.join(flags)}."
            )
            return grave("comb_of_classes", message, *flags, step=width)
    return None


def _heaping(counts: Floats) -> tuple[int, int] | None:
    """The spacing of the fuller classes, and the place of one of them."""
    first, last = np.searchsorted(np.cumsum(counts) / counts.sum(), [TAILS, 1 - TAILS])
    padded = np.pad(counts, 1)
    neighbours = np.maximum(padded[:-2], padded[2:])
    for step in range(2, WIDEST_HEAPING + 1):
        for start in range(first, first + step):
            heaps, beside = counts[start : last + 1 : step], neighbours[start : last + 1 : step]
            if (
                len(heaps) >= FEWEST_HEAPS
                and exceeds(heaps, HEAP_RATIO * beside).mean() >= SHARE_HEAPED
                and (heaps - beside).sum() > BEYOND_CHANCE * (heaps + beside).sum() ** 0.5
            ):
                return step, start
    return None
