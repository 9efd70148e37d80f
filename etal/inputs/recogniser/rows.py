"""What a row stands for: a fish of its own, or one of several rings or measurements of a fish."""

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.inputs.recogniser.values import share_between, values_of
from etal.tables.table import Table

MANY_REPEATS = 0.2  # of the rows; fewer may be errors in the numbering
NEARLY_ALL = 0.9
CHANCE = 3.0  # standard errors, of the correlation between rows that share a number


def runs_of_rings(rings: Floats) -> Ints:
    """A new fish begins wherever the count of rings stops rising."""
    return np.cumsum(np.append(True, ~(np.diff(rings) > 0)))


def _pairs(fish: Ints, order_by: Floats) -> tuple[Ints, Ints] | None:
    """Each row with the next of the same fish; None if few fish have several."""
    order = np.lexsort((order_by, fish))
    follows = np.flatnonzero(np.diff(fish[order]) == 0)
    return (order[follows], order[follows + 1]) if len(follows) > MANY_REPEATS * len(fish) else None


def are_copies(fish: Ints, *columns: Floats) -> bool:
    """Whether the rows of a fish all give the same values, such as its age and size at capture."""
    if not (pairs := _pairs(fish, columns[0])):
        return False
    return all(np.mean(own[pairs[0]] == own[pairs[1]]) > NEARLY_ALL for own in columns)


def are_a_series(fish: Ints, ages: Floats, sizes: Floats | None) -> bool:
    """Whether the rows of a fish follow it through life. Numbers that restart in each haul do not.

    Its ages then go up by equal steps; or it is large or small for its age every time.
    """
    if not (pairs := _pairs(fish, ages)):
        return False
    steps = (ages[pairs[1]] - ages[pairs[0]]).round(6)
    if np.median(steps) > 0 and np.mean(steps == np.median(steps)) > NEARLY_ALL:
        return True
    if sizes is None or len(np.unique(ages)) < 4:
        return False
    x = np.log1p(ages / ages.mean())
    residuals = np.log(sizes) - np.polyval(np.polyfit(x, np.log(sizes), 3), x)
    return share_between(residuals, fish) > CHANCE * np.sqrt(
        2 * len(np.unique(fish)) / len(steps) / len(fish)
    )


def last_of_each(fish: Ints, ages: Floats) -> Mask:
    """For each fish, its row of the oldest age."""
    order = np.lexsort((-np.arange(len(fish)), ages, fish))
    last = np.zeros(len(fish), bool)
    last[order[np.append(np.diff(fish[order]) != 0, True)]] = True
    return last


def is_of_the_whole_fish(table: Table, age: int, size: int) -> bool:
    """Whether a size stays the same while its fish's age changes, as a weight at capture does."""
    values, column = values_of(table), table.fish()
    if column is None:
        return False
    fish = values.labels(column.place).codes
    return are_copies(fish, values.numbers(size)) and not are_copies(fish, values.numbers(age))
