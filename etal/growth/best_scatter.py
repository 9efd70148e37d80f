"""--errors auto: the kind of scatter with the best AICc (Burnham and Anderson 2002).

One kind is chosen for all the groups, by the sum of their AICc, so that their curves compare. If
the residuals show that even that kind is wrong, the intervals are robust. A kind whose
curve misses the mean sizes at age is passed over.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etal.errors import InputError
from etal.groups import Groups
from etal.growth.fitted import FittedCurve
from etal.growth.option_rules import checked
from etal.growth.options import FitOptions
from etal.growth.outliers import outliers_among_their_kind
from etal.growth.results import fit_groups
from etal.growth.sample import Sample
from etal.growth.scatter import SCATTERS
from etal.numerics import residuals
from etal.result_tables import table_of_rows
from etal.results import Analysis, Result, Table

MISSES = "misses the fish, so passed over"


class Choice(NamedTuple):
    options: FitOptions
    of_all: Table
    of_each: dict[tuple[str, ...], Table]  # by the group's labels

    def shown_in(self, analysis: Analysis) -> Analysis:
        def with_table(result: Result) -> Result:
            own = self.of_each.get(tuple(result.group.values()))
            return (
                replace(result, tables={**result.tables, "scatter_models": own}) if own else result
            )

        tables = (
            {**analysis.tables, "scatter_models": self.of_all} if self.of_all else analysis.tables
        )
        return replace(analysis, results=tuple(map(with_table, analysis.results)), tables=tables)


def best_scatter(sample: Sample, groups: Groups, options: FitOptions) -> Choice:
    """Gross outliers have no say, since they would choose whichever kind excuses them best."""
    kept = np.ones(len(sample.ages), bool)
    for own in outliers_among_their_kind(sample, groups, options.measure).values():
        kept[own.rows] = False
    sample, groups, tried = sample.take(kept), Groups(groups.labels, groups.codes[kept]), {}
    # Under a limit on size, an even SD makes K a quarter too high, and AICc may not show it.
    for errors in (own for own in SCATTERS if own != "normal" or options.min_size is None):
        with suppress(InputError):  # another flag may rule it out
            curve = "vbgf" if options.model == "all" else options.model
            candidate = checked(options._replace(errors=errors, model=curve))
            tried[errors] = dict(fit_groups(sample, groups, candidate.for_estimates_only()))
    scores = {
        errors: {group: _score(result) for group, result in own.items()}
        for errors, own in tried.items()
    }
    usual = "normal" if options.min_size is None else "cv"
    judged = [group for group, score in scores[usual].items() if score]
    complete = {
        errors: own
        for errors, own in scores.items()
        if judged and all(own[group] for group in judged)
    }
    missing = {e for e in complete if _worst_miss(tried[e]) > _worst_miss(tried[usual])}
    totals = {
        errors: np.sum([own[group] for group in judged], axis=0) for errors, own in complete.items()
    }
    of_all = _ranked(totals, missing)
    best = next((own for own in of_all.get("errors", ()) if own not in missing), usual)
    failed = (
        options.interval == "profile"
        and not (options.ci or options.prior)
        and any(_misfits(tried[best][group]) for group in judged)
    )
    of_each = {
        tuple(groups.labels[group].values()): _ranked(
            {errors: own[group] for errors, own in scores.items() if own[group]}, missing
        )
        for group in judged
    }
    return Choice(
        checked(options._replace(errors=best, ci="robust" if failed else options.ci)),
        of_all,
        of_each,
    )


def _worst_miss(results: dict[int, Result]) -> float:
    """How far any group's curve is from the mean size of some ages, if that earned a warning."""
    found = (own for result in results.values() for own in result.diagnostics)
    facts = (own.facts for own in found if own.code == "curve_misses_fish")
    return max((abs(own["observed"] - own["fitted"]) for own in facts), default=0.0)


def _score(result: Result) -> tuple[float, ...]:
    """The log-likelihood and AICc, or nothing if they cannot be trusted.

    A fit with no asymptote has those of the straight line that it tends to.
    """
    loglik, aicc = (result.statistics.get(name) for name in ("loglik", "aicc_sizes"))
    on_a_bound = any(own.code == "sd_at_its_bound" for own in result.diagnostics)
    return () if loglik is None or aicc is None or on_a_bound else (loglik, aicc)


def _ranked(scores: dict[str, Any], missing: set[str]) -> Table:
    in_order = sorted(scores.items(), key=lambda item: round(item[1][1], 6))
    return table_of_rows(
        [
            {
                "errors": errors,
                "loglik": loglik,
                "aicc_sizes": aicc,
                "delta_aicc": aicc - in_order[0][1][1],
            }
            | ({"curve": MISSES * (errors in missing)} if missing else {})
            for errors, (loglik, aicc) in in_order
        ]
    )


def _misfits(result: Result) -> bool:
    """Whether the scatter that is left still rises or falls with size, or with a line's misfit."""
    if not isinstance(curve := result.curve, FittedCurve) or result.n < residuals.FEWEST_ROWS:
        return False
    with np.errstate(all="ignore"):
        fitted, left = curve.fits.by_likelihood.residuals(curve.row)
    line = len(curve.fits.model.scatter.parameters) > 1
    return bool(residuals.trend(np.abs(fitted - fitted.mean()) if line else fitted, left))
