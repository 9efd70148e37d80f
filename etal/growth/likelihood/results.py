"""Results for --errors cv and linear, and for --vary."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.errors import listing, plural
from etal.groups import Groups, Labels, group_name
from etal.growth import derived, messages, robust, scatter
from etal.growth.bootstrap import Resampled, draws, in_order
from etal.growth.likelihood import optimum
from etal.growth.likelihood.estimates import Curve, Fit
from etal.growth.likelihood.model import GrowthLikelihood
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.numerics.distributions import ratio_test
from etal.numerics.likelihood import maximise
from etal.results import Estimate, Result, Test, failure, finite

MOST_COEFFICIENTS = 300


def fit_groups(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[int, Result]]:
    for index, rows in enumerate(groups.members()):
        own = sample.take(rows).with_weight()
        with np.errstate(all="ignore"):
            result = _fit(own, options) if len(own.ages) else failure(0, messages.NO_WEIGHT)
        yield index, replace(result, group=groups.labels[index], model=options.model)


def profiles_at(
    result: Result, sample: Sample, options: FitOptions, names: list[str]
) -> dict[str, Estimate]:
    """Profile intervals for a least-squares result, whose values and errors stay as they are."""
    with np.errstate(all="ignore"):
        problem = GrowthLikelihood(sample, options)
        if not (found := optimum.search(problem, optimum.start_values(problem, [result]))):
            return {}
        inference = Fit(problem, found).inference
        own = {options.public_name(name): inference.profile(name).ci for name in names}
    return {name: result.estimates[name]._replace(ci=ci) for name, ci in own.items()}


def _fit(sample: Sample, options: FitOptions) -> Result:
    sample = in_order(sample) if options.ci == "bootstrap" and not options.vary else sample
    problem, n = GrowthLikelihood(sample, options), len(sample.ages)
    if reason := _unfit_design(problem):
        return failure(n, reason)
    pooled = optimum.pooled_fits(sample, options)
    starts = optimum.start_values(problem, pooled)
    hopeless = pooled[0].status == "failed" and pooled[0].message not in (
        messages.NO_RATE,
        messages.NO_SHAPE,
    )
    found = None if hopeless else optimum.search(problem, starts)
    if found is None:
        return failure(
            n,
            pooled[0].message or (messages.no_rate(options) if options.fix else optimum.NO_OPTIMUM),
        )
    fit = Fit(problem, found)
    status, message = optimum.verdict(problem, found)
    if status != "ok":
        message = f"{_with_the_highest_asymptote(fit) * (status == 'no_asymptote')}{message}"
        limit = (
            {"rss": fit.rss, **fit.likelihoods(), "df": fit.df} if status == "no_asymptote" else {}
        )
        return Result(n=n, status=status, message=message, statistics=limit)

    estimates, counts, warnings = _estimates(fit)
    if options.seasonal:
        estimates |= derived.times_of_year(estimates["ts"])
        estimates |= {
            k: _within_half_a_year(e)
            for k, e in estimates.items()
            if robust.is_a_time_of_year(k) and k != "ts"
        }
    return Result(
        n=n,
        estimates={options.public_name(name): e for name, e in estimates.items()},
        statistics=_statistics(fit) | counts,
        warnings=(*_warnings(fit, estimates), *warnings),
        tests=tuple(_term_test(fit, term, starts) for term in options.vary),
        curve=Curve(fit, {}),
    )


def _within_half_a_year(difference: Estimate) -> Estimate:
    years = round(difference.value)
    low, high = (None if end is None else end - years for end in difference.ci or (None, None))
    return Estimate(difference.value - years, difference.se, difference.ci and (low, high))


def _with_the_highest_asymptote(fit: Fit) -> str:
    """Which fish those are, to begin a sentence; nothing if the asymptote does not vary."""
    design = fit.problem.design
    top = design.values(fit.optimum.x, fit.problem.matrices)["asymptote"]
    row, labels = fit.problem.first_rows[[top.argmax()]], {}
    for column in (column for name, column in fit.options.vary if name == "asymptote"):
        own = fit.problem.sample.covariates[column]
        labels[column] = own.take(row).texts()[0] if isinstance(own, Labels) else f"{own[row[0]]:g}"
    return f"For {group_name(labels)}: " if labels else ""


def _is_identified(problem: GrowthLikelihood) -> bool:
    """Whether the cells that have fish still tell every term apart, as a resample's may not."""
    return all(_has_full_rank(matrix[problem.weight > 0]) for matrix in problem.matrices.values())


def _has_full_rank(terms: Floats) -> bool:
    with_base = np.column_stack([np.ones(len(terms)), terms])
    return bool(np.linalg.matrix_rank(with_base) == with_base.shape[1])


def _unfit_design(problem: GrowthLikelihood) -> str | None:
    design, needed = problem.design, problem.design.size + (len(problem.scatter_names) or 1)
    if design.size > MOST_COEFFICIENTS:
        return f"--vary asks for {design.size:,} parameters. For so many labels, use --random."
    for name, matrix in problem.matrices.items():
        terms = design.parameters[name].terms
        if any(not term.labels for term in terms) or not _has_full_rank(matrix):
            columns = listing(term.column for term in terms)
            return f"{columns}: a column is constant here, or repeats another. Drop it from --vary."
    for column, term in design.terms.items():
        own, varied = (
            problem.sample.covariates[column],
            [c for _, c in problem.options.vary].count(column),
        )
        for code in term.levels:
            if (
                isinstance(own, Labels)
                and len(np.unique(problem.sample.ages[own.codes == code])) < varied
            ):
                return (
                    f"{column} = {own.values[code]} has too few ages for its {varied} parameters. "
                    "Leave it out with --where, or vary fewer."
                )
    if problem.n <= needed:
        return f"{plural(problem.n, 'row')} cannot fix {needed} parameters. Add fish."
    return None


def _estimates(fit: Fit) -> tuple[dict[str, Estimate], dict[str, float], list[str]]:
    """With the counts and the warnings of a bootstrap, if there was one."""
    at, options = fit.inference, fit.options
    values = {name: value for name, value in at.values.items() if math.isfinite(value)}
    estimates = {name: Estimate(value) for name, value in values.items()}
    free = [name for name in values if name in at.names]
    if options.ci == "bootstrap":
        resampled = _bootstrap(fit)
        estimates |= {name: resampled.estimate(name, values[name], options.level) for name in free}
        warnings = messages.lost_resamples(resampled, fit.problem.sample, options.level)
        return estimates, resampled.statistics(), warnings
    interval = at.profile if options.interval == "profile" and fit.scattered else at.wald
    return estimates | {name: interval(name) for name in free}, {}, []


def _bootstrap(fit: Fit) -> Resampled:
    problem, found, statuses = fit.problem, [], []
    for chunk in draws(problem.sample, fit.options):
        for times in chunk:
            problem.count_rows(times.astype(float))
            found.append(maximise(problem, fit.optimum.x))
            status = optimum.verdict(problem, found[-1])[0]
            statuses.append(status if _is_identified(problem) else "failed")
    problem.count_rows(np.ones(problem.n))
    endless, failed = (np.array(statuses) == status for status in ("no_asymptote", "failed"))
    fit.resamples = np.where(failed[:, None], np.nan, [own.x for own in found])
    reported = problem.reported(fit.resamples)
    values = {name: np.broadcast_to(v, len(found)).copy() for name, v in reported.items()}
    values["asymptote"][endless], values["K"][endless] = np.inf, 0.0
    return Resampled(values, int(endless.sum()), int(failed.sum()))


def _statistics(fit: Fit) -> dict[str, float | None]:
    problem, options, at = fit.problem, fit.options, fit.inference
    weights = problem.times * problem.precision
    total = weights @ (problem.observed - np.average(problem.observed, weights=weights)) ** 2
    found: dict[str, Any] = {"rss": fit.rss, "r2": 1 - fit.rss / total}
    if not problem.scatter_names:
        found["sigma"] = math.sqrt(fit.rss / fit.df)
    found |= {"df": fit.df, **fit.likelihoods(), **derived.growth_indices(at.values, options)}
    for column, term in problem.design.terms.items():
        found |= {} if term.levels else {f"centre_{column}": term.centre}
    curve = [n for n in problem.design.parameters if n in at.names and math.isfinite(at.values[n])]
    for one, other in combinations(curve, 2):
        covariance = at.joint[at.names.index(one), at.names.index(other)]
        name = f"corr_{options.public_name(one)}_{options.public_name(other)}"
        found[name] = covariance / (np.float64(at.errors[one]) * at.errors[other])
    return {name: value if name == "df" else finite(value) for name, value in found.items()}


def _term_test(fit: Fit, term: tuple[str, str], starts: list[dict[str, float]]) -> Test:
    """Against the same model without this term; or, if the intervals are robust, by Wald's test."""
    problem, options = fit.problem, fit.options
    parameter, column = term
    name, labels = options.public_name(f"{parameter}:{column}"), problem.design.terms[column].labels
    if options.interval == "robust" or options.clustered or options.stratified:
        if options.ci == "bootstrap":
            plain = replace(options, ci=None, resamples=None, seed=None)
            fit = Fit(GrowthLikelihood(problem.sample, plain), fit.optimum)
        return fit.joint().test(name, {f"{parameter}:{label}": 0.0 for label in labels})
    rest = replace(options, vary=tuple(other for other in options.vary if other != term))
    simpler = GrowthLikelihood(problem.sample, rest, problem.design.origin)
    values = problem.design.values(fit.optimum.x, problem.matrices)
    nearest = {k: _at_cells(v, problem, simpler) for k, v in values.items()}
    found = optimum.search(simpler, [nearest, *starts])
    gain = found.deviance - fit.optimum.deviance if found else math.nan
    return ratio_test(name, gain, problem.n, (len(labels), fit.df))


def _at_cells(values: Floats, own: GrowthLikelihood, other: GrowthLikelihood) -> Floats:
    return np.broadcast_to(values, len(own.years))[own.cell[other.first_rows]]


def _warnings(fit: Fit, estimates: dict[str, Estimate]) -> list[str]:
    problem, options, warnings = fit.problem, fit.options, []
    top = estimates["asymptote"]
    if problem.model.forced is None:
        highest = float(problem.design.values(fit.optimum.x, problem.matrices)["asymptote"].max())
        if highest > problem.largest * messages.FAR_BEYOND**options.exponent:
            whose = _with_the_highest_asymptote(fit)
            warnings.append(whose + messages.far_beyond(options, highest, problem.largest))
        K = estimates["K"].ci
        if top.ci and top.ci[1] is None:
            warnings.append(messages.unbounded(options))
        elif options.interval in ("wald", "robust") and K and (K[0] or 0) <= 0:
            warnings.append(messages.wald_misleads(options))
    if len(problem.years) <= problem.design.size + 1:
        warnings.append(messages.few_ages(len(problem.years), problem.design.size))
    errors = fit.inference.errors
    if any(math.isnan(errors[name]) for name in estimates if name in errors):
        warnings.append(
            robust.NO_SANDWICH if options.interval == "robust" else messages.INSEPARABLE
        )
    sizes = problem.model.to_sizes(fit.at.mean)
    if (below := np.unique(problem.years[sizes <= 0]) * options.per_year).size:
        warnings.append(messages.below_t0(options, below, problem.model.goes_negative))
    if options.seasonal and estimates["C"].value > 1:
        warnings.append(messages.shrinking(estimates["C"].value))
    if options.interval == "robust":
        warnings += robust.few_clusters(problem.sample)
    if options.weighting == "variances" and problem.model.error_power == 1:
        warnings += scatter.beyond_the_variances(fit.rss, fit.df)
    if scatter.assumes_a_law(options) and fit.scattered and problem.n >= scatter.FEWEST_ROWS:
        scaled = fit.residuals * np.sqrt(problem.precision) / fit.at.sd[problem.cell]
        if direction := scatter.trend(sizes[problem.cell], scaled):
            warnings.append(scatter.uneven_scatter(direction, options))
    return warnings
