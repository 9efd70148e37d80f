"""Whatever a table has of lengths, weights, ages and sexes."""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Range
from etal.diagnostics import grave
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.inputs import aged_subsample, repeated_fish, tallies
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.inputs.recogniser.rows import Rows
from etal.inputs.recogniser.uses import Use, are_single_fish
from etal.inputs.strays import warn_of_strays
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.labels import trimmed
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, Table
from etal.tables.time_units import time_unit
from etal.units import TimeUnit
from etal.words import sex_of

FEWEST_TO_JUDGE = 5  # rows


class Columns(NamedTuple):
    """Each field is the flag of the same name."""

    length: str | None = None
    weight: str | None = None
    age: str | None = None
    sex: str | None = None
    tally: str | None = None
    fish: str | None = None
    convert: str | None = None
    stratified: float | None = None
    age_unit: TimeUnit | None = None
    by: tuple[str, ...] = ()


def uses(table: Table) -> list[Use]:
    aged = table.candidates(names.AGE) if table.has_ages() else []
    single = are_single_fish(table, aged[0]) if aged else table.has(names.WEIGHT)
    suits = single and table.has(names.LENGTH) and layout.layouts(table)[0] is Layout.LONG
    return [Use("a summary of the sample", "describe")] * suits


def read(source: str, wanted: Columns, options: ReadOptions) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.describe`."""
    needs = (names.AGE, wanted.age), (names.LENGTH, wanted.length), (names.WEIGHT, wanted.weight)
    table = open_table(source, options, needs)
    found: list[Column | None] = []
    for role, given in needs:
        found.append(
            table.optional(role, given, list(filter(None, found)), [own for own, _ in needs])
        )
    age, length, _ = found
    if not any(found) or (wanted.stratified is not None and not (age and length)):
        raise table.lacking([role for (role, _), own in zip(needs[:2], found) if not own])
    pair, tallied = _to_convert(table, wanted.convert), tallies.tally_column(table, wanted.tally)
    sex = table.optional(names.SEX._replace(flag="--sex"), wanted.sex)
    identity = age and repeated_fish.identity_in(table, age, length, wanted.by, wanted.fish)
    if identity and identity.rows is Rows.SERIES:  # a fish was caught at its last age
        identity = identity._replace(rows=Rows.RINGS)
    later = (
        aged_subsample.of_the_aged_alone(table, age, options) if age and wanted.stratified else ()
    )
    texts = [sex, identity.column if identity else None]
    selection = Selection(
        table, options, [*found, *pair, tallied], texts, wanted.by, deferred=later
    )

    values = {
        f"{own.role.noun}s": selection.numbers(
            own,
            Range.NOT_NEGATIVE if own is age else Range.POSITIVE,
            optional=own is not length or wanted.stratified is None,
        )
        for own in filter(None, found)
    }
    selection.skip(np.logical_and.reduce(np.isnan(list(values.values()))), "nothing measured")
    warn_of_strays(selection, length, values.get("lengths"))
    warn_of_strays(selection, age, values.get("ages"), are_ages=True)
    if age:
        time_unit(selection, age, values["ages"], wanted.age_unit, "--age-unit")
        repeated_fish.count_each_once(selection, identity, values["ages"])
    if age and length and wanted.stratified is not None:
        aged_subsample.allow_labels_of_the_aged(selection, selection.by, values["ages"])
    elif age and length:
        aged_subsample.ask_how_they_were_chosen(selection, values["ages"], values["lengths"])
    if tallied:
        values["tally"] = selection.numbers(tallied, Range.NOT_NEGATIVE)
        tallies.note_tally(selection, tallied, wanted.tally)
    else:
        tallies.hint_at_counts(selection, "If each row is that many fish, name it with --tally.")
        _warn_of_totals(selection, age)
    convert = {own.name: selection.numbers(own, Range.POSITIVE, optional=True) for own in pair}
    sexes = _sexes(selection, sex) if sex else None
    rows, groups, provenance = selection.finish()

    columns: dict[str, Any] = {name: own[rows] for name, own in values.items()}
    columns |= {"groups": groups, "sexes": sexes and sexes.take(rows)}
    columns["convert"] = {name: own[rows] for name, own in convert.items()} or None
    if wanted.stratified is not None:
        columns = aged_subsample.with_those_measured_elsewhere(
            selection, columns, wanted.stratified
        )
    return columns | {"stratified": wanted.stratified}, provenance


def _warn_of_totals(selection: Selection, age: Column | None) -> None:
    many = selection.in_use().sum() >= FEWEST_TO_JUDGE
    if age and many and not are_single_fish(selection.table, age.place):
        message = (
            "The rows look like means or totals for each age, but each is counted as one fish. If "
            "a column has the numbers of fish, name it with --tally."
        )
        selection.warn(grave("not_single_fish", message))


def _to_convert(table: Table, given: str | None) -> list[Column]:
    pair = [table.labels("--convert", name) for name in (given.split(",") if given else ())]
    if given and len({own.place for own in pair}) != 2:
        raise InputError(f"--convert is {given}; give two columns of lengths, such as SL,TL.")
    return pair


def _sexes(selection: Selection, column: Column) -> Labels | None:
    labels = trimmed(selection.texts(column))  # their case does not matter
    present = [labels.values[code] for code in labels.take(selection.in_use()).levels()]
    sexes, others = (
        set(filter(None, map(sex_of, present))),
        [own for own in present if own and not sex_of(own)],
    )
    if len(sexes) == 2 or (sexes and not others):
        return labels
    if others:  # one of which may be a sex, in another language
        selection.note(
            "There is no sex ratio, since etal cannot tell the sex of "
            f"{listing(map(quoted, others))} "
            f"in {quoted(column.name)}. Write F or M, female or male."
        )
    return None
