"""Total mortality from lengths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

from etal.api.arguments import Columns, Data
from etal.api.docstrings import with_parameters_of
from etal.api.frequencies import FREQUENCIES, frequencies_by_group, length_growth, provenance_of
from etal.api.public import public
from etal.checks import Codes, Column
from etal.errors import InputError
from etal.length_frequency.catch_curve import LengthCatchOptions, Method, analyse_lengths
from etal.length_frequency.frequencies import Classes
from etal.length_frequency.growth import LengthGrowth
from etal.length_frequency.powell_wetherall import powell_wetherall
from etal.report.view import View
from etal.results import Analysis, Result, shown_by, warned
from etal.views.length_catch_curve import LengthCatchView
from etal.views.powell_wetherall import PowellWetherallView

__all__ = ["Method", "length_catch_curve"]


@overload
def length_catch_curve(
    lengths: Column, counts: Column | None = None, *, groups: None = None, **options: Any
) -> Result: ...
@overload
def length_catch_curve(
    lengths: Column, counts: Column | None = None, *, groups: Columns, **options: Any
) -> Analysis: ...
@with_parameters_of(FREQUENCIES)  # type: ignore[misc]
@public(lengths="first_length to last_length", linf="Linf")
def length_catch_curve(
    lengths: Column,
    counts: Column | None = None,
    *,
    data: Data | None = None,
    method: Method = "catch-curve",
    growth: Result | Analysis | None = None,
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
    groups: Columns | None = None,
    dismiss: Codes = (),
) -> Result | Analysis:
    """Estimate total mortality from lengths. All the samples are added up.

    Parameters
    ----------
    counts : column of numbers, optional
        The fish of each length; or a table, with a row for each length and a column for each
        sample.
    method : "catch-curve" or "powell-wetherall"
        The length-converted catch curve, which needs a growth curve; or a line that needs none.
    growth : Result or Analysis, optional
        A result of `modes`, `elefan`, `fit` or `tags`; or with `groups`, one for each group.
    Linf : float, optional
        In place of `growth`, the asymptotic length.
    K : float, optional
        With `Linf`, the growth constant per year.
    first_length : float, optional
        The middle of the first class that is fully caught. By default it is found from the peak.
    last_length : float, optional
        The middle of the last class to use.
    M : float, optional
        Natural mortality, which adds F and the exploitation rate E.

    Returns
    -------
    Result, or with `groups` an Analysis
        The estimates are Z, L50, L75 and L95; or by "powell-wetherall", Linf and Z_over_K.

    Examples
    --------
    >>> import etal
    >>> table = etal.read_table("example:length-frequencies")
    >>> lengths, *dates = table
    >>> counts = list(zip(*(table[date] for date in dates)))
    >>> found = etal.length_catch_curve(table[lengths], counts, Linf=40, K=0.6)
    >>> round(found.estimates["Z"].value, 1)
    1.4

    References
    ----------
    Pauly (1983); Powell (1979); Wetherall (1986).
    """
    options = LengthCatchOptions(first_length, last_length, M, level, method)
    classes = Classes(bin, bin_start, lower_edges)
    grouped, tables = frequencies_by_group(lengths, None, counts, classes, groups)
    provenance = provenance_of(classes, size_unit)
    view: View
    if method == "powell-wetherall":
        if any(given is not None for given in (growth, Linf, K, M)):
            raise InputError(
                "--method powell-wetherall uses no curve and no M. Drop --growth, --linf, -K and "
                "-M."
            )
        results = [powell_wetherall(own, options) for own in tables]
        view = PowellWetherallView(options, provenance=provenance)
    else:
        curves = [_curve(growth, labels, Linf, K).in_unit(size_unit) for labels in grouped.labels]
        results = [
            warned(analyse_lengths(own, curve, options), curve.diagnostics)
            for own, curve in zip(tables, curves)
        ]
        view = LengthCatchView(curves, options, provenance=provenance)
    labelled = (replace(result, group=labels) for result, labels in zip(results, grouped.labels))
    analysis = shown_by(view, Analysis(results=tuple(labelled)))
    return analysis.results[0] if groups is None else analysis


def _curve(
    growth: Any, labels: Mapping[str, str], Linf: float | None, K: float | None
) -> LengthGrowth:
    if (curve := length_growth(_of_group(growth, labels), Linf, K)) is None:
        raise InputError(
            "Lengths become ages by a curve. Give --growth, or --linf and -K. With no curve, "
            "--method powell-wetherall gives L∞ and Z/K."
        )
    return curve


def _of_group(growth: Any, labels: Mapping[str, str]) -> Any:
    if callable(growth):  # the command's way to a stored result
        return growth(labels)
    if not isinstance(growth, Analysis):
        return growth
    return next((r for r in growth.results if r.group.items() <= labels.items()), growth)
