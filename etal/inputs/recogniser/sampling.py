"""How the fish were chosen: at random, or so many from each length class or age."""

import numpy as np

from etal.checks import Floats, Mask
from etal.numerics.ties import class_of

FEWEST_UNAGED, MANY_UNAGED = 20, 0.1  # fish, and their share
FEWEST_AGED = 20  # fewer cannot show how they were chosen
ROUND_WIDTHS = np.outer(10.0 ** np.arange(-2, 4), [1, 2, 2.5, 3, 4, 5]).ravel().round(3)
FEWEST_CLASSES, MOST_CLASSES = 4, 150
USUAL_CLASSES = 30
AT_THE_QUOTA = 0.5  # of the classes
LEAST_QUOTA = 4


def _widths(lengths: Floats) -> list[float]:
    """Round widths that hold whole numbers of the steps in which the fish were measured."""
    gaps = np.sort(np.diff(np.sort(lengths.round(6))))
    gaps = gaps[gaps > 0]
    step = float(gaps[len(gaps) // 2]) if len(gaps) else 1.0
    return [
        width
        for width in ROUND_WIDTHS.tolist()
        if FEWEST_CLASSES <= np.ptp(lengths) / width <= MOST_CLASSES
        and (width >= 10 * step or abs(width / step - max(round(width / step), 1)) < 1e-3)
    ]


def usual_width(lengths: Floats) -> float:
    """For length frequencies: the round width that makes the nearest to USUAL_CLASSES."""
    reach = float(np.ptp(np.quantile(lengths, [0.001, 0.999]))) or 1.0
    return min(
        _widths(lengths), key=lambda width: abs(np.log(reach / width / USUAL_CLASSES)), default=1.0
    )


def many_unaged(aged: Mask) -> bool:
    return max(FEWEST_UNAGED, MANY_UNAGED * len(aged)) <= int((~aged).sum()) < len(aged)


def width_of_quotas(lengths: Floats, aged: Mask) -> float | None:
    """The width of the classes in which fish were chosen for ageing; None if it was at random.

    A fish's chance of being aged is the same within a class. The width is the one for which that
    model has the best BIC, if it beats one chance for all.
    """

    def bic(classes: np.ndarray) -> float:
        classes = np.unique(classes, return_inverse=True)[1]
        share = (np.bincount(classes, aged) / np.bincount(classes))[classes]
        return -2 * np.log(np.where(aged, share, 1 - share)).sum() + (classes.max() + 1) * np.log(
            aged.sum()
        )

    if aged.sum() < FEWEST_AGED:
        return None
    scores = {width: bic(class_of(lengths, width, 0.0)) for width in _widths(lengths)}
    if not scores or min(scores.values()) >= bic(np.zeros(len(aged))):
        return None
    # BIC favours wide classes. Within a quota's own, the numbers aged are level.
    level = [width for width in scores if _fills_quotas(lengths[aged], width)]
    return min(level or scores, key=scores.__getitem__)


def _fills_quotas(lengths: Floats, width: float) -> bool:
    counts = np.unique(class_of(lengths, width, 0.0), return_counts=True)[1]
    full = int((counts == counts.max()).sum())
    return counts.max() >= LEAST_QUOTA and full >= max(
        FEWEST_CLASSES + 1, AT_THE_QUOTA * len(counts)
    )


def filled_quotas(lengths: Floats) -> bool:
    """For fish that all have an age: whether most length classes hold the same number of them."""
    return any(_fills_quotas(lengths, width) for width in _widths(lengths))


def falls_like_a_catch(ages: Floats, counts: Floats | None = None) -> bool:
    """Whether the numbers fall after their peak, over enough ages for a catch curve."""
    totals = np.bincount(np.unique(np.floor(ages), return_inverse=True)[1], counts)
    limb = totals[totals.argmax() :]
    return len(limb) >= 3 and limb[-1] < limb[0] / 2 and np.median(limb[1:]) < 0.9 * limb[0]
