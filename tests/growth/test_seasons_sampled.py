"""Seasons can be fitted only to ages from three times of year."""

import numpy as np
import pytest

import etal
from tests.support import etal_curve


@pytest.mark.parametrize(("times", "status"), [((0.1, 0.4), "failed"), ((0.1, 0.4, 0.8), "ok")])
def test_two_times_of_year_are_too_few(times, status):
    ages = np.add.outer(np.arange(1, 7), times).ravel()
    found = etal.fit(ages, etal_curve(ages, 50, 0.4, 0, 0.5, 0.2), seasonal=True, method="nls")
    assert found.status == status
    assert status == "ok" or "times of year" in found.message
