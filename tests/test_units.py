from datetime import date

import pytest

from etal.units import in_years


@pytest.mark.parametrize(
    ("day", "years"),
    [
        (date(2023, 1, 1), 2023),
        (date(2024, 7, 2), 2024.5),  # 183 of a leap year's 366 days
        (date(9999, 12, 31), 9999 + 364 / 365),  # a database's code for no date
    ],
)
def test_a_date_is_its_year_and_the_share_passed(day, years):
    assert in_years(day) == pytest.approx(years, abs=1e-9)
