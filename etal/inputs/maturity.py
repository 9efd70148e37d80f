"""Stages of maturity, with a row for each fish or with counts."""

import re
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Range
from etal.errors import InputError
from etal.fishery import stages
from etal.groups import Labels
from etal.inputs import aged_subsample, kinds, repeated_fish, tallies
from etal.inputs.recogniser.uses import Use
from etal.inputs.strays import warn_of_strays
from etal.provenance import Provenance
from etal.tables import names
from etal.tables.headings import Role, named
from etal.tables.labels import trimmed
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, Table
from etal.tables.time_units import time_unit
from etal.units import TimeUnit

STAGE = Role(
    "maturity",
    "--maturity",
    named("(is n no num number prop percent pct)", "maturity mature mat") | named("madurez reife"),
    "maturity mature mat gonad madurez",
    "stage estadio",
)
IMMATURE = Role("immature", "--counts", named("(n no num number)", "immature"))
PERCENT = re.compile("%|percent|pct", re.IGNORECASE)


class Columns(NamedTuple):
    """Each field is the flag of the same name."""

    maturity: str | None = None
    mature: str | None = None
    length: str | None = None
    age: str | None = None
    counts: str | None = None
    stratified: float | None = None
    fish: str | None = None
    age_unit: TimeUnit | None = None
    by: tuple[str, ...] = ()


def uses(table: Table) -> list[Use]:
    suits = table.has(STAGE) and not table.has(names.SELECTIVITY)
    return [Use("stages of maturity", "maturity")] * (
        suits and (table.has(names.LENGTH) or table.has_ages())
    )


def read(source: str, wanted: Columns, options: ReadOptions) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.maturity`."""
    table = open_table(source, options, [(STAGE, wanted.maturity)])
    stage = table.column(STAGE, wanted.maturity)
    age, length = _age_and_length(table, wanted, stage)
    x, stratified = age or length, wanted.stratified is not None
    assert x
    immature = None if wanted.counts else table.optional(IMMATURE, None, [stage, x])
    counts = immature or table.optional(names.COUNTS, wanted.counts, [stage, x])
    identity = None
    if not counts and (age or table.has_ages()):
        aged = age or table.at(table.candidates(names.AGE)[0], names.AGE)
        identity = repeated_fish.identity_in(table, aged, length, wanted.by, wanted.fish)
    later = aged_subsample.of_the_aged_alone(table, x, options) if stratified else ()
    numbers, texts = (
        [x, length if stratified else None, counts],
        [stage, length, identity and identity.column],
    )
    selection = Selection(table, options, numbers, texts, wanted.by, deferred=later)

    values = selection.numbers(
        x, Range.NOT_NEGATIVE if age else Range.POSITIVE, optional=stratified
    )
    warn_of_strays(selection, x, values, are_ages=bool(age))
    labels = trimmed(selection.texts(stage))  # their case does not matter
    found: dict[str, Any] = {"ages" if age else "lengths": values}
    if age:
        time_unit(selection, age, values, wanted.age_unit, "--age-unit")
    if stratified and length:
        found["lengths"] = selection.numbers(length, Range.POSITIVE)
        aged_subsample.allow_labels_of_the_aged(selection, selection.by, values)
    else:
        if age and length:
            selection.provenance.columns.pop(length.role.noun)
            aged_subsample.ask_how_they_were_chosen(selection, values, selection.as_numbers(length))
        unknown = np.array([text.casefold() in stages.UNKNOWN for text in labels.values])
        selection.skip(unknown[labels.codes], f"no {stage.name}")
    repeated_fish.count_each_once(selection, identity, values)
    if counts:
        found["counts"] = selection.numbers(counts, Range.NOT_NEGATIVE)
        if immature:
            found["counts"] = found["counts"] + selection.as_numbers(stage)
        else:
            tallies.note_tally(selection, counts, wanted.counts)
        if not age and not table.survey.record:
            selection.note(
                "Each length is taken as the middle of its class; lower edges would make L50 too "
                "low."
            )
    kinds.ask_about_the_unsexed(selection, selection.by)
    rows, groups, provenance = selection.finish()

    if PERCENT.search(stage.name):
        labels = Labels([text and f"{text.rstrip('%')}%" for text in labels.values], labels.codes)
    columns = {name: own[rows] for name, own in found.items()}
    columns |= {"maturity": labels.take(rows), "groups": groups}
    # So that a refusal comes from the reader, where inspect sees it.
    if wanted.mature or not counts or table.survey.record:
        mature = wanted.mature.split(",") if wanted.mature else None
        stages.scored(
            columns["maturity"], columns.get("counts", np.ones(len(groups.codes))), mature
        )
    if wanted.stratified is not None:
        columns = aged_subsample.with_those_measured_elsewhere(
            selection, columns, wanted.stratified, "counts"
        )
    return columns | {"mature": wanted.mature, "stratified": wanted.stratified}, provenance


def _age_and_length(
    table: Table, wanted: Columns, stage: Column
) -> tuple[Column | None, Column | None]:
    """There is an age only if the ogive is in age. It is in length, if nothing says otherwise."""
    if wanted.stratified is not None:
        age, length = table.in_order(
            (names.AGE, wanted.age), (names.LENGTH, wanted.length), taken=[stage]
        )
        return age, length
    if wanted.age and wanted.length:
        raise InputError("An ogive is in --length or in --age. Drop one of them.")
    if wanted.age or (not wanted.length and not table.has(names.LENGTH) and table.has_ages()):
        named = [own.place for own in table.ranked(names.LENGTH) if own.named]
        return table.column(names.AGE, wanted.age, [stage]), table.at(
            named[0], names.LENGTH
        ) if named else None
    return None, table.column(names.LENGTH, wanted.length, [stage])
