"""Columns of dates, and ages from a sampling date."""

import re
from datetime import date, timedelta
from typing import get_args

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.tables.numbers import ascii_digits, is_missing, tidy
from etal.tables.selection import Selection
from etal.tables.table import Column
from etal.units import DateOrder, in_years

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPREADSHEET_DAY = re.compile(r"([0-9]{5})(?:[.,][0-9]*)?")  # from 1927 to 2173
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_TIME_OF_DAY = re.compile(r"[T ]\s*[0-9]{1,2}:[0-9]{2}.*$")


def read_dates(
    selection: Selection,
    columns: list[Column],
    given: DateOrder | None,
    otherwise: str = "format the spreadsheet's column as dates",
) -> list[Floats]:
    """Each column's dates as day numbers. One order of day and month must suit them all."""
    texts = {tidy(text) for column in columns for text in selection.texts(column).values}
    days = days_of(texts, given, selection, f"column {quoted(columns[0].name)}")
    fault = f"is not a date in the order {given}" if given else "is not a date"
    fault += f". Write it as 2024-03-31, or {otherwise}"

    found = []
    for column in columns:
        values, codes = selection.texts(column)
        parsed = [days[tidy(text)] for text in values]
        bad = {i: fault for i, text in enumerate(values) if not parsed[i] and not is_missing(text)}
        selection.refuse_texts(column, bad)
        found.append(np.array([day.toordinal() if day else np.nan for day in parsed])[codes])
        selection.skip(np.isnan(found[-1]), f"no {column.role.noun}")
    return found


def days_of(
    texts: set[str], given: DateOrder | None, selection: Selection, place: str
) -> dict[str, date | None]:
    """The date of each text, in the one order of day and month that suits them all."""
    orders: list[DateOrder] = [given] if given else ["dmy", "mdy"]
    if not given and any(re.fullmatch("[0-9]{2}-[0-9]{2}-[0-9]{2}", text) for text in texts):
        orders.append("ymd")
    readings = {order: {text: _parse(text, order) for text in texts} for order in orders}
    readable = {text for reading in readings.values() for text, day in reading.items() if day}
    suitable = [order for order in orders if all(readings[order][text] for text in readable)]
    doubtful = sorted(t for t in readable if len({r[t] for r in readings.values()}) > 1)
    if doubtful and len(suitable) != 1:
        trouble = "the day and month could be swapped" if suitable else "the order varies by row"
        raise InputError(
            f"{selection.table.source}, {place}: in dates such as "
            f"{quoted(doubtful[0])} {trouble}. Give --date-order, one of {listing(orders)}."
        ).remedied_by(
            f"{' or '.join(suitable or orders)} in place of X", date_order=(suitable or orders)[0]
        )
    if doubtful:
        selection.note(f"The dates are read in the order {suitable[0]}, the only one that fits.")
    if counted := sorted(text for text in texts if _SPREADSHEET_DAY.fullmatch(text)):
        selection.note(
            f"Numbers among the dates are read as a spreadsheet's days: {counted[0]} is "
            f"{_parse(counted[0], 'ymd')}."
        )
    return readings[suitable[0]]


def years_of(days: Floats) -> Floats:
    """Day numbers as calendar years with their fractions."""
    distinct, index = np.unique(days, return_inverse=True)
    years = [np.nan if np.isnan(day) else in_years(date.fromordinal(int(day))) for day in distinct]
    return np.array(years)[index]


def rough_days(labels: Labels) -> Floats:
    """Day numbers, in whichever order of day and month reads the most; NaN for the rest."""
    readings = ([_parse(text, order) for text in labels.values] for order in get_args(DateOrder))
    best = min(readings, key=lambda days: days.count(None))
    return np.array([day.toordinal() if day else np.nan for day in best])[labels.codes]


def is_date(text: str) -> bool:
    """Whether the text is a date in any order of day and month."""
    return any(_parse(tidy(text), order) for order in get_args(DateOrder))


def _parse(text: str, order: DateOrder) -> date | None:
    text = _TIME_OF_DAY.sub("", ascii_digits(text)).lower()
    if counted := _SPREADSHEET_DAY.fullmatch(text):
        return _SPREADSHEET_DAY_ZERO + timedelta(int(counted[1]))
    if re.fullmatch("[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall("[0-9]+|[a-z]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text))
    if len(parts) != 3 or len(text) > 40:
        return None
    places: str = order
    if parts[0].isdecimal() and len(parts[0]) == 4:
        places = "ymd"
    elif parts[0].isalpha() or (parts[1].isalpha() and order != "ymd"):
        places = "mdy" if parts[0].isalpha() else "dmy"
    year, month, day = (parts[places.index(part)] for part in "ymd")
    try:
        century = 0 if len(year) > 2 else 2000
        if century and century + int(year) > date.today().year:  # no fish was caught in the future
            century = 1900
        found = date(century + int(year), _month(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1700 < found.year < 2200 else None


def _month(text: str) -> int:
    return int(text) if text.isdecimal() else MONTHS.index(text[:3]) + 1


def parse_birthday(text: str, flag: str = "--birthday") -> tuple[int, int]:
    """The month and day of MM-DD."""
    try:
        match = re.fullmatch("([0-9]{1,2})-([0-9]{1,2})", text.strip())
        birthday = date(2001, *map(int, match.groups() if match else (0, 0)))
    except ValueError:
        raise InputError(
            f"{flag} {quoted(text)} is not a day of every year. "
            "Give the month, then the day: 04-01 for the first of April."
        ) from None
    return birthday.month, birthday.day


def years_since_birthday(days: Floats, birthday: tuple[int, int]) -> Floats:
    """The fraction of a year that has passed since the last birthday."""

    def fraction(ordinal: float) -> float:
        if np.isnan(ordinal):
            return np.nan
        day = date.fromordinal(int(ordinal))
        year = day.year - ((day.month, day.day) < birthday)
        last, coming = date(year, *birthday), date(year + 1, *birthday)
        return (day - last) / (coming - last)

    distinct, index = np.unique(days, return_inverse=True)
    return np.array([fraction(ordinal) for ordinal in distinct])[index]
