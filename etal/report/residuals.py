"""Each observation's fitted value and residual, as CSV."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.groups import labelled
from etal.report.csv_format import render_table
from etal.result_tables import cells
from etal.results import EMPTY

PIECE = 100_000  # rows written at once, which bounds memory


class Observations(NamedTuple):
    """The rows of one result. The last of `values` is the one that was fitted."""

    labels: Mapping[str, str]
    lines: Ints
    values: Mapping[str, Floats]
    fitted: Floats | None
    further: Mapping[str, Floats] = EMPTY  # columns that follow the residual

    def columns(self) -> dict[str, Any]:
        *_, observed = self.values.values()
        fitted = np.full_like(observed, np.nan) if self.fitted is None else self.fitted
        found = {"line": self.lines, **self.values, "fitted": fitted, "residual": observed - fitted}
        return {**found, **self.further}


def render(groups: Iterable[Observations], foreign: bool) -> Iterator[bytes]:
    """`foreign` labels need a byte-order mark, or Excel garbles them."""
    header = True
    for own in groups:
        labels, lines, columns = own.labels, own.lines, own.columns()
        for start in range(0, len(lines), PIECE):
            piece = {name: cells(column[start : start + PIECE]) for name, column in columns.items()}
            rows = len(piece["line"])
            table = labelled({key: [value] * rows for key, value in labels.items()}, piece)
            yield render_table(table, header).encode("utf-8-sig" if header and foreign else "utf-8")
            header = False
