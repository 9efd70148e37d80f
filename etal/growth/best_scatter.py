"""--errors auto: the kind of scatter with the best AICc (Burnham and Anderson 2002).

One kind is chosen for all the groups, by the sum of their AICc, so that their curves compare. If
the residuals show that even that kind is wrong, the intervals are robust.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etal.errors import InputError
from etal.groups import Groups
from etal.growth.fitted import FittedCurve
from etal.growth.options import FitOptions
from etal.growth.outliers import outliers_among_their_kind
from etal.growth.results import fit_groups
from etal.growth.sample import Sample
from etal.growth.scatter import SCATTERS
from etal.numerics import residuals
from etal.results import Analysis, Result, Table, table_of_rows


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
    for errors in SCATTERS:
        with suppress(InputError):  # another flag may rule it out
            candidate = options._replace(
                errors=errors, model="vbgf" if options.model == "all" else options.model
            ).checked()
            tried[errors] = dict(fit_groups(sample, groups, candidate.for_estimates_only()))
    scores = {
        errors: {group: _score(result) for group, result in own.items()}
        for errors, own in tried.items()
    }
    judged = [group for group, score in scores["normal"].items() if score]
    complete = {
        errors: own
        for errors, own in scores.items()
        if judged and all(own[group] for group in judged)
    }
    of_all = _ranked(
        {
            errors: np.sum([own[group] for group in judged], axis=0)
            for errors, own in complete.items()
        }
    )
    best = of_all["errors"][0] if of_all else "normal"
    failed = (
        options.interval == "profile"
        and not options.ci
        and any(_misfits(tried[best][group]) for group in judged)
    )
    of_each = {
        tuple(groups.labels[group].values()): _ranked(
            {errors: own[group] for errors, own in scores.items() if own[group]}
        )
        for group in judged
    }
    return Choice(
        options._replace(errors=best, ci="robust" if failed else options.ci).checked(),
        of_all,
        of_each,
    )


def _score(result: Result) -> tuple[float, ...]:
    """The log-likelihood and AICc, or nothing if they cannot be trusted.

    A fit with no asymptote has those of the straight line that it tends to.
    """
    loglik, aicc = (result.statistics.get(name) for name in ("loglik", "aicc_sizes"))
    on_a_bound = any(own.code == "sd_at_its_bound" for own in result.diagnostics)
    return () if loglik is None or aicc is None or on_a_bound else (loglik, aicc)


def _ranked(scores: dict[str, Any]) -> Table:
    in_order = sorted(scores.items(), key=lambda item: round(item[1][1], 6))
    return table_of_rows(
        [
            {
                "errors": errors,
                "loglik": loglik,
                "aicc_sizes": aicc,
                "delta_aicc": aicc - in_order[0][1][1],
            }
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
