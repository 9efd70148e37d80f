"""The main estimates of a study's steps, gathered for each group."""

from collections.abc import Mapping, Sequence
from typing import Any

from etal.groups import labelled
from etal.numerics.exploitation import fishing
from etal.result_tables import rows_of, table_of_rows
from etal.results import Analysis, Estimate, Result, estimate

GATHERED = {  # the estimates, by the command that makes them
    "fit": ("Linf", "Winf", "K", "t0", "longevity"),
    "length-weight": ("a", "b"),
    "maturity": ("L50", "L95", "A50", "A95"),
    "catch-curve": ("Z",),
    "natural-mortality": ("M",),
}


def life_history(by_command: Mapping[str, Sequence[Result]]) -> Analysis:
    groups: dict[tuple[tuple[str, str], ...], dict[str, Result]] = {}
    for command in ("describe", *GATHERED):
        for result in by_command.get(command, ()):
            groups.setdefault(tuple(result.group.items()), {})[command] = result
    results = tuple(_of_group(dict(labels), own) for labels, own in groups.items())
    return Analysis(
        results=results, tables={"life_history": table_of_rows(list(map(_row, results)))}
    )


def _of_group(labels: dict[str, str], steps: Mapping[str, Result]) -> Result:
    """Its n is that of the growth curve."""
    found: dict[str, Estimate] = {}
    for command, result in steps.items():
        made = {**result.estimates, **_longevity(result)}
        found |= {name: made[name] for name in GATHERED.get(command, ()) if name in made}
    if "Z" in found and "M" in found and found["Z"].value > found["M"].value:
        found |= fishing(found["Z"], found["M"].value)
    growth = steps.get("fit")
    statistics = {
        "phi_prime_cm": growth.statistics.get("phi_prime_cm") if growth else None,
        "oldest_age": steps["describe"].statistics.get("age_max") if "describe" in steps else None,
        "n_length_weight": steps["length-weight"].n if "length-weight" in steps else None,
        "n_maturity": steps["maturity"].n if "maturity" in steps else None,
    }
    return Result(
        n=growth.n if growth else 0,
        group=labels,
        estimates=found,
        statistics={name: own for name, own in statistics.items() if own is not None},
    )


def _longevity(result: Result) -> dict[str, Estimate]:
    [row] = rows_of(result.tables.get("ages_at_size", {})) or [{"age": None}]
    ends = row.get("ci_low"), row.get("ci_high")
    return {} if row["age"] is None else {"longevity": estimate(row["age"], row.get("se"), ends)}


def _row(result: Result) -> dict[str, Any]:
    row: dict[str, Any] = {"n": result.n}
    for name, own in result.estimates.items():
        row[name] = own.value
        if own.ci:
            row |= dict(zip((f"{name}_se", f"{name}_ci_low", f"{name}_ci_high"), (own.se, *own.ci)))
    return labelled(result.group, row | dict(result.statistics))
