"""What a row stands for: a fish of its own, or a ring, a reading or a capture of one."""

from enum import Enum, auto

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.tables.values import share_between

MANY_REPEATS = 0.2  # of the rows; fewer may be errors in the numbering
NEARLY_ALL = 0.9
READERS_AGREE = 0.7  # the correlation between readings of one fish, at least
CHANCE = 3.0  # standard errors, of the correlation between rows that share a label
SHRINKS = 0.05  # of its length; one fish cannot


class Rows(Enum):
    """What the rows that share a label are."""

    COPIES = auto()  # of one fish, with the same values
    RINGS = auto()  # of one fish, each with its size at capture
    READINGS = auto()  # of one fish's age
    SERIES = auto()  # of one fish, through its life


def runs_of_rings(rings: Floats) -> Ints:
    """A new fish begins wherever the count of rings stops rising."""
    return np.cumsum(np.append(True, ~(np.diff(rings) > 0)))


def _pairs(fish: Ints, order_by: Floats) -> tuple[Ints, Ints]:
    """Each row with the next of the same fish."""
    order = np.lexsort((order_by, fish))
    follows = np.flatnonzero(np.diff(fish[order]) == 0)
    return order[follows], order[follows + 1]


def kind_of_rows(fish: Ints, ages: Floats, sizes: Floats | None) -> Rows | None:
    """None if the rows that share a label cannot be of one fish."""
    first, second = _pairs(fish, ages)
    if len(first) <= MANY_REPEATS * len(fish):
        return None
    steps = (ages[second] - ages[first]).round(6)
    step = np.sort(steps)[len(steps) // 2]
    evenly = np.mean(steps == step) > NEARLY_ALL
    one_size = sizes is None or np.mean(sizes[first] == sizes[second]) > NEARLY_ALL
    if evenly and one_size:
        return Rows.RINGS if step else Rows.COPIES
    if sizes is None or one_size:
        return Rows.READINGS if share_between(ages, fish) > READERS_AGREE else None
    grows = (steps > 0) & (sizes[second] > (1 - SHRINKS) * sizes[first])
    stays = (steps == 0) & (np.abs(sizes[second] / sizes[first] - 1) < SHRINKS)
    if np.mean(grows | stays) > NEARLY_ALL and np.mean(grows) > MANY_REPEATS:
        return Rows.SERIES if evenly or widening(fish, ages, sizes) > 1 else None
    return Rows.SERIES if evenly and step else None


def residuals(x: Floats, y: Floats, degree: int = 3) -> Floats:
    """About a smooth curve that suits any growth well enough to compare fish by."""
    design = np.vander(x - x.mean(), degree + 1)
    return y - design @ np.linalg.lstsq(design, y, rcond=None)[0]


def widening(labels: Ints, ages: Floats, sizes: Floats) -> float:
    """Kish's design effect, from how alike the rows of a label are; 1 if that may be chance."""
    counts = np.unique(labels, return_counts=True)[1]
    rows, count = len(labels), len(counts)
    if count in (1, rows) or not ages.any():
        return 1.0
    alike = share_between(residuals(np.log1p(ages / ages.mean()), np.log(sizes)), labels)
    chance = np.sqrt(2 * count / (rows - count) / rows)
    return float(1 + (counts @ counts / rows - 1) * alike) if alike > CHANCE * chance else 1.0


def one_of_each(fish: Ints, worse: Floats) -> Mask:
    """For each fish, its row with the least of `worse`; of several, the first."""
    order = np.lexsort((worse, fish))
    kept = np.zeros(len(fish), bool)
    kept[order[np.append(True, np.diff(fish[order]) != 0)]] = True
    return kept
