"""The maximum of a growth likelihood without start values, or the reason why there is none."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from etal.checks import Floats
from etal.groups import Groups
from etal.growth import messages
from etal.growth.least_squares.results import fit_groups
from etal.growth.likelihood import natural
from etal.growth.likelihood.model import LEAST_SD, GrowthLikelihood
from etal.growth.options import SHAPE_RANGE, FitOptions, own_name
from etal.growth.sample import Sample
from etal.numerics.likelihood import Optimum, best_of
from etal.results import Result, Status

ENDLESS = 100.0  # times the largest fish in length; the optimiser is then on its way to infinity
FULL_GROWN = 16.0  # K times the gap between the two youngest ages; growth is then over, to 1e-7
FORCED_STARTS = (1.0, 3.0)  # asymptotes, as multiples of the largest size
AT_THE_LIMIT = 0.01  # of the range of m

COLLAPSED = (
    "The linear SD has no best value: it falls to zero at one end, where a single fish then "
    "decides the fit. Use --errors cv, or add fish of that size."
)
NO_OPTIMUM = (
    "The likelihood has no clear maximum: the data cannot separate these parameters. "
    "Fix one with --fix, or choose a simpler model."
)


def plain_fit(sample: Sample, options: FitOptions, **changes: object) -> Result:
    """One curve for all the rows, by least squares."""
    errors = "lognormal" if options.errors == "lognormal" else "normal"
    plain = {"vary": (), "random": None, "errors": errors, **changes}
    chosen = replace(options.for_estimates_only(), **plain)  # type: ignore[arg-type]
    [(_, result)] = fit_groups(sample, Groups.single(len(sample.ages)), chosen)
    return result


def values_of(result: Result) -> dict[str, float]:
    return {own_name(name): estimate.value for name, estimate in result.estimates.items()}


def pooled_fits(sample: Sample, options: FitOptions) -> list[Result]:
    """Curves to start from. The first is the plain fit, and any of them may have no answer."""
    fits = [plain_fit(sample, options)]
    if options.errors in ("cv", "linear"):
        fits.append(plain_fit(sample, options, errors="lognormal"))
    can_force = "asymptote" in options.parameters and "asymptote" not in options.fix
    if can_force and (options.vary or options.random or any(fit.status != "ok" for fit in fits)):
        for multiple in FORCED_STARTS:
            top = max(multiple**options.exponent * sample.sizes.max(), 2 * options.fix.get("L0", 0))
            fits.append(plain_fit(sample, options, force_asymptote=float(top)))
    if (
        options.model == "richards"
        and all(fit.status != "ok" for fit in fits[:2])
        and "m" in options.parameters
    ):
        fits.append(plain_fit(sample, options, fix={"m": 0.5, **options.fix}))
    return fits


def start_values(problem: GrowthLikelihood, fits: Iterable[Result]) -> list[dict[str, float]]:
    with np.errstate(all="ignore"):
        return [
            natural.with_origin(problem.model, values_of(fit), problem.design.origin)
            for fit in fits
            if fit.status == "ok"
        ]


def search(
    problem: GrowthLikelihood, curves: Iterable[Mapping[str, Floats | float]]
) -> Optimum | None:
    """The best optimum from these curves; None if the likelihood is zero at them all."""
    with np.errstate(all="ignore"):
        starts = [start for values in curves for start in problem.starts_at(values)]
    found = best_of(problem, starts) if starts else None
    return found if found and np.isfinite(found.deviance) else None


def verdict(problem: GrowthLikelihood, found: Optimum) -> tuple[Status, str | None]:
    options, model = problem.options, problem.model
    values = problem.design.values(found.x, problem.matrices)
    if (
        model.forced is None
        and values["asymptote"].max() > ENDLESS**options.exponent * problem.largest
    ):
        return "no_asymptote", messages.no_asymptote(options)
    ages = np.unique(problem.years)
    first_gap = ages[1] - ages[0] if len(ages) > 1 and not model.fixed_origin else max(ages[0], 0)
    steepness = max(1.0, float(np.max(values.get("m", 1 - (model.power or 0)))) - 1)
    if "K" not in model.fixed and values["K"].max() * model.D * first_gap > FULL_GROWN * steepness:
        return "failed", messages.no_rate(options)
    if "m" in problem.design.parameters:
        margin = min(values["m"].min() - SHAPE_RANGE[0], SHAPE_RANGE[1] - values["m"].max())
        if margin < AT_THE_LIMIT * (SHAPE_RANGE[1] - SHAPE_RANGE[0]):
            return "failed", messages.NO_SHAPE
    with np.errstate(all="ignore"):
        sd = problem.linearised(found.x).sd
    if options.errors == "linear" and sd.min() < 10 * LEAST_SD * sd.max():
        return "failed", COLLAPSED
    return ("ok", None) if found.converged else ("failed", NO_OPTIMUM)
