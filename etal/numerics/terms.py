"""A column of the data as it enters a linear model."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Covariate, Labels


class Term(NamedTuple):
    """Numbers give one coefficient. Labels give one for each level after the first to appear."""

    column: str
    levels: tuple[str, ...] = ()  # empty for numbers
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, column: str, values: Covariate) -> "Term":
        if isinstance(values, Labels):
            return cls(column, tuple(values.values[code] for code in values.levels()))
        return cls(column, (), float(values.mean()), float(values.std()) or 1.0)

    @property
    def names(self) -> list[str]:
        """Of its coefficients, such as "year" or "lake=Osprey"."""
        return (
            [f"{self.column}={level}" for level in self.levels[1:]]
            if self.levels
            else [self.column]
        )

    @property
    def at_baseline(self) -> str:
        """Such as "sex=F" or "year=2004.5"."""
        return f"{self.column}={self.levels[0] if self.levels else format(self.centre, '.6g')}"

    def baseline(self, rows: int) -> Covariate:
        """A column in which every row has the first level, or the mean."""
        if self.levels:
            return Labels([self.levels[0]], np.zeros(rows, np.intp))
        return np.full(rows, self.centre)

    def columns(self, values: Covariate) -> dict[str, Floats]:
        """For each coefficient: the numbers as they are, or else 1 in the rows of its level."""
        if not isinstance(values, Labels):
            return {self.column: values}
        places = {level: place for place, level in enumerate(self.levels)}
        level = np.array([places.get(value, -1) for value in values.values])[values.codes]
        return {name: 1.0 * (level == place) for place, name in enumerate(self.names, 1)}

    def standardised(self, values: Covariate) -> list[Floats]:
        """The same columns, with numbers centred and in units of their SD."""
        return [(own - self.centre) / self.spread for own in self.columns(values).values()]
