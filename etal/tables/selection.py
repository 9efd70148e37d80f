"""Checked values from a table's columns, with an account of every row that is left out."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask, Range
from etal.diagnostics import Diagnostic, answer, caution, grave, question
from etal.errors import InputError, in_prose, line_list, listing, plural, quoted
from etal.flags import to_type
from etal.groups import Groups, Labels
from etal.provenance import Provenance, Skipped
from etal.tables import codes, headings, names, where
from etal.tables.cells import read_cells
from etal.tables.conditions import Condition
from etal.tables.labels import lookalikes, trimmed
from etal.tables.numbers import is_missing, parse_column, tidy
from etal.tables.reader import ReadOptions
from etal.tables.table import Column, Table

MOST_LOST = 0.5  # of the rows, to the gaps in one column, before the report warns of it
FEW_BAD_ROWS = 0.15  # of all; inspect suggests skipping no more


class _Fault(NamedTuple):
    column: str  # empty if the whole row is at fault
    value: str
    complaint: str  # what is wrong, and the remedy
    place: int = 0


class Selection:
    """Ask for each column, mark any further rows to leave out, then call `finish`.

    Columns come back at full length; `finish` gives the rows to keep, and their groups.
    `pooling` means that the rows of a group will be analysed together, so must be of one species.
    The conditions of --where that are `deferred` keep every row, but put the others in no group.
    """

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        numbers: Iterable[Column | None],
        texts: Iterable[Column | None] = (),
        by: Iterable[str] = (),
        pooling: bool = True,
        deferred: Iterable[str] = (),
    ) -> None:
        self.table, self.options = table, options
        numeric, textual = list(filter(None, numbers)), list(filter(None, texts))
        self.by = list(dict.fromkeys(table.labels("--by", name) for name in by))
        described = [c for c in numeric + textual if c.role.names or c.role.noun != c.name]
        self.provenance = Provenance(
            [table.source],
            {column.role.noun: column.name for column in described},
            {column.role.noun: column.unit for column in described if column.unit},
            notes=list(table.notes),
            diagnostics=list(table.questions),
        )
        if options.size_unit:
            self._label_sizes(numeric + textual, options.size_unit)
        later = where.by_column(table, deferred)
        conditions = where.by_column(table, (t for t in options.where if t not in deferred))
        self._species = table.species() if pooling or table.survey.record else None
        self._pooling = pooling
        code = table.survey.class_code
        self._class_code = None if code is None else table.at(code, names.TAG)
        as_text = [*textual, *self.by, *conditions, *later, self._species, self._class_code]
        as_text += numeric if options.decimal else []
        self._cells = read_cells(table, {c.place for c in numeric}, {c.place for c in as_text if c})
        self.lines = self._cells.lines
        self.places = {column.place for column in (*numeric, *textual, *self.by)}
        self._blank_missing_codes()
        for column in numeric:
            self._read_other_forms(column)
            if column.role is names.AGE:
                self._read_age_groups(column)
        self._faults = {row: _Fault("", "", f) for row, f in self._cells.malformed.items()}
        self._reasons: dict[int, str] = {}
        self.may_lack: set[str] = set()  # the columns in which a missing label skips no row
        self.wanted: Mask = np.ones(len(self.lines), bool)
        self._measured: dict[str, list[Floats]] = {}  # by what they are, for their ranges
        self._chosen_later = {c: (self._verdicts(c, own) == 1, own) for c, own in later.items()}
        if conditions:
            self._keep_only(conditions)

    def note(self, text: str) -> None:
        if text not in self.provenance.notes:
            self.provenance.notes.append(text)

    def warn(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self.provenance.diagnostics:
            self.provenance.diagnostics.append(diagnostic)

    def numbers(self, column: Column, allowed: Range, *, optional: bool = False) -> Floats:
        """NaN where a value is missing, which skips the row unless the column is optional."""
        values = self._parsed(column)
        if not optional:
            self.skip(np.isnan(values), f"no {column.role.noun}")
        self.refuse(
            column,
            ~allowed.holds(values) & ~np.isnan(values),
            lambda row: (
                f"{allowed.complaint(values[row])}. Correct it, or write NA if it is unknown"
            ),
        )
        if column.role.units:
            self._query_nines(column, values)
        if column.role.noun in self.provenance.columns:
            self._measured.setdefault(column.role.noun, []).append(values)
        return values

    def class_widths(self) -> list[float]:
        """Of the length classes of the rows in use, if the file's format gives them."""
        if self._class_code is None:
            return []
        texts, index = self.texts(self._class_code)
        return self.table.survey.widths(texts[code] for code in np.unique(index[self.in_use()]))

    def plus_group(self, column: Column, above: float = 0) -> float | None:
        """The oldest age, if it is written like 7+ and is `above`. It then reads as that number."""
        cells = self._cells.columns[column.place]
        if not isinstance(cells, Labels):
            return None
        plus = [tidy(text).endswith("+") for text in cells.values]
        texts = [tidy(text).rstrip("+ ") for text in cells.values]
        ages = parse_column(texts, self.options.decimal, self.table.likely_decimal)[0]
        oldest = np.fmax.reduce(ages, initial=0)
        if not any(plus) or oldest <= above or (plus != (ages == oldest)).any():
            return None
        self._cells.columns[column.place] = Labels(texts, cells.codes)
        return float(oldest)

    def texts(self, column: Column) -> Labels:
        """The cells as they stand."""
        cells = self._cells.columns[column.place]
        assert isinstance(cells, Labels)
        return cells

    def relabel(self, column: Column, labels: Labels) -> None:
        self._cells.columns[column.place] = labels

    def as_numbers(self, column: Column) -> Floats:
        """For a check alone, so no cell is refused."""
        cells = self._cells.columns[column.place]
        if not isinstance(cells, Labels):
            return cells
        texts = [column.without_unit(text) for text in cells.values]
        return parse_column(texts, self.options.decimal, self.table.likely_decimal)[0][cells.codes]

    def labels(self, column: Column, *, optional: bool = False) -> Labels:
        """Labels without their outer spaces. A missing one skips the row, unless optional."""
        raw = self.texts(column)
        if column.name in self.may_lack:
            raw = Labels(["" if is_missing(value) else value for value in raw.values], raw.codes)
        elif not optional:
            self.skip(self.lacking(column), f"no {column.name}")
        for warning in lookalikes(column.name, raw.values):
            self.warn(caution("similar_labels", warning, column=column.name))
        return trimmed(raw)

    def lacking(self, column: Column) -> Mask:
        """The rows whose cell is empty, or stands for a missing value."""
        cells = self._cells.columns[column.place]
        if not isinstance(cells, Labels):
            return np.isnan(cells)
        return np.array([is_missing(value) for value in cells.values], bool)[cells.codes]

    def skip(self, rows: Mask, reason: str) -> None:
        for row in np.flatnonzero(rows & self.wanted).tolist():
            self._reasons.setdefault(row, reason)

    def refuse(self, column: Column, rows: Mask, complaint: Callable[[int], str]) -> None:
        """Mark bad values. `complaint` gives what is wrong with a row's value, and the remedy."""
        cells = self._cells.columns[column.place]
        for row in np.flatnonzero(rows & self.wanted).tolist():
            text = (
                cells.values[cells.codes[row]] if isinstance(cells, Labels) else f"{cells[row]:g}"
            )
            self._faults.setdefault(
                row, _Fault(column.name, tidy(text), complaint(row), column.place)
            )

    def refuse_rows(self, rows: Mask, complaint: str) -> None:
        """Mark rows whose values do not go together."""
        for row in np.flatnonzero(rows & self.wanted).tolist():
            self._faults.setdefault(row, _Fault("", "", complaint))

    def refuse_texts(self, column: Column, faults: dict[int, str]) -> None:
        """Mark bad values, given by their place among the column's distinct texts."""
        codes = self.texts(column).codes
        if faults:
            self.refuse(column, np.isin(codes, list(faults)), lambda row: faults[codes[row]])

    def in_use(self) -> Mask:
        """The rows that nothing has ruled out so far."""
        kept = self.wanted.copy()
        kept[[*self._reasons, *self._faults]] = False
        return kept

    def seen(self, rows: Mask) -> tuple[Ints, Ints]:
        """Those of these rows that the table's `values` have too: their places there, and here."""
        there, here = self.table.values.among(self.lines)
        return there[rows[here]], here[rows[here]]

    def malformed(self) -> list[Skipped]:
        """The rows that do not fit the table, whatever their cells hold."""
        faults = self._cells.malformed.items()
        return [Skipped(int(self.lines[row]), f"the row {fault}") for row, fault in faults]

    def finish(self) -> tuple[Ints | slice, Groups, Provenance]:
        labels = {column.name: self.labels(column) for column in self.by}
        for column, (chosen, own) in self._chosen_later.items():
            texts, index = labels.get(column.name, ([where.as_a_label(own)], 0))
            labels[column.name] = trimmed(Labels([*texts, ""], np.where(chosen, index, len(texts))))
        if self._faults and not self.options.skip_bad_rows:
            raise self._first_fault()
        reasons = self._reasons | {
            row: ": ".join(filter(None, (fault.column, _worded(fault).rpartition(". ")[0])))
            for row, fault in self._faults.items()
        }
        skipped = [Skipped(int(self.lines[row]), reason) for row, reason in reasons.items()]
        skipped += [Skipped(line, "commented out") for line in self._cells.comments]
        kept = self.in_use()
        if not kept.any():
            causes = listing(dict.fromkeys(reason for _, reason, _ in skipped), 3)
            raise InputError(
                f"{self.table.source} has no usable rows ({causes or 'it has no data'}). "
                + (
                    self.table.grid.why_empty
                    or "Check the columns and the flags that leave rows out."
                )
            )
        rows = slice(None) if kept.all() else np.flatnonzero(kept)
        labels = {name: column.take(rows) for name, column in labels.items()}
        groups = Groups.by(labels, int(np.count_nonzero(kept)))
        if self._species:
            self._refuse_to_pool(self._species, rows, groups)
        self.provenance.skipped = sorted(skipped)
        self._account_for(rows, len(groups.codes))
        return rows, groups, self.provenance

    def _account_for(self, rows: Ints | slice, kept: int) -> None:
        """So that a person can see a misreading."""
        source = self.provenance
        if self._reasons and self.table.grid.why_empty:
            self.warn(grave("unsaved_formulas", self.table.grid.why_empty))
        source.rows_read, source.rows_kept = len(self.lines), kept
        for noun, columns in self._measured.items():  # a wide table has several of one kind
            low = np.fmin.reduce([np.fmin.reduce(own[rows]) for own in columns])
            high = np.fmax.reduce([np.fmax.reduce(own[rows]) for own in columns])
            source.ranges |= {} if np.isnan(low) else {noun: (float(low), float(high))}
        for reason, lost in Counter(self._reasons.values()).items():
            noun = reason.removeprefix("no ")
            name = source.columns.get(noun, noun) if noun in self._measured else noun
            if lost > MOST_LOST * self.wanted.sum() and name in self.table.names:
                message = (
                    f"{quoted(name)} is empty in {lost:,} of the {self.wanted.sum():,} rows, so "
                    "the result is that of the others alone. Check that it is the right column."
                )
                self.warn(grave("most_rows_lost", message, column=name, rows=lost))

    def _verdicts(self, column: Column, own: list[Condition]) -> Floats:
        labels = self.labels(column, optional=True)
        self.provenance.notes += where.unmatched(self.table, column, labels, own)
        equal = [
            (c.name, value) for c in own if c.sign == "=" for value in c.choices(labels.values)
        ]
        either = " or ".join(f"{name} = {value}" for name, value in equal)
        others = [f"{c.name} {c.sign} {c.value}" for c in own if c.sign != "="]
        chosen = " and ".join(filter(None, [either, *others]))
        self.provenance.methods.append(f"Only the rows with {chosen} were used.")
        return where.verdicts(self.table, labels, own, self.options.decimal)

    def _keep_only(self, conditions: dict[Column, list[Condition]]) -> None:
        verdicts = {column: self._verdicts(column, own) for column, own in conditions.items()}
        self.wanted = np.all([own != 0 for own in verdicts.values()], axis=0)
        if not self.wanted.any():
            raise InputError(
                f"No row of {self.table.source} meets every --where. Drop one of them."
            )
        self.note(f"--where kept {self.wanted.sum():,} of {len(self.lines):,} rows.")
        for column, own in verdicts.items():
            self.refuse(
                column, np.isnan(own), lambda _: "cannot be compared as --where asks. Correct it"
            )
        self.wanted[list(self._cells.malformed)] = True  # their cells may be in wrong columns

    def _label_sizes(self, columns: list[Column], given: str) -> None:
        """--size-unit is that of the lengths; or of the weights, where there are no lengths."""
        lengths = [own for own in columns if own.role.units is headings.LENGTH_UNITS]
        sizes = lengths or [own for own in columns if own.role.units is headings.WEIGHT_UNITS]
        unit = headings.usual_unit(given)
        for column in sizes:
            if (known := self.provenance.units.setdefault(column.role.noun, unit)) != unit:
                raise InputError(
                    f"{self.table.source}: {quoted(column.name)} is in {known}, and --size-unit "
                    "does not convert it. Drop --size-unit."
                )
        if not sizes:
            self.provenance.units["length"] = unit

    def _blank_missing_codes(self) -> None:
        """A code is of one column if it is given as COLUMN=CODE, and otherwise of all."""
        everywhere, of_one = [], defaultdict(list)
        for text in self.options.missing:
            name, sign, code = text.rpartition("=")
            if name.strip():
                of_one[self.table.labels("--missing", name).place].append(code)
            else:
                everywhere.append(sign + code)
        for place, column in self._cells.columns.items():
            if missing := everywhere + of_one[place]:
                self._cells.columns[place] = codes.blanked(column, missing)
        if self.options.missing:
            given = in_prose(text.replace("=", " = ") for text in self.options.missing)
            self.provenance.methods.append(f"We read {given} as missing.")

    def _read_other_forms(self, column: Column) -> None:
        cells = self._cells.columns[column.place]
        if isinstance(cells, Labels):
            plain = headings.plain_cells(cells.values, column.role is names.AGE)
            if changed := next(((a, b) for a, b in zip(cells.values, plain) if a != b), None):
                self._cells.columns[column.place] = Labels(plain, cells.codes)
                self.note(
                    f"In {quoted(column.name)}, {quoted(changed[0])} is read as {changed[1]}."
                )

    def _read_age_groups(self, column: Column) -> None:
        """Below the oldest age, 2+ is no plus group, but a fish in its third summer."""
        cells = self._cells.columns[column.place]
        if not isinstance(cells, Labels) or not any("+" in text for text in cells.values):
            return
        plus = np.array([tidy(text).endswith("+") for text in cells.values])
        bare = [tidy(text).rstrip("+ ") for text in cells.values]
        ages = parse_column(bare, self.options.decimal, self.table.likely_decimal)[0]
        below = plus & (ages < np.fmax.reduce(ages, initial=0))
        # A lone 7+ beside a 7 and a 9 is a plus group of some rows; 0+ never is.
        if below.sum() > 1 or (ages[below] == 0).any():
            read = plus if below.sum() > 1 else below
            texts = [
                own if is_read else text for text, own, is_read in zip(cells.values, bare, read)
            ]
            self._cells.columns[column.place] = Labels(texts, cells.codes)
            self.note(
                f"An age such as {ages[below].min():g}+ is read as age {ages[below].min():g}."
            )

    def _parsed(self, column: Column) -> Floats:
        cells = self._cells.columns[column.place]
        if not isinstance(cells, Labels):
            return cells
        texts = [column.without_unit(text) for text in cells.values]
        distinct, faults = parse_column(texts, self.options.decimal, self.table.likely_decimal)
        self.refuse_texts(column, faults)
        return distinct[cells.codes]

    def _query_nines(self, column: Column, values: Floats) -> None:
        wanted = values if self.wanted.all() else values[self.wanted]
        if code := codes.repeated_nines(wanted):
            lines = self.lines[self.wanted & (values == code)].tolist()
            asked = (
                f"The {column.role.noun} is {code:g} on {line_list(lines)}, far above any other. "
                "What does that stand for?"
            )
            unknown = answer(
                "It is unknown", missing=f"{self.table.flag_for(column.place)}={code:g}"
            )
            self.warn(
                question("missing_code", asked, unknown, otherwise="It was measured", lines=lines)
            )

    def _refuse_to_pool(self, column: Column, rows: Ints | slice, groups: Groups) -> None:
        species = trimmed(self.texts(column)).take(rows)
        named = np.array([not is_missing(value) for value in species.values])[species.codes]
        pairs = set(zip(groups.codes[named].tolist(), species.codes[named].tolist()))
        if len(pairs) == len({group for group, _ in pairs}):
            return
        found = [species.values[code] for code in sorted({code for _, code in pairs})]
        seen, name = (
            f"{self.table.source} holds {len(found)} species: {listing(found)}.",
            column.name,
        )
        one = f"{name}={found[0]}"
        remedy = f"Pick one with {to_type(where=one)}, or keep them apart with {to_type(by=name)}."
        if not self._pooling:
            self.warn(grave("several_species", f"{seen} {remedy}"))
        elif self.table.survey.record:
            raise InputError(f"{seen} {remedy}").remedied_by(by=(name,))
        else:
            apart = answer("Each has its own result", by=name)
            asked = f"{seen} Should they be pooled?"
            self.warn(
                question(
                    "several_species", asked, apart, otherwise="Pool them", column=name, named=True
                )
            )

    def _first_fault(self) -> InputError:
        row, others = min(self._faults), len(self._faults) - 1
        fault = self._faults[row]
        where = f"line {self.lines[row]}"
        where += f", column {quoted(fault.column)}" if fault.column else ""
        more = f" {plural(others, 'more row')} cannot be used either." if others else ""
        alike = (other.value for other in self._faults.values() if other.column == fault.column)
        remedy = "To go on without such rows, add --skip-bad-rows."
        few = len(self._faults) <= FEW_BAD_ROWS * len(self.lines)
        keywords: dict[str, Any] = {"skip_bad_rows": True} if few else {}
        if fault.column and codes.likely_code(fault.value, alike):
            fault = fault._replace(complaint=fault.complaint.rpartition(". ")[0])
            keywords = {"missing": (f"{self.table.flag_for(fault.place)}={fault.value}",)}
            remedy = f"If it stands for unknown, add {to_type(**keywords)}."
        message = f"{self.table.source}, {where}: {_worded(fault)}.{more} {remedy}"
        return InputError(message).remedied_by(**keywords)


def _worded(fault: _Fault) -> str:
    return f"{quoted(fault.value) if fault.column else 'the row'} {fault.complaint}"
