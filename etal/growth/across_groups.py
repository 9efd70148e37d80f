"""Estimates summarised across many fits, such as one for each fish."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from etal.groups import labelled, with_model
from etal.result_tables import table_of_rows
from etal.results import Result, Table

ESTIMATES = ("Linf", "Winf", "K", "t0", "m", "C")
STATISTICS = ("K_over_m", "K_over_2m_plus_2", "phi_prime")


def summarise(results: Sequence[Result], across: str) -> Table:
    """Each parameter over the groups that differ only in the column `across`.

    Fits with no asymptote are the largest, so leaving them out biases the asymptote downward.
    `median_all` keeps them, ranked highest.
    """
    several_models = len({result.model for result in results}) > 1
    kept = [name for name in results[0].group if name != across]
    sets: dict[tuple[Any, ...], list[Result]] = defaultdict(list)
    for result in results:
        sets[(*map(result.group.get, kept), result.model)].append(result)

    rows = []
    for (*labels, model), members in sets.items():
        heading = with_model(dict(zip(kept, labels)), model, several_models)
        fitted = [result for result in members if result.status == "ok"]
        no_asymptote = sum(result.status == "no_asymptote" for result in members)
        for name, values in _values(fitted).items():
            row = {
                "parameter": name,
                "fits": len(values),
                "no_asymptote": no_asymptote,
                "failed": len(members) - len(fitted) - no_asymptote,
                "mean": np.mean(values),
                "sd": np.std(values, ddof=1) if len(values) > 1 else None,
                "median": np.median(values),
            }
            if name in ("Linf", "Winf"):
                row["median_all"] = np.median(values + [np.inf] * no_asymptote)
            rows.append(labelled(heading, row))
    return table_of_rows(rows)


def _values(results: list[Result]) -> dict[str, list[float]]:
    present = {name for keys in {(*r.estimates, *r.statistics) for r in results} for name in keys}
    values = {
        name: [r.estimates[name].value for r in results if name in r.estimates]
        for name in ESTIMATES
        if name in present
    }
    for name in STATISTICS:
        if name in present:
            values[name] = [v for r in results if (v := r.statistics.get(name)) is not None]
    return {name: found for name, found in values.items() if found}
