"""The observations of a dialogue, as far as they have been entered."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from etal.growth.options import Measure
from etal.growth.sample import Sample
from etal.units import TimeUnit

AGE, SIZE, FACTOR = range(3)


class Origin(NamedTuple):
    """The file that a sheet was loaded from, as words for `etal fit`."""

    words: list[str]
    counts: list[str]  # those that name its weighting factors


@dataclass
class Sheet:
    """Anything that is None or NaN has yet to be asked."""

    count: int | None = None
    weighted: bool | None = None
    measure: Measure | None = None
    rows: list[list[float]] = field(default_factory=list)
    size_unit: str | None = None
    age_unit: TimeUnit | None = None  # from a file's header, or the latest answer
    typed: bool = False  # whether it holds anything that no file has
    origin: Origin | None = None

    def row(self, index: int) -> list[float]:
        if index == len(self.rows):
            self.rows.append([math.nan, math.nan, math.nan if self.weighted else 1.0])
        return self.rows[index]

    def sample(self, use_factors: bool) -> Sample:
        ages, sizes, factors = np.array(self.rows).T.copy()
        return Sample(ages, sizes, factors if use_factors else None)


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")
