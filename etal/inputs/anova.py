"""A column of values, and the factors that may explain it."""

from typing import Any, NamedTuple

from etal.checks import Range
from etal.diagnostics import grave
from etal.inputs import kinds, tallies
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.headings import Role, named
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection

VALUE = Role("value", "--value", named("value"))


class AnovaColumns(NamedTuple):
    """Each field is the flag of the same name."""

    value: str
    factor: tuple[str, ...]
    interaction: tuple[str, ...]
    variance: str | None


def read_factors(
    source: str, wanted: AnovaColumns, options: ReadOptions
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.anova`."""
    table = open_table(source, options, [(VALUE, wanted.value)])
    value = table.column(VALUE, wanted.value)
    variance = table.column(names.VARIANCE, wanted.variance, [value]) if wanted.variance else None
    tallied = tallies.tally_column(table, None, weighted=bool(variance))
    factors = [table.labels("--factor", name) for name in wanted.factor]
    terms = [
        [table.labels("--interaction", name).name for name in t.split(":")]
        for t in wanted.interaction
    ]
    selection = Selection(table, options, [value, variance, tallied], factors)
    values = selection.numbers(value, Range.ANY)
    variances = selection.numbers(variance, Range.POSITIVE) if variance else None
    labels = {factor.name: selection.labels(factor) for factor in factors}
    tally = tallies.read_tally(selection, tallied, None)
    rows, _, provenance = selection.finish()
    kinds.ask_about_the_unsexed(selection, factors)
    missing = sum(row.reason == "no value" for row in provenance.skipped)
    if missing and "status" in table.names:
        message = (
            f"{value.name} is missing for {missing:,} of the fits. Fits with no asymptote are not "
            "missing at random, so leaving them out biases the effects. Fix the shape, so that "
            "every fish has a fit."
        )
        provenance.diagnostics.append(grave("fits_missing", message, fits=missing))
    return {
        "tally": None if tally is None else tally[rows],
        "values": values[rows],
        "factors": {name: own.take(rows) for name, own in labels.items()},
        "interactions": terms,
        "variances": None if variances is None else variances[rows],
    }, provenance
