"""Intervals and tests for rows that scatter unevenly, are clustered, or were unequally sampled."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.errors import plural
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.numerics.distributions import wald_test
from etal.numerics.sandwich import Sandwich, effective_rows, sandwich
from etal.results import Test

FEW_CLUSTERS = 15
NO_SANDWICH = (
    "There are no robust intervals: a parameter rests on one row or cluster alone. "
    "Add fish, or choose a simpler curve."
)


class Joint(NamedTuple):
    """Estimates with their joint covariance, for tests that need no second fit."""

    values: Mapping[str, float]
    names: Sequence[str]
    covariance: Floats
    df: float
    clustered: bool

    def test(self, name: str, hypothesis: Mapping[str, float]) -> Test:
        """That each of these parameters has the value given."""
        places = [self.names.index(parameter) for parameter in hypothesis]
        gaps = np.array([self.values[k] - v for k, v in hypothesis.items()])
        gaps = np.where(list(map(is_a_time_of_year, hypothesis)), (gaps + 0.5) % 1 - 0.5, gaps)
        # Hotelling's df: a covariance from few clusters is rough in every direction tested.
        spent = len(places) - 1 if self.clustered else 0
        return wald_test(name, gaps, self.covariance[np.ix_(places, places)], self.df, spent)


def is_a_time_of_year(name: str) -> bool:
    """ts, or its difference between two labels."""
    return name == "ts" or (name.startswith("ts:") and "=" in name)


def robust_covariance(
    jacobian: Floats, residuals: Floats, row: Ints | None, sample: Sample, options: FitOptions
) -> Sandwich:
    """`row` is the row of the sample behind each residual, if a row has several."""
    clusters = sample.clusters if row is None or sample.clusters is None else sample.clusters[row]
    # Classes are sampled on purpose, which steadies the fit. The sandwich ignores that, so it
    # needs no correction upward, unless one is asked for.
    corrected = not options.stratified or options.ci == "robust" or options.clustered
    found = sandwich(jacobian, residuals, row if clusters is None else clusters, corrected)
    if sample.clusters is not None:
        return found
    rows = effective_rows(sample.weights_or_ones()) if options.stratified else len(sample.ages)
    return found._replace(df=max(rows - jacobian.shape[1], 1))


def few_clusters(sample: Sample) -> list[str]:
    count = FEW_CLUSTERS if sample.clusters is None else len(np.unique(sample.clusters))
    if count >= FEW_CLUSTERS:
        return []
    return [
        f"With only {plural(count, 'cluster')}, robust intervals and tests are rough. "
        f"They need {FEW_CLUSTERS} or more."
    ]
