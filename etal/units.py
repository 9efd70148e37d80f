"""Units of time. Every rate is per year, whatever unit the data came in."""

from typing import Literal

TimeUnit = Literal["years", "quarters", "months", "weeks", "days"]

PER_YEAR: dict[TimeUnit, float] = {
    "years": 1.0,
    "quarters": 4.0,
    "months": 12.0,
    "weeks": 365 / 7,
    "days": 365.0,
}
