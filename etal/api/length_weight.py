"""The relation of weight to length."""

from __future__ import annotations

from etal import checks
from etal.api.arguments import Columns, Data, each_fish, line_numbers
from etal.api.door import public
from etal.checks import Column, Range
from etal.fishery.length_weight import analyse_length_weight
from etal.groups import Groups
from etal.provenance import Lines
from etal.results import Analysis, shown_by
from etal.views.length_weight import LengthWeightView


@public()
def length_weight(
    lengths: Column,
    weights: Column,
    groups: Columns | None = None,
    *,
    data: Data | None = None,
    level: float = 0.95,
    tally: Column | None = None,
    drop_outliers: bool = False,
    lines: Column | None = None,
) -> Analysis:
    """a and b of W = a L^b for each group, with tests for a common slope and a common line.

    `tally` is the number of fish in each row, and `lines` the numbers by which warnings name rows.
    """
    checks.confidence_level(level)
    L = checks.array("lengths", lengths, Range.POSITIVE)
    W = checks.array("weights", weights, Range.POSITIVE)
    checks.same_length(lengths=L, weights=W)
    grouped = Groups.of(groups, len(L))
    named = line_numbers(lines, len(L)) or Lines.counted(len(L))
    if tally is not None:
        rows = each_fish(tally, len(L))
        L, W, grouped, named = L[rows], W[rows], grouped.take(rows), named.take(rows)
    analysis = analyse_length_weight(L, W, grouped, level, drop_outliers, named)
    return shown_by(LengthWeightView(L, W, grouped, named, level, drop_outliers), analysis)
