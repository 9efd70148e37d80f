"""A table of mean weight, and perhaps selectivity, at each age."""

from etal.checks import Floats, Range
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
    plus_group: bool,
    options: ReadOptions,
) -> tuple[Floats, Floats, Floats | None, Provenance]:
    table = open_table(source, options, [(names.AGE, age), (names.WEIGHT, weight)])
    share = table.optional(names.SELECTIVITY, selectivity)
    aged, weighed = table.in_order(
        (names.AGE, age), (names.WEIGHT, weight), taken=[share] if share else []
    )
    selection = Selection(table, options, [aged, weighed, share])
    if selection.plus_group(aged) is not None and not plus_group:
        raise InputError(f"{table.source} ends in a plus group. Add --plus-group.")
    ages = selection.numbers(aged, Range.NOT_NEGATIVE)
    require_years(selection, aged, ages)
    weights = selection.numbers(weighed, Range.POSITIVE)
    shares = selection.numbers(share, Range.NOT_NEGATIVE) if share else None
    if not share:
        selection.note("There is no selectivity column, so every age is fully selected.")
    rows, _, provenance = selection.finish()
    return ages[rows], weights[rows], None if shares is None else shares[rows], provenance
