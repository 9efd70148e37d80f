"""Mean length and proportion at age from an aged subsample."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from etal import checks
from etal.api.arguments import optional, public
from etal.checks import Range
from etal.fishery.age_key import KeyOptions, Measured, analyse_age_key
from etal.groups import GroupLabels, Groups, Labels
from etal.results import Analysis, shown_by
from etal.views.age_key import AgeKeyView


@public(stratum="strata", catch="catches")
def age_key(
    lengths: ArrayLike,
    ages: ArrayLike,
    *,
    bin: float,
    bin_start: float = 0.0,
    midpoints: bool = False,
    counts: ArrayLike | None = None,
    strata: Iterable[Any] | None = None,
    catches: ArrayLike | None = None,
    level: float = 0.95,
    groups: GroupLabels | None = None,
    age_unit: str = "years",
) -> Analysis:
    """A result for each age, from measured fish of which some have an age and the rest NaN.

    `catches` gives, on each row, the whole catch in numbers of that row's stratum.
    """
    L = checks.array("lengths", lengths, Range.POSITIVE)
    read = checks.array("ages", ages, Range.NOT_NEGATIVE, gaps=True)
    number = (
        np.ones_like(L) if counts is None else checks.array("counts", counts, Range.NOT_NEGATIVE)
    )
    labels = None if strata is None else Labels.of("strata", strata)
    totals = optional("catches", catches, Range.POSITIVE)
    checks.same_length(
        lengths=L, ages=read, counts=number, strata=labels and labels.codes, catches=totals
    )
    fish = Measured(L, read, number, labels, totals)
    # The unit goes into the name, so that etal fit reads it from the CSV.
    age_name = "age" if age_unit == "years" else f"age_{age_unit}"
    options = KeyOptions(bin, bin_start, midpoints, level, age_name)
    analysis = analyse_age_key(fish, Groups.of(groups, len(L)), options)
    return shown_by(AgeKeyView(options, age_unit), analysis)
