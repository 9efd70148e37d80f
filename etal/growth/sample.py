"""The data of a growth fit."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Covariate, Groups, Labels, covariates_of
from etal.provenance import Lines
from etal.results import EMPTY

ROWS_A_VALUE = 100  # a number with so many, such as a year, also sorts fish into kinds


class Sample(NamedTuple):
    """Sizes at age, with ages in the data's own unit."""

    ages: Floats
    sizes: Floats
    weights: Floats | None = None
    clusters: Ints | None = None
    lines: Lines | None = None
    covariates: Mapping[str, Covariate] = EMPTY  # the columns of --vary and --random
    cuts: Floats | None = None  # for each row, the size below which no fish was kept

    def take(self, rows: Ints | Mask | slice) -> "Sample":
        return Sample(
            self.ages[rows],
            self.sizes[rows],
            None if self.weights is None else self.weights[rows],
            None if self.clusters is None else self.clusters[rows],
            self.lines and self.lines.take(rows),
            covariates_of(rows, self.covariates),
            None if self.cuts is None else self.cuts[rows],
        )

    def numbered(self) -> "Sample":
        """With a number for each row, so that it can still be named after rows are taken."""
        return self if self.lines else self._replace(lines=Lines.counted(len(self.ages)))

    def weights_or_ones(self) -> Floats:
        return np.ones_like(self.ages) if self.weights is None else self.weights

    def with_weight(self) -> "Sample":
        return self if self.weights is None else self.take(self.weights > 0)

    def kinds(self, columns: Iterable[str], groups: Groups) -> Groups:
        """The groups, split by those of these covariates that are labels or have few values."""
        split = {}
        for name in columns:
            own = self.covariates[name]
            values, codes = own if isinstance(own, Labels) else np.unique(own, return_inverse=True)
            if isinstance(own, Labels) or len(values) * ROWS_A_VALUE <= len(codes):
                split[name] = Labels([v if isinstance(v, str) else f"{v:g}" for v in values], codes)
        return groups.split_by(split) if split else groups
