"""What is fitted to sizes at age: a curve, a role for each of its parameters, and a scatter.

A parameter is free, or fixed at a value, or varies with a column of the data (Kimura 2008). With
--random, the asymptote and K also differ at random between individuals.

Solvers hold a model's parameters as one row of coordinates: the six of the curve (curve.py), then
the effects of the columns (effects.py), then those of the scatter or of the random effects.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Covariate
from etal.growth.options import ORIGINS, FitOptions
from etal.results import EMPTY

if TYPE_CHECKING:
    from etal.numerics.terms import Term

# The coordinates of the curve. RATE is K D times the span of the ages.
FIRST, LAST, RATE, POWER, AMPLITUDE, PHASE = range(CURVE_WIDTH := 6)
RANDOM_WIDTH = 4  # solvers/marginal.py names them
POSITIVE = ("asymptote", "K")


class Effect(NamedTuple):
    """One coefficient of --vary."""

    name: str  # such as K:year or K:lake=Osprey
    parameter: str
    term: "Term"
    multiplies: bool  # its coordinate is the logarithm of a ratio to the baseline


class Model:
    """A curve, a role for each of its parameters, and a scatter."""

    def __init__(self, options: FitOptions, covariates: Mapping[str, Covariate] = EMPTY) -> None:
        self.name, self.seasonal = options.model, options.seasonal
        self.D = options.D if options.model == "vbgf" else 1.0
        self.exponent = options.exponent  # b for weights, and 1 for lengths
        # The power of size that makes the curve von Bertalanffy's; None if it is estimated.
        self.power = {
            "vbgf": options.D / options.exponent,
            "richards": None if options.shape is None else 1 - options.shape,
            "gompertz": 0.0,
            "logistic": -1.0,
        }[options.model]

        self.errors, self.scatter = options.errors, options.scatter
        # The power of size on whose scale the errors are normal; 0 for logarithms.
        self.error_power = self.power if options.stevens and self.power else self.scatter.power

        forced = {} if options.force_asymptote is None else {"asymptote": options.force_asymptote}
        self.fixed = {**options.fix, **forced}
        # Each parameter that varies, and what it varies with.
        self.terms: tuple[tuple[str, Term], ...] = ()
        if options.vary:
            from etal.numerics import terms

            self.terms = tuple((name, terms.Term.of(c, covariates[c])) for name, c in options.vary)
        self.random = options.random is not None

        named = [
            name for name in ORIGINS if name in {*options.fix, *dict(options.vary), *options.prior}
        ]
        named += ["L0"] * (bool(options.prior) and options.reports_L0)
        # The parameter that places the curve on the axis of age.
        self.origin = named[0] if named else "t0" if (self.power or 0) > 0 else "t_inflection"
        self.reports_L0 = options.reports_L0

        free_shape = self.power is None
        names = ["asymptote", "K", self.origin, *["m"] * free_shape, *["C", "ts"] * self.seasonal]
        self.parameters = [name for name in names if name not in self.fixed]  # of the curve
        self.effects = self._effects() if self.terms else []
        self.parameter_count = len(self.parameters) + len(self.effects)  # without the scatter's

        # Where each part lies among the coordinates. Of the curve's, these are the ones in use.
        self.curve_columns = [FIRST, LAST, RATE, *[POWER] * free_shape]
        self.curve_columns += [AMPLITUDE, PHASE] * self.seasonal
        self.effect_columns = range(CURVE_WIDTH, CURVE_WIDTH + len(self.effects))
        of_scatter = RANDOM_WIDTH if self.random else len(self.scatter.parameters)
        self.width = self.effect_columns.stop + of_scatter
        self.scatter_columns = range(self.effect_columns.stop, self.width)
        self.plain = self.width == CURVE_WIDTH  # one curve with even scatter

    def _effects(self) -> list[Effect]:
        """In the order of their coordinates, which keeps those of one parameter together.

        L∞ and K trade off along a line in their logarithms. If one varies with a single category,
        ratios describe the same model as differences do, and are easier on the solver.
        """
        found = []
        for parameter in self.parameters:
            terms = [term for name, term in self.terms if name == parameter]
            multiplies = parameter in POSITIVE and len(terms) == 1 and bool(terms[0].levels)
            for term in terms:
                found += [
                    Effect(f"{parameter}:{n}", parameter, term, multiplies) for n in term.names
                ]
        return found

    @cached_property
    def effects_of(self) -> dict[str, slice]:
        """The places among the effects of each parameter that varies."""
        varied = [effect.parameter for effect in self.effects]
        return {p: slice(varied.index(p), varied.index(p) + varied.count(p)) for p in varied}

    def design(self, covariates: Mapping[str, Covariate]) -> Floats | None:
        """(row, effect), or None if nothing varies."""
        in_order = sorted(self.terms, key=lambda own: self.parameters.index(own[0]))
        columns = [c for _, term in in_order for c in term.standardised(covariates[term.column])]
        return np.column_stack(columns) if columns else None

    @property
    def fixed_origin(self) -> bool:
        return self.origin in self.fixed

    @property
    def linear(self) -> bool:
        """Whether, at a given rate, the fitted values are linear in the two heights."""
        return self.power == self.error_power != 0

    @property
    def goes_negative(self) -> bool:
        """Whether the curve goes on below t0. The others stay at zero there.

        A Richards curve with m < 0 rises vertically, so staying at zero would let it skip a fish.
        """
        return self.error_power == 1 and (self.power == 1 or self.name == "richards")

    def log_stretch(self, sizes: Floats) -> Floats:
        """The log of the slope of `to_error_scale`; it puts a likelihood on the sizes' scale."""
        return np.log(abs(self.error_power) or 1.0) + (self.error_power - 1) * np.log(sizes)

    def to_error_scale(self, sizes: Floats) -> Floats:
        if self.error_power == 1:
            return sizes
        return sizes**self.error_power if self.error_power else np.log(sizes)

    def to_sizes(self, values: Floats) -> Floats:
        if self.error_power == 1:
            return values
        if self.error_power == 0:
            return np.exp(values)
        return np.maximum(values, 0) ** (1 / self.error_power)
