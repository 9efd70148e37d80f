"""Growth from length frequencies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

from etal import checks
from etal.api.arguments import Columns, Data
from etal.api.docstrings import with_parameters_of
from etal.api.frequencies import FREQUENCIES, frequencies_by_group, provenance_of
from etal.api.public import public
from etal.checks import Codes, Column, Numbers
from etal.growth.derived import with_phi_prime_in_cm
from etal.length_frequency.elefan import Problem, analyse_frequencies
from etal.length_frequency.frequencies import Classes
from etal.length_frequency.options import ElefanOptions, own_name
from etal.progress import counted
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
@with_parameters_of(FREQUENCIES)  # type: ignore[misc]
@public()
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
    linf_range: Numbers | None = None,
    k_range: Numbers | None = None,
    max_age: float | None = None,
    fix: Mapping[str, float] | None = None,
    size_unit: str | None = None,
    groups: Columns | None = None,
    dismiss: Codes = (),
) -> Result | Analysis:
    """Find the growth curve that passes through most peaks of length frequencies, by ELEFAN I.

    It is here to reproduce published work. On real stocks `modes` is usually nearer.

    Parameters
    ----------
    ma : int
        The number of classes in the moving average, which must be odd.
    sqrt : bool
        Weaken the peaks that rest on few fish.
    linf_range : two numbers, optional
        Where to seek L∞. By default, from 0.5 to 1.5 times the largest class.
    k_range : two numbers, optional
        Where to seek K. By default, from 0.05 to 10.
    max_age : float, optional
        For how many years a cohort is followed. By default, until it reaches 95% of L∞.

    Returns
    -------
    Result, or with `groups` an Analysis
        The estimates are Linf, K and t_anchor, and with seasons C and ts. They have no intervals;
        the table "rivals" has other curves that score nearly as well.

    Examples
    --------
    >>> import etal
    >>> table = etal.read_table("example:length-frequencies")
    >>> lengths, *dates = table
    >>> counts = list(zip(*(table[date] for date in dates)))
    >>> curve = {"Linf": 40, "K": 0.6, "t_anchor": 0.25}
    >>> etal.elefan(table[lengths], dates, counts, fix=curve).statistics["samples"]
    12

    References
    ----------
    Pauly and David (1981); Brey, Soriano and Pauly (1988).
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
    provenance = provenance_of(classes, size_unit)
    view = ElefanView(problems, options, tables[0].width, provenance=provenance)
    analysis = shown_by(view, with_phi_prime_in_cm(Analysis(results=results), size_unit))
    return analysis.results[0] if groups is None else analysis
