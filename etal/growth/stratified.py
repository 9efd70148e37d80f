"""Fish that were aged by length class, weighted back to all the fish measured."""

import numpy as np

from etal.checks import Floats, Ints
from etal.errors import InputError, listing
from etal.groups import Groups, group_name
from etal.growth.sample import Sample
from etal.numerics.classes import class_of


def aged_fish(
    sample: Sample, groups: Groups, width: float, start: float
) -> tuple[Sample, Groups, tuple[str, ...]]:
    """The rows whose age is not NaN, each weighted by measured / aged in its class.

    Each group and each label of --vary has its own classes, as it may have had its own quota.
    """
    aged, weights, warnings = ~np.isnan(sample.ages), np.zeros(len(sample.ages)), []
    if not aged.any():
        raise InputError("No fish has an age, so there is nothing to fit. Check the age column.")
    if aged.all():
        warnings.append(
            "Every fish has an age, so --stratified changes no weight. It needs the fish that were "
            "only measured too, with their ages left empty."
        )
    kinds = sample.kinds(sample.covariates, groups)
    for labels, rows in zip(kinds.labels, kinds.members()):
        steps, of_fish = np.unique(class_of(sample.sizes[rows], width, start), return_inverse=True)
        measured, read = np.bincount(of_fish), np.bincount(of_fish, aged[rows])
        weights[rows] = (measured / np.maximum(read, 1))[of_fish]
        if not read.all():
            lost = _unrepresented(start + steps[read == 0] * width, width, measured, read == 0)
            warnings.append(f"{group_name(labels)}: {lost}" if labels else lost)
    kept = np.flatnonzero(aged)
    for rows in groups.members():
        if aged[rows].any():
            weights[rows] /= weights[rows][aged[rows]].mean()  # so that sigma is one fish's
    return (
        sample.numbered()._replace(weights=weights).take(kept),
        groups.take(kept),
        tuple(warnings),
    )


def _unrepresented(lower: Floats, width: float, measured: Ints, lost: np.ndarray) -> str:
    classes = listing(f"{low:g}-{low + width:g}" for low in np.round(lower, 10))
    return (
        f"No fish was aged in these length classes: {classes}. The fit knows nothing of their "
        f"{measured[lost].sum():,} fish ({measured[lost].sum() / measured.sum():.1%}). "
        "Age some of them, or widen --stratified."
    )
