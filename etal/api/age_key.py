"""Mean length and proportion at age from an aged subsample."""

from __future__ import annotations

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Range
from etal.fishery.age_key import KeyOptions, Measured, analyse_age_key
from etal.groups import Groups, Labels
from etal.results import Analysis, shown_by
from etal.views.age_key import AgeKeyView


@with_parameters_of(COMMON)
@public(stratum="strata", catch="catches")
def age_key(
    lengths: Column,
    ages: Column,
    *,
    data: Data | None = None,
    bin: float,
    bin_start: float = 0.0,
    midpoints: bool = False,
    counts: Column | None = None,
    strata: Column | None = None,
    catches: Column | None = None,
    level: float = 0.95,
    groups: Columns | None = None,
    age_unit: str = "years",
    dismiss: Codes = (),
) -> Analysis:
    """Age composition and mean length at age, from measured fish of which only some were aged.

    Parameters
    ----------
    lengths : column of numbers
        The length of every fish that was measured.
    ages : column of numbers
        Its age, or NaN if it was not aged.
    bin : float
        The width of the length classes.
    bin_start : float
        One boundary of those classes.
    midpoints : bool
        Take each fish at the middle of its class, and not at its own length.
    counts : column of numbers, optional
        If each row stands for several fish, how many.
    strata : column of labels, optional
        Areas or seasons that each have a key of their own, and are then combined.
    catches : column of numbers, optional
        On each row, the whole catch in numbers of that row's stratum.
    age_unit : str
        The unit of the ages, for labels.

    Returns
    -------
    Analysis
        A Result for each age, with the estimates "length" and "proportion".

    Examples
    --------
    >>> import etal
    >>> fish = etal.read_table("example:two-phase")
    >>> key = etal.age_key("length_cm", "age", data=fish, bin=4)
    >>> round(sum(age.estimates["proportion"].value for age in key.results), 6)
    1.0

    References
    ----------
    Dorn (1992), appendix.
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
    strata_by = labels and ("the number measured" if totals is None else "their catches")
    return shown_by(AgeKeyView(options, age_unit, strata_by), analysis)
