"""A fitted growth likelihood with its covariance, its curves and their bands."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Covariate, Labels
from etal.growth import derived
from etal.growth.likelihood import natural
from etal.growth.likelihood.model import GrowthLikelihood
from etal.growth.robust import Joint, robust_covariance
from etal.numerics.distributions import aicc, t_quantile
from etal.numerics.likelihood import Inference, Optimum
from etal.numerics.marquardt import unscaled_covariance
from etal.results import Bands, finite

EXACT = 1e-7  # of the largest size; less scatter than this is rounding
MOST_VARIANTS = 12  # curves shown beside the baseline


class Fit:
    """Work with it under np.errstate(all="ignore")."""

    def __init__(self, problem: GrowthLikelihood, optimum: Optimum) -> None:
        self.problem, self.optimum, self.options = problem, optimum, problem.options
        self.df = problem.n - problem.design.size
        self.interval_df: float = self.df
        self.at = problem.linearised(optimum.x)
        self.residuals = problem.observed - self.at.mean[problem.cell]
        self.rss = float(problem.times * problem.precision @ self.residuals**2)
        self.resamples: Floats | None = None  # coordinates, if the bands come from a bootstrap

    @property
    def scattered(self) -> bool:
        """Whether the residuals are more than rounding, as tests and profiles need."""
        return bool(self.at.sd.max() > EXACT * self.problem.unit)

    @cached_property
    def inference(self) -> Inference:
        n, options = self.problem.n, self.options
        covariance = None
        if options.interval == "robust":
            covariance, self.interval_df = self._sandwich()
        elif not self.problem.scatter_names:  # least squares, whose errors are R's
            slopes = self.at.mean_slopes[:, : self.problem.design.size]
            jacobian = slopes * np.sqrt(self.problem.weight)[:, None]
            unscaled = unscaled_covariance(jacobian.T[None])[0]
            covariance = np.pad(unscaled * self.rss / max(self.df, 1e-300), (0, 1))
        multiple = float(t_quantile(options.level, self.interval_df))
        # The allowance that makes this the F test's profile when the scatter is even.
        allowance = n * math.log1p(multiple**2 / max(self.df, 1))
        return Inference(self.problem, self.optimum, multiple, allowance, covariance)

    def _sandwich(self) -> tuple[Floats, float]:
        """With a law of scatter, a row also informs through its squared residual."""
        problem, at = self.problem, self.at
        cell, root = problem.cell, np.sqrt(problem.times)
        scaled = np.sqrt(problem.precision) / at.sd[cell]
        jacobian = at.mean_slopes[cell] * (root * scaled)[:, None]
        residuals, row = root * scaled * self.residuals, None
        if problem.scatter_names:
            of_sd = at.sd_slopes[cell] * (root * math.sqrt(2) / at.sd[cell])[:, None]
            excess = root * ((scaled * self.residuals) ** 2 - 1) / math.sqrt(2)
            jacobian, residuals = np.vstack([jacobian, of_sd]), np.append(residuals, excess)
            row = np.tile(np.arange(problem.n), 2)
        else:
            jacobian = jacobian[:, : problem.design.size]
        covariance, df = robust_covariance(jacobian, residuals, row, problem.sample, self.options)
        return np.pad(covariance, (0, len(self.optimum.x) - len(covariance))), df

    def joint(self) -> Joint:
        with np.errstate(all="ignore"):
            at = self.inference
        return Joint(
            at.values,
            at.names,
            at.joint * (1 if self.scattered else math.nan),
            self.interval_df,
            self.options.clustered,
        )

    def likelihoods(self) -> dict[str, float | None]:
        problem = self.problem
        loglik = math.nan if self.options.weighting == "sampling" else -self.optimum.deviance / 2
        sizes = float(aicc(loglik, len(self.optimum.x), problem.n))
        stretch = problem.model.log_stretch(problem.sample.sizes).sum()
        found = {"aicc": sizes + 2 * stretch, "loglik": loglik, "aicc_sizes": sizes}
        return {name: finite(value) for name, value in found.items()}

    def variants(self) -> dict[str, "Curve"]:
        """A curve for each other level of a category, and for each end of a number's range."""
        found = {}
        for column, term in self.problem.design.terms.items():
            values = self.problem.sample.covariates[column]
            if isinstance(values, Labels):
                for label, code in zip(term.labels, term.levels[1:]):
                    found[label] = Curve(self, {column: Labels(values.values, np.array([code]))})
            else:
                for end in (values.min(), values.max()):
                    found[f"{column}={end:g}"] = Curve(self, {column: np.array([end])})
        return dict(list(found.items())[:MOST_VARIANTS])


class Curve(NamedTuple):
    """The curve at these covariates, each of one row; any other is at its baseline."""

    fit: Fit
    covariates: Mapping[str, Covariate]

    def __call__(self, ages: Floats) -> Floats:
        return self._sizes(self.fit.optimum.x, ages)

    def joint(self) -> Joint:
        return self.fit.joint()

    def variants(self) -> dict[str, "Curve"]:
        return self.fit.variants()

    def at_rows(self, ages: Floats, covariates: Mapping[str, Covariate]) -> Floats:
        """Each row's fitted size, at its own covariates."""
        problem = self.fit.problem
        values = problem.design.values(
            self.fit.optimum.x, problem.design.matrices(covariates, len(ages))
        )
        with np.errstate(all="ignore"):
            return natural.sizes(problem.model, values, ages / self.fit.options.per_year)

    def bands(self, ages: Floats) -> Bands:
        fit, problem = self.fit, self.fit.problem
        with np.errstate(all="ignore"):
            matrices = {name: row.repeat(len(ages), 0) for name, row in self._matrices().items()}
            at = problem.linearised(fit.optimum.x, ages / fit.options.per_year, matrices)
            scatter = at.sd**2 * problem.n / max(fit.df, 1e-300)
            if fit.resamples is None:
                slopes, covariance = at.mean_slopes, fit.inference.covariance
                variance = np.einsum("ri,ij,rj->r", slopes, covariance, slopes)
                variances = [variance] if fit.options.weighted else [variance, variance + scatter]
                reaches = [fit.inference.multiple * np.sqrt(v) for v in variances]
                bands = Bands(*(at.mean + side * reach for reach in reaches for side in (-1, 1)))
            else:
                curves = np.array([self._sizes(x, ages) for x in fit.resamples])
                resampled = problem.model.to_error_scale(curves)
                bands = derived.resampled_bands(at.mean, resampled, scatter, fit.df, fit.options)
            return derived.bands_as_sizes(problem.model, bands)

    def _matrices(self) -> dict[str, Floats]:
        design = self.fit.problem.design
        baseline: dict[str, Covariate] = {
            column: Labels([], np.array(term.levels[:1]))
            if term.levels
            else np.array([term.centre])
            for column, term in design.terms.items()
        }
        return design.matrices(baseline | dict(self.covariates), 1)

    def _sizes(self, x: Floats, ages: Floats) -> Floats:
        problem = self.fit.problem
        with np.errstate(all="ignore"):
            values = problem.design.values(x, self._matrices())
            return natural.sizes(problem.model, values, ages / self.fit.options.per_year)
