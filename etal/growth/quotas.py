"""Whether a fish's chance of being aged went with its length, and in classes of what width.

Within a class the chance is the same for every fish. Each way of sorting the fish into classes is
scored by the BIC of that model.
"""

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import paired
from etal.numerics.ties import class_of

FEWEST_UNAGED, MANY_UNAGED = 20, 0.1  # fish, and their share
FEWEST_AGED = 20  # fewer cannot show how they were chosen
ROUND_WIDTHS = np.outer(10.0 ** np.arange(-2, 4), [1, 2, 2.5, 3, 4, 5]).ravel().round(3)
FEWEST_CLASSES, MOST_CLASSES = 4, 150
USUAL_CLASSES = 30
AT_THE_QUOTA = 0.5  # of the classes
LEAST_QUOTA = 4
CLEARLY_BETTER = 10.0  # in BIC


def _widths(lengths: Floats) -> list[float]:
    """Round widths that hold whole numbers of the steps in which the fish were measured."""
    gaps = np.sort(np.diff(np.unique(lengths.round(6))))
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


def bic(classes: Ints | Floats, aged: Mask, fish: Floats | None = None) -> float:
    """`fish` is the number that each row stands for."""
    classes = np.unique(classes, return_inverse=True)[1]
    fish = np.ones(len(aged)) if fish is None else fish
    measured, read = np.bincount(classes, fish), np.bincount(classes, fish * aged)
    deviance = sum(
        -2 * (own[own > 0] @ np.log(own[own > 0] / measured[own > 0]))
        for own in (read, measured - read)
    )
    return float(deviance + len(measured) * np.log(read.sum()))


def width_of_quotas(lengths: Floats, aged: Mask) -> float | None:
    """The width with the best BIC; None if one chance for all the fish is as good."""
    if aged.sum() < FEWEST_AGED:
        return None
    scores = {width: bic(class_of(lengths, width), aged) for width in _widths(lengths)}
    if not scores or min(scores.values()) >= bic(np.zeros(len(aged)), aged):
        return None
    # BIC favours wide classes. Within a quota's own, the numbers aged are level.
    level = [width for width in scores if _fills_quotas(lengths[aged], width)]
    return min(level or scores, key=scores.__getitem__)


def better_width(
    lengths: Floats, aged: Mask, fish: Floats | None, width: float, start: float
) -> float | None:
    """Another width, if the share that was aged still changes with length inside these classes."""
    if aged.sum() < FEWEST_AGED or aged.all():
        return None
    stated = class_of(lengths, width, start)
    others = {own: class_of(lengths, own, start) for own in _widths(lengths)}
    split = {own: bic(paired(stated, classes), aged, fish) for own, classes in others.items()}
    if min(split.values(), default=np.inf) > bic(stated, aged, fish) - CLEARLY_BETTER:
        return None
    level = [own for own in others if fish is None and _fills_quotas(lengths[aged] - start, own)]
    best = min(level or others, key=lambda own: bic(others[own], aged, fish))
    return None if best == width else best


def shares_aged(classes: Ints | Floats, aged: Mask) -> Floats:
    """Of each class that has enough fish to tell."""
    classes = np.unique(classes, return_inverse=True)[1]
    measured = np.bincount(classes)
    return (np.bincount(classes, aged) / measured)[measured >= min(LEAST_QUOTA, measured.max())]


def _fills_quotas(lengths: Floats, width: float) -> bool:
    counts = np.unique(class_of(lengths, width), return_counts=True)[1]
    full = int((counts == counts.max()).sum())
    return counts.max() >= LEAST_QUOTA and full >= max(
        FEWEST_CLASSES + 1, AT_THE_QUOTA * len(counts)
    )


def filled_quotas(lengths: Floats) -> bool:
    """For fish that all have an age: whether most length classes hold the same number of them."""
    return any(_fills_quotas(lengths, width) for width in _widths(lengths))
