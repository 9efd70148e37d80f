"""How many digits a report shows. JSON and CSV keep them all.

A standard error is rounded to two significant digits, and its estimate and interval to the same
decimal place. More digits would claim a precision that the data do not have.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from etal.report.document import DIGITS_1980
from etal.results import Table

ERROR_DIGITS = 2
USUAL_DIGITS = 4  # of a number that has no standard error
SURE_DIGITS = 12  # those beyond may differ between computers, and must not decide what is shown
MOST_PLACES = 7  # beyond, a number is written with an exponent
EXACT = 1e-7  # of the value; a smaller error is that of an exact fit
END_IN_ERRORS = 2  # about how far an end of a 95% interval lies from the estimate
# Only differences between these mean anything, so they keep one decimal, however large they are.
SCORES = ("loglik", "aic", "aicc", "aicc_sizes", "delta_aicc", "delta_deviance")
# Columns that repeat what the user typed or measured, if their values are that short.
USERS_OWN = (
    "age",
    "size",
    "length",
    "weight",
    "F",
    "entry_age",
    "release",
    "recapture",
    "span",
    "year",
    "share",
    "prior_mean",
    "prior_sd",
)
TYPED_DIGITS = 8
P_VALUES = ("p", "p_F", "p_chi2", "p_isometry")


class Digits(str):
    """A number that has been written out. It is aligned on its decimal point, unlike other text."""

    __slots__ = ()


class Interval(str):
    """Such as "0.26 to 0.32". It is aligned on the decimal point of its lower end."""

    __slots__ = ()

    @property
    def whole_part(self) -> str:
        return self.partition(" ")[0].partition(".")[0]


def number(value: Any, digits: int = DIGITS_1980) -> Digits:
    if value is None:
        return Digits("-")
    if isinstance(value, int) or 10**digits <= abs(value) < 1e12:
        return Digits(f"{value:.0f}")
    text = f"{_sure(value) if digits < SURE_DIGITS else value:.{digits}g}"
    return Digits(f"{value:.0f}" if "e+" in text and abs(value) < 1e12 else text)


def statistic(name: str, value: Any, digits: int | None) -> Digits:
    """`digits` is that of --digits, if it was given."""
    if value is not None and name in P_VALUES and not digits:
        return Digits("<0.0001") if value < 1e-4 else number(value, ERROR_DIGITS)
    if name.endswith("_se") and not digits:
        return number(value, ERROR_DIGITS)
    if value is not None and name in SCORES and not digits:
        return _at(value, 1)
    return number(value, digits or USUAL_DIGITS)


def p_value(p: float) -> str:
    """For a sentence: "p = 0.03" or "p < 0.0001"."""
    return f"p = {statistic('p', p, None)}".replace("= <", "< ")


def to_its_error(values: Sequence[Any], se: float | None, digits: int | None) -> list[Digits]:
    """The first of `values` is the estimate; the others are its error and its limits."""
    if digits or not se or se < EXACT * abs(values[0] or 0):
        return [number(value, digits or USUAL_DIGITS) for value in values]
    places = ERROR_DIGITS - 1 - _magnitude(float(f"{se:.{ERROR_DIGITS}g}"))
    if places < 0 and values[0]:  # an estimate far below its error must not be rounded to zero
        places = max(places, -_magnitude(values[0]))
    return [Digits("-") if value is None else _at(value, places) for value in values]


def error_of(
    value: float | None, se: float | None, low: float | None, high: float | None
) -> float | None:
    """The standard error; or if there is none, what the nearer end of the interval suggests."""
    if se is not None or value is None:
        return se
    return min(
        (abs(end - value) / END_IN_ERRORS for end in (low, high) if end is not None), default=None
    )


def _sure(value: float) -> float:
    return float(f"{value:.{SURE_DIGITS}g}")


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(_sure(value))))


def _at(value: float, places: int) -> Digits:
    if abs(value) >= 1e12 or (places > MOST_PLACES and round(value, places)):
        return Digits(f"{value:.{max(min(places + _magnitude(value), 15), 1)}e}")
    return Digits(f"{round(_sure(value), places) + 0.0:.{max(min(places, MOST_PLACES), 0)}f}")


def rounded(table: Table, digits: int | None) -> Table:
    """With every number written out."""
    found: dict[str, Sequence[Any]] = {}
    if not digits and table.keys() & set(P_VALUES):  # where F is a test's, and no mortality
        for name in table.keys() & {"chi2", "F"}:
            found[name] = [Digits("-") if value is None else _at(value, 2) for value in table[name]]
    for estimate, se, ends in _with_errors(table):
        names = [estimate, *filter(None, [se]), *ends]
        nothing = [None] * len(table[estimate])
        limits = [table[name] for name in ends[:2]] or [nothing, nothing]
        errors = map(error_of, table[estimate], table[se] if se else nothing, *limits)
        rows = [
            to_its_error(row, own, digits)
            for row, own in zip(zip(*map(table.__getitem__, names)), errors)
        ]
        found |= zip(names, zip(*rows))
    return {
        name: found.get(name) or _column(name, values, digits) for name, values in table.items()
    }


def _with_errors(table: Table) -> list[tuple[str, str | None, list[str]]]:
    """The columns of estimates, each with the names of its error and of its limits.

    Those of `b` are `b_se`, `b_ci_low` and `b_ci_high`. Plain `se`, `ci_low` and `ci_high` belong
    to the column before them.
    """
    names, found = list(table), []
    for estimate, following in pairwise(names):
        prefix = "" if following in ("se", "ci_low") and estimate != "se" else f"{estimate}_"
        se = f"{prefix}se" if f"{prefix}se" in table else None
        ends = [
            prefix + end
            for end in ("ci_low", "ci_high", "prediction_low", "prediction_high")
            if prefix + end in table
        ]
        if (se or ends[1:]) and not any(isinstance(value, str) for value in table[estimate]):
            found.append((estimate, se, ends))
    return found


def _column(name: str, values: Sequence[Any], digits: int | None) -> Sequence[Any]:
    """The same decimals throughout, unless the numbers differ too much in size."""
    if any(isinstance(value, str) for value in values):
        return [
            value if isinstance(value, str) else number(value, digits or USUAL_DIGITS)
            for value in values
        ]
    sizes = [abs(_sure(value)) for value in values if value]
    if name in USERS_OWN and all(float(f"{size:.{TYPED_DIGITS}g}") == size for size in sizes):
        places = max((_places_of(size) for size in sizes), default=0)
        return [Digits("-") if value is None else _at(value, places) for value in values]
    alike = sizes and 1e-4 < min(sizes) <= max(sizes) < min(1e9, 1e3 * min(sizes))
    if digits or name in P_VALUES or name in SCORES or not alike:
        return [statistic(name, value, digits) for value in values]
    most = max(0, USUAL_DIGITS - 1 - _magnitude(max(sizes)), 1 - _magnitude(min(sizes)))
    places = next(p for p in range(most + 1) if p == most or all(round(v, p) == v for v in sizes))
    return [Digits("-") if value is None else _at(value, places) for value in values]


def _places_of(value: float) -> int:
    return next((p for p in range(MOST_PLACES) if round(value, p) == value), MOST_PLACES)


def on_the_point(cells: Sequence[str]) -> list[int]:
    """How many characters to leave after each number, to bring the decimal points into line."""
    tails = [len(cell) - cell.index(".") if "." in cell else 0 for cell in cells]
    most = max(tails, default=0)
    return [most - tail for tail in tails]


def before_the_point(cells: Sequence[str]) -> int:
    """How many characters a column of intervals needs to the left of its decimal points."""
    return max((len(cell.whole_part) for cell in cells if isinstance(cell, Interval)), default=0)
