"""Yearly growth increments from mean lengths: each cohort followed from one year to the next."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.errors import InputError
from etal.groups import Covariate, Labels, covariates_of


class Increments(NamedTuple):
    """Growth from `ages` to one year older. Covariates are those of the year in which it began."""

    ages: Floats
    growth: Floats
    variances: Floats | None
    covariates: Mapping[str, Covariate]

    def take(self, rows: Ints | Mask) -> "Increments":
        covariates = covariates_of(rows, self.covariates)
        variances = None if self.variances is None else self.variances[rows]
        return Increments(self.ages[rows], self.growth[rows], variances, covariates)


def follow_cohorts(
    lengths: Increments, years: Floats, series: list[Labels]
) -> tuple[Increments, Ints, Ints]:
    """Increments from a table whose `growth` holds mean lengths; and their first and last rows.

    Rows of one age and year are told apart by `series`, and by any category, such as sex, that
    differs between them.
    """
    cells = list(zip(np.round(lengths.ages, 6).tolist(), np.round(years, 6).tolist()))
    identities = [labels.codes.tolist() for labels in series]
    for covariate in lengths.covariates.values():
        values = covariate.codes if isinstance(covariate, Labels) else covariate
        is_category = isinstance(covariate, Labels) or np.isin(values, (0, 1)).all()
        if is_category and len(set(zip(cells, values.tolist()))) > len(set(cells)):
            identities.append(values.tolist())

    row_of: dict[tuple[object, ...], int] = {}
    keys = list(zip(cells, *identities))
    for row, key in enumerate(keys):
        if row_of.setdefault(key, row) != row:
            raise InputError(
                f"There is more than one mean length for age {key[0][0]:g} in {key[0][1]:g}. "
                "Name the column that tells them apart with --series, such as --series sex."
            )
    following = [
        row_of.get(((round(age + 1, 6), round(year + 1, 6)), *identity), -1)
        for (age, year), *identity in keys
    ]
    first = np.flatnonzero(np.array(following) >= 0)
    if not len(first):
        raise InputError(
            "No cohort appears in two years running, so there are no increments. "
            "Give mean lengths for successive ages and years."
        )
    last, start = np.array(following)[first], lengths.take(first)
    variances = None if lengths.variances is None else lengths.variances[[first, last]].sum(axis=0)
    increments = start._replace(growth=lengths.growth[last] - start.growth, variances=variances)
    return increments, first, last
