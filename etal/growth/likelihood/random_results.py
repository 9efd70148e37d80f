"""Results for --random: the population's curve, its spread, and each individual's own."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.groups import Covariate, Groups, Labels, labelled
from etal.growth import derived, messages
from etal.growth.age_means import batches
from etal.growth.curve import Model
from etal.growth.least_squares.estimates import Fits
from etal.growth.likelihood import natural, optimum
from etal.growth.likelihood.random_effects import RandomEffects
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.numerics.distributions import aicc, t_quantile
from etal.numerics.likelihood import Inference, Optimum, maximise, with_gradient
from etal.results import EMPTY, Bands, Estimate, Result, failure, finite, table
from etal.shell import typed

FEWEST = 3  # individuals
FEW = 15  # individuals, below which their spread is underestimated enough to matter
NO_SPREAD = 1e-3  # an SD of the logarithm that is zero for any purpose
NO_ERROR = 5e-5  # of the largest size, as an SD; nothing is measured so well
PERFECT = 0.9995  # a correlation that is at its bound
START_SPREADS = ((0.2, -0.1, 0.1), (0.5, -0.4, 0.1), (0.1, 0.05, 0.1))  # sK, c and d
QUANTILE_NODES = 41
ACCURATE, MOST_POINTS = 0.002, 200  # of the deviance; and of the grid that is refined to reach it
# Times the largest fish. A wide spread of L∞ lets a few fish that level off hold the likelihood's
# maximum at a finite value, although the typical one is still growing in a straight line.
OUT_OF_SIGHT = 5.0


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    for index, rows in enumerate(groups.members()):
        with np.errstate(all="ignore"):
            result = _fit(sample.take(rows), options)
        yield index, replace(result, group=groups.labels[index], model=options.model)


class Population(NamedTuple):
    """The curve of the median L∞ and K."""

    problem: RandomEffects
    at: Inference
    options: FitOptions
    own: Mapping[int, tuple[float, float]]  # each individual's L∞ and K, by its label's code

    def __call__(self, ages: Floats) -> Floats:
        return self._sizes(self.at.values, ages)

    def at_rows(self, ages: Floats, covariates: Mapping[str, Covariate]) -> Floats:
        """Each row's size on its own individual's curve."""
        labels = covariates[str(self.options.random)]
        assert isinstance(labels, Labels)
        top, K = np.array(
            [self.own.get(code, (np.nan, np.nan)) for code in labels.codes.tolist()]
        ).T
        return self._sizes({**self.at.values, "asymptote": top, "K": K}, ages)

    def individuals(self, ages: Floats) -> Floats:
        """(individual, age)"""
        top, K = np.array(list(self.own.values())).T[:, :, None]
        return self._sizes({**self.at.values, "asymptote": top, "K": K}, ages)

    def bands(self, ages: Floats) -> Bands:
        """The prediction band is for a fish of a new individual, so it holds their spread too."""

        def curves(x: Floats) -> Floats:
            return self._sizes(
                {k: np.asarray(v)[..., None] for k, v in self.problem.reported(x).items()}, ages
            )

        with np.errstate(all="ignore"):
            sizes, slopes = with_gradient(curves, self.at.x)
            variance = np.einsum("ia,ij,ja->a", slopes, self.at.covariance, slopes)
            mean, spread = self._across_individuals(ages)
        near, far = (self.at.multiple * np.sqrt(v) for v in (variance, variance + spread))
        return Bands(sizes - near, sizes + near, mean - far, mean + far)

    def _across_individuals(self, ages: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of size at each age."""
        _, _, _, sK, c, d, _ = self.problem.complete(self.at.x)
        z, weights = np.polynomial.hermite_e.hermegauss(QUANTILE_NODES)
        values, weights = self.at.values, weights / weights.sum()
        top, K = values["asymptote"] * np.exp(c * z), values["K"] * np.exp(sK * z)
        sizes = self._sizes({**values, "asymptote": top[:, None], "K": K[:, None]}, ages)
        mean, square = weights @ sizes * np.exp(d * d / 2), weights @ sizes**2 * np.exp(2 * d * d)
        return mean, square - mean**2 + values["sigma"] ** 2

    def _sizes(self, values: natural.Values, ages: Floats) -> Floats:
        curve = {name: values[name] for name in ("asymptote", "K", "t0")}
        with np.errstate(all="ignore"):
            return natural.sizes(self.problem.model, curve, ages / self.options.per_year)


def _fit(sample: Sample, options: FitOptions) -> Result:
    column, n = str(options.random), len(sample.ages)
    labels = sample.covariates[column]
    assert isinstance(labels, Labels)
    codes, individual = np.unique(labels.codes, return_inverse=True)
    count = len(codes)
    if count < FEWEST or n < count + 5:
        return failure(
            n,
            f"--random needs at least {FEWEST} values of {column}, and several sizes of each; "
            f"there are {count:,} values for {n:,} sizes.",
        )
    if _lie_on_their_own_curves(sample, individual, options):
        return failure(
            n,
            f"The sizes of each {column} lie on its own curve with no error, so the likelihood has "
            f"no maximum. Use the sizes as measured, or {typed('--by', column)}.",
        )
    problem = RandomEffects(sample.ages / options.per_year, sample.sizes, individual, options)
    pooled = optimum.pooled_fits(sample, options)
    found = _search(problem, pooled)
    if found is None:
        return failure(n, pooled[0].message or optimum.NO_OPTIMUM)
    loglik, size = -found.deviance / 2, len(found.x)
    likelihoods = {"df": count - 1, "loglik": loglik, "aicc": finite(aicc(loglik, size, n))}
    likelihoods["aicc_sizes"] = likelihoods["aicc"]
    top = float(problem.reported(found.x)["asymptote"])
    if problem.model.forced is None and top > OUT_OF_SIGHT**options.exponent * problem.largest:
        message = (
            f"The typical {column} does not level off: the best {messages.symbol(options)} is over "
            f"{OUT_OF_SIGHT**options.exponent:g} times the largest fish, so the data show no "
            f"asymptote. Add older fish, or {messages.FORCE}."
        )
        return Result(n=n, status="no_asymptote", message=message, statistics=likelihoods)
    if not found.converged:
        return failure(n, optimum.NO_OPTIMUM)

    at = Inference(problem, found, float(t_quantile(options.level, count - 1)))
    tops, Ks = problem.individuals(found.x)
    curve = Population(
        problem, at, options, dict(zip(codes.tolist(), zip(tops.tolist(), Ks.tolist())))
    )
    estimates, warnings = _estimates(at, options)
    residuals = sample.sizes - curve.at_rows(sample.ages, sample.covariates)
    statistics = {"individuals": count, "rss": float(residuals @ residuals), **likelihoods}
    statistics |= {k: finite(v) for k, v in derived.growth_indices(at.values, options).items()}
    own = {"n": np.bincount(individual), options.asymptote_name: tops, "K": Ks}
    return Result(
        n=n,
        estimates=estimates,
        statistics=statistics,
        tables={"individuals": table(labelled({column: [labels.values[c] for c in codes]}, own))},
        warnings=(*warnings, *_warnings(top, count, problem, options)),
        curve=curve,
    )


def _lie_on_their_own_curves(sample: Sample, individual: Ints, options: FitOptions) -> bool:
    each = Groups([EMPTY] * (individual.max() + 1), individual)
    plain = replace(options.for_estimates_only(), random=None)
    fits = [Fits(b, plain) for b in batches(Model.of(plain), sample, each, options.per_year)]
    rss, df = (sum(getattr(own, name)[own.df > 0].sum() for own in fits) for name in ("rss", "df"))
    return bool(rss < df * (NO_ERROR * sample.sizes.max()) ** 2)


def _search(problem: RandomEffects, pooled: list[Result]) -> Optimum | None:
    """From the likeliest start; and from others too, if that one ends on a bound."""
    starts = [
        problem.coordinates(
            optimum.values_of(fit),
            *spread,
            sigma=(fit.statistics["sigma"] or 0) / 2 + 1e-6 * problem.largest,
        )[problem.free]
        for fit in pooled
        if fit.status == "ok"
        for spread in START_SPREADS
    ]
    best = None
    for start in sorted(starts, key=lambda x: np.nan_to_num(problem.deviance(x)[0], nan=np.inf))[
        :4
    ]:
        found = maximise(problem, start)
        best = found if best is None or found.deviance < best.deviance else best
        values = problem.reported(best.x)
        inside = (
            min(values["sd_log_asymptote"], values["sd_log_K"]) > NO_SPREAD
            and abs(values["corr"]) < PERFECT
        )
        if best.converged and inside:
            break
    return _refined(problem, best) if best and math.isfinite(best.deviance) else None


def _refined(problem: RandomEffects, found: Optimum) -> Optimum:
    """With a finer grid, for as long as that changes the likelihood."""
    while problem.points < MOST_POINTS:
        coarse, problem.points = problem.points, 2 * problem.points - 1
        if abs(problem.deviance(found.x)[0] - found.deviance) < ACCURATE:
            problem.points = coarse
            break
        found = maximise(problem, found.x)
    return found


def _estimates(at: Inference, options: FitOptions) -> tuple[dict[str, Estimate], list[str]]:
    """A spread of zero or a perfect correlation is on a bound, and has no standard error."""
    values, warnings = at.values, []
    on_a_bound: dict[str, float] = {}
    for name, symbol in (("sd_log_asymptote", messages.symbol(options)), ("sd_log_K", "K")):
        if values[name] < NO_SPREAD:
            on_a_bound |= {name: 0.0, "corr": math.nan}
            warnings.append(
                f"The variance of {symbol} goes to zero: the values of {options.random} do not "
                "differ in it by more than chance, and there is no correlation."
            )
    if not on_a_bound and abs(values["corr"]) > PERFECT:
        on_a_bound["corr"] = math.copysign(1, values["corr"])
        warnings.append(
            f"The correlation goes to {on_a_bound['corr']:g}: the values of {options.random} "
            "differ in one way only, so the data cannot part the spread of "
            f"{messages.symbol(options)} from that of K."
        )
    estimates: dict[str, Estimate] = {}
    for name, value in (values | on_a_bound).items():
        public = options.public_name(name).replace("asymptote", options.asymptote_name)
        if name in on_a_bound or name not in at.names:
            estimates |= {public: Estimate(value)} if math.isfinite(value) else {}
        else:
            estimates[public] = at.profile(name) if options.ci == "profile" else at.wald(name, True)
    return estimates, warnings


def _warnings(top: float, count: int, problem: RandomEffects, options: FitOptions) -> list[str]:
    warnings = []
    if (
        problem.model.forced is None
        and top > problem.largest * messages.FAR_BEYOND**options.exponent
    ):
        warnings.append(messages.far_beyond(options, top, problem.largest))
    if count < FEW:
        warnings.append(
            f"With only {count} values of {options.random}, their spread is underestimated and the "
            f"intervals are rough. For so few, "
            f"{typed('--vary', f'{options.asymptote_name}={options.random}')} is safer."
        )
    return warnings
