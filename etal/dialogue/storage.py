"""A dialogue's data in files: loading a table, and keeping what has been typed."""

import math
import re
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from etal.api.arguments import each_fish
from etal.checks import Range
from etal.dialogue.data_entry import MOST_OBSERVATIONS
from etal.dialogue.sheet import Origin, Sheet, exact
from etal.errors import InputError, listing
from etal.flags import as_flags
from etal.inputs.fit import sizes_in
from etal.inputs.growth_columns import GrowthColumns, needs
from etal.provenance import Provenance
from etal.report.files import write_whole
from etal.report.text import skipped_lines
from etal.tables import headings, names
from etal.tables.formats.source import ARCHIVE_SIGNATURES, WORKBOOK_SIGNATURES, decoded, read_bytes
from etal.tables.reader import ReadOptions, table_in
from etal.tables.selection import Selection
from etal.tables.table import Table

MARK = "# etal typed data, format 1: {count} observations"
_MARK = re.compile(rb"# etal typed data, format 1: ([0-9]{1,9}) observations")
OWN_COUNTS = ["--counts", "count"]


class Loaded(NamedTuple):
    sheet: Sheet
    provenance: Provenance
    own_file: Path | None  # the file, if it is typed data that nobody has edited since
    unused: tuple[str, ...] = ()  # the columns of a pasted table that were not kept

    def remarks(self) -> list[str]:
        source = self.provenance
        used = ", ".join(f"{noun} = {name}" for noun, name in source.columns.items())
        loaded = f"Loaded {len(self.sheet.rows):,} rows from {source.sources[0]} ({used})."
        said = [*source.notes, *(own.asked or own.message for own in source.diagnostics)]
        if self.unused:
            said.append(
                f"The dialogue fits all rows as one curve, and does not use {listing(self.unused)}."
            )
        flagged = any(" --" in text for text in said) or any(d.asked for d in source.diagnostics)
        return [
            loaded,
            *said,
            *["Groups and flags belong to the command etal fit."] * bool(flagged or self.unused),
            *skipped_lines(source.skipped),
        ]


class Keeper:
    """Keeps a sheet's typed values in a CSV file of its own."""

    def __init__(self, sheet: Sheet, path: Path | None = None) -> None:
        self.sheet, self.path = sheet, path
        self.failed = False  # whether the latest values are in no file

    def save(self) -> Path | None:
        """Where the data now are: here, or else in the temporary folder; None if nowhere."""
        if not self.sheet.typed:
            return None
        content = self.text().encode()
        # The same file gets a second try, since a virus scanner may hold it for a moment.
        for pause in (0.0, 0.1) if self.path else ():
            time.sleep(pause)
            with suppress(InputError):
                write_whole(str(self.path), content)
                self.failed = False
                return self.path
        for folder in (Path, _temporary_folder):
            with suppress(OSError, InputError):
                self.path, self.failed = _new_file(folder(), content), False
                return self.path
        self.failed = True
        return None

    def text(self) -> str:
        sheet, width = self.sheet, 2 + bool(self.sheet.weighted)
        size = f"{sheet.measure}_{sheet.size_unit}" if sheet.size_unit else str(sheet.measure)
        rows = [[f"age_{sheet.age_unit}" if sheet.age_unit else "age", size, "count"]]
        rows += [["" if math.isnan(v) else exact(v) for v in row] for row in sheet.rows]
        lines = [",".join(row[:width]) for row in rows if any(row[:width])]
        return "\n".join([MARK.format(count=sheet.count), *lines, ""])


def _temporary_folder() -> Path:
    return Path(tempfile.gettempdir())  # which raises OSError if none can be written to


def _new_file(folder: Path, content: bytes) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    names = (f"etal-data-{stamp}{f'-{taken}' if taken else ''}.csv" for taken in count())
    for path in (folder / name for name in names):
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    try:
        write_whole(path, content)
    except InputError:
        path.unlink()
        raise
    return path


def load(
    source: str, columns: GrowthColumns, options: ReadOptions, content: bytes | None = None
) -> Loaded:
    content = read_bytes(source) if content is None else content
    words = [source, *as_flags(columns._replace(counts=None)._asdict() | options._asdict())]
    table = table_in(content, source, options, needs(columns), wide=columns.wide)
    if mark := _mark(content, source):
        if columns != GrowthColumns():
            raise InputError(f"{source} holds typed data, whose columns are known. Drop the flags.")
        sheet, provenance = _resumed(table, min(max(int(mark[1]), 2), MOST_OBSERVATIONS), options)
        sheet.origin = Origin(words, OWN_COUNTS)
        unedited = content == Keeper(sheet).text().encode() and Path(source).is_file()
        return Loaded(sheet, provenance, Path(source) if unedited else None)
    data = sizes_in(table, columns, options)
    if data.tally is not None:
        rows = each_fish(data.tally, len(data.tally))
        data = data._replace(
            sample=data.sample.take(rows), lines=data.lines[rows], groups=data.groups.take(rows)
        )
    sample, provenance = data.sample, data.provenance
    if len(sample.ages) < 2 or data.age_unit in ("weeks", "quarters"):
        raise InputError(
            f"The dialogue needs two or more rows, with ages in years, months or days, "
            f"and {source} has {len(sample.ages)} in {data.age_unit}. Try etal fit."
        )
    sheet = Sheet(
        count=len(sample.ages),
        weighted=sample.weights is not None,
        measure=data.measure,
        rows=np.column_stack([sample.ages, sample.sizes, sample.weights_or_ones()]).tolist(),
        size_unit=provenance.units.get(data.measure),
        age_unit=None if data.age_unit == "years" else data.age_unit,
    )
    # A row may have been left out for its count, which fit would keep unless it used the counts.
    if not (columns.counts and provenance.skipped):
        sheet.origin = Origin(words, ["--counts", columns.counts or ""])
    return Loaded(sheet, provenance, None)


def is_typed_data(content: bytes, source: str) -> bool:
    return bool(_mark(content, source))


def _mark(content: bytes, source: str) -> re.Match[bytes] | None:
    if content.startswith(WORKBOOK_SIGNATURES + ARCHIVE_SIGNATURES):
        return None
    try:
        return _MARK.search(decoded(content[:1000], source)[0])
    except InputError:  # the cut fell inside a character, and typed data have only plain ones
        return None


def _resumed(table: Table, planned: int, options: ReadOptions) -> tuple[Sheet, Provenance]:
    """An empty cell is not skipped, as it would be in other files: the dialogue asks for it."""
    age, factor = table.column(names.AGE, "1"), table.optional(names.COUNTS, None)
    role = names.LENGTH if table.has(names.LENGTH) else names.WEIGHT
    size = table.column(role, next((table.flag_for(p) for p in table.candidates(role)), None))
    selection = Selection(table, options, [age, size, factor])
    ages = selection.numbers(age, Range.NOT_NEGATIVE, optional=True)
    sizes = selection.numbers(size, Range.POSITIVE, optional=True)
    factors = np.ones_like(ages)
    if factor:
        factors = selection.numbers(factor, Range.NOT_NEGATIVE, optional=True)
    kept, _, provenance = selection.finish()
    rows = np.column_stack([ages, sizes, factors])[kept].tolist()
    sheet = Sheet(
        count=max(planned, len(rows)),
        weighted=factor is not None,
        measure="length" if size.role is names.LENGTH else "weight",
        rows=rows,
        size_unit=size.unit,
        age_unit=headings.as_time_unit(age.unit),
    )
    return sheet, provenance
