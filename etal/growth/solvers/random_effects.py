"""The fit of --random: the median curve, the spread about it, and each individual's own curve.

marginal.py has the likelihood. Here it is maximised, for one group.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Covariate, Groups, Labels, labelled
from etal.growth.age_means import Batch, batches
from etal.growth.model import CURVE_WIDTH, RATE, Model
from etal.growth.options import FitOptions
from etal.growth.outcomes import NoAnswerError, Outcome, explained
from etal.growth.parameters import Fixed, column_of, free_columns, reported
from etal.growth.sample import Sample
from etal.growth.solvers import marginal, optimum, starts
from etal.growth.solvers.fits import Data, Held, LikelihoodFits, Refits
from etal.growth.solvers.least_squares import LeastSquaresFits
from etal.growth.solvers.marginal import Integral, Posterior, own_sizes
from etal.numerics import likelihood
from etal.numerics.likelihood import CONVERGED, Optimum
from etal.result_tables import table
from etal.results import EMPTY, Frozen, Table
from etal.shell import typed

FEWEST = 3  # individuals
SPARE_ROWS = 5  # beyond one for each individual
ENOUGH_FOR_SCORES = 30  # individuals, whose scores then give the curvature well enough to search by
NO_SPREAD = 1e-3  # an SD of the logarithm that is zero for any purpose
NO_ERROR, LOOKED_AT = 5e-5, 20  # an SD, in the frame's unit, that no measurement has; individuals
PERFECT = 0.9995  # a correlation that is at its bound
START_SPREADS = ((0.2, -0.1, 0.1), (0.5, -0.4, 0.1), (0.1, 0.05, 0.1))  # sK, c and d
MOST_STARTS = 4
LEAST_START = 1e-6  # of the SD of the errors
AT_THE_OPTIMUM = CONVERGED / 10  # closer than along a profile, which is measured from it
ACCURATE, MOST_POINTS = 0.002, 200  # of the deviance; and of the grid that is refined to reach it
QUANTILE_NODES = 41
HOPELESS = (Outcome.TOO_FEW_AGES, Outcome.TOO_FEW_SEASONS, Outcome.NO_GROWTH)


class _Likelihood(likelihood.Model):
    """As the optimiser sees it: the free coordinates alone, with the logarithm of the rate."""

    def __init__(
        self,
        fits: "RandomFits",
        x: Floats,
        fixed: Fixed,
        dropped: Iterable[int] = (),
        times: Floats | float = 1.0,
    ) -> None:
        """`x` is one row. `times` is how often each individual counts."""
        self.fits, self.x, self.fixed, self.times = fits, x, fixed, times
        free = free_columns(fits.model, fixed)
        self.moving = ~np.isin(free, list(dropped))
        self.columns = np.array(free)[self.moving]
        self.logged = self.columns == RATE
        self.start = np.where(self.logged, np.log(np.abs(x[self.columns])), x[self.columns])

    def coordinates(self, moved: Floats) -> Floats:
        x = np.broadcast_to(self.x, (*moved.shape[:-1], len(self.x))).copy()
        x[..., self.columns] = np.where(self.logged, np.exp(moved), moved)
        return x

    def reported(self, x: Floats) -> dict[str, Floats]:
        values = reported(*self.fits.curves_at(self.coordinates(x)[..., None, :]))
        return {name: value[..., 0] for name, value in values.items()}

    def _scores(self, moved: Floats) -> tuple[Floats, Floats]:
        found = self.fits.posterior(self.coordinates(moved), self.fixed)
        return found.loglik, found.scores[self.moving] * np.where(self.logged, np.exp(moved), 1)[
            :, None
        ]

    def deviance(self, x: Floats) -> tuple[float, Floats]:
        loglik, scores = self._scores(x)
        return -2 * float(np.sum(self.times * loglik)), -2 * (self.times * scores).sum(axis=1)

    def curvature(self, x: Floats) -> Floats:
        """By the outer product of the scores (Berndt, Hall, Hall and Hausman 1974)."""
        if self.fits.count < ENOUGH_FOR_SCORES:
            return self.hessian(x)
        scores = self._scores(x)[1]
        return 2 * (self.times * scores) @ scores.T

    def best(self, tolerance: float = CONVERGED) -> Optimum:
        found = likelihood.minimise(self.deviance, self.start, self.curvature, tolerance)
        return found._replace(x=self.coordinates(found.x))


class RandomFits(LikelihoodFits):
    def __init__(self, data: Data, batch: Batch, options: FitOptions, model: Model) -> None:
        super().__init__(data, batch, options, model)
        sample = self.sample_of(0)
        self.codes, self.individual = np.unique(
            self._labels(sample.covariates).codes, return_inverse=True
        )
        self.count, self.grid = len(self.codes), marginal.POINTS
        self._check_the_data(sample)
        scale = float(self.frame.scale[0])
        self.parts = list(
            marginal.in_chunks(model, sample, self.individual, options.per_year, scale)
        )

        self.optimum = self._refined(self._search())
        self.settle_at(self.optimum.x[None])
        own = self.posterior(self.optimum.x, self.fixed)
        self.by_asymptote, self.by_K = np.exp(own.log_asymptote), np.exp(own.log_K)
        highest = self.each_fish | {"asymptote": self.asymptotes * self.by_asymptote.max()}
        self.outcomes = optimum.outcomes(
            batch.points, self.curves, np.array([self.optimum.converged]), highest
        )
        self.df, self.scattered = np.array([self.count - 1]), np.ones(1, bool)
        stretch = batch.log_stretch - self.n * model.error_power * math.log(scale)
        self.loglik = stretch + (batch.log_weights - self.optimum.deviance) / 2
        self.rss = np.array([np.square(self.residuals(0)[1]).sum()])
        self.values |= {
            name: np.array([bound]) for name, bound in _bounds_reached(self.values).items()
        }

    def _labels(self, covariates: Mapping[str, Covariate]) -> Labels:
        labels = covariates[str(self.options.random)]
        assert isinstance(labels, Labels)
        return labels

    def _check_the_data(self, sample: Sample) -> None:
        column, n = str(self.options.random), len(sample.ages)
        if self.count < FEWEST or n < self.count + SPARE_ROWS:
            raise NoAnswerError(
                "too_few_individuals",
                f"--random needs at least {FEWEST} values of {column}, and several sizes of each; "
                f"there are {self.count:,} values for {n:,} sizes.",
            )
        fullest = np.argsort(-np.bincount(self.individual), kind="stable")[:LOOKED_AT]
        rows = np.flatnonzero(np.isin(self.individual, fullest))
        each = Groups([EMPTY] * self.count, self.individual).take(rows)
        model, some = (
            Model(self.options._replace(random=None, vary=())),
            sample.take(rows)._replace(weights=None),
        )
        [batch] = batches(model, some, each, self.options, together=True)
        apart = LeastSquaresFits(self.data, batch, self.options, model)
        least = NO_ERROR * self.frame.scale[0] ** model.error_power
        if apart.rss[apart.df > 0].sum() < apart.df[apart.df > 0].sum() * least**2:
            raise NoAnswerError(
                "no_measurement_error",
                f"The sizes of each {column} lie on its own curve with no error, so the likelihood "
                f"has no maximum. Use the sizes as measured, or {typed('--by', column)}.",
            )

    def posterior(self, x: Floats, fixed: Fixed) -> Posterior:
        parts = [
            Integral(self.model, fish, x[None], self.frame, fixed).posterior(self.grid)
            for fish in self.parts
        ]
        return Posterior(*(np.concatenate(own, axis=-1) for own in zip(*parts)))

    def _starts(self) -> list[Floats]:
        """One curve for all the fish, and others if that has no optimum; each with some spreads."""
        model = Model(self.options._replace(random=None), self.sample_of(0).covariates)
        pooled = LeastSquaresFits(self.data, self.batch, self.options, model)
        outcome = Outcome(pooled.outcomes[0])
        if outcome in HOPELESS:
            cause = explained(outcome, self.options, pooled.message(0))
            raise NoAnswerError(cause.code, cause.message)
        curves = [pooled.x[0]]
        if outcome != Outcome.FITTED or pooled.x[0, RATE] < starts.RATES[0]:
            curves = [
                x[0, : model.width] for x in starts.of_curves(self.model, self.batch.points, True)
            ]
        sd = np.sqrt(pooled.rss[0] / self.n[0]) / self.frame.scale[0] ** model.error_power
        return [
            np.array([*curve, *spread, math.log(max(sd / 2, LEAST_START))])
            for curve, spread in product(curves, START_SPREADS)
        ]

    def _search(self) -> Optimum:
        """From the likeliest start; and from others too, if that one ends on a bound."""
        problems = [_Likelihood(self, start, self.fixed) for start in self._starts()]
        problems.sort(key=lambda own: np.nan_to_num(own.deviance(own.start)[0], nan=np.inf))
        best = problems[0].best(AT_THE_OPTIMUM)
        for problem in problems[1:MOST_STARTS]:
            if best.converged and not _bounds_reached(reported(*self.curves_at(best.x[None]))):
                break
            best = min(best, problem.best(AT_THE_OPTIMUM), key=lambda found: found.deviance)
        return best

    def _refined(self, found: Optimum) -> Optimum:
        """With a finer grid, for as long as that changes the likelihood."""
        while self.grid < MOST_POINTS and math.isfinite(found.deviance):
            coarse, self.grid = self.grid, 2 * self.grid - 1
            problem = _Likelihood(self, found.x, self.fixed)
            if abs(problem.deviance(problem.start)[0] - found.deviance) < ACCURATE:
                self.grid = coarse
                break
            found = problem.best(AT_THE_OPTIMUM)
        return found

    @cached_property
    def on_a_bound(self) -> dict[str, Mask]:
        return {name: np.ones(1, bool) for name in _bounds_reached(self.values)}

    def statistics(self) -> dict[str, Floats]:
        likelihoods = self.likelihoods()
        return {
            "individuals": np.array([self.count]),
            "rss": self.rss,
            "df": self.df,
            "loglik": likelihoods.pop("loglik"),
            **likelihoods,
        }

    def tables(self, row: int) -> dict[str, Table]:
        if self.outcomes[row] != Outcome.FITTED:
            return EMPTY
        sample, n = self.sample_of(0), np.bincount(self.individual)
        medians = self.curves.of_each_fish(self.model.design(sample.covariates))

        def mean_of(name: str) -> Floats:
            return (
                np.bincount(self.individual, np.broadcast_to(medians[name][0], len(sample.ages)))
                / n
            )

        own = {
            "n": n,
            self.options.asymptote_name: mean_of("asymptote") * self.by_asymptote,
            "K": mean_of("K") * self.by_K,
        }
        names = [self._labels(sample.covariates).values[code] for code in self.codes]
        return Frozen(individuals=table(labelled({str(self.options.random): names}, own)))

    def sizes_of(self, row: int, years: Floats, covariates: Mapping[str, Covariate]) -> Floats:
        """On each fish's own curve, if it is named; NaN for one that was not among the data."""
        if self.options.random not in covariates:
            return super().sizes_of(row, years, covariates)
        known, labels = self._labels(self.sample_of(0).covariates).values, self._labels(covariates)
        places = {known[code]: place for place, code in enumerate(self.codes)}
        place = np.array([places.get(name, -1) for name in labels.values])[labels.codes]
        by_asymptote, by_K = (
            np.append(own, np.nan)[place] for own in (self.by_asymptote, self.by_K)
        )
        medians = self.curves.of_each_fish(self.design_at(covariates, len(years)))
        return own_sizes(self.model, medians, by_asymptote, by_K, years)[0]

    def residuals(self, row: int) -> tuple[Floats, Floats]:
        sample, scaled = self.sample_of(0), self.model.to_error_scale
        fitted = self.sizes_of(0, sample.ages / self.options.per_year, sample.covariates)
        return fitted, (scaled(sample.sizes) - scaled(fitted)) * np.sqrt(sample.weights_or_ones())

    def explained_by_age(self) -> Floats:
        return 1 - self.rss / (
            (self.batch.points.spread() + self.batch.within) * self.batch.points.unit
        )

    def new_fish(self, row: int, years: Floats, design: Floats | None) -> tuple[Floats, Floats]:
        """It is of a new individual, so it has their spread as well as the error."""
        (sK, c, d, _), p = self.x[0, self.model.scatter_columns], self.model.error_power
        z, weights = np.polynomial.hermite_e.hermegauss(QUANTILE_NODES)
        z, weights = z[:, None], weights / weights.sum()
        medians = self.curves.of_each_fish(design)
        G = self.model.to_error_scale(
            own_sizes(self.model, medians, np.exp(c * z), np.exp(sK * z), years)
        )
        mean = weights @ G * np.exp((p * d) ** 2 / 2)
        square = weights @ G**2 * np.exp(2 * (p * d) ** 2) + (d * d if p == 0 else 0.0)
        return mean, square - mean**2 + self.values["sigma"] ** 2

    @cached_property
    def _hessian(self) -> Floats:
        problem = _Likelihood(self, self.x[0], self.fixed)
        return problem.hessian(problem.start)

    def covariance(self) -> Floats:
        """A spread on its bound leaves a flat direction, which does no harm to the curve."""
        free = np.array(self.free)
        of_curve = np.eye(len(free))[:, free < self.model.scatter_columns.start]
        covariance, loose = likelihood.covariance_of(self._hessian, of_curve)
        stretch = np.where(free == RATE, self.x[0, RATE], 1.0)
        return np.where(loose.any(), np.nan, covariance * np.outer(stretch, stretch))[None]

    def holding(
        self, name: str, values: Floats, errors: Floats, rows: Ints, start: Floats | None
    ) -> Held:
        if start is None:  # too slow for what it would find
            return Held(self.x[rows], np.full(len(rows), np.inf), np.zeros(len(rows), bool))
        found = [self._holding(name, *each) for each in zip(values, errors, start)]
        x, deviances, converged = map(np.array, zip(*found))
        return Held(x, deviances - self.optimum.deviance, converged)

    def _holding(self, name: str, value: float, se: float, start: Floats) -> Optimum:
        if column_of(self.model, name) in self.free:
            return _Likelihood(self, start, {**self.fixed, name: np.array([value])}).best()
        problem = _Likelihood(self, start, self.fixed)
        curvature = likelihood.known_at_first(self._hessian, problem.curvature)
        found = likelihood.holding(
            problem.deviance,
            lambda x: problem.reported(x)[name],
            value,
            se,
            problem.start,
            curvature,
        )
        return found._replace(x=problem.coordinates(found.x))

    def deviances_without(self, dropped: Mask) -> Floats:
        deviances = []
        for columns in (CURVE_WIDTH + np.flatnonzero(choice) for choice in dropped):
            start = self.x[0].copy()
            start[columns] = 0.0
            deviances.append(_Likelihood(self, start, self.fixed, columns).best().deviance)
        return np.array(deviances) - self.optimum.deviance

    def refit(self, row: int, sample: Sample, draws: Iterable[Ints]) -> Iterator[Refits]:
        """The draws take whole individuals."""
        first_rows = np.unique(self._labels(sample.covariates).codes, return_index=True)[1]
        for chunk in draws:
            found = []
            for times in chunk[:, first_rows].astype(float):
                problem = _Likelihood(self, self.x[0], self.fixed, times=times)
                curvature = likelihood.known_at_first(self._hessian, problem.curvature)
                best = likelihood.minimise(problem.deviance, problem.start, curvature, CONVERGED)
                found.append(best._replace(x=problem.coordinates(best.x)))
            x, _, converged = map(np.array, zip(*found))
            rows = np.zeros(len(x), np.intp)
            curves = self.curves_at(x, rows)
            outcomes = optimum.outcomes(self.batch.points.take(rows), curves, converged)
            yield Refits(outcomes, reported(*curves), curves)


def _bounds_reached(values: Mapping[str, Floats]) -> dict[str, float]:
    """A spread of zero, which leaves no correlation; or else a perfect correlation."""
    none = {name: 0.0 for name in ("sd_log_asymptote", "sd_log_K") if values[name][0] < NO_SPREAD}
    if none:
        return none | {"corr": math.nan}
    return {"corr": float(np.sign(values["corr"][0]))} if abs(values["corr"][0]) > PERFECT else {}
