"""Wide tables: one row for each fish and one column for each age."""

from collections import defaultdict

from etal.errors import InputError, listing, quoted
from etal.tables.names import Role, age_in_name, simplified
from etal.tables.table import Column, Table


def age_columns(table: Table, role: Role, prefix: str | None) -> dict[float, Column]:
    """The run of columns, such as L1, L2 and L3, that holds the sizes, by age."""
    runs: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for place, name in enumerate(table.names):
        if found := age_in_name(name):
            runs[simplified(found[0])].append((found[1], place))
    runs = {start: run for start, run in runs.items() if len(run) > 1}
    if not runs:
        raise InputError(
            f"{table.source} has no columns for --wide. Name them by age: 1, 2, 3 or L1, L2, L3."
        )
    starts = list(runs) if prefix is None else [simplified(prefix)]
    if len(starts) > 1 or starts[0] not in runs:
        raise InputError(
            f"{table.source} has numbered columns that start with {listing(map(quoted, runs))}. "
            f"Say which hold the sizes by giving that start to {role.flag}."
        )
    columns: dict[float, Column] = {}
    for age, place in sorted(runs[starts[0]]):
        if age in columns:
            raise InputError(f"{table.source} has two columns for age {age:g}. Remove one.")
        columns[age] = table.at(place, role)
    for name in table.names:
        if name.rstrip().endswith("+") and age_in_name(name.rstrip("+ ")):
            raise InputError(
                f"{table.source}: the column {quoted(name)} is an open-ended class, not an age. "
                "Name it by its mean age, or remove it."
            )
    return columns
