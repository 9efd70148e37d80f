"""The unit of a column of ages or times. Years are assumed only if nothing speaks against them."""

import re

import numpy as np

from etal.checks import Floats
from etal.diagnostics import answer, grave, question
from etal.errors import InputError, listing, quoted
from etal.tables.headings import as_time_unit
from etal.tables.selection import Selection
from etal.tables.table import Column
from etal.units import TimeUnit

LONGEST_LIFE = 150  # years; a larger number is more likely in days
LONGEST_ABBREVIATION = 4


def time_unit(
    selection: Selection, column: Column, times: Floats, given: TimeUnit | None, flag: str
) -> TimeUnit:
    """The unit that the flag gives, or else the header or the cells, or else years."""
    unit = given or as_time_unit(column.unit)
    if not unit and column.unit:
        raise InputError(
            f"The column {quoted(column.name)} seems to be in {column.unit}. "
            f"Convert it to days, or give its true unit with {flag}."
        )
    if unit and not given and re.search(r"(?i)half|semi|[0-9]/[0-9]", column.name):
        message = (
            f"The column {quoted(column.name)} is taken to be in whole {unit}, which looks "
            f"doubtful. Convert it, and give its unit with {flag}."
        )
        selection.warn(grave("doubtful_unit", message, column=column.name))
    if not unit and (longest := _longest(selection, times)) > LONGEST_LIFE:
        asked = (
            f"The column {quoted(column.name)} reaches {longest:g}, which looks doubtful for "
            "years. "
            "What is its unit?"
        )
        keyword = flag.lstrip("-").replace("-", "_")
        answers = [answer(own.capitalize(), **{keyword: own}) for own in ("days", "months")]
        selection.warn(
            question("doubtful_unit", asked, *answers, otherwise="Years", column=column.name)
        )
    elif not unit:
        _doubt_years(selection, column, times, f"Give its unit with {flag}.")
    selection.provenance.units[column.role.noun] = unit or "years"
    return unit or "years"


def require_years(selection: Selection, column: Column, ages: Floats) -> None:
    if column.unit not in (None, "years"):
        raise InputError(
            f"The column {quoted(column.name)} is in {column.unit}, and this analysis needs "
            "ages in years. Convert it, and rename it to match."
        )
    if not column.unit:
        _doubt_years(selection, column, ages, "If it is not, convert it.")


def _longest(selection: Selection, times: Floats) -> float:
    times = times[selection.in_use()] if times.shape == selection.lines.shape else times
    return float(np.nanmax(times, initial=0))


def _doubt_years(selection: Selection, column: Column, times: Floats, remedy: str) -> None:
    words = column.role.unexplained(column.name)
    like_a_unit = re.search(r"[(\[].+[)\]]$|[ _.]in[ _.]", column.name) or any(
        word.endswith("s") or len(word) <= LONGEST_ABBREVIATION for word in words
    )
    taken = f"The column {quoted(column.name)} is taken to be in years"
    if (words and like_a_unit) or _longest(selection, times) > LONGEST_LIFE:
        message = f"{taken}, which looks doubtful. {remedy}"
        selection.warn(grave("doubtful_unit", message, column=column.name))
    elif words:
        selection.note(f"{taken}; etal knows no unit {listing(map(quoted, words))}.")
