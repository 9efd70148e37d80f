"""Least squares for many groups at once: every model but that of --random."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.growth import truncation
from etal.growth.age_means import (
    CHUNK,
    NARROW_CLASSES,
    Batch,
    Points,
    Sums,
    batches,
    on_the_error_scale,
    points_of,
    worth_merging,
)
from etal.growth.curve import STRAIGHT
from etal.growth.expected import Curves
from etal.growth.model import FIRST, RATE, Model
from etal.growth.options import FitOptions
from etal.growth.parameters import column_of, differentiate, fixed_by_the_user, reported, to_curves
from etal.growth.sample import Sample
from etal.growth.scatter import LEAST_SD
from etal.growth.solvers import optimum
from etal.growth.solvers.equations import ROUNDING, Linearised, equations, linearised
from etal.growth.solvers.fits import Data, Held, LikelihoodFits, Refits, fixed_rows
from etal.growth.solvers.optimum import Limits, Penalty
from etal.numerics.marquardt import FULL, Effort, Solution, inverted
from etal.numerics.residuals import may_trend
from etal.numerics.roots import STIFFNESS
from etal.numerics.slices import slices

HARMLESS = 1e-4  # the share of the sum of squares that merging ages may add
EXACT = 1e-20  # a variance below this, in the frame's unit, is rounding error
FOR_A_PROFILE = Effort(1e-11, 60)  # an end needs seven digits, not the optimum's fourteen
FOR_A_RESAMPLE = Effort(1e-10, 100)  # of a model that is not plain, where each digit costs a step
HESSIAN_STEP = 3e-4  # longer than for a first derivative, whose own error it magnifies
AT_ITS_LEAST = 1.05 * LEAST_SD


def fit_groups(data: Data, options: FitOptions, model: Model) -> Iterator["LeastSquaresFits"]:
    """In huge groups, close ages are first fitted as one. That fit must stand up to every fish."""
    packed = partial(batches, model, data.sample, data.groups, options)
    if model.plain and worth_merging(data.sample, data.groups):
        merged = [LeastSquaresFits(data, batch, options, model) for batch in packed(merge=True)]
        if all(fits.unmerge() for fits in merged):
            yield from merged
            return
    for batch in packed():
        yield LeastSquaresFits(data, batch, options, model)


class LeastSquaresFits(LikelihoodFits):
    def __init__(
        self,
        data: Data,
        batch: Batch,
        options: FitOptions,
        model: Model,
        solution: Solution | None = None,
        dropped: Mask | None = None,
    ) -> None:
        """`dropped` (group, effect) marks any effects that the `solution` has held at zero."""
        super().__init__(data, batch, options, model)
        self.dropped = dropped
        if dropped is not None:
            self.moving[:, np.isin(self.free, model.effect_columns)] = ~dropped
        self.solution = solution or optimum.best_fit(model, batch.points, Limits(self.fixed))
        self.settle_at(self.solution.x)
        self.outcomes = optimum.outcomes(
            batch.points, self.curves, self.solution.converged, self.each_fish
        )
        self.df = batch.n - model.parameter_count + (0 if dropped is None else dropped.sum(axis=1))
        self.merged = False
        self._total = batch.points.spread() + batch.within
        self._add_within()

    def _add_within(self) -> None:
        """The solver leaves out the scatter within ages if it is even, as it is then constant."""
        batch, unit = self.batch, self.batch.points.unit
        self._squares: Floats = self.solution.rss + batch.within
        self._minimised: Floats = self._squares
        if self.model.scatter.sd:
            self._minimised, self._squares = self.solution.rss, self._squares_at_age.sum(axis=1)
        self.rss = self._squares * unit
        # Weights sum to 1, so this is the variance of one row divided by n.
        self.variance = np.where(self.df > 0, self._minimised / self.df, np.nan)
        self.scattered = self.variance > (
            EXACT if self.model.plain else (10 * ROUNDING) ** 2 / self.n
        )
        deviance = self.n * (np.log(2 * np.pi * self._minimised * unit / self.n) + 1)
        self.loglik = batch.log_stretch - (deviance - batch.log_weights) / 2

    def unmerge(self) -> bool:
        """After a fit to merged ages, take each group's sum of squares from its own rows.

        False if the merging mattered: the curve is then steep within a class, or fits exactly.
        """
        exact = np.array([self._rss_of(row) for row in range(len(self.groups))])
        harmless = np.abs(self.rss / exact - 1) < HARMLESS
        self.batch = self.batch._replace(within=exact / self.batch.points.unit - self.solution.rss)
        self.merged = True
        self._add_within()
        many = self.points > NARROW_CLASSES / 4
        return bool((harmless & many & self.answered).all())

    def _rss_of(self, row: int) -> float:
        sample, curve, scaled = (
            self.sample_of(row),
            self.curves.take([row]),
            self.model.to_error_scale,
        )
        rss = 0.0
        for part in slices(len(sample.ages), CHUNK):
            [fitted] = curve.sizes(sample.ages[part] / self.options.per_year)
            residuals = scaled(sample.sizes[part]) - scaled(fitted)
            weights = 1.0 if sample.weights is None else sample.weights[part]
            rss += float(residuals @ (weights * residuals))
        return rss

    @cached_property
    def at_points(self) -> Linearised:
        return linearised(self.model, self.batch.points, self.x, self.fixed)

    @cached_property
    def expected(self) -> Floats:
        """The mean at each point of the fish that could be in the sample."""
        fitted, _, sd, _ = self.at_points
        cuts = self.batch.points.cuts
        return fitted if sd is None else fitted + sd * truncation.kept(fitted, sd, cuts).mean

    @cached_property
    def _squares_at_age(self) -> Floats:
        points = self.batch.points
        return self.batch.within_at_age + points.weights * (points.means - self.expected) ** 2

    def kept_among(self, row: int, sample: Sample, fitted: Floats, sd: Floats) -> truncation.Kept:
        """For each fish of one group."""
        if sample.cuts is None:
            return truncation.kept(fitted, sd, None)
        cuts = on_the_error_scale(self.model, sample.cuts / self.frame.scale[row])
        return truncation.kept(fitted, sd, cuts)

    def at_rows(self, row: int, sample: Sample) -> tuple[Linearised, Ints | slice, Floats]:
        """One group's fit at each of its points; each fish's point; and each fish's residual."""
        first, point = (slice(None),) * 2 if self.merged else points_of(self.model, sample)
        own, rows = sample.take(first), np.array([row])
        points = self.batch.points.take(rows)._replace(
            years=own.ages[None] / self.options.per_year, design=self.model.design(own.covariates)
        )
        found = linearised(self.model, points, self.x[rows], fixed_rows(self.fixed, rows))
        observed = self.model.to_error_scale(sample.sizes / self.frame.scale[row])
        return found, point, observed - found.fitted[0, point]

    def residuals(self, row: int) -> tuple[Floats, Floats]:
        at, point, residuals = self.at_rows(row, sample := self.sample_of(row))
        if at.sd is not None:
            sd = at.sd[0, point]
            moments = self.kept_among(row, sample, at.fitted[0, point], sd)
            residuals = truncation.standardised(residuals / sd, moments)
        if self.options.weighting in ("counts", "variances"):
            residuals *= np.sqrt(sample.weights_or_ones())
        return self.model.to_sizes(at.fitted[0])[point] * self.frame.scale[row], residuals

    def may_scatter_unevenly(self) -> Mask:
        if self.batch.points.cuts is not None:
            return super().may_scatter_unevenly()
        fitted, _, sd, _ = self.at_points
        squares = self._squares_at_age if sd is None else self._squares_at_age / sd**2
        return may_trend(fitted, self.batch.rows_at_age, squares)

    def statistics(self) -> dict[str, Floats]:
        sigma = (
            {}
            if self.model.scatter.sd
            else {"sigma": np.sqrt(self.variance * self.batch.points.unit)}
        )
        r2 = 1 - self._squares / self._total
        return {"rss": self.rss, "r2": r2, **sigma, "df": self.df, **self.likelihoods()}

    def explained_by_age(self) -> Floats:
        points = self.batch.points
        total: Floats = self._total
        if points.design is not None:
            from etal.numerics.regression import fit_columns

            columns = np.column_stack([np.ones(len(points.design)), points.design])
            total = fit_columns(columns, points.means[0], points.weights[0]).rss + self.batch.within
        return 1 - self._squares / total

    @cached_property
    def on_a_bound(self) -> dict[str, Mask]:
        """An SD that has fallen as low as it may."""
        sd, names = self.at_points.sd, self.model.scatter.parameters
        if sd is None or len(names) < 2:
            return {}
        highest = self.x[:, self.model.scatter_columns].max(axis=1)
        least = self.x[:, self.model.scatter_columns].min(axis=1)
        low = (sd.min(axis=1) < AT_ITS_LEAST * highest) | (least <= 0)
        return {name: low & (self.x[:, column_of(self.model, name)] < highest) for name in names}

    def covariance(self) -> Floats:
        """With even scatter, as R's nls gives it. Otherwise, from the Hessian of the likelihood."""
        points = self.batch.points
        if self.model.scatter.sd is None:
            slopes = self.at_points.slopes * np.sqrt(points.weights)[:, None]
            return self._inverted(slopes @ slopes.swapaxes(1, 2)) * self.variance[:, None, None]

        def gradient(nudged: Floats) -> Floats:
            x = nudged.reshape(-1, self.model.width)
            rows = np.arange(len(x)) % len(self.x)
            found = equations(self.model, points.take(rows), x, fixed_rows(self.fixed, rows))[1]
            return found.reshape(*nudged.shape[:-1], -1)

        hessian = -np.concatenate(
            [differentiate(gradient, self.x, [c], HESSIAN_STEP) for c in self.free], axis=1
        )
        observed = self._inverted((hessian + hessian.swapaxes(1, 2)) / 2)
        # On a bound, or in an exact fit, the likelihood has a corner. The expected Hessian serves.
        smooth = (np.einsum("rii->ri", observed) >= 0).all(axis=1) & self.scattered
        smooth &= ~np.any([*self.on_a_bound.values(), np.zeros_like(smooth)], axis=0)
        expected = self._inverted(equations(self.model, points, self.x, self.fixed)[2])
        scale = (self._minimised / self.n)[:, None, None]
        return np.where(smooth[:, None, None], observed, expected) * scale

    def _inverted(self, matrices: Floats) -> Floats:
        """Each without the effects that it has dropped, which get zeros."""
        if self.dropped is None:
            return inverted(matrices)
        kept = self.moving[:, :, None] & self.moving[:, None, :]
        return inverted(np.where(kept, matrices, np.eye(len(self.free)))) * kept

    def new_fish(self, row: int, years: Floats, design: Floats | None) -> tuple[Floats, Floats]:
        curve, n, scale = self.curves.take([row]), self.n[row], self.frame.scale[row]
        sizes = curve.sizes(years, design)
        variance = self.variance[row] * n * scale ** (2 * self.model.error_power)
        if self.model.scatter.sd:
            variance = (
                (curve.sd(sizes / scale)[0] * scale**self.model.error_power) ** 2 * n / self.df[row]
            )
        return self.model.to_error_scale(sizes[0]), variance

    def holding(
        self, name: str, values: Floats, errors: Floats, rows: Ints, start: Floats | None
    ) -> Held:
        model, points, fixed = (
            self.model,
            self.batch.points.take(rows),
            fixed_rows(self.fixed, rows),
        )
        limits, pull = Limits({**fixed, name: values}), np.zeros(len(rows))
        column = column_of(model, name)
        if column is None or (column == FIRST and model.fixed_origin):
            weight = STIFFNESS * self.variance[rows] / errors**2
            limits = Limits(fixed, Penalty(lambda curves: reported(*curves)[name], values, weight))
        if start is None and model.effects:  # too slow for what it would find
            return Held(self.x[rows], np.full(len(rows), np.inf), np.zeros(len(rows), bool))
        if start is None:
            found = optimum.best_fit(model, points, limits, effort=FOR_A_PROFILE)
        else:
            found = optimum.descend(
                model, points, start, limits, np.arange(len(rows)), FOR_A_PROFILE
            )
        if limits.penalty:  # it gives a little, and the slope that it meets goes on to the target
            pull = weight * (values - limits.penalty.quantity(self.curves_at(found.x, rows))) ** 2
        loss = (found.rss + pull - self.solution.rss[rows]) / self.variance[rows]
        return Held(found.x, np.nan_to_num(loss, nan=np.inf, posinf=np.inf), found.converged)

    def known_inside(self, name: str, rows: Ints, loss: Floats) -> Floats:
        """Two limits that the curve nears but no search reaches: a straight line, and a step."""
        model, points, values = self.model, self.batch.points.take(rows), self.values[name][rows]
        allowed = self.solution.rss[rows] + loss * self.variance[rows]
        if model.fixed or model.effects:
            return values
        if name == "t_inflection" and model.power is None:  # a line has any inflection
            line = Limits({"m": np.zeros(len(rows)), "K": STRAIGHT / points.frame.span})
            found = optimum.best_fit(model, points, line, [self.x[rows]], False, FOR_A_PROFILE)
            return np.where(found.rss < allowed, np.inf, values)
        zero_before_t0 = model.error_power > 0 and not model.goes_negative
        if name == "t0" and zero_before_t0 and model.plain and not model.seasonal:
            inside = (_rss_of_steps(points) < allowed[:, None]) & (points.weights > 0)
            return np.maximum(np.where(inside, points.years, -np.inf).max(axis=1), values)
        return values

    @classmethod
    def without(
        cls,
        data: Data,
        batch: Batch,
        options: FitOptions,
        model: Model,
        dropped: Mask,
        hint: Floats,
    ) -> "LeastSquaresFits":
        """One group's fit for each choice (choice, effect) of effects that are held at zero."""
        rows = np.zeros(len(dropped), np.intp)
        batch, limits = (
            batch.take(rows),
            Limits(fixed_by_the_user(model, len(rows)), dropped=dropped),
        )
        found = optimum.best_fit(
            model, batch.points, limits, [hint[rows]], thorough=not model.linear
        )
        return cls(data, batch, options, model, found, dropped)

    def deviances_without(self, dropped: Mask) -> Floats:
        simpler = self.without(self.data, self.batch, self.options, self.model, dropped, self.x)
        return np.log1p((simpler.solution.rss - self.solution.rss) / self._minimised) * int(
            self.n[0]
        )

    def refit(self, row: int, sample: Sample, draws: Iterable[Ints]) -> Iterator[Refits]:
        model = self.model
        for points in self._resampled_points(row, sample, draws):
            rows = np.arange(len(points.used))
            limits, hint = (
                Limits(fixed_by_the_user(model, len(rows))),
                self.x[np.full_like(rows, row)],
            )
            if model.plain:
                found = optimum.best_fit(model, points, limits, [hint], False, FULL)
            else:
                found = optimum.descend(
                    model, points, hint, limits, rows, FOR_A_RESAMPLE, afresh=True
                )
            curves = Curves(
                model, to_curves(model, found.x, points.frame, limits.fixed), points.frame
            )
            values = reported(*curves)
            values["K"][curves.coordinates[:, RATE] <= optimum.lowest_rate(model)] = 0.0
            yield Refits(optimum.outcomes(points, curves, found.converged), values, curves)

    def _resampled_points(
        self, row: int, sample: Sample, draws: Iterable[Ints]
    ) -> Iterator[Points]:
        """The means of each resample, gathered into chunks that are worth fitting."""
        model, (first, point) = self.model, points_of(self.model, sample)
        order, own = np.argsort(point, kind="stable"), sample.take(first)
        starts = np.searchsorted(point[order], np.arange(len(first)))
        weights, values = sample.weights_or_ones(), model.to_error_scale(sample.sizes)
        summed = [weights, weights * values]
        if model.scatter.sd:
            fish = weights if self.options.weighting == "sampling" else np.ones_like(weights)
            summed += [fish, weights * values**2]

        def gathered(parts: list[list[Floats]]) -> Points:
            weight, total, *more = map(np.concatenate, zip(*parts))
            fish, squares = more or (weight, total)  # which only uneven scatter reads
            within = np.fmax(squares - total**2 / weight, 0)
            extremes = (np.full(len(weight), end[row]) for end in self.frame[-2:])
            years, design = own.ages / self.options.per_year, model.design(own.covariates)
            sums = Sums(weight, total / weight, fish, within)
            return Points.of(model, years, sums, (next(extremes), next(extremes)), design, own.cuts)

        parts: list[list[Floats]] = []
        for times in draws:
            times = times[:, order] if model.effects else times  # which is in order of age already
            parts.append([np.add.reduceat(times * v[order], starts, axis=1) for v in summed])
            if len(parts) * parts[0][0].size * (1 + len(model.effects)) >= CHUNK:
                yield gathered(parts)
                parts = []
        if parts:
            yield gathered(parts)


def _rss_of_steps(points: Points) -> Floats:
    """For each age, that of a curve that is zero before it, any size at it, and level after.

    A curve that is zero before t0 becomes such a step as t0 nears the age and K grows.
    """

    def from_each_age_on(values: Floats) -> Floats:
        return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]

    weights, sums = points.weights, points.weights * points.means
    weight, total = from_each_age_on(weights), from_each_age_on(sums)
    level = (total - sums) / (weight - weights)  # of the ages after each
    apart = sums * points.means + (total - sums) * level
    explained = np.where(points.means < level, apart, total**2 / weight)
    return (sums * points.means).sum(axis=1, keepdims=True) - explained
