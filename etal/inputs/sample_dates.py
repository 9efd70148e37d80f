"""The times of samples, from headings that may give a day, a month or only a year."""

import re
from datetime import date, datetime
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, quoted
from etal.tables.dates import MONTHS, days_of, is_date, years_of
from etal.tables.numbers import tidy
from etal.tables.selection import Selection
from etal.tables.table import Column
from etal.units import DateOrder

_YEAR = "(1[89][0-9]{2}|2[01][0-9]{2})"
_MONTH_NAME = (
    "(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sept?(?:ember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_MONTH = f"(?:{_MONTH_NAME}|(0?[1-9]|1[0-2]))"
_YEAR_DAY_MONTH = re.compile(f"{_YEAR}[-_./]([0-9]{{1,2}})[-_./]([0-9]{{1,2}})")
MID_MONTH = 15
ANY_YEAR = 2001


def _bare(heading: str) -> str:
    """Without the X that R puts before a name that starts with a digit."""
    return re.sub("^x(?=[0-9])", "", tidy(heading).lower())


def _month_of(text: str) -> tuple[int | None, int] | None:
    """The year, if there is one, and the month."""
    if found := re.fullmatch(f"{_YEAR}[-_/ ]{_MONTH}", text):
        year, name, number = found.groups()
    elif found := re.fullmatch(f"{_MONTH}[-_./ ]{_YEAR}", text):
        name, number, year = found.groups()
    elif found := re.fullmatch(f"{_MONTH_NAME}-([0-9]{{2}})", text):  # as Excel writes a month
        name, number, year = found[1], None, str(datetime.strptime(found[2], "%y").year)
    elif found := re.fullmatch(f"{_MONTH_NAME}\\.?", text):
        name, number, year = found[1], None, None
    else:
        return None
    return int(year) if year else None, int(number) if number else MONTHS.index(name[:3]) + 1


def is_rough(heading: str) -> bool:
    """Whether it gives a month or a year, but no day."""
    text = _bare(heading)
    return bool(_month_of(text) or re.fullmatch(f"{_YEAR}(\\.[0-9]+)?", text))


def is_heading(heading: str) -> bool:
    text = _bare(heading)
    return is_rough(text) or is_date(text) or bool(_YEAR_DAY_MONTH.fullmatch(text))


def times(headings: list[str], order: DateOrder | None, selection: Selection) -> Floats:
    """In calendar years."""
    texts = list(map(_bare, headings))
    if all(map(_month_of, texts)):
        return _of_months(texts, selection)
    if all(re.fullmatch("[0-9]{4}(\\.[0-9]+)?", text) for text in texts):
        return _of_years(texts, selection)
    numbers = [_YEAR_DAY_MONTH.fullmatch(text) for text in texts]
    if not all(map(is_date, texts)) and all(n and int(n[3]) <= len(MONTHS) for n in numbers):
        selection.note("The dates are read as year, day, month, the only order that fits.")
        texts = [f"{n[1]}-{n[3]}-{n[2]}" for n in numbers if n]
    days = days_of(set(texts), order, selection, "in its headings")
    for heading in (heading for heading, text in zip(headings, texts) if not days[text]):
        raise InputError(
            f"{selection.table.source}: the heading {quoted(heading)} is not a date like the "
            "others. Write it as 2024-03-31."
        )
    return years_of(np.array([day.toordinal() for text in texts if (day := days[text])]))


def _of_years(texts: list[str], selection: Selection) -> Floats:
    years = np.array(texts, float)
    if all(re.fullmatch(r"[0-9]{4}\.(0?[1-9]|1[0-2])", text) for text in texts):
        raise InputError(
            f"{selection.table.source}: {quoted(texts[0])} could be a month or a decimal year. "
            "Write months as 2024-03, or days as 2024-03-31."
        )
    if (years % 1).any():
        return years
    selection.note("Each year's sample is dated mid-year, which shifts only t_anchor.")
    return years + 0.5


def _of_months(texts: list[str], selection: Selection) -> Floats:
    """Months with no year are taken to follow one another."""
    days: list[date] = []
    for year, month in filter(None, map(_month_of, texts)):
        follows = days[-1].year + (month <= days[-1].month) if days else ANY_YEAR
        days.append(date(year or follows, month, MID_MONTH))
    years = sorted({day.year for day in days})
    if any(re.fullmatch("[a-z]+-[0-9]{2}", text) for text in texts) and (
        years[-1] - years[0] >= len(years) or days != sorted(days)
    ):
        raise InputError(
            f"{selection.table.source}: in {quoted(texts[0])} the number could be a day or a year. "
            "Write months as 2024-03, or days as 2024-03-31."
        )
    selection.note(f"Each month's sample is dated the {MID_MONTH}th.")
    return years_of(np.array([day.toordinal() for day in days]))


def of_years_and_months(
    selection: Selection, year: Column, month: Column, day: Column | None = None
) -> Floats:
    """Each row's time, from a column of each."""
    columns = [selection.labels(column) for column in (year, month, day) if column]
    keys, index = np.unique(
        np.column_stack([own.codes for own in columns]), axis=0, return_inverse=True
    )

    def ordinal(key: Any) -> float:
        texts = [own.values[code] for own, code in zip(columns, key)]
        found = _month_of(_bare("-".join(texts[:2])))
        try:
            return (
                date(found[0] or 0, found[1], int(texts[2]) if day else MID_MONTH).toordinal()
                if found
                else np.nan
            )
        except (ValueError, OverflowError):
            return np.nan

    times = years_of(np.array(list(map(ordinal, keys)), float))[index.ravel()]
    fault = (
        f"is not a month of the year {'and day ' * bool(day)}beside it. Write them as 3 and 2024"
    )
    selection.refuse(month, np.isnan(times) & selection.in_use(), lambda _: fault)
    if not day:
        selection.note(f"Each month's sample is dated the {MID_MONTH}th.")
    return times
