"""The catch curve of fish that were aged by length class, against Cochran's formula."""

import numpy as np
import pytest

import etal
from etal.fishery.age_key import Measured
from etal.fishery.raised_catch import raised_by_a_key
from etal.groups import Groups

CLASSES = {  # the length of each: the number measured, and the ages of those that were aged
    15: (40, [1, 1, 2, 1]),
    25: (18, [2, 3, 2]),
    35: (5, [3, 4, 5, 3, 4]),
}
LENGTHS = np.repeat(list(CLASSES), [measured for measured, _ in CLASSES.values()]) * 1.0
AGES = np.concatenate([[*ages, *[np.nan] * (n - len(ages))] for n, ages in CLASSES.values()])
ROWS, COUNTS = np.unique(
    np.column_stack([LENGTHS, np.nan_to_num(AGES)]), axis=0, return_counts=True
)
TALLIED_AGES = np.where(ROWS[:, 1] > 0, ROWS[:, 1], np.nan)


@pytest.mark.parametrize(("first", "last"), [(1, 5), (2, 4)])
def test_the_raised_numbers_are_worth_fewer_fish(first, last):
    given = {"lengths": ROWS[:, 0], "ages": TALLIED_AGES, "counts": 1.0 * COUNTS}
    fish = Measured(*map(given.get, Measured._fields))
    [catch], _ = raised_by_a_key(fish, Groups.single(len(ROWS)), 10, 0)
    assert catch[2] == pytest.approx([30, 10 + 12, 6 + 2, 2, 1])
    used = slice(first - 1, last)
    mean, simple, of_the_key = np.average(catch[1][used], weights=catch[2][used]), 0, 0
    for measured, ages in CLASSES.values():
        u = np.array([age - mean if first <= age <= last else 0 for age in ages])
        simple += measured * np.mean(u**2)
        of_the_key += measured**2 * u.var(ddof=1) * (1 / len(ages) - 1 / measured)
    assert catch.efficiency(first, last) == pytest.approx(simple / (simple + of_the_key))


def test_a_tally_is_raised_as_its_fish_are():
    tallied = etal.catch_curve(TALLIED_AGES, COUNTS, lengths=ROWS[:, 0], stratified=10).estimates[
        "Z"
    ]
    single = etal.catch_curve(AGES, lengths=LENGTHS, stratified=10).estimates["Z"]
    assert tallied[:2] == pytest.approx(single[:2])
