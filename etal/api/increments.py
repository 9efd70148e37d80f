"""Yearly growth against covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, covariate, optional
from etal.api.door import public
from etal.checks import Column, Range
from etal.errors import InputError
from etal.fishery.cohorts import Increments, follow_cohorts
from etal.fishery.increments import IncrementOptions, analyse_increments
from etal.groups import Labels
from etal.results import Analysis, shown_by
from etal.views.increments import IncrementsView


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
) -> Analysis:
    """Dorn's model of yearly growth. `values` are increments, or mean lengths if `years` is given.

    `intercept` and `slope` map a covariate's name to its column: numbers, or text for a category.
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
