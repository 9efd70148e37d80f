"""The result of a fit with priors: the posterior, least squares beside it, and its warnings."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from etal.diagnostics import Diagnostic, caution, failing, grave
from etal.growth import derived
from etal.growth.fitted import FittedCurve
from etal.growth.intervals import Intervals
from etal.growth.outcomes import Outcome, explained
from etal.growth.posterior import Posterior, Summary
from etal.growth.solvers.fits import LikelihoodFits
from etal.numerics.distributions import chi2_tail
from etal.result_tables import table_of_rows
from etal.results import Estimate, Result, Table, estimate, failure, finite
from etal.words import heading

HOPELESS = (Outcome.TOO_FEW_AGES, Outcome.NO_GROWTH)
SPARE_ROWS = 2  # beyond the parameters; with fewer, the scatter has no posterior mean
FEWEST_EFFECTIVE = 400  # draws, for an error of 0.05 posterior SD
FAR_OUT, LITTLE = 10.0, 0.01  # times the largest fish; and the share of the posterior beyond
CONFLICT = 3.0  # prior SDs
MUCH_WORSE = 0.001  # p, of the fit that the priors lose
UNMOVED = 0.8  # the posterior's SD, as a share of the prior's


def with_priors(fits: LikelihoodFits) -> list[Result]:
    intervals = Intervals(fits)
    return [_result(fits, row, intervals) for row in range(len(fits.n))]


def _result(fits: LikelihoodFits, row: int, intervals: Intervals) -> Result:
    options, n, outcome = fits.options, int(fits.n[row]), Outcome(fits.outcomes[row])
    own: dict[str, Any] = {
        "group": fits.data.groups.labels[fits.groups[row]],
        "model": options.model,
    }
    if outcome in HOPELESS:
        return failure(n, explained(outcome, options, fits.message(row)), **own)
    if n < len(fits.free) + SPARE_ROWS or not fits.scattered[row]:
        message = "A posterior needs scatter to judge the priors by. Add fish, or use --fix."
        return failure(n, failing("too_few_rows", message), **own)
    posterior = Posterior(fits, row)
    if why := _no_answer(posterior):
        return failure(n, why, "no_asymptote" if why.code == "no_asymptote" else "failed", **own)
    intervals.posteriors[row] = posterior
    found = {name: posterior.summary(values) for name, values in posterior.values.items()}
    found = {name: summary for name, summary in found.items() if math.isfinite(summary.mean)}
    estimates = {
        options.public_name(name): Estimate(fits.model.fixed[name])
        if name in fits.model.fixed
        else estimate(mean, sd, (low, high))
        for name, (mean, sd, _, low, high) in found.items()
    }
    return Result(
        n=n,
        estimates=estimates,
        statistics=_statistics(posterior),
        tables={"priors": _beside_the_priors(posterior, found)},
        diagnostics=tuple(_doubts(posterior, found)),
        curve=FittedCurve(intervals, row),
        **own,
    )


def _no_answer(posterior: Posterior) -> Diagnostic | None:
    fits, draws = posterior.fits, posterior.draws
    options, far = fits.options, FAR_OUT**fits.model.exponent * fits.largest[posterior.row]
    unbounded = not draws.weights @ (posterior.values["asymptote"] > far) <= LITTLE
    if unbounded and "asymptote" not in {*options.prior, *fits.model.fixed}:
        return failing(
            "no_asymptote",
            f"These priors leave {options.symbol} with no upper limit, and the data set none. Add "
            f"a prior for it, as --prior {options.asymptote_name}=MEAN,SD.",
        )
    if draws.effective < FEWEST_EFFECTIVE:
        return failing(
            "posterior_not_found",
            "The posterior is too far from normal to be found reliably: the data and these priors "
            "leave some parameter nearly free. Add a prior for it, or use --fix.",
        )
    return None


def _statistics(posterior: Posterior) -> dict[str, float | None]:
    fits, found = posterior.fits, {}
    if not fits.model.scatter.sd:
        unit = fits.batch.points.unit[posterior.row] / fits.n[posterior.row]
        found["sigma"] = float(posterior.sigmas.mean() * math.sqrt(unit))
    for name, values in derived.growth_indices(posterior.values, fits.options).items():
        found[name] = posterior.summary(np.broadcast_to(values, posterior.draws.weights.shape)).mean
    return {name: finite(value) for name, value in found.items()} | {
        "effective_draws": round(posterior.draws.effective)
    }


def _beside_the_priors(posterior: Posterior, found: Mapping[str, Summary]) -> Table:
    fits, row, rows = posterior.fits, posterior.row, []
    for name in fits.model.parameters:
        mean, sd = fits.options.prior.get(name, (None, None))
        free = fits.values[name][row] if fits.outcomes[row] == Outcome.FITTED else None
        rows.append(
            {
                "parameter": fits.options.public_name(name),
                "prior": "flat" if mean is None else "normal",
                "prior_mean": mean,
                "prior_sd": sd,
                "posterior_mean": found[name].mean,
                "posterior_sd": found[name].sd,
                "median": found[name].median,
                "least_squares": free,
            }
        )
    return table_of_rows(rows)


def _doubts(posterior: Posterior, found: Mapping[str, Summary]) -> list[Diagnostic]:
    options, lost = posterior.fits.options, posterior.lost_fit()
    names = {name: heading(options.public_name(name)) for name in options.prior}
    away = {name: abs(found[name].mean - mean) / sd for name, (mean, sd) in options.prior.items()}
    p, farthest = chi2_tail(max(lost, 0), len(away)), max(away, key=away.__getitem__)
    if away[farthest] > CONFLICT or p < MUCH_WORSE:
        finding = (
            f"the posterior of {names[farthest]} lies {away[farthest]:.3g} prior SDs from its "
            "centre"
            if away[farthest] > CONFLICT
            else f"the curve fits far worse than the free one (χ² {lost:.3g})"
        )
        message = (
            f"The data contradict the priors: {finding}. The result is a compromise that neither "
            "supports. Check each prior's unit and source; the largest fish known is no L∞."
        )
        return [grave("prior_conflict", message, prior_sds=away[farthest], p=p)]
    return [
        caution(
            "prior_is_the_answer",
            f"The data say little of {names[name]}: its posterior SD is {found[name].sd:.3g}, and "
            f"that of its prior {sd:g}. The estimates are only as good as that prior.",
            parameter=options.public_name(name),
        )
        for name, (_, sd) in options.prior.items()
        if found[name].sd > UNMOVED * sd
    ]
