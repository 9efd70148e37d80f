"""The data of a growth fit."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Covariate, Groups, Labels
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

    def take(self, rows: Ints | Mask) -> "Sample":
        return Sample(
            self.ages[rows],
            self.sizes[rows],
            None if self.weights is None else self.weights[rows],
            None if self.clusters is None else self.clusters[rows],
            self.lines and self.lines.take(rows),
            {
                k: c.take(rows) if isinstance(c, Labels) else c[rows]
                for k, c in self.covariates.items()
            },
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
        split = {"": Labels([""] * len(groups.labels), groups.codes)}
        for name in columns:
            own = self.covariates[name]
            values, codes = own if isinstance(own, Labels) else np.unique(own, return_inverse=True)
            if isinstance(own, Labels) or len(values) * ROWS_A_VALUE <= len(codes):
                split[name] = Labels([v if isinstance(v, str) else f"{v:g}" for v in values], codes)
        if len(split) == 1:
            return groups
        labels, codes = Groups.by(split, len(self.ages))
        parents = groups.codes[np.unique(codes, return_index=True)[1]]
        named = [{**groups.labels[parent], **own} for parent, own in zip(parents, labels)]
        return Groups([{k: v for k, v in own.items() if k} for own in named], codes)
