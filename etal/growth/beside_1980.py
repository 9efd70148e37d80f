"""The least-squares curves that a report shows beneath 1980 fits that are far from them."""

import numpy as np

from etal.groups import Groups, labelled
from etal.growth.fit import fit_growth
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.result_tables import table_of_rows
from etal.results import Result, Table

MOST_PROFILED = 50  # groups; more get Wald intervals, which are quicker


def by_least_squares(
    sample: Sample, groups: Groups, results: list[Result], options: FitOptions
) -> Table:
    """For the groups of these results, a row for each parameter."""
    wanted = {tuple(result.group.values()) for result in results}
    rows = np.flatnonzero(
        np.array([tuple(own.values()) in wanted for own in groups.labels])[groups.codes]
    )
    if len(rows) < len(sample.ages):
        sample, groups = sample.take(rows), groups.take(rows)
    quick = len(results) > MOST_PROFILED and not options.clustered
    options = options._replace(
        method="nls", ci="wald" if quick else None, resamples=None, seed=None
    )
    found = []
    for result in fit_growth(sample, groups, options).results:
        for name, (value, se, ci) in result.estimates.items():
            low, high = ci or (None, None)
            row = {"parameter": name, "estimate": value, "se": se, "ci_low": low, "ci_high": high}
            found.append(labelled(result.group, row))
    return table_of_rows(found)
