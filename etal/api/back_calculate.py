"""Lengths at earlier ages."""

from __future__ import annotations

from collections.abc import Mapping
from typing import get_args

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, line_numbers, optional
from etal.api.docstrings import COMMON, with_parameters_of
from etal.api.public import public
from etal.checks import Codes, Column, Numbers, Range
from etal.errors import InputError, line_list
from etal.fishery.back_calculate import (
    WITH_AN_INTERCEPT,
    WITH_AN_ORIGIN,
    Fish,
    Method,
    Options,
    back_calculated,
)
from etal.groups import Groups, Labels
from etal.provenance import Lines, Provenance
from etal.results import Analysis, shown_by
from etal.views.back_calculate import BackCalculateView

__all__ = ["Method", "back_calculate"]


@with_parameters_of(COMMON)
@public(radius="radii")
def back_calculate(
    lengths: Column,
    radii: Column | None,
    rings: Columns,
    *,
    data: Data | None = None,
    ages: Column | None = None,
    method: Method = "fraser-lee",
    widths: bool = False,
    intercept: float | None = None,
    origin: Numbers | None = None,
    fish: Column | None = None,
    groups: Columns | None = None,
    lines: Column | None = None,
    level: float = 0.95,
    size_unit: str | None = None,
    dismiss: Codes = (),
) -> Analysis:
    """Work out each fish's length at earlier ages, from the rings of a scale or otolith.

    Parameters
    ----------
    lengths : column of numbers
        Each fish's length at capture.
    radii : column of numbers, or None
        The radius at capture. None takes the outermost measurement for it.
    rings : table of numbers, or a dict of columns
        A row for each fish and a column for each ring, with NaN past its last.
    ages : column of numbers, optional
        The age at capture. A measurement numbered above it is the edge, and no ring.
    method : str
        "fraser-lee", "dahl-lea", "bph", "sph", "monastyrsky", "biological-intercept" or "fry".
    widths : bool
        Whether `rings` are the widths between rings, and not radii.
    intercept : float, optional
        The a of "fraser-lee" or "fry", in place of the fitted one.
    origin : two numbers, optional
        The radius and length at hatching, which "biological-intercept" and "fry" need.
    fish : column of labels, optional
        To name the fish in the table "lengths". A label that repeats gets its row added.

    Returns
    -------
    Analysis
        The estimates are the method's constants. Each result has the tables "lengths",
        "mean_at_age" and "by_age_at_capture".

    Examples
    --------
    >>> import etal
    >>> found = etal.back_calculate([200], [4], [[1, 3]], method="dahl-lea")
    >>> found.results[0].tables["lengths"]["length"]
    (50.0, 150.0)

    References
    ----------
    Francis (1990); Vigliola and Meekan (2009).
    """
    options = _options(method, intercept, origin, level)
    L, R = (
        checks.array("lengths", lengths, Range.POSITIVE),
        optional("radii", radii, Range.POSITIVE, True),
    )
    if not isinstance(rings, Mapping) and np.ndim(rings) != 2:
        raise InputError("rings needs a row for each fish, and a column for each ring.")
    each = rings.values() if isinstance(rings, Mapping) else np.transpose(np.asarray(rings))
    Ri = [checks.array("rings", own, Range.POSITIVE, gaps=True) for own in each]
    at_capture, named = (
        optional("ages", ages, gaps=True),
        line_numbers(lines, len(L)) or Lines.counted(len(L)),
    )
    checks.same_length(
        lengths=L, radii=R, ages=at_capture, **{f"ring {n}": own for n, own in enumerate(Ri, 1)}
    )
    found = Fish.of(L, R, np.column_stack(Ri), at_capture, widths)
    for fault, rows in found.faults().items():
        if rows.any():
            where = line_list(named.numbers[rows].tolist(), named.noun)
            raise InputError(
                f"On {where}, the radii {fault}. Correct them; or if they are widths, add --widths."
            )
    grouped, labels = Groups.of(groups, len(L)), _distinct_labels(fish, named)
    results = grouped.each(
        lambda rows: back_calculated(found.take(rows), labels[rows].tolist(), options)
    )
    provenance = Provenance(units={"length": size_unit} if size_unit else {})
    view = BackCalculateView(found, grouped, options, widths, provenance=provenance)
    return shown_by(view, Analysis(results=results))


def _options(
    method: Method, intercept: float | None, origin: Numbers | None, level: float
) -> Options:
    checks.one_of("--method", method, get_args(Method))
    checks.confidence_level(level)
    start = optional("--origin", origin, Range.POSITIVE)
    if (method in WITH_AN_ORIGIN) != (start is not None) or (start is not None and len(start) != 2):
        raise InputError(
            "--origin is the radius and the length at hatching, as R0,L0. The methods "
            "biological-intercept and fry need it, and no other takes it."
        )
    if intercept is not None and method not in WITH_AN_INTERCEPT:
        raise InputError("--intercept belongs to --method fraser-lee and fry. Drop it.")
    a = None if intercept is None else checks.number("--intercept", intercept)
    return Options(method, a, None if start is None else (float(start[0]), float(start[1])), level)


def _distinct_labels(fish: Column | None, lines: Lines) -> np.ndarray:
    """A row is a fish, so a label that is empty or repeats cannot stand alone."""
    if fish is None:
        return lines.numbers.astype(str).astype(object)
    texts, codes = Labels.of("fish", fish, gaps=True)
    checks.same_length(fish=codes, lengths=lines.numbers)
    labels = np.array(texts, object)[codes]
    for row in np.flatnonzero((np.bincount(codes)[codes] > 1) | (labels == "")):
        labels[row] = f"{labels[row]} ({lines.noun} {lines.numbers[row]})".strip()
    return labels
