"""Several models of one group, ranked by AICc.

AICc = -2 ln L + 2 k n / (n - k - 1), for k parameters and n rows. A model's weight is in proportion
to exp(-Δ/2), where Δ is its AICc less the best (Burnham and Anderson 2002).
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from etal.diagnostics import caution
from etal.groups import labelled
from etal.result_tables import table_of_rows
from etal.results import Result, Table, warned

Key = TypeVar("Key")
AICC_DECIMALS = 3  # models that agree to so many keep their order, as two with one limit do


def ranked(results: list[Result]) -> list[Result]:
    """One group's models, best first, with their differences in AICc and Akaike weights.

    A model with no asymptote is ranked by its limit, or a worse one could pass for the best.
    """
    ranks = akaike_weights({r.model: r.statistics.get("aicc") for r in results})
    found = []
    for result in sorted(results, key=lambda r: ranks.get(r.model, {}).get("rank", math.inf)):
        if result.model in ranks:
            result = replace(result, statistics={**result.statistics, **ranks[result.model]})
        elif result.status == "ok":
            unranked = "This model is not ranked: AICc needs more rows, and some scatter in them."
            result = warned(result, [caution("not_ranked", unranked)])
        found.append(result)
    return found


def akaike_weights(scores: Mapping[Key, float | None]) -> dict[Key, dict[str, float]]:
    """Those that have an AICc, best first, each with its rank, difference and weight."""
    known = {key: score for key, score in scores.items() if score is not None}
    best = min(known.values(), default=0.0)
    gaps = {key: score - best for key, score in known.items()}
    support = {key: math.exp(-gap / 2) for key, gap in gaps.items()}
    total = sum(support.values())
    in_order = sorted(gaps, key=lambda key: round(gaps[key], AICC_DECIMALS))
    return {
        key: {"rank": rank, "delta_aicc": gaps[key], "aicc_weight": support[key] / total}
        for rank, key in enumerate(in_order, 1)
    }


def ranking(results: list[Result]) -> Table:
    names = ("rank", "aicc", "delta_aicc", "aicc_weight", "aicc_sizes")
    return table_of_rows(
        [
            labelled(
                r.group,
                {"model": r.model, "status": r.status} | {k: r.statistics.get(k) for k in names},
            )
            for r in results
        ]
    )
