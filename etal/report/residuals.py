"""Each observation's fitted size and residual, as CSV."""

from collections.abc import Iterator

import numpy as np

from etal.groups import labelled
from etal.growth.options import FitOptions
from etal.report.csv_format import render_table
from etal.report.growth import with_rows
from etal.results import Analysis, cells
from etal.tables.sizes_at_age import SizesAtAge


def residuals(data: SizesAtAge, analysis: Analysis, options: FitOptions) -> Iterator[bytes]:
    """CSV with a row for each observation, in pieces that bound memory."""
    header = True
    foreign = not all(str(labels).isascii() for labels in data.groups.labels)  # Excel needs a BOM
    for result, members in with_rows(data, analysis, options):
        for rows in np.array_split(members, 1 + len(members) // 100_000):
            ages, sizes = data.sample.ages[rows], data.sample.sizes[rows]
            fitted = result._curve(ages) if result._curve else np.full_like(sizes, np.nan)
            columns = {"line": data.lines[rows], "age": ages, options.measure: sizes}
            columns |= {"fitted": fitted, "residual": sizes - fitted}
            labels = labelled(
                result.group, {"model": result.model} if options.model == "all" else {}
            )
            table = labelled(
                {key: [value] * len(rows) for key, value in labels.items()},
                {name: cells(values) for name, values in columns.items()},
            )
            yield render_table(table, header).encode("utf-8-sig" if header and foreign else "utf-8")
            header = False
