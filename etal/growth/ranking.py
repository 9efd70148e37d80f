"""Several models of one group, ranked by AICc."""

import math
from dataclasses import replace

from etal.groups import labelled
from etal.results import Result, Table, table_of_rows


def ranked(results: list[Result]) -> list[Result]:
    """One group's models, best first, with their differences in AICc and Akaike weights.

    A model with no asymptote is ranked by its limit, or a worse one could pass for the best.
    """
    scores = {r.model: aicc for r in results if (aicc := r.statistics.get("aicc")) is not None}
    best = min(scores.values(), default=0.0)
    total = sum(math.exp((best - score) / 2) for score in scores.values())
    ranked = []
    for rank, result in enumerate(sorted(results, key=lambda r: scores.get(r.model, math.inf)), 1):
        if result.model in scores:
            delta = scores[result.model] - best
            extra = {"rank": rank, "delta_aicc": delta, "aicc_weight": math.exp(-delta / 2) / total}
            result = replace(result, statistics={**result.statistics, **extra})
        elif result.status == "ok":
            unranked = "This model is not ranked: AICc needs more rows, and some scatter in them."
            result = replace(result, warnings=(*result.warnings, unranked))
        ranked.append(result)
    return ranked


def ranking(results: list[Result]) -> Table:
    names = ("rank", "aicc", "delta_aicc", "aicc_weight")
    return table_of_rows(
        [
            labelled(
                r.group,
                {"model": r.model, "status": r.status} | {k: r.statistics.get(k) for k in names},
            )
            for r in results
        ]
    )
