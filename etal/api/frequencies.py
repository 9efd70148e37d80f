"""The arguments that the analyses of length frequencies share."""

from collections.abc import Iterable
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from etal import checks
from etal.api.docstrings import COMMON
from etal.checks import Column, Floats, Range
from etal.errors import InputError
from etal.groups import GroupLabels, Groups
from etal.length_frequency.frequencies import Classes, Frequencies, classified, tabulated
from etal.length_frequency.growth import LengthGrowth, doubt_of, from_the_fit, growth_of
from etal.provenance import Provenance
from etal.report.view import View
from etal.result_tables import rows_of
from etal.results import Result
from etal.units import in_years

YEARS = (1700, 2200)
FREQUENCIES = f"""{COMMON.rstrip()}
    lengths : column of numbers
        The length of each fish; or with `counts`, the middle of each class.
    dates : column of dates, ISO text or years such as 2024.25
        The date of each length; or of each column, if `counts` is a table.
    counts : column of numbers, optional
        The fish of each length and date; or a table, with a row for each length and a column for
        each date. Percentages and raised numbers serve too.
    bin : float, optional
        The width of the classes to make. Single fish need it.
    bin_start : float
        An edge of those classes.
    lower_edges : bool
        Whether `lengths` are the lower edges of their classes.
    by_month : bool
        Whether to pool the samples of each month.
    seasonal : bool
        Whether growth oscillates within the year, with amplitude C and its peak at ts.
    fix : dict, optional
        Parameters that are known, such as {{"Linf": 40}}.
    size_unit : str, optional
        The unit of length, for labels and for the analyses that take this result as `growth`.
"""


def frequencies_by_group(
    lengths: Column,
    dates: Iterable[Any] | None,
    counts: Column | None,
    classes: Classes,
    groups: GroupLabels | None,
) -> tuple[Groups, list[Frequencies]]:
    """`counts` may be a table, with a row for each length and a column for each date."""
    if classes.width is not None:
        checks.number("--bin", classes.width, Range.POSITIVE)
    if checks.number("--bin-start", classes.start) and not classes.width:
        raise InputError("--bin-start places the classes of --bin. Add that, or drop it.")
    length = checks.array("lengths", lengths, Range.NOT_NEGATIVE)
    times = None if dates is None else _times(dates)
    grouped = Groups.of(groups, len(length))
    if counts is not None and np.ndim(counts) == 2:
        rows, columns = np.shape(counts)
        checks.same_length(lengths=length, **{"the rows of counts": range(rows)})
        checks.same_length(dates=times, **{"the columns of counts": range(columns)})
        length, counts = np.repeat(length, columns), np.asarray(counts).ravel()
        grouped = grouped.take(np.repeat(np.arange(rows), columns))
        times = None if times is None else np.tile(times, rows)
    number = np.ones(len(length))
    if counts is not None:
        number = np.nan_to_num(checks.array("counts", counts, Range.NOT_NEGATIVE, gaps=True))
    checks.same_length(lengths=length, dates=times, counts=number)
    times = np.zeros(len(length)) if times is None else times
    edges, in_class = classified(length, counts is not None, classes)
    return grouped, [tabulated(edges, in_class[r], times[r], number[r]) for r in grouped.members()]


def _times(dates: Iterable[Any]) -> Floats:
    given = np.atleast_1d(
        np.asarray(dates if isinstance(dates, np.ndarray) else list(dates), object)
    )
    if isinstance(dates, np.ndarray) and dates.dtype.kind == "M":
        given = dates.astype("datetime64[D]").astype(object)
    known = {day: _time(day) for day in dict.fromkeys(given.tolist())}
    return np.array([known[day] for day in given.tolist()])


def _time(day: Any) -> float:
    try:
        text = f"{day}-15"  # which completes a month
        time = float(day) if isinstance(day, Real) else in_years(date.fromisoformat(text[:10]))
    except ValueError:
        time = 0.0
    if not YEARS[0] < time < YEARS[1]:
        raise InputError(
            f"dates has {day!r}. Give dates, or text such as '2024-03-31', or years such as "
            "2024.25."
        )
    return time


def length_growth(
    growth: Result | LengthGrowth | None, Linf: float | None, K: float | None
) -> LengthGrowth | None:
    """From an earlier result, or as typed."""
    if growth is not None and (Linf, K) != (None, None):
        raise InputError("--linf and -K repeat what --growth gives. Drop them.")
    if growth is None:
        if Linf is None and K is None:
            return None
        if Linf is None or K is None:
            raise InputError("--linf and -K go together. Give both.")
        return LengthGrowth(
            checks.number("--linf", Linf, Range.POSITIVE), checks.number("-K", K, Range.POSITIVE)
        )
    if isinstance(growth, LengthGrowth):
        return growth
    if not isinstance(growth, Result) or growth.status != "ok":
        raise InputError(
            "--growth needs one result of fit, tags, modes or elefan that has estimates."
        )
    from etal.views.tags import TagsView

    rivals = growth.tables.get("rivals", {})
    return growth_of(
        {name: estimate.value for name, estimate in growth.estimates.items()},
        growth.statistics.get("phi_prime") is not None or isinstance(growth.view, TagsView),
        growth.view.provenance.unit_of("length", "release length")
        if isinstance(growth.view, View)
        else None,
        zip(rivals.get("Linf", ()), rivals.get("K", ())),
        from_the_fit(
            growth.warnings, growth.estimates, [d.message for d in growth.diagnostics if d.grave]
        ),
        doubt_of(rows_of(growth.tables.get("growth_at_length", {}))),
    )


def provenance_of(classes: Classes, size_unit: str | None) -> Provenance:
    provenance = Provenance(units={"length": size_unit} if size_unit else {})
    if classes.lower_edges:
        provenance.methods.append("Each length was taken as the lower edge of its class.")
    if classes.start:
        provenance.note_class_boundary(classes.start)
    return provenance
