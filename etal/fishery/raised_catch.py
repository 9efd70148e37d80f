"""The catch at age of fish that were aged by length class: each stands for all those measured.

The raised numbers are known less well than as many counted fish would be. With u the deviation of a
fish's age from the mean, the mean age of a two-phase sample has the variance (Cochran 1977, 12.3)

    var(u) / N  +  Σ q² s² (1/n - 1/Nq)

over length classes, each with a share q of the N measured, of which n were aged with a variance s².
"""

from functools import partial

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Mask, Range
from etal.diagnostics import Diagnostic
from etal.fishery.age_key import Measured
from etal.fishery.catch_curve import Catch, catch_at_age
from etal.groups import Groups, gaps_in
from etal.growth.stratified import raising_factors
from etal.numerics.ties import TINY, class_of


def raised_by_a_key(
    fish: Measured, groups: Groups, width: float, start: float
) -> tuple[list[Catch], list[Diagnostic]]:
    """A label that only the aged fish have splits them after they have been raised."""
    checks.number("--stratified", width, Range.POSITIVE)
    aged, columns = ~np.isnan(fish.ages), groups.columns()
    strata = Groups.by(
        {name: own for name, own in columns.items() if not gaps_in(own).any()}, len(aged)
    )
    factors, diagnostics = raising_factors(fish.lengths, aged, strata, width, start, fish.counts)
    cells = np.column_stack([strata.codes, class_of(fish.lengths, width, start)])[aged]
    classes = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    ages, counts, factors, catches = fish.ages[aged], fish.counts[aged], factors[aged], []
    for code, labels in enumerate(groups.labels):
        if all(labels.values()) and (own := groups.codes[aged] == code).any():
            efficiency = partial(_efficiency, ages, counts, factors, classes, own)
            catches.append(
                Catch(
                    labels,
                    *catch_at_age(ages[own], (counts * factors)[own], every_age=True),
                    efficiency,
                )
            )
    return catches, diagnostics


def _efficiency(
    ages: Floats,
    counts: Floats,
    factors: Floats,
    classes: Ints,
    own: Mask,
    first: float,
    last: float,
) -> float:
    """The effective sample size over the raised number of fish, for the mean of these ages."""
    used = own & (ages >= first) & (ages <= last)
    u = np.where(used, ages - np.average(ages[used], weights=(counts * factors)[used]), 0.0)
    n, measured = np.bincount(classes, counts), np.bincount(classes, counts * factors)
    means = np.bincount(classes, counts * u) / np.maximum(n, TINY)
    within = np.bincount(classes, counts * (u - means[classes]) ** 2) / np.maximum(n - 1, 1)
    if_all_were_aged = (counts * factors) @ u**2
    return float(
        if_all_were_aged
        / (if_all_were_aged + within @ (measured * (measured / np.maximum(n, TINY) - 1)))
    )
