"""Checked values from a table's columns, with an account of every row that is left out."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask, Range
from etal.errors import InputError, listing, plural, quoted
from etal.groups import Groups, Labels
from etal.tables.cells import read_cells
from etal.tables.names import COUNTS, as_time_unit
from etal.tables.numbers import is_missing, parse_column, plain_number, tidy
from etal.tables.reader import ReadOptions
from etal.tables.table import Column, Table
from etal.units import TimeUnit

LONGEST_LIFE = 150  # years; a larger number is more likely in days


class Skipped(NamedTuple):
    line: int
    reason: str
    file: str | None = None


class Provenance(NamedTuple):
    """Where the data came from, and what happened to them on the way in."""

    sources: list[str]
    columns: dict[str, str]
    units: dict[str, str]
    skipped: list[Skipped]
    notes: list[str]
    warnings: list[str]

    def unit_of(self, *nouns: str) -> str | None:
        return next((self.units[noun] for noun in nouns if noun in self.units), None)


class Selection:
    """Ask for each column, mark any further rows to leave out, then call `finish`.

    Columns come back at full length; `finish` gives the rows to keep, and their groups.
    """

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        numbers: Iterable[Column | None],
        texts: Iterable[Column | None] = (),
        by: Iterable[str] = (),
    ) -> None:
        self.table, self.options = table, options
        numeric, textual = list(filter(None, numbers)), list(filter(None, texts))
        self._by = list(dict.fromkeys(table.labels("--by", name) for name in by))
        described = [c for c in numeric + textual if c.role.names or c.role.noun != c.name]
        self.columns = {column.role.noun: column.name for column in described}
        self.units = {column.role.noun: column.unit for column in described if column.unit}
        self.notes: list[str] = list(table.notes)
        self.warnings: list[str] = []
        conditions = _conditions(table, options.where)
        as_text = [*textual, *self._by, *conditions, *(numeric if options.decimal else ())]
        self._cells = read_cells(table, {c.place for c in numeric}, {c.place for c in as_text})
        self.lines = self._cells.lines
        self._faults: dict[int, tuple[str, str]] = {
            row: ("", f"the row {fault}") for row, fault in self._cells.malformed.items()
        }
        self._reasons: dict[int, str] = {}
        self._wanted: Mask = np.ones(len(self.lines), bool)
        for column, values in conditions.items():
            self._keep_only(column, values)
        if conditions:
            self._wanted[list(self._faults)] = True  # its cells may be in the wrong columns
            self.notes.append(f"--where kept {self._wanted.sum():,} of {len(self.lines):,} rows.")

    def numbers(self, column: Column, allowed: Range, *, optional: bool = False) -> Floats:
        """NaN where a value is missing, which skips the row unless the column is optional."""
        cells = self._cells.columns[column.place]
        if isinstance(cells, Labels):
            marks = self.options.decimal, self.table.likely_decimal
            distinct, faults = parse_column(cells.values, *marks)
            values = distinct[cells.codes]
            self.refuse_texts(column, faults)
            if not optional:
                self.skip(np.isnan(values), f"no {column.role.noun}")
        else:
            values = cells
        self.refuse(
            column,
            ~allowed.holds(values) & ~np.isnan(values),
            lambda row: (
                f"{allowed.complaint(values[row])}. Correct it, or write NA if it is unknown"
            ),
        )
        return values

    def counts(self, column: Column | None) -> Floats | None:
        """Counts are used only when named, but a column that looks like them earns a hint."""
        if column:
            return self.numbers(column, Range.NOT_NEGATIVE)
        if name := next((name for name in self.table.names if COUNTS.rank(name) == 0), None):
            self.notes.append(
                f"The column {quoted(name)} looks like numbers of fish, and is not used. "
                "To weight by it, name it with --counts."
            )
        return None

    def time_unit(
        self, column: Column, times: Floats, given: TimeUnit | None, flag: str
    ) -> TimeUnit:
        """The unit that the flag gives, or else the header, or else years."""
        unit = given or as_time_unit(column.unit)
        if not unit and column.unit:
            raise InputError(
                f"The column {quoted(column.name)} seems to be in {column.unit}. "
                f"Convert it to days, or give its true unit with {flag}."
            )
        unknown_unit = re.search(r"[(\[]\w{1,9}[)\]]$", column.name)
        if not unit and ((times > LONGEST_LIFE).any() or unknown_unit):
            self.warnings.append(
                f"The column {quoted(column.name)} is taken to be in years, which looks doubtful. "
                f"Give its unit with {flag}."
            )
        self.units[column.role.noun] = unit or "years"
        return unit or "years"

    def texts(self, column: Column) -> Labels:
        """The cells as they stand."""
        cells = self._cells.columns[column.place]
        assert isinstance(cells, Labels)
        return cells

    def labels(self, column: Column, *, optional: bool = False) -> Labels:
        """Labels without their outer spaces. A missing one skips the row, unless optional."""
        raw = self.texts(column)
        if not optional:
            missing = np.array([is_missing(value) for value in raw.values], bool)
            self.skip(missing[raw.codes], f"no {column.name}")
        self._warn_of_lookalikes(column, raw.values)
        trimmed: dict[str, int] = {}
        codes = np.array([trimmed.setdefault(tidy(value), len(trimmed)) for value in raw.values])
        return Labels(list(trimmed), codes[raw.codes])

    def skip(self, rows: Mask, reason: str) -> None:
        for row in np.flatnonzero(rows & self._wanted).tolist():
            self._reasons.setdefault(row, reason)

    def refuse(self, column: Column, rows: Mask, fault: Callable[[int], str]) -> None:
        """Mark bad values. `fault` gives what is wrong with a row's value, and the cure."""
        cells = self._cells.columns[column.place]
        for row in np.flatnonzero(rows & self._wanted).tolist():
            text = (
                cells.values[cells.codes[row]] if isinstance(cells, Labels) else f"{cells[row]:g}"
            )
            self._faults.setdefault(row, (column.name, f"{quoted(tidy(text))} {fault(row)}"))

    def refuse_texts(self, column: Column, faults: dict[int, str]) -> None:
        """Mark bad values, given by their place among the column's distinct texts."""
        codes = self.texts(column).codes
        if faults:
            self.refuse(column, np.isin(codes, list(faults)), lambda row: faults[codes[row]])

    def finish(self) -> tuple[Ints | slice, Groups, Provenance]:
        labels = {column.name: self.labels(column) for column in self._by}
        if self._faults and not self.options.skip_bad_rows:
            raise self._first_fault()
        reasons = self._reasons | {
            row: ": ".join(filter(None, (name, fault.rpartition(". ")[0])))
            for row, (name, fault) in self._faults.items()
        }
        skipped = [Skipped(int(self.lines[row]), reason) for row, reason in reasons.items()]
        skipped += [Skipped(line, "commented out") for line in self._cells.comments]
        kept = self._wanted.copy()
        kept[list(reasons)] = False
        if not kept.any():
            causes = listing(dict.fromkeys(reason for _, reason, _ in skipped), 3)
            raise InputError(
                f"{self.table.source} has no usable rows ({causes or 'it has no data'}). "
                "Check the columns and the flags that leave rows out."
            )
        rows = slice(None) if kept.all() else np.flatnonzero(kept)
        labels = {name: column.take(rows) for name, column in labels.items()}
        provenance = Provenance(
            [self.table.source],
            self.columns,
            self.units,
            sorted(skipped),
            self.notes,
            self.warnings,
        )
        return rows, Groups.by(labels, int(np.count_nonzero(kept))), provenance

    def _first_fault(self) -> InputError:
        row, others = min(self._faults), len(self._faults) - 1
        name, fault = self._faults[row]
        where = f"line {self.lines[row]}" + (f", column {quoted(name)}" if name else "")
        more = f" {plural(others, 'more row')} cannot be used either." if others else ""
        return InputError(
            f"{self.table.source}, {where}: {fault}.{more} "
            "To go on without such rows, add --skip-bad-rows."
        )

    def _keep_only(self, column: Column, wanted: list[str]) -> None:
        labels = self.labels(column, optional=True)
        keys = [_comparable(value) for value in labels.values]
        for value in wanted:
            if _comparable(value) not in keys:
                raise InputError(
                    f"{self.table.source} has no row where {column.name} is {quoted(value)}. "
                    f"Give --where one of {listing(map(quoted, labels.values))}."
                )
        matching = np.array([key in map(_comparable, wanted) for key in keys])
        self._wanted &= matching[labels.codes]
        if not self._wanted.any():
            raise InputError(
                f"No row of {self.table.source} meets every --where. Drop one of them."
            )

    def _warn_of_lookalikes(self, column: Column, values: list[str]) -> None:
        alike = defaultdict(list)
        for value in values:
            alike["".join(value.split()).casefold()].append(value)
        for spellings in alike.values():
            if len(spellings) > 1 and not is_missing(spellings[0]):
                merged = len(set(map(tidy, spellings))) == 1
                warning = (
                    f"The {column.name} labels {listing(map(quoted, spellings))} differ only in "
                    f"case or spaces. They are treated as {'one' if merged else 'separate groups'}"
                    "; if that is wrong, correct the file."
                )
                if warning not in self.warnings:
                    self.warnings.append(warning)


def split_condition(condition: str) -> tuple[str, str]:
    name, equals, value = condition.partition("=")
    if not equals or name.endswith(("<", ">", "!")):
        raise InputError(f"--where {quoted(condition)} is not COLUMN=VALUE, such as sex=F.")
    return name.strip(), value.strip()


def _conditions(table: Table, where: Iterable[str]) -> dict[Column, list[str]]:
    conditions = defaultdict(list)
    for name, value in map(split_condition, where):
        conditions[table.labels("--where", name)].append(value)
    return conditions


def _comparable(value: str) -> float | str:
    number = plain_number(value)
    return value if number is None else number
