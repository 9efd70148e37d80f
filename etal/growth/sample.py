"""The data of a growth fit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Covariate, Labels
from etal.provenance import Lines
from etal.results import EMPTY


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
