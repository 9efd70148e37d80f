"""Wide tables: one row for each fish and one column for each age."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.errors import InputError, listing, quoted
from etal.tables import names
from etal.tables.names import Role, age_in_name, simplified
from etal.tables.selection import Provenance, Skipped
from etal.tables.table import Column, Table


class AgeColumns(NamedTuple):
    """The run of columns, such as L1, L2 and L3, that holds the sizes."""

    ages: Floats
    columns: list[Column]
    age: Column  # the first of them as a column of ages, for the unit in its name


def age_columns(table: Table, length: str | None, weight: str | None) -> AgeColumns:
    """`length` or `weight` is how the names of the run start, if the user has said."""
    runs: dict[str, dict[float, int]] = defaultdict(dict)
    for place, name in enumerate(table.names):
        if found := age_in_name(name):
            if found[1] in runs[simplified(found[0])]:
                raise InputError(
                    f"{table.source} has two columns for age {found[1]:g}. Remove one."
                )
            runs[simplified(found[0])][found[1]] = place
        elif name.endswith("+") and age_in_name(name.rstrip("+ ")):
            raise InputError(
                f"{table.source}: the column {quoted(name)} is an open-ended class, not an age. "
                "Name it by its mean age, or remove it."
            )
    start = _chosen_run(table, runs, weight or length, "--weight" if weight else "--length")
    ages = sorted(runs[start])
    places = [runs[start][age] for age in ages]
    if others := [quoted(table.names[p]) for s in runs if s != start for p in runs[s].values()]:
        table.notes.append(f"These numbered columns are not used: {listing(others)}.")

    first = table.names[places[0]]
    named_weight = names.WEIGHT.rank(start) is not None or names.WEIGHT.unit(first)
    role: Role = names.WEIGHT if weight or (named_weight and not length) else names.LENGTH
    if len({names.AGE.unit(table.names[place]) for place in places}) > 1:
        raise InputError(f"{table.source}: the columns give ages in different units. Use one.")
    return AgeColumns(
        np.array(ages), [table.at(p, role) for p in places], table.at(places[0], names.AGE)
    )


def _chosen_run(
    table: Table, runs: dict[str, dict[float, int]], given: str | None, flag: str
) -> str:
    starts = [start for start, run in runs.items() if len(run) > 1]
    if not starts:
        raise InputError(
            f"{table.source} has no columns for --wide. Name them by age: 1, 2, 3 or L1, L2, L3."
        )
    chosen = starts if given is None else [s for s in starts if s == simplified(given)]
    if len(chosen) != 1:
        raise InputError(
            f"{table.source} has numbered columns that start with {listing(map(quoted, starts))}. "
            f"Say which hold the sizes by giving that start to {flag}."
        )
    return chosen[0]


def unstacked(
    wide: AgeColumns, sizes: Floats, lines: Ints, max_age: float | None, provenance: Provenance
) -> tuple[Ints, Floats, Floats]:
    """The row, age and size of each filled cell. A young fish's empty later cells are no loss."""
    ages, filled, noun = wide.ages, ~np.isnan(sizes), wide.columns[0].role.noun
    lived_on = np.cumsum(filled[:, ::-1], axis=1)[:, ::-1] > 0
    for row, place in zip(*np.nonzero(lived_on & ~filled)):
        provenance.skipped.append(Skipped(int(lines[row]), f"no {noun} at age {ages[place]:g}"))
    provenance.skipped.sort()
    provenance.columns["age"] = f"{ages[0]:g} to {ages[-1]:g}"
    provenance.columns[noun] = f"{wide.columns[0].name} to {wide.columns[-1].name}"
    if max_age is not None:
        provenance.notes.append(f"--max-age left out {filled[:, ages > max_age].sum():,} sizes.")
        filled[:, ages > max_age] = False
        if not filled.any():
            raise InputError(f"No sizes are left below --max-age {max_age:g}. Raise it.")
    row, place = np.nonzero(filled)
    return row, ages[place], sizes[row, place]
