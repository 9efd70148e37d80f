"""What every solver gives back: one fit for each group of a batch.

Every array has a row for each group. A row with no optimum holds meaningless numbers, so work with
these under np.errstate(all="ignore").
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Covariate, Groups, Labels, group_name
from etal.growth import outcomes
from etal.growth.age_means import Batch
from etal.growth.expected import Curves
from etal.growth.model import AMPLITUDE, PHASE, Model
from etal.growth.options import FitOptions
from etal.growth.outcomes import Outcome
from etal.growth.parameters import Fixed, fixed_by_the_user, free_columns, reported, to_curves
from etal.growth.sample import Sample
from etal.numerics.distributions import aicc
from etal.results import EMPTY, Table


class Data:
    """The rows of all the groups. Most fits never need them again, so they are sorted on demand."""

    def __init__(self, sample: Sample, groups: Groups, options: FitOptions) -> None:
        if options.weighting == "variances" and sample.weights is not None:
            # A variance of a size becomes one of its logarithm, or of its power, by the delta
            # method.
            stretch = Model(options, sample.covariates).log_stretch(sample.sizes)
            sample = sample._replace(weights=sample.weights * np.exp(-2 * stretch))
        self.sample, self.groups = sample, groups
        self.n: Ints = groups.sizes()  # of each group, the rows that have weight
        if sample.weights is not None:
            self.n = np.bincount(groups.codes[sample.weights > 0], minlength=len(groups.labels))

    @cached_property
    def _members(self) -> list[Ints]:
        return self.groups.members()

    def rows_of(self, group: int) -> Sample:
        """Those that have any weight."""
        alone = len(self.groups.labels) == 1
        return (self.sample if alone else self.sample.take(self._members[group])).with_weight()


class AnyCurves(Protocol):
    def take(self, rows: Ints | list[int]) -> "AnyCurves": ...

    def sizes(self, years: Floats, design: Floats | None = None) -> Floats: ...


class Refits(NamedTuple):
    """Some resamples of one group."""

    outcomes: Ints
    values: dict[str, Floats]
    curves: AnyCurves


class Held(NamedTuple):
    """The best fits with one quantity held at given values, as along a profile."""

    x: Floats
    loss: Floats  # of fit, as F on one degree of freedom or as chi-square
    converged: Mask


class Fits(ABC):
    options: FitOptions
    model: Model
    data: Data
    groups: Ints  # which of the data's groups each row is
    n: Ints
    df: Ints
    points: Ints  # how many ages; under --vary, how many combinations of age and columns
    largest: Floats  # fish
    years: Floats  # (group, point); a short group repeats one of its ages
    outcomes: Ints
    values: dict[str, Floats]  # every quantity that is reported, by the code's name for it
    curves: AnyCurves
    design: Floats | None = None  # (point, effect)

    @property
    def asymptotes(self) -> Floats:
        """(group, point), or (group, 1) if the asymptote does not vary."""
        return self.values["asymptote"][:, None]

    def whose_asymptote_is_highest(self, row: int) -> str:
        """To begin a sentence, such as "For lake = Osprey: "; empty if it does not vary."""
        return ""

    @property
    def estimated(self) -> list[str]:
        return [name for name in self.values if name not in self.model.fixed]

    @cached_property
    def on_a_bound(self) -> dict[str, Mask]:
        """Quantities that are at a limit of their range, where they have no standard error."""
        return {}

    @cached_property
    def answered(self) -> Mask:
        return self.outcomes == int(Outcome.FITTED)  # numpy is slow to compare with an enum

    def rows_where(self, condition: Any) -> list[int]:
        """Among the fits that have an answer."""
        return (condition & self.answered).nonzero()[0].tolist()

    def sample_of(self, row: int) -> Sample:
        return self.data.rows_of(int(self.groups[row]))

    @abstractmethod
    def statistics(self) -> dict[str, Floats]:
        """Of the fit as a whole, in the order in which they are reported."""

    def tables(self, row: int) -> dict[str, Table]:
        return EMPTY

    def message(self, row: int) -> str | None:
        """Why there is no answer, where that needs figures or names."""
        return None

    @property
    @abstractmethod
    def by_likelihood(self) -> "LikelihoodFits":
        """These fits; or for the 1980 method, the same model by least squares, as a check."""

    def design_at(self, covariates: Mapping[str, Covariate], rows: int) -> Floats | None:
        """For these values of the columns of --vary. Any that is not given is at its baseline."""
        baseline = {term.column: term.baseline(rows) for _, term in self.model.terms}
        return self.model.design(baseline | dict(covariates))

    def sizes_of(self, row: int, years: Floats, covariates: Mapping[str, Covariate]) -> Floats:
        """Each fish's fitted size, at its own values of the columns."""
        return self.curves.take([row]).sizes(years, self.design_at(covariates, len(years)))[0]

    @abstractmethod
    def refit(self, row: int, sample: Sample, draws: Iterable[Ints]) -> Iterator[Refits]:
        """Fit one group again, with its rows taken as often as each draw (resample, row) says."""

    @abstractmethod
    def new_fish(self, row: int, years: Floats, design: Floats | None) -> tuple[Floats, Floats]:
        """The mean and variance of one more fish's size, on the scale of the errors."""


class LikelihoodFits(Fits):
    """Fits that maximise a likelihood, as least squares does. These have standard errors."""

    batch: Batch
    x: Floats  # the coordinates of each optimum
    curves: Curves
    rss: Floats
    loglik: Floats  # on the scale of the sizes, whatever that of the errors
    scattered: Mask  # whether the residuals are more than rounding error, as tests need

    def __init__(self, data: Data, batch: Batch, options: FitOptions, model: Model) -> None:
        self.data, self.batch, self.options, self.model = data, batch, options, model
        self.groups, self.n, self.points = batch.groups, batch.n, batch.points.used
        self.frame, self.years = batch.points.frame, batch.points.years
        self.largest, self.design = self.frame.largest, batch.points.design
        self.fixed = fixed_by_the_user(model, len(batch.groups))
        self.free = free_columns(model, self.fixed)
        self.moving = np.ones((len(self.n), len(self.free)), bool)  # but for a dropped effect

    def settle_at(self, x: Floats) -> None:
        if self.model.seasonal:  # a negative amplitude is a positive one half a year later
            x, negative = x.copy(), np.flatnonzero(x[:, AMPLITUDE] < 0)
            of_C = self.model.effect_columns[self.model.effects_of.get("C", slice(0))]
            x[negative[:, None], [AMPLITUDE, *of_C]] *= -1
            x[negative, PHASE] += 0.5
        self.x, self.curves = x, self.curves_at(x)
        self.values = reported(*self.curves) | dict(self.fixed)
        self.each_fish = self.curves.of_each_fish(self.design, self.values)

    def curves_at(self, x: Floats, rows: Ints | list[int] | None = None) -> Curves:
        """For any coordinates (..., row, coordinate) of these rows, or of all."""
        frame, fixed = self.frame, self.fixed
        if rows is not None:
            frame, fixed = frame.take(rows), fixed_rows(fixed, rows)
        return Curves(self.model, to_curves(self.model, x, frame, fixed), frame)

    @property
    def by_likelihood(self) -> "LikelihoodFits":
        return self

    @property
    def asymptotes(self) -> Floats:
        return self.each_fish["asymptote"]

    def whose_asymptote_is_highest(self, row: int) -> str:
        columns = [term.column for name, term in self.model.terms if name == "asymptote"]
        if not columns:
            return ""
        sample = self.sample_of(row)
        each = self.curves.take([row]).of_each_fish(self.model.design(sample.covariates))
        fish = sample.take(each["asymptote"].argmax(axis=1)).covariates
        labels = {
            name: own.texts()[0] if isinstance(own := fish[name], Labels) else f"{own[0]:g}"
            for name in columns
        }
        return f"For {group_name(labels)}: "

    def message(self, row: int) -> str | None:
        if self.outcomes[row] == Outcome.TOO_FEW_AGES:
            ages = int(self.batch.points.ages[row])
            return outcomes.too_few_ages(ages, len(self.model.parameters))
        if self.outcomes[row] == Outcome.NO_ASYMPTOTE:
            return self.whose_asymptote_is_highest(row) + outcomes.no_asymptote(self.options)
        return None

    def likelihoods(self) -> dict[str, Floats]:
        """`aicc` is on the scale of the errors, as R's is. An even SD counts as a parameter."""
        count = self.moving.sum(axis=1) + (not self.model.scatter_columns)
        loglik = (
            np.full(len(self.n), np.nan) if self.options.weighting == "sampling" else self.loglik
        )
        sizes = aicc(loglik, count, self.n)
        return {"aicc": sizes + 2 * self.batch.log_stretch, "loglik": loglik, "aicc_sizes": sizes}

    def under(self, options: FitOptions) -> "LikelihoodFits":
        """The same groups, fitted with other parameters fixed."""
        covariates = self.sample_of(0).covariates if options.vary else {}
        return type(self)(self.data, self.batch, options, Model(options, covariates))

    @abstractmethod
    def explained_by_age(self) -> Floats:
        """R²: the share of the variation in size that age explains, after any --vary columns."""

    @abstractmethod
    def covariance(self) -> Floats:
        """(group, free coordinate, free coordinate), if the model's assumptions hold."""

    @abstractmethod
    def residuals(self, row: int) -> tuple[Floats, Floats]:
        """Each fish's fitted size, and its residual in units that should make the scatter even."""

    def may_scatter_unevenly(self) -> Mask:
        """A quick screen, which spares most groups a look at their rows."""
        return np.ones(len(self.n), bool)

    @abstractmethod
    def holding(
        self, name: str, values: Floats, errors: Floats, rows: Ints, start: Floats | None
    ) -> Held:
        """Refit these rows from `start`, or afresh. `errors` are about the quantity's SEs."""

    def known_inside(self, name: str, rows: Ints, loss: Floats) -> Floats:
        """The highest values that are known to lose no more fit than this, without a search."""
        return self.values[name][rows]

    @abstractmethod
    def deviances_without(self, dropped: Mask) -> Floats:
        """The rise in deviance for each choice (choice, effect) of effects held at zero."""


def fixed_rows(fixed: Fixed, rows: Any) -> dict[str, Floats]:
    return {name: values[rows] for name, values in fixed.items()}
