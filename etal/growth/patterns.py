"""Every pattern of parameters that groups share or keep separate (Kimura 1980, 2008)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Groups, Labels, labelled
from etal.growth.likelihood import optimum
from etal.growth.likelihood.design import origin_of
from etal.growth.likelihood.estimates import Fit
from etal.growth.likelihood.model import GrowthLikelihood
from etal.growth.options import FitOptions
from etal.growth.ranking import akaike_weights
from etal.growth.sample import Sample
from etal.numerics.likelihood import with_gradient
from etal.results import Result, Status, Table, table_of_rows

GROUP = "group"
Separate = tuple[str, ...]


class Pattern(NamedTuple):
    fit: Fit
    status: Status

    def of_each_group(self, x: Floats) -> dict[str, Floats]:
        """The parameters (..., group), for coordinates (..., coordinate)."""
        found = {}
        for name, parameter in self.fit.problem.design.parameters.items():
            base = parameter.base(x)[..., None]
            found[name] = np.concatenate([base, base + parameter.effects(x)], axis=-1)
        return found


def compared(options: FitOptions) -> list[str]:
    """The parameters that may differ. A free Richards shape is shared: K depends on it."""
    origin = (
        "L0"
        if options.reports_L0 and not options.fix.keys() & {"t0", "t_inflection"}
        else origin_of(options)
    )
    return [name for name in ("asymptote", "K", origin) if name not in options.fix]


def fit_patterns(
    sample: Sample, groups: Groups, results: Sequence[Result], options: FitOptions
) -> dict[Separate, Pattern]:
    """`results` are the groups' own fits. Each pattern also starts from the simpler ones in it."""
    names = compared(options)
    origin = names[-1] if names[-1] not in ("asymptote", "K") else None
    order = np.argsort(groups.codes, kind="stable")  # so that the first level is the first group
    sample = sample._replace(
        covariates={GROUP: Labels([str(k) for k in range(len(results))], groups.codes)}
    )
    sample, code = sample.take(order), groups.codes[order]
    # Asking as if K varied brings in the starts at forced asymptotes.
    varied = (("K", GROUP),) if "K" in names else ()
    pooled = optimum.pooled_fits(sample, replace(options, vary=varied))
    found: dict[Separate, Pattern] = {}
    for separate in (c for size in range(len(names) + 1) for c in combinations(names, size)):
        own = replace(options, vary=tuple((name, GROUP) for name in separate))
        problem = GrowthLikelihood(sample, own, origin)
        cells, apart = code[problem.first_rows], optimum.start_values(problem, results)
        starts: list[Mapping[str, Any]] = [*optimum.start_values(problem, pooled)]
        starts.append(
            {name: np.array([curve[name] for curve in apart])[cells] for name in apart[0]}
        )
        for fewer in combinations(separate, max(len(separate) - 1, 0)):
            if fewer in found:
                values = found[fewer].of_each_group(found[fewer].fit.optimum.x)
                starts.append({k: v[cells] if len(v) > 1 else v[0] for k, v in values.items()})
        if best := optimum.search(problem, starts):
            found[separate] = Pattern(Fit(problem, best), optimum.verdict(problem, best)[0])
    return found


def tables(
    patterns: Mapping[Separate, Pattern], groups: Groups, options: FitOptions
) -> dict[str, Table]:
    """The patterns by AICc, best first, and the estimates of each."""
    scores = {separate: pattern.fit.likelihoods() for separate, pattern in patterns.items()}
    ranks = akaike_weights({separate: own["aicc_sizes"] for separate, own in scores.items()})
    ranking, estimates = [], []
    for separate in [*ranks, *(separate for separate in patterns if separate not in ranks)]:
        pattern, name = patterns[separate], " ".join(map(options.public_name, separate)) or "none"
        ranking.append(
            {
                "separate": name,
                "status": pattern.status,
                "rss": pattern.fit.rss,
                "loglik": scores[separate]["loglik"],
                "aicc": scores[separate]["aicc_sizes"],
                "delta_aicc": ranks.get(separate, {}).get("delta_aicc"),
                "aicc_weight": ranks.get(separate, {}).get("aicc_weight"),
            }
        )
        if pattern.status == "ok":
            for labels, row in zip(groups.labels, _estimates(pattern, len(groups.labels), options)):
                estimates.append({"separate": name} | labelled(labels, {"separate": name} | row))
    return {"patterns": table_of_rows(ranking), "pattern_estimates": table_of_rows(estimates)}


def _estimates(pattern: Pattern, count: int, options: FitOptions) -> list[dict[str, Any]]:
    names = list(pattern.fit.problem.design.parameters)

    def stacked(x: Floats) -> Floats:
        each = pattern.of_each_group(x)
        return np.stack([np.broadcast_to(each[name], (len(x), count)) for name in names], axis=-1)

    values, slopes = with_gradient(stacked, pattern.fit.optimum.x)
    errors = np.sqrt(
        np.einsum("igp,ij,jgp->gp", slopes, pattern.fit.inference.covariance, slopes, optimize=True)
    )
    return [
        {
            key: number
            for name, value, se in zip(map(options.public_name, names), *own)
            for key, number in ((name, value), (f"{name}_se", se))
        }
        for own in zip(values, errors)
    ]
