"""Values far above all the others, for analyses that have no curve to judge outliers by."""

import numpy as np

from etal.checks import Floats
from etal.diagnostics import answer, question
from etal.errors import line_list, quoted
from etal.numerics.outliers import FEWEST_ROWS, stragglers
from etal.tables.selection import Selection
from etal.tables.table import Column

SIZE_GAP, AGE_GAP = 2.0, 3.0  # times the largest of the others
MOST_STRAYS = 0.05  # of the rows; more may be another age class
OLD = 20  # years; a younger fish is no stray, however young the others


def warn_of_strays(
    selection: Selection, column: Column | None, values: Floats | None, are_ages: bool = False
) -> None:
    if column is None or values is None:
        return
    rows = np.flatnonzero(selection.in_use() & (values > 0))
    if len(rows) < FEWEST_ROWS:
        return
    far = stragglers(values[rows], AGE_GAP if are_ages else SIZE_GAP) & (
        values[rows] > OLD * are_ages
    )
    if not 0 < far.sum() <= max(2, MOST_STRAYS * len(rows)):
        return
    lines, rest = selection.lines[rows[far]], values[rows[~far]].max()
    asked = (
        f"On {line_list(lines.tolist())}, {quoted(column.name)} reaches {values[rows].max():g}, "
        f"though no other is above {rest:g}. Is that an error?"
    )
    codes = tuple(
        f"{selection.table.flag_for(column.place)}={own:g}" for own in np.unique(values[rows[far]])
    )
    unknown = answer("Yes: correct it, or take it as unknown", missing=codes)
    selection.warn(question("outliers", asked, unknown, otherwise="No", lines=lines))
