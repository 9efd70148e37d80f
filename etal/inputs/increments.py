"""Yearly increments and their covariates, from a table of increments or of mean lengths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from etal.checks import Mask, Range
from etal.errors import InputError
from etal.fishery.cohorts import Increments, follow_cohorts
from etal.groups import Covariate, Labels
from etal.inputs.covariates import find
from etal.provenance import Provenance, Skipped
from etal.shell import typed
from etal.tables import names
from etal.tables.numbers import is_missing
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Table
from etal.tables.time_units import require_years


class IncrementColumns(NamedTuple):
    """Each field is the flag of the same name."""

    age: str | None
    year: str | None
    length: str | None
    increment: str | None
    variance: str | None
    series: tuple[str, ...]
    categorical: tuple[str, ...]


def open_increments(source: str, wanted: IncrementColumns, options: ReadOptions) -> Table:
    return open_table(source, options, [(names.AGE, wanted.age), (names.LENGTH, wanted.length)])


def read_increments(
    table: Table, wanted: IncrementColumns, covariates: Sequence[str], options: ReadOptions
) -> tuple[Increments, Provenance]:
    from_lengths = wanted.year or wanted.length or wanted.series
    if from_lengths and wanted.increment:
        raise InputError(
            "--year, --length and --series are for mean lengths. Drop them or --increment."
        )
    age = table.column(names.AGE, wanted.age)
    value = None if from_lengths else table.optional(names.INCREMENT, wanted.increment, [age])
    year = None if value else table.column(names.YEAR, wanted.year, [age])
    value = value or table.column(names.LENGTH, wanted.length, [age])
    variance = table.column(names.VARIANCE, wanted.variance) if wanted.variance else None
    series = [table.labels("--series", name) for name in wanted.series]
    found_in = find(table, "--intercept or --slope", covariates, wanted.categorical)

    selection = Selection(
        table,
        options,
        [age, year, value, variance, *found_in.numbers],
        [*series, *found_in.categories],
    )
    if not variance and (likely := table.optional(names.VARIANCE, None)):
        flags = typed("--variance", likely.name)
        selection.note(f"The rows are not weighted. To weight them, add {flags}.")
    found = found_in.read(selection, optional=True)
    data = Increments(
        selection.numbers(age, Range.NOT_NEGATIVE),
        selection.numbers(value, Range.POSITIVE if year else Range.ANY),
        selection.numbers(variance, Range.POSITIVE) if variance else None,
        found,
    )
    require_years(selection, age, data.ages)
    years = selection.numbers(year, Range.ANY) if year else None
    identities = [selection.labels(column) for column in series]
    kept, _, provenance = selection.finish()
    rows = np.arange(len(data.ages))[kept]
    data, lines = data.take(rows), selection.lines[rows]

    def skip(where: Mask, reason: str) -> None:
        provenance.skipped.extend(Skipped(line, reason) for line in lines[where].tolist())

    if years is not None:
        data, first, last = follow_cohorts(
            data, years[rows], [labels.take(rows) for labels in identities]
        )
        alone = ~np.isin(np.arange(len(lines)), [first, last])
        skip(alone, "its cohort has no mean in the year before or after")
        lines = lines[first]
    complete = np.ones(len(lines), bool)
    for name, covariate in data.covariates.items():
        skip(complete & _missing(covariate), f"no {name} for the increment that starts here")
        complete &= ~_missing(covariate)
    if not complete.any():
        raise InputError(f"No increment in {table.source} has all its covariates. Fill them in.")
    provenance.skipped.sort()
    return data.take(complete), provenance


def _missing(covariate: Covariate) -> Mask:
    if isinstance(covariate, Labels):
        return np.array([is_missing(value) for value in covariate.values])[covariate.codes]
    return np.isnan(covariate)
