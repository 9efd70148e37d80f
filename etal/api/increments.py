"""Yearly growth against covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, covariate, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Range
from etal.errors import InputError
from etal.fishery.cohorts import Increments, follow_cohorts
from etal.fishery.increments import IncrementOptions, analyse_increments
from etal.groups import Labels
from etal.results import Analysis, shown_by
from etal.views.increments import IncrementsView


@with_parameters_of(COMMON)
@public(change="changes")
def increments(
    ages: Column,
    values: Column,
    *,
    data: Data | None = None,
    years: Column | None = None,
    series: Column | None = None,
    variances: Column | None = None,
    intercept: Columns | None = None,
    slope: Columns | None = None,
    select: bool = False,
    keep: Sequence[str] = (),
    changes: Mapping[str, float] | None = None,
    base_age: float | None = None,
    level: float = 0.95,
    dismiss: Codes = (),
) -> Analysis:
    """Fit Dorn's model of how yearly growth falls with age, and changes with the environment.

    Parameters
    ----------
    ages : column of numbers
        The age at the start of each year of growth.
    values : column of numbers
        The growth in that year; or with `years`, the mean length at that age.
    years : column of numbers, optional
        The calendar year of each mean length. Each cohort is then followed from year to year.
    series : column of labels, optional
        With `years`, what keeps cohorts of one year apart, such as sex.
    variances : column of numbers, optional
        The variance of each value. The rows are weighted by the inverse.
    intercept : dict of columns, optional
        Covariates that change the growth of all ages alike: numbers, or text for a category.
    slope : dict of columns, optional
        Covariates that change how fast growth falls with age.
    select : bool
        Drop the terms that are not significant, one at a time.
    keep : list of str
        Terms that `select` must not drop.
    changes : dict, optional
        For a covariate, a change in it whose effect on growth is to be tabulated.
    base_age : float, optional
        The age at which the intercept applies. By default it is the youngest.

    Returns
    -------
    Analysis
        One Result, with g0, g1 and the covariates' terms, and a test for each term.

    Examples
    --------
    >>> import etal
    >>> [found] = etal.increments([1, 2, 3, 4, 5], [8.1, 5.4, 3.6, 2.5, 1.6]).results
    >>> round(found.estimates["g1"].value, 1)
    -0.4

    References
    ----------
    Dorn (1992).
    """
    intercept, slope = intercept or {}, slope or {}
    options = IncrementOptions(
        list(intercept), list(slope), select, keep, changes or {}, base_age, level
    )
    covariates = {name: covariate(name, c, gaps=True) for name, c in {**intercept, **slope}.items()}
    data = Increments(
        checks.array("ages", ages, Range.NOT_NEGATIVE),
        checks.array("values", values),
        optional("variances", variances, Range.POSITIVE),
        covariates,
    )
    when = optional("years", years)
    identities = [] if series is None else [Labels.of("series", series)]
    checks.same_length(
        ages=data.ages,
        values=data.growth,
        variances=data.variances,
        years=when,
        series=identities[0].codes if identities else None,
        **{
            f"covariate {k}": c.codes if isinstance(c, Labels) else c for k, c in covariates.items()
        },
    )
    if when is not None:
        data = follow_cohorts(data, when, identities)[0]
    elif identities:
        raise InputError("series tells cohorts apart in a table of mean lengths. Give years too.")
    for name, column in data.covariates.items():
        if not isinstance(column, Labels) and np.isnan(column).any():
            raise InputError(f"{name} is missing where an increment begins. Fill it in.")
    return shown_by(IncrementsView(data, options), analyse_increments(data, options))
