"""A dialogue's data in files: loading a table, and keeping what has been typed."""

import math
import os
import re
import tempfile
import time
from pathlib import Path

import numpy as np

from etal.checks import Range
from etal.dialogue.data_entry import MOST_OBSERVATIONS
from etal.dialogue.sheet import Sheet, exact
from etal.errors import InputError
from etal.report.files import write_whole
from etal.tables import names
from etal.tables.formats.source import WORKBOOK_SIGNATURES, as_utf8, read_bytes
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Provenance, Selection
from etal.tables.sizes_at_age import GrowthColumns, read_sizes_at_age

MARK = "# etal typed data, format 1: {count} observations"
_MARK = re.compile(rb"# etal typed data, format 1: ([0-9]{1,9}) observations")


class Keeper:
    """Keeps a sheet's typed values in a CSV file of its own."""

    def __init__(self, sheet: Sheet, resumed_from: str | None = None) -> None:
        self.sheet = sheet
        self.path: Path | None = None
        if resumed_from and _planned_count(resumed_from) is not None:
            unedited = Path(resumed_from).read_bytes() == self.text().encode()
            self.path = Path(resumed_from) if unedited else None

    def save(self) -> Path | None:
        """Where the data now are: here, or else in the temporary folder; None if nowhere."""
        if not self.sheet.typed:
            return None
        for folder in (None, None, Path(), Path(tempfile.gettempdir())):
            # The same file gets two tries, since a virus scanner may hold it for a moment.
            try:
                self.path = _new_file(folder) if folder else self.path
                if self.path:
                    write_whole(self.path, self.text().encode())
                    return self.path
            except (OSError, InputError):
                time.sleep(0.1)
        return None

    def text(self) -> str:
        sheet, width = self.sheet, 2 + bool(self.sheet.weighted)
        size = f"{sheet.measure}_{sheet.size_unit}" if sheet.size_unit else str(sheet.measure)
        rows = [[f"age_{sheet.age_unit}" if sheet.age_unit else "age", size, "count"]]
        rows += [["" if math.isnan(v) else exact(v) for v in row] for row in sheet.rows]
        lines = [",".join(row[:width]) for row in rows if any(row[:width])]
        return "\n".join([MARK.format(count=sheet.count), *lines, ""])


def _new_file(folder: Path) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    path, taken = folder / f"etal-data-{stamp}.csv", 0
    while True:
        try:
            path.touch(exist_ok=False)
            return path
        except FileExistsError:
            taken += 1
            path = folder / f"etal-data-{stamp}-{taken}.csv"


def load(source: str, columns: GrowthColumns, options: ReadOptions) -> tuple[Sheet, Provenance]:
    if (planned := _planned_count(source)) is not None:
        if columns != GrowthColumns():
            raise InputError(f"{source} holds typed data, whose columns are known. Drop the flags.")
        return _resumed(source, planned, options)
    data = read_sizes_at_age([source], columns, options)
    sample, provenance = data.sample, data.provenance
    if len(sample.ages) < 2 or data.age_unit == "weeks":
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
    return sheet, provenance


def _planned_count(source: str) -> int | None:
    if not os.path.isfile(source) or Path(source).stat().st_size > 1e8:  # noqa: PTH113 - never raises
        return None
    data = read_bytes(source)
    found = (
        None if data.startswith(WORKBOOK_SIGNATURES) else _MARK.search(as_utf8(data, source)[:500])
    )
    return min(max(int(found[1]), 2), MOST_OBSERVATIONS) if found else None


def _resumed(source: str, planned: int, options: ReadOptions) -> tuple[Sheet, Provenance]:
    """An empty cell is not skipped, as it would be in other files: the dialogue asks for it."""
    table = open_table(source, options)
    age, factor = table.column(names.AGE, None), table.optional(names.COUNTS, None)
    size = table.optional(names.LENGTH, None) or table.column(names.WEIGHT, None)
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
        age_unit=names.as_time_unit(age.unit),
    )
    return sheet, provenance
