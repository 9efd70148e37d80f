"""Total mortality from lengths."""

from dataclasses import replace
from typing import Any, overload

from numpy.typing import ArrayLike

from etal.api.arguments import public
from etal.api.frequencies import frequencies_by_group, length_growth
from etal.errors import InputError
from etal.groups import GroupLabels
from etal.length_frequency.catch_curve import LengthCatchOptions, analyse_lengths
from etal.length_frequency.frequencies import Classes
from etal.provenance import Provenance
from etal.results import Analysis, Result, shown_by
from etal.views.length_catch_curve import LengthCatchView


@overload
def length_catch_curve(
    lengths: ArrayLike, counts: ArrayLike | None = None, *, groups: None = None, **options: Any
) -> Result: ...
@overload
def length_catch_curve(
    lengths: ArrayLike, counts: ArrayLike | None = None, *, groups: GroupLabels, **options: Any
) -> Analysis: ...
@public(lengths="first_length to last_length", linf="Linf")  # type: ignore[misc]
def length_catch_curve(
    lengths: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    growth: Result | None = None,
    Linf: float | None = None,
    K: float | None = None,
    first_length: float | None = None,
    last_length: float | None = None,
    M: float | None = None,
    level: float = 0.95,
    bin: float | None = None,
    bin_start: float = 0.0,
    lower_edges: bool = False,
    size_unit: str | None = None,
    groups: GroupLabels | None = None,
) -> Result | Analysis:
    """Z and the lengths of selection; with `M`, also F and the exploitation rate E.

    `lengths` and `counts` are as for `elefan`, and all samples are added up. `growth` is a result
    of `elefan` or `fit`; or give `Linf` and `K`. With `groups`, it returns an Analysis.
    """
    options = LengthCatchOptions(first_length, last_length, M, level)
    if (curve := length_growth(growth, Linf, K)) is None:
        raise InputError("Lengths become ages by a growth curve. Give --growth, or --linf and -K.")
    curve = curve.in_unit(size_unit)
    grouped, tables = frequencies_by_group(
        lengths, None, counts, Classes(bin, bin_start, lower_edges), groups
    )
    results = [
        replace(analyse_lengths(data, curve, options), group=labels)
        for labels, data in zip(grouped.labels, tables)
    ]
    if groups is None:  # a lone result must carry every warning itself
        results = [replace(r, warnings=(*r.warnings, *curve.warnings)) for r in results]
    provenance = Provenance(units={"length": size_unit} if size_unit else {})
    analysis = Analysis(results=tuple(results), warnings=() if groups is None else curve.warnings)
    analysis = shown_by(LengthCatchView(curve, options, provenance=provenance), analysis)
    return analysis.results[0] if groups is None else analysis
