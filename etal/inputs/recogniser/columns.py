"""Columns that are found by their values, where the headings are unknown or mislead."""

from itertools import permutations

import numpy as np

from etal.checks import Floats
from etal.inputs.recogniser.values import correlation, values_of
from etal.tables import names
from etal.tables.table import Table

GROWS = 0.4  # the least correlation of a size with age
OLDEST = 150
POSSIBLE_B = (2.2, 3.9)  # of weight against a length of the whole animal
CLOSE = 0.9  # the least correlation of their logarithms
MOST_KINDS = 12
ONE_SPECIES = 0.1  # the SD of log weight about the line is seldom less for two
SPLITS = 0.25  # the share of the scatter that is left, at most, once two species are parted
_NO_SIZE = (
    names.AGE,
    names.WEIGHT,
    names.YEAR,
    names.COUNTS,
    names.CATCH,
    names.INDIVIDUAL,
    names.VARIANCE,
    names.INCREMENT,
    names.MATURITY,
    names.SELECTIVITY,
)


def _logs(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


def _unnamed_measurements(table: Table) -> list[int]:
    values = values_of(table)
    return [
        place
        for place in values.numeric()
        if all(role.rank(table.names[place]) is None for role in _NO_SIZE)
        and not names.is_about_another(table.names[place])
        and not values.are_years(place)
        and (values.known(place) > 0).mean() > 0.9
        and not (np.diff(values.known(place)) == 1).all()  # which numbers the rows
    ]


def sizes_beside(table: Table, age: int) -> list[int]:
    """The columns that rise with the ages, the closest first."""
    values = values_of(table)
    log_age = np.log1p(np.abs(values.numbers(age)))
    closeness = {p: correlation(log_age, values.numbers(p)) for p in _unnamed_measurements(table)}
    rising = [
        p
        for p, own in closeness.items()
        if own > GROWS and p != age and not _repeats(table, p, age)
    ]
    return sorted(rising, key=lambda place: -closeness[place])


def _repeats(table: Table, place: int, age: int) -> bool:
    """Whether it is another reading of the ages."""
    values = values_of(table)
    return bool(np.mean(np.abs(values.numbers(place) - values.numbers(age)) <= 1) > 0.5)


def ages_beside(table: Table, size: int) -> list[int]:
    """Columns of a few small whole numbers, with which the sizes rise."""
    values = values_of(table)
    return [
        place
        for place in values.numeric()
        if place != size
        and all(
            role.rank(table.names[place]) is None
            for role in (*_NO_SIZE, names.MONTH, names.DAY, names.MATURITY)
        )
        and ((known := values.known(place)) % 1 == 0).all()
        and 0 <= known.min(initial=OLDEST) < 5 <= known.max(initial=0) + 1 <= OLDEST
        and correlation(np.log1p(np.abs(values.numbers(place))), values.numbers(size)) > 2 * GROWS
    ]


def years_that_give_ages(table: Table) -> tuple[int, int] | None:
    """The columns of the year of capture and the year class, if the lengths rise with their gap."""
    values = values_of(table)
    if not table.has(names.LENGTH) or table.has(names.AGE):
        return None
    lengths = values.numbers(table.fullest(table.candidates(names.LENGTH)))
    for caught, born in permutations(filter(values.are_years, values.numeric()), 2):
        ages = values.numbers(caught) - values.numbers(born)
        if not (ages < 0).any() and correlation(np.log1p(ages), lengths) > 2 * GROWS:
            return caught, born
    return None


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """The slope of y on x, and their correlation."""
    both, r = np.isfinite(x) & np.isfinite(y), correlation(x, y)
    return (r * float(y[both].std() / x[both].std()) if r else 0.0), r


def weigh_as_fish_do(lengths: Floats, weights: Floats) -> bool:
    b, r = _line(_logs(lengths), _logs(weights))
    return POSSIBLE_B[0] < b < POSSIBLE_B[1] and r > CLOSE


def length_that_fits(table: Table, weight: int) -> int | None:
    """The column that the weights rise with as a cube."""
    values = values_of(table)
    weights = values.numbers(weight)
    fitting = [
        p for p in _unnamed_measurements(table) if weigh_as_fish_do(values.numbers(p), weights)
    ]
    return max(
        fitting, key=lambda p: correlation(_logs(values.numbers(p)), _logs(weights)), default=None
    )


def labels_that_split(table: Table, length: int, weight: int) -> int | None:
    """A column whose labels have such different shapes that they must be different species."""
    values = values_of(table)
    x, y = _logs(values.numbers(length)), _logs(values.numbers(weight))
    rows = np.isfinite(x + y)

    def scatter(own: np.ndarray) -> float:
        return (
            float(own.sum() * y[own].var() * (1 - correlation(x[own], y[own]) ** 2))
            if own.any()
            else 0.0
        )

    left = {}
    for place in (p for p in values.places if p not in (length, weight)):
        kinds, kind = values.labels(place)
        if 1 < len(kinds) <= min(MOST_KINDS, rows.sum() / 5):
            left[place] = sum(scatter(rows & (kind == code)) for code in range(len(kinds)))
    best = min(left, key=left.__getitem__, default=None)
    if scatter(rows) < rows.sum() * ONE_SPECIES**2:
        return None
    return best if best is not None and left[best] < SPLITS * scatter(rows) else None
