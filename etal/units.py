"""Units of time and size. Every rate is per year, whatever unit the data came in."""

from datetime import date
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
TimeUnit = Literal["years", "quarters", "months", "weeks", "days"]

CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54, "inches": 2.54}
GRAMS = {"mg": 0.001, "g": 1.0, "kg": 1000.0, "lb": 453.59237, "oz": 28.349523125, "t": 1e6}
PER_YEAR: dict[TimeUnit, float] = {
    "years": 1.0,
    "quarters": 4.0,
    "months": 12.0,
    "weeks": 365 / 7,
    "days": 365.0,
}
CALENDAR_YEARS = (1800, 2200)


def is_year(number: float) -> bool:
    return CALENDAR_YEARS[0] <= number <= CALENDAR_YEARS[1] and number % 1 == 0


def in_years(day: date) -> float:
    """A date as its calendar year, with the share of that year that has passed."""
    first, last = date(day.year, 1, 1), date(day.year, 12, 31)
    return day.year + (day - first).days / ((last - first).days + 1)


def date_of(time: float) -> date:
    """The inverse of `in_years`."""
    first, after = (date(year, 1, 1).toordinal() for year in (int(time), int(time) + 1))
    return date.fromordinal(first + round(time % 1 * (after - first)))
