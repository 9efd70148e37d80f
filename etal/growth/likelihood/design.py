"""Which parameters vary with which columns, and the coordinates that the optimiser moves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Covariate, Labels
from etal.growth.curve import Model
from etal.growth.options import ORIGINS, FitOptions

POSITIVE = ("asymptote", "K")


class Term(NamedTuple):
    """A column as it enters a model: a centred number, or each level after the first."""

    column: str
    labels: list[str]  # of its coefficients, such as "year" or "lake=Osprey"
    centre: float = 0.0
    spread: float = 1.0
    levels: Sequence[int] = ()  # the codes of a category, the baseline first

    @classmethod
    def of(cls, column: str, values: Covariate) -> "Term":
        if isinstance(values, Labels):
            levels = values.levels()
            return cls(column, [f"{column}={values.values[c]}" for c in levels[1:]], levels=levels)
        return cls(column, [column], float(values.mean()), float(values.std()) or 1.0)

    def matrix(self, values: Covariate) -> Floats:
        """(row, coefficient)"""
        if isinstance(values, Labels):
            return 1.0 * (values.codes[:, None] == np.array(self.levels[1:], int))
        return ((values - self.centre) / self.spread)[:, None]


class _Parameter(NamedTuple):
    """One parameter of the curve: a base value, then the coefficients of its terms.

    L∞ and K trade off along a line in their logarithms, so their base is a logarithm and their
    terms are relative to it. With just one category, each level may as well be a logarithm too.
    """

    name: str
    terms: list[Term]
    place: slice
    unit: float

    @property
    def by_logarithms(self) -> bool:
        return self.name in POSITIVE and len(self.terms) == 1 and bool(self.terms[0].levels)

    def base(self, x: Floats) -> Floats:
        first = x[..., self.place.start]
        return self.unit * (np.exp(first) if self.name in POSITIVE else first)

    def effects(self, x: Floats) -> Floats:
        """What each column of the terms adds to the base."""
        own = x[..., self.place][..., 1:]
        if self.name not in POSITIVE:
            return self.unit * own
        return self.base(x)[..., None] * (np.expm1(own) if self.by_logarithms else own)

    def slopes(self, x: Floats, values: Floats, matrix: Floats) -> Floats:
        """The derivatives of its values (row, coordinate)."""
        if self.name not in POSITIVE:
            return self.unit * np.column_stack([np.ones(len(matrix)), matrix])
        by_term = values[:, None] if self.by_logarithms else self.base(x)
        return np.column_stack([values, by_term * matrix])


class Design:
    def __init__(
        self,
        options: FitOptions,
        covariates: Mapping[str, Covariate],
        size: float,
        span: float,
        origin: str | None = None,
    ) -> None:
        """`size` and `span` are the largest size and the span of ages, which set the units."""
        self.model = model = Model.of(options)
        self.origin = origin or origin_of(options)
        self.terms = {column: Term.of(column, covariates[column]) for _, column in options.vary}
        names = ["asymptote", "K", self.origin, *["m"] * (model.power is None)]
        units = {"asymptote": size, "K": 1 / span, "L0": size} | dict.fromkeys(ORIGINS[:3], span)
        self.parameters: dict[str, _Parameter] = {}
        self.size = 0
        for name in names + ["C", "ts"] * model.seasonal:
            if name not in model.fixed:
                terms = [self.terms[column] for own, column in options.vary if own == name]
                place = slice(self.size, self.size + 1 + sum(len(term.labels) for term in terms))
                self.parameters[name] = _Parameter(name, terms, place, units.get(name, 1.0))
                self.size = place.stop

    def matrices(self, covariates: Mapping[str, Covariate], rows: int) -> dict[str, Floats]:
        return {
            name: np.hstack(
                [np.empty((rows, 0)), *(t.matrix(covariates[t.column]) for t in p.terms)]
            )
            for name, p in self.parameters.items()
        }

    def values(self, x: Floats, matrices: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each parameter for each row; a fixed one as it is."""
        found = {
            name: p.base(x) + matrices[name] @ p.effects(x) for name, p in self.parameters.items()
        }
        return found | {name: np.array(value) for name, value in self.model.fixed.items()}

    def baseline(self, x: Floats) -> dict[str, Floats]:
        """The parameters at the centre of each number and the first level of each category."""
        found = {name: parameter.base(x) for name, parameter in self.parameters.items()}
        return found | {name: np.array(value) for name, value in self.model.fixed.items()}

    def effects(self, x: Floats) -> dict[str, Floats]:
        """Slopes per unit of each number, and differences from the first level, by name."""
        found = {}
        for name, parameter in self.parameters.items():
            labelled = [(label, term.spread) for term in parameter.terms for label in term.labels]
            effects = parameter.effects(x)
            for place, (label, spread) in enumerate(labelled):
                found[f"{name}:{label}"] = effects[..., place] / spread
        return found

    def nearest(
        self, values: Mapping[str, Floats | float], matrices: Mapping[str, Floats]
    ) -> Floats:
        """The coordinates that come nearest to these values of the parameters, for each row."""
        x = np.zeros(self.size)
        for name, parameter in self.parameters.items():
            design = np.column_stack([np.ones(len(matrices[name])), matrices[name]])
            wanted = np.broadcast_to(values[name], len(design)) / parameter.unit
            wanted = (
                np.log(wanted) if name in POSITIVE else wanted
            )  # near enough for relative terms
            x[parameter.place] = np.linalg.lstsq(design, np.nan_to_num(wanted), rcond=None)[0]
        return x


def origin_of(options: FitOptions) -> str:
    """The parameter that places the curve: the one fixed or varied, or else the usual one."""
    for name in ORIGINS:
        if name in options.fix or name in dict(options.vary):
            return name
    has_t0 = options.model == "vbgf" or (options.shape is not None and options.shape < 1)
    return "t0" if has_t0 else "t_inflection"
