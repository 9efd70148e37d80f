"""Which columns a growth fit uses: as the flags say, or else as the table suggests."""

from typing import NamedTuple

from etal.checks import Range, number
from etal.diagnostics import answer, question
from etal.errors import InputError, quoted
from etal.inputs.recogniser.rows import Rows
from etal.inputs.repeated_fish import identity_in
from etal.tables import names
from etal.tables.numbers import parse_column
from etal.tables.table import Column, MissingColumnError, Need, Table
from etal.units import DateOrder, TimeUnit, is_year


class GrowthColumns(NamedTuple):
    """Which columns to use: each field is the flag of the same name."""

    age: str | None = None
    length: str | None = None
    weight: str | None = None
    counts: str | None = None
    tally: str | None = None
    variance: str | None = None
    by: tuple[str, ...] = ()
    cluster: str | None = None
    age_unit: TimeUnit | None = None
    max_age: float | None = None
    wide: bool = False
    date: str | None = None
    birthday: str | None = None
    date_order: DateOrder | None = None
    stratified: float | None = None
    vary: tuple[tuple[str, str], ...] = ()  # a parameter and a column
    categorical: tuple[str, ...] = ()
    random: str | None = None
    ci: str | None = None
    fish: str | None = None
    min_size: str | None = None  # a size, or a column
    ages_turn: str | None = None
    edge: str | None = None
    compared: bool = False  # no flag: the groups will be tested against each other

    def check(self) -> None:
        number("--max-age", self.max_age or 0, Range.NOT_NEGATIVE)
        for broken, message in (
            (self.length and self.weight, "Give --length or --weight, not both."),
            (self.counts and self.variance, "Weight by --counts or by --variance, not both."),
            (
                self.tally and (self.counts or self.variance),
                "--tally is for fish of one size, --counts and --variance for means. Drop one.",
            ),
            (
                self.stratified is not None and (self.wide or self.max_age is not None),
                "--stratified needs a row for every fish measured. Drop --wide and --max-age.",
            ),
            (self.wide and self.fish, "A --wide table has one row for each fish. Drop --fish."),
            (self.wide and self.date, "A --wide table has no sampling date for each age."),
            (self.wide and self.variance, "A --wide table has no --variance for each age."),
            (
                (self.birthday or self.ages_turn or self.edge) and not self.date,
                "--birthday, --ages-turn and --edge need the sampling dates. Add --date.",
            ),
            (self.ages_turn and self.edge, "--ages-turn and --edge mend one fault. Drop one."),
            (self.wide and self.min_size, "--min-size is for sizes at capture. Drop it or --wide."),
            (
                self.date_order and not self.date,
                "--date-order needs a column of dates. Add --date.",
            ),
        ):
            if broken:
                raise InputError(message)


def needs(wanted: GrowthColumns) -> list[Need]:
    sizes = [(names.WEIGHT, wanted.weight)] if wanted.weight else [(names.LENGTH, wanted.length)]
    return [(names.AGE, wanted.age), *sizes]


def age_and_size(table: Table, wanted: GrowthColumns, taken: list[Column]) -> list[Column]:
    """The age, and the length unless weight is asked for or is all that there is."""
    plainly_aged = table.has_ages() and not table.numbered().keys() >= set(
        table.candidates(names.AGE)
    )
    if not (plainly_aged or (wanted.age and (wanted.length or wanted.weight))):
        _refuse_another_layout(table, wanted)
    unasked = not (wanted.length or wanted.weight or table.has(names.LENGTH)) and table.has(
        names.WEIGHT
    )
    size = (
        (names.WEIGHT, wanted.weight) if wanted.weight or unasked else (names.LENGTH, wanted.length)
    )
    age, sizes = table.in_order((names.AGE, wanted.age), size, taken=taken)
    if unasked:
        _question_the_weights(table, age, sizes)
    first_ages = parse_column(table.first_cells(age.place), None, "point")[0]
    if not (wanted.age_unit or age.unit) and all(map(is_year, first_ages)):
        raise InputError(
            f"{table.source}: {quoted(age.name)} holds calendar years, not ages. Name the ages "
            "with --age, or add --wide; if they are ages in days, add --age-unit days."
        )
    return [age, sizes]


def _refuse_another_layout(table: Table, wanted: GrowthColumns) -> None:
    from etal.inputs.recogniser import layout

    kind = layout.layouts(table)[0]
    aged = wanted.age and kind not in layout.FREQUENCIES
    if kind not in (layout.Layout.LONG, layout.Layout.SIZES) and not aged:
        layout.require(table, (), "If it has sizes at age, name them with --age and --length.")


def _question_the_weights(table: Table, age: Column, weights: Column) -> None:
    identity = identity_in(table, age, weights)
    lengths = table.ranked(names.LENGTH, [age, weights])
    if identity and identity.rows is Rows.RINGS and lengths:
        finding = (
            f"{table.source}: {quoted(weights.name)} is the same at every age of a fish, so it is "
            "its weight at capture."
        )
        error = MissingColumnError(finding, "Name the sizes at those ages with --length.", table)
        raise error.remedied_by(length=table.flag_for(lengths[0].place))
    finding = (
        f"No column is named like a length, so the weights in {quoted(weights.name)} are fitted."
    )
    if not lengths:
        table.notes.append(f"{finding} If there are lengths, name them with --length.")
        return
    place = lengths[0].place
    asked = f"{finding} But {quoted(table.name(place))} rises with age too. Is it the length?"
    yes = answer("Yes: fit it", length=table.flag_for(place))
    facts = {"column": weights.name, "outdone": True}
    table.questions.append(
        question("another_column", asked, yes, otherwise="No: fit the weights", **facts)
    )
