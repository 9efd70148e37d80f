"""Sizes at age from one file or several: long or wide, with ages as given or from dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Range, number
from etal.errors import InputError, listing, quoted
from etal.groups import Groups
from etal.growth.options import Measure, Sample
from etal.results import Frozen
from etal.tables import names
from etal.tables.dates import DateOrder, parse_birthday, read_dates, years_since_birthday
from etal.tables.names import Role
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Provenance, Selection
from etal.tables.table import Column, Table
from etal.tables.wide import age_columns, unstacked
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
    if columns.max_age is not None and len({file.age_unit for file in files}) > 1:
        raise InputError(
            "--max-age has no one meaning for files in different age units. Fit them apart."
        )
    return files[0] if len(files) == 1 else _joined(files)


def _read(table: Table, wanted: GrowthColumns, options: ReadOptions) -> SizesAtAge:
    cluster = table.labels("--cluster", wanted.cluster) if wanted.cluster else None
    date = table.column(Role("date", "--date"), wanted.date) if wanted.date else None
    counts = table.column(names.COUNTS, wanted.counts) if wanted.counts else None
    variance = table.column(names.VARIANCE, wanted.variance) if wanted.variance else None
    extras, texts = [column for column in (counts, variance) if column], [cluster, date]

    if wanted.wide:
        wide = age_columns(table, wanted.length, wanted.weight)
        age, size, ages = wide.age, wide.columns[0], wide.ages
        selection = Selection(table, options, [*wide.columns, *extras], texts, wanted.by)
        cells = [
            selection.numbers(column, Range.POSITIVE, optional=True) for column in wide.columns
        ]
        sizes = np.array(cells).T
        selection.skip(np.isnan(sizes).all(axis=1), f"no {size.role.noun}")
    else:
        age, size = _long_columns(table, wanted, extras)
        selection = Selection(table, options, [age, size, *extras], texts, wanted.by)
        ages = selection.numbers(age, Range.NOT_NEGATIVE)
        sizes = selection.numbers(size, Range.POSITIVE)
    unit = selection.time_unit(age, ages, wanted.age_unit, "--age-unit")
    if date:
        ages = _fractional_ages(selection, ages, age, date, unit, wanted)
    if wanted.max_age is not None and not wanted.wide:
        selection.skip(ages > wanted.max_age, f"older than --max-age {wanted.max_age:g}")
    if wanted.size_unit:
        if size.unit not in (None, wanted.size_unit):
            raise InputError(
                f"{table.source}: {quoted(size.name)} is in {size.unit}, and --size-unit only "
                "labels sizes; it does not convert them. Drop it."
            )
        selection.units[size.role.noun] = wanted.size_unit
    weights = _inverse(selection, variance) if variance else selection.counts(counts)
    clusters = selection.labels(cluster).codes if cluster else None

    rows, groups, provenance = selection.finish()
    if wanted.wide:
        kept = np.arange(len(sizes))[rows]
        lines = selection.lines[kept]
        fish, ages, sizes = unstacked(wide, sizes[kept], lines, wanted.max_age, provenance)
        rows, groups = kept[fish], groups.take(fish)
    else:
        ages, sizes = ages[rows], sizes[rows]
    sample = Sample(
        ages,
        sizes,
        None if weights is None else weights[rows],
        None if clusters is None else clusters[rows],
    )
    measure: Measure = "weight" if size.role is names.WEIGHT else "length"
    return SizesAtAge(sample, groups, selection.lines[rows], measure, unit, provenance)


def _long_columns(table: Table, wanted: GrowthColumns, taken: list[Column]) -> list[Column]:
    """The age, and the length unless weight is asked for or is all that there is."""
    if (
        not (wanted.age or table.has(names.AGE))
        and sum(map(bool, map(names.age_in_name, table.names))) > 2
    ):
        raise InputError(
            f"{table.source} has no age column, but has numbered columns. "
            "If there is one for each age, add --wide; otherwise name the ages with --age."
        )
    only_weight = not wanted.length and table.has(names.WEIGHT) and not table.has(names.LENGTH)
    size = (
        (names.WEIGHT, wanted.weight)
        if wanted.weight or only_weight
        else (names.LENGTH, wanted.length)
    )
    return table.in_order((names.AGE, wanted.age), size, taken=taken)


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
    if mixed:
        whole.notes.append("The files' ages differ in unit; all are now in years.")
    sample = Sample(*(None if v[0] is None else np.concatenate(v) for v in zip(*samples)))  # type: ignore[arg-type]
    groups, lines = Groups(labels, np.concatenate(codes)), np.concatenate([f.lines for f in files])
    return SizesAtAge(sample, groups, lines, measure, unit, whole)
