"""Growth from length frequencies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

from numpy.typing import ArrayLike

from etal import checks
from etal.api.arguments import Columns, Data
from etal.api.door import public
from etal.api.frequencies import frequencies_by_group
from etal.checks import Column
from etal.length_frequency.elefan import Problem, analyse_frequencies
from etal.length_frequency.frequencies import Classes
from etal.length_frequency.options import ElefanOptions, own_name
from etal.progress import counted
from etal.provenance import Provenance
from etal.results import Analysis, Frozen, Result, shown_by
from etal.views.elefan import ElefanView


@overload
def elefan(
    lengths: Column,
    dates: Column,
    counts: Column | None = None,
    *,
    groups: None = None,
    **options: Any,
) -> Result: ...
@overload
def elefan(
    lengths: Column,
    dates: Column,
    counts: Column | None = None,
    *,
    groups: Columns,
    **options: Any,
) -> Analysis: ...
@public()  # type: ignore[misc]
def elefan(
    lengths: Column,
    dates: Column,
    counts: Column | None = None,
    *,
    data: Data | None = None,
    bin: float | None = None,
    bin_start: float = 0.0,
    lower_edges: bool = False,
    by_month: bool = False,
    ma: int = 5,
    sqrt: bool = False,
    seasonal: bool = False,
    linf_range: ArrayLike | None = None,
    k_range: ArrayLike | None = None,
    max_age: float | None = None,
    fix: Mapping[str, float] | None = None,
    size_unit: str | None = None,
    groups: Columns | None = None,
) -> Result | Analysis:
    """The growth curve that best follows the modes of length frequencies, and its rivals.

    Without `counts`, each length is one fish, and `bin` makes the classes. With them, `lengths` are
    the middles of classes, or their `lower_edges`; `counts` has one number for each length and
    date, or is a table of lengths by dates. Dates are dates, ISO text or years such as 2024.25.
    With `groups`, it returns an Analysis.
    """
    linf_ends, k_ends = (
        None if ends is None else tuple(checks.array(flag, ends).tolist())
        for flag, ends in (("--linf-range", linf_range), ("--k-range", k_range))
    )
    held = Frozen({own_name(name): value for name, value in (fix or {}).items()})
    options = ElefanOptions(ma, sqrt, seasonal, linf_ends, k_ends, max_age, held, by_month)
    classes = Classes(bin, bin_start, lower_edges)
    grouped, tables = frequencies_by_group(lengths, dates, counts, classes, groups)
    problems = {
        tuple(labels.values()): Problem.of(data, options)
        for labels, data in zip(grouped.labels, tables)
    }
    results = tuple(
        replace(analyse_frequencies(problem, options), group=labels)
        for labels, problem in counted("groups", zip(grouped.labels, problems.values()))
    )
    provenance = Provenance(units={"length": size_unit} if size_unit else {})
    view = ElefanView(problems, options, tables[0].width, provenance=provenance)
    analysis = shown_by(view, Analysis(results=results))
    return analysis.results[0] if groups is None else analysis
