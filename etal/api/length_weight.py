"""The relation of weight to length."""

from __future__ import annotations

from dataclasses import replace
from typing import get_args

from etal import checks
from etal.api.arguments import Columns, Data, each_fish, line_numbers
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Range
from etal.fishery.length_weight import Method, analyse_length_weight
from etal.groups import Groups
from etal.provenance import Lines, Provenance
from etal.result_tables import table
from etal.results import Analysis, shown_by
from etal.units import CENTIMETRES, GRAMS
from etal.views.length_weight import LengthWeightView

__all__ = ["Method", "length_weight"]


@with_parameters_of(COMMON)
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
    method: Method = "log",
    residuals: bool = False,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    dismiss: Codes = (),
) -> Analysis:
    """Fit W = a L^b to each group, test whether b is 3, and compare the groups.

    Parameters
    ----------
    lengths : column of numbers
        The length of each fish.
    weights : column of numbers
        Its weight.
    method : "log" or "nls"
        A line through the logarithms; or least squares on the weights.
    residuals : bool
        Add the table "residuals" to each result, with each fish's fitted weight, and its condition
        by Fulton and by Le Cren.
    length_unit : "mm", "cm", "m" or "in", optional
        For Fulton's factor, which otherwise takes the lengths as centimetres.
    weight_unit : "mg", "g", "kg", "lb" or "oz", optional
        For Fulton's factor, which otherwise takes the weights as grams.

    Returns
    -------
    Analysis
        A Result for each group, with the estimates a and b, and the statistics t_isometry and
        p_isometry. Groups add the tests "slope", "intercept" and "line", and the tables "pooled"
        and "condition".

    Examples
    --------
    >>> import etal
    >>> fish = etal.read_table("example:survey")
    >>> [relation] = etal.length_weight("length_cm", "weight_g", data=fish).results
    >>> round(relation.estimates["b"].value, 1)
    3.0

    References
    ----------
    Ricker (1975); Le Cren (1951) for relative condition.
    """
    checks.one_of("method", method, get_args(Method))
    checks.one_of("length_unit", length_unit or "cm", CENTIMETRES)
    checks.one_of("weight_unit", weight_unit or "g", GRAMS)
    checks.confidence_level(level)
    L = checks.array("lengths", lengths, Range.POSITIVE)
    W = checks.array("weights", weights, Range.POSITIVE)
    checks.same_length(lengths=L, weights=W)
    grouped = Groups.of(groups, len(L))
    named = line_numbers(lines, len(L)) or Lines.counted(len(L))
    if tally is not None:
        rows = each_fish(tally, len(L))
        L, W, grouped, named = L[rows], W[rows], grouped.take(rows), named.take(rows)
    analysis, pooled = analyse_length_weight(L, W, grouped, method, level, drop_outliers, named)
    units = {
        noun: unit for noun, unit in (("length", length_unit), ("weight", weight_unit)) if unit
    }
    view = LengthWeightView(
        L,
        W,
        grouped,
        named,
        method,
        level,
        drop_outliers,
        pooled,
        provenance=Provenance(units=units),
    )
    if residuals:
        view.provenance.notes.extend(view.about_the_observations())
        tables = [{"residuals": table(own.columns())} for own in view.observations(analysis)]
        results = (
            replace(r, tables={**r.tables, **own}) for r, own in zip(analysis.results, tables)
        )
        analysis = replace(analysis, results=tuple(results))
    return shown_by(view, analysis)
