"""A table of mean weight, and perhaps selectivity, at each age."""

from typing import Any

from etal.checks import Range
from etal.errors import InputError
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.time_units import require_years


def read_weights_at_age(
    source: str,
    age: str | None,
    weight: str | None,
    selectivity: str | None,
    maturity: str | None,
    plus_group: bool,
    options: ReadOptions,
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.ricker_yield`."""
    table = open_table(source, options, [(names.AGE, age), (names.WEIGHT, weight)])
    share = table.optional(names.SELECTIVITY, selectivity)
    mature = (
        table.column(names.MATURITY._replace(flag="--maturity"), maturity) if maturity else None
    )
    aged, weighed = table.in_order(
        (names.AGE, age), (names.WEIGHT, weight), taken=list(filter(None, (share, mature)))
    )
    selection = Selection(table, options, [aged, weighed, share, mature])
    if selection.plus_group(aged) is not None and not plus_group:
        raise InputError(f"{table.source} ends in a plus group. Add --plus-group.")
    ages = selection.numbers(aged, Range.NOT_NEGATIVE)
    require_years(selection, aged, ages)
    found = {"ages": ages, "weights": selection.numbers(weighed, Range.POSITIVE)}
    for name, column in (("selectivity", share), ("maturity", mature)):
        if column:
            found[name] = selection.numbers(column, Range.NOT_NEGATIVE)
    if not share:
        selection.note("There is no selectivity column, so every age is fully selected.")
    rows, _, provenance = selection.finish()
    return {name: values[rows] for name, values in found.items()}, provenance
