"""Measured fish, of which some have an age."""

from typing import Any, NamedTuple

from etal.checks import Range
from etal.inputs import aged_subsample, repeated_fish, tallies
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection


class KeyColumns(NamedTuple):
    """Each field is the flag of the same name."""

    age: str | None
    length: str | None
    counts: str | None
    stratum: str | None
    catch: str | None
    by: tuple[str, ...]
    fish: str | None = None


def read_measured(
    source: str, wanted: KeyColumns, options: ReadOptions
) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.age_key`."""
    needs = (names.AGE, wanted.age), (names.LENGTH, wanted.length)
    table = open_table(source, options, needs)
    number = table.optional(names.COUNTS if wanted.counts else names.TALLY, wanted.counts)
    catch = table.column(names.CATCH, wanted.catch) if wanted.catch else None
    stratum = table.labels("--stratum", wanted.stratum) if wanted.stratum else None
    age, length = table.in_order(*needs)
    identity = repeated_fish.identity_in(table, age, length, wanted.by, wanted.fish)
    texts = [stratum, identity and identity.column]
    selection = Selection(table, options, [age, length, number, catch], texts, wanted.by)
    numbers = {
        "lengths": selection.numbers(length, Range.POSITIVE),
        "ages": selection.numbers(age, Range.NOT_NEGATIVE, optional=True),
    }
    repeated_fish.count_each_once(selection, identity, numbers["ages"])
    if not number:
        tallies.hint_at_counts(selection, "To use it, name it with --counts.")
    else:
        numbers["counts"] = selection.numbers(number, Range.NOT_NEGATIVE)
        tallies.note_tally(selection, number, wanted.counts)
    if catch:
        numbers["catches"] = selection.numbers(catch, Range.POSITIVE)
    strata = selection.labels(stratum) if stratum else None
    rows, groups, provenance = selection.finish()
    others = {
        "strata": strata and strata.take(rows),
        "groups": groups,
        "age_unit": age.unit or "years",
    }
    found = {name: values[rows] for name, values in numbers.items()}
    if stratum:
        return found | others, provenance
    return aged_subsample.with_those_measured_elsewhere(
        selection, found | others, None, "counts"
    ), provenance
