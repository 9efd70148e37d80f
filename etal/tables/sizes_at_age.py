"""Sizes at age from one file or several: long or wide, with ages as given or from dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Range, number
from etal.errors import InputError, listing
from etal.groups import Groups
from etal.growth.options import Measure, Sample
from etal.results import Frozen
from etal.tables import names
from etal.tables.dates import DateOrder, parse_birthday, read_dates, years_since_birthday
from etal.tables.names import Role
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Provenance, Selection, Skipped
from etal.tables.table import Column, Table
from etal.tables.wide import age_columns
from etal.units import PER_YEAR, TimeUnit


@dataclass(frozen=True)
class GrowthColumns:
    """Which columns to use: each field is the flag of the same name."""

    age: str | None = None
    length: str | None = None
    weight: str | None = None
    counts: str | None = None
    variance: str | None = None
    by: tuple[str, ...] = ()
    cluster: str | None = None
    age_unit: TimeUnit | None = None
    size_unit: str | None = None
    max_age: float | None = None
    wide: bool = False
    date: str | None = None
    birthday: str | None = None
    date_order: DateOrder | None = None

    def __post_init__(self) -> None:
        number("--max-age", self.max_age or 0, Range.NOT_NEGATIVE)
        for broken, message in (
            (self.length and self.weight, "Give --length or --weight, not both."),
            (self.counts and self.variance, "Weight by --counts or by --variance, not both."),
            (self.wide and self.age, "With --wide the ages are the column names. Drop --age."),
            (self.wide and self.date, "A --wide table has no sampling date for each age."),
            (self.wide and self.variance, "A --wide table has no --variance for each age."),
            (self.birthday and not self.date, "--birthday needs the sampling dates. Add --date."),
            (
                self.date_order and not self.date,
                "--date-order needs a column of dates. Add --date.",
            ),
        ):
            if broken:
                raise InputError(message)


class SizesAtAge(NamedTuple):
    sample: Sample
    groups: Groups
    lines: Ints
    measure: Measure
    age_unit: TimeUnit
    provenance: Provenance


def read_sizes_at_age(
    sources: Sequence[str], columns: GrowthColumns, options: ReadOptions
) -> SizesAtAge:
    files = [_read(open_table(s, options, wide=columns.wide), columns, options) for s in sources]
    return files[0] if len(files) == 1 else _joined(files)


def _read(table: Table, wanted: GrowthColumns, options: ReadOptions) -> SizesAtAge:
    role = _size_role(table, wanted)
    cluster = table.labels("--cluster", wanted.cluster) if wanted.cluster else None
    date = table.column(Role("date", "--date"), wanted.date) if wanted.date else None
    counts = table.column(names.COUNTS, wanted.counts) if wanted.counts else None
    variance = table.column(names.VARIANCE, wanted.variance) if wanted.variance else None
    extras, texts = [column for column in (counts, variance) if column], [cluster, date]

    size_name = wanted.length or wanted.weight
    if wanted.wide:
        by_age = age_columns(table, role, size_name)
        selection = Selection(table, options, [*by_age.values(), *extras], texts, wanted.by)
        unit = wanted.age_unit or "years"
        sizes = np.array(
            [selection.numbers(c, Range.POSITIVE, optional=True) for c in by_age.values()]
        ).T
        selection.skip(np.isnan(sizes).all(axis=1), f"no {role.noun}")
    else:
        age, size = table.in_order((names.AGE, wanted.age), (role, size_name), taken=extras)
        selection = Selection(table, options, [age, size, *extras], texts, wanted.by)
        unit = age.time_unit(wanted.age_unit, "--age-unit")
        ages = selection.numbers(age, Range.NOT_NEGATIVE)
        sizes = selection.numbers(size, Range.POSITIVE)
        if date:
            ages = _fractional_ages(selection, ages, age, date, unit, wanted)
        if wanted.max_age is not None:
            selection.skip(ages > wanted.max_age, f"older than --max-age {wanted.max_age:g}")
    weights = _inverse(selection, variance) if variance else selection.counts(counts)
    clusters = selection.labels(cluster).codes if cluster else None

    rows, groups, provenance = selection.finish()
    if wanted.wide:
        kept = np.arange(len(sizes))[rows]
        fish, ages, sizes = _unstacked(
            selection.lines[kept], by_age, sizes[kept], wanted.max_age, provenance
        )
        rows, groups = kept[fish], groups.take(fish)
    else:
        ages, sizes = ages[rows], sizes[rows]
    provenance.units.update(
        {"age": unit} | ({role.noun: wanted.size_unit} if wanted.size_unit else {})
    )
    sample = Sample(ages, sizes, *(None if v is None else v[rows] for v in (weights, clusters)))  # type: ignore[arg-type]
    measure: Measure = "weight" if role is names.WEIGHT else "length"
    return SizesAtAge(sample, groups, selection.lines[rows], measure, unit, provenance)


def _size_role(table: Table, wanted: GrowthColumns) -> Role:
    """Length, unless weight is asked for or is all that there is."""

    def present(role: Role) -> bool:
        headers = [name.rstrip("0123456789") if wanted.wide else name for name in table.names]
        return any(role.rank(header) is not None for header in headers)

    if wanted.weight or (not wanted.length and present(names.WEIGHT) and not present(names.LENGTH)):
        return names.WEIGHT
    return names.LENGTH


def _inverse(selection: Selection, variance: Column) -> Floats:
    values = selection.numbers(variance, Range.NOT_NEGATIVE)
    selection.skip(values == 0, "a variance of zero would give it infinite weight")
    return 1 / np.where(values > 0, values, np.nan)


def _fractional_ages(
    selection: Selection,
    groups: Floats,
    age: Column,
    date: Column,
    unit: TimeUnit,
    wanted: GrowthColumns,
) -> Floats:
    if unit != "years":
        raise InputError(f"--date adds part of a year to age groups, but the ages are in {unit}.")
    selection.refuse(
        age,
        groups > np.floor(groups),
        lambda _: "is not a whole age group. If the ages are already exact, drop --date",
    )
    if not wanted.birthday:
        selection.notes.append("Ages count from a birthday of 1 January; --birthday changes it.")
    [days] = read_dates(selection, [date], wanted.date_order)
    return groups + years_since_birthday(days, parse_birthday(wanted.birthday or "01-01"))


def _unstacked(
    lines: Ints,
    by_age: dict[float, Column],
    sizes: Floats,
    max_age: float | None,
    provenance: Provenance,
) -> tuple[Ints, Floats, Floats]:
    """One observation for each filled cell. A young fish's empty later cells are no loss."""
    ages, filled = np.array(list(by_age)), ~np.isnan(sizes)
    lived_on = np.cumsum(filled[:, ::-1], axis=1)[:, ::-1] > 0
    noun, columns = by_age[ages[0]].role.noun, [column.name for column in by_age.values()]
    for row, place in zip(*np.nonzero(lived_on & ~filled)):
        provenance.skipped.append(Skipped(int(lines[row]), f"no {noun} at age {ages[place]:g}"))
    provenance.skipped.sort()
    provenance.columns[noun] = f"{columns[0]} to {columns[-1]}"
    if max_age is not None:
        provenance.notes.append(f"--max-age left out {filled[:, ages > max_age].sum():,} sizes.")
        filled[:, ages > max_age] = False
        if not filled.any():
            raise InputError(f"No sizes are left below --max-age {max_age:g}. Raise it.")
    row, place = np.nonzero(filled)
    return row, ages[place], sizes[row, place]


def _joined(files: list[SizesAtAge]) -> SizesAtAge:
    """Several files as one sample, with the file as the first label of each group."""
    sources = [file.provenance.sources[0] for file in files]
    measure = files[0].measure
    units = {file.provenance.units.get(file.measure) for file in files} - {None}
    if len(set(sources)) < len(sources) or any("file" in f.groups.labels[0] for f in files):
        raise InputError("Each file is a group named 'file'. Name each once, and no --by file.")
    if len(units) > 1 or any(file.measure != measure for file in files):
        found = listing(
            f"{s} has {f.provenance.columns[f.measure]}" for s, f in zip(sources, files)
        )
        raise InputError(f"The files measure size differently: {found}. Fit them separately.")
    mixed = len({file.age_unit for file in files}) > 1
    unit: TimeUnit = "years" if mixed else files[0].age_unit

    labels: list[Mapping[str, str]] = []
    codes, samples = [], []
    whole = Provenance(sources, {}, {}, [], [], [])
    for source, file in zip(sources, files):
        codes.append(file.groups.codes + len(labels))
        labels += [Frozen({"file": source, **group}) for group in file.groups.labels]
        scale = PER_YEAR[file.age_unit] / PER_YEAR[unit]
        samples.append(file.sample._replace(ages=file.sample.ages / scale))
        whole.units.update(file.provenance.units)
        whole.skipped.extend(row._replace(file=source) for row in file.provenance.skipped)
        whole.notes.extend(f"{source}: {note}" for note in file.provenance.notes)
        whole.warnings.extend(f"{source}: {warning}" for warning in file.provenance.warnings)
    for noun in files[0].provenance.columns:
        used = dict.fromkeys(file.provenance.columns.get(noun, noun) for file in files)
        whole.columns[noun] = " / ".join(used)
    whole.units["age"] = unit
    whole.notes.extend(["The files' ages differ in unit; all are now in years."] * mixed)
    sample = Sample(*(None if v[0] is None else np.concatenate(v) for v in zip(*samples)))  # type: ignore[arg-type]
    groups, lines = Groups(labels, np.concatenate(codes)), np.concatenate([f.lines for f in files])
    return SizesAtAge(sample, groups, lines, measure, unit, whole)
