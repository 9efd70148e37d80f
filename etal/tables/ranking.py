"""Which column is the age, the length or the weight: by its values first, and then by its heading.

A column that behaves as the role needs comes before one that does not, and a full one before one
that few rows have. Headings decide among the rest. A column whose heading says nothing is a
candidate only if it behaves, and it is never used until the user names it.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.tables import headings, names
from etal.tables.headings import Role
from etal.tables.values import Values, correlation

UNNAMED = 3  # the rank of a heading that says nothing; headings.Role has the better ones
SPARSE = 0.5  # of the rows that a rival has
POSSIBLE = 0.9  # of the values of an unnamed column; half will do under a heading
RISES = 0.4  # the least correlation of a size with age
RISES_CLOSELY = 0.75  # before an unnamed column passes for the ages
CUBE, CLOSE = (2.2, 3.9), 0.9  # the exponent of weight on length, and their least correlation
OLDEST = 150


class Beside(NamedTuple):
    """The columns that a candidate must behave well with: one is enough."""

    role: Role
    places: list[int]


class Candidate(NamedTuple):
    place: int
    heading: int
    rows: int  # that have a value
    behaves: bool | None  # None if there is nothing to judge by

    @property
    def named(self) -> bool:
        return self.heading < UNNAMED


def ranked(
    values: Values, role: Role, beside: Beside | None, taken: Collection[int] = ()
) -> list[Candidate]:
    """The best first. Unnamed columns are looked at only if no named one is beyond doubt."""

    def candidate(place: int, heading: int) -> Candidate:
        rows = int(values.filled(place).sum())
        return Candidate(place, heading, rows, beside and _behaves(values, place, role, beside))

    free = {p: role.rank(values.headings[p]) for p in values.places if p not in taken}
    found = [candidate(p, rank) for p, rank in free.items() if rank is not None]
    found = [own for own in found if own.rows and _possible(values, own.place, role, SPARSE)]
    full = 0 if role is names.AGE else SPARSE * len(values.lines)  # often only some fish are aged
    if beside and not any(own.behaves is not False and own.rows >= full for own in found):
        unnamed = [p for p, rank in free.items() if rank is None and p not in beside.places]
        others = [
            candidate(p, UNNAMED + _counts_up(values.known(p)))
            for p in unnamed
            if may_be(values, p, role)
        ]
        found += [own for own in others if own.behaves]
    return sorted(found, key=lambda own: _faults(own, found, len(values.lines)))


def _faults(own: Candidate, all_of_them: list[Candidate], rows: int) -> tuple[float, ...]:
    """The weightiest first."""
    misbehaves = own.behaves is False and any(other.behaves for other in all_of_them)
    as_good = [
        other
        for other in all_of_them
        if other.behaves or (other.heading <= own.heading and not own.behaves)
    ]
    sparse = any(own.rows < SPARSE * other.rows for other in as_good)
    return misbehaves, sparse, own.heading, -round(own.rows / rows, 1), own.place


def rivals(chosen: Candidate, in_order: list[Candidate]) -> list[Candidate]:
    """Those that are better in some way, and those that are as good."""
    return [
        other
        for other in in_order
        if other is not chosen
        and (
            in_order.index(other) < in_order.index(chosen)
            or other.heading < chosen.heading
            or (
                other.heading == chosen.heading
                and other.behaves == chosen.behaves
                and other.rows >= SPARSE * chosen.rows
            )
        )
    ]


def _possible(values: Values, place: int, role: Role, share: float) -> bool:
    """Not so for a longitude west, or for the dates or the method of ageing."""
    known = values.known(place)
    within = known >= 0 if role is names.AGE else known > 0
    return bool(within.any() and within.mean() >= share)


def may_be(values: Values, place: int, role: Role) -> bool:
    """Whether a column whose heading does not name the role could still have it."""
    heading, known = values.headings[place], values.known(place)
    if (
        any(other.rank(heading) is not None for other in names.KNOWN_NUMBERS)
        or headings.is_about_another(heading)
        or 2 * len(known) <= values.filled(place).sum()
        or not _possible(values, place, role, POSSIBLE)
        or values.are_years(place)
    ):
        return False
    if role is names.AGE:
        return bool((known % 1 == 0).all() and known.min() < 5 <= known.max() + 1 <= OLDEST)
    return not _counts_up(known)


def _counts_up(known: Floats) -> bool:
    """As the numbers of the rows do; but so may the ages of a table of means."""
    return bool((np.diff(known) == 1).all())


def _behaves(values: Values, place: int, role: Role, beside: Beside) -> bool | None:
    own, named = values.numbers(place), role.rank(values.headings[place]) is not None
    verdicts = []
    for other in (values.numbers(p) for p in beside.places if p != place):
        if np.isnan(r := correlation(own, other)):
            continue
        if role is names.AGE:
            verdicts.append(r > (RISES if named else RISES_CLOSELY))
        elif beside.role is names.AGE:
            verdicts.append(r > RISES and (named or not _is_another_reading(own, other)))
        else:
            lengths, weights = (other, own) if role is names.WEIGHT else (own, other)
            verdicts.append(r > CLOSE and CUBE[0] < _exponent(lengths, weights) < CUBE[1])
    return any(verdicts) if verdicts else None


def _is_another_reading(values: Floats, ages: Floats) -> bool:
    return bool(np.mean(np.abs(values - ages)[np.isfinite(values + ages)] <= 1) > 0.5)


def _exponent(lengths: Floats, weights: Floats) -> float:
    """From the spread of the middle 80% of the logarithms, which a few errors leave alone."""
    both = (lengths > 0) & (weights > 0)
    if not both.any():
        return 0.0
    x, y = (np.ptp(np.quantile(np.log(own[both]), [0.1, 0.9])) for own in (lengths, weights))
    return float(y / x) if x else 0.0
