"""The columns of a tagging study, found by their values where the headings do not say."""

from itertools import permutations, product

import numpy as np

from etal.checks import Floats
from etal.tables import headings, names
from etal.tables.dates import rough_days
from etal.tables.table import Table
from etal.tables.values import correlation

MOSTLY = 0.7  # of the fish are longer when they come back
ALIKE = 0.3  # the correlation of a fish's two lengths, at least
FEWEST_RETURNS = 4
MOST_CAPTURES = 4  # of one fish, on average; a station has more


def tagged_columns(table: Table) -> dict[str, str]:
    """The flags of `etal tags` by keyword; none if nothing looks like fish that were seen twice."""
    values = table.values
    days = {p: rough_days(values.labels(p)) for p in values.places if not _are_plain(table, p)}
    days = {p: own for p, own in days.items() if np.isfinite(own).mean() > MOSTLY}
    sizes = [p for p in values.numeric() if p not in days and _may_be_lengths(table, p)]
    found = _of_returns(table, sizes, days) or _of_captures(table, sizes, days)
    return {keyword: table.flag_for(place) for keyword, place in found.items()}


def _are_plain(table: Table, place: int) -> bool:
    """A number of five digits would pass for a spreadsheet's day."""
    return (
        table.holds_numbers(place)
        and names.DATE.rank(table.names[place]) is None
        and len(table.values.known(place)) > 0
    )


def _may_be_lengths(table: Table, place: int) -> bool:
    known, heading = table.values.known(place), table.names[place]
    others = (own for own in names.KNOWN_NUMBERS if own.units is not headings.LENGTH_UNITS)
    return bool(
        (known > 0).all()
        and not table.values.are_years(place)
        and all(role.rank(heading) is None for role in others)
        and not (np.diff(known) == 1).all()
    )


def _evidence(before: Floats, after: Floats) -> float:
    """Above zero if these look like the lengths of the same fish, earlier and later."""
    both = np.isfinite(before + after)
    grew = np.mean(after[both] > before[both]) if both.sum() >= FEWEST_RETURNS else 0.0
    plausible = grew > MOSTLY and np.median(after[both] / before[both]) < MOST_CAPTURES
    return correlation(before, after) - ALIKE if plausible else 0.0


def _of_returns(table: Table, sizes: list[int], days: dict[int, Floats]) -> dict[str, int]:
    numbers = table.values.numbers
    scores = {pair: _evidence(*map(numbers, pair)) for pair in permutations(sizes, 2)}
    if max(scores.values(), default=0) <= 0:
        return {}
    found = dict(zip(("release", "recapture"), max(scores, key=scores.__getitem__)))
    for start, end in permutations(days, 2):
        if np.mean(days[end] > days[start]) > MOSTLY:
            return found | {"release_date": start, "recapture_date": end}
    return next((found | {"time": place} for place in table.candidates(names.TIME_FREE)), {})


def _of_captures(table: Table, sizes: list[int], days: dict[int, Floats]) -> dict[str, int]:
    values, scores = table.values, {}
    tags = values.label_columns(len(values.lines) // MOST_CAPTURES, len(values.lines) - 1)
    for tag, date, length in product(tags, days, sizes):
        order = np.lexsort((days[date], fish := values.labels(tag).codes))
        again = (np.diff(fish[order]) == 0) & (np.diff(days[date][order]) > 0)
        lengths = values.numbers(length)[order]
        if len({tag, date, length}) == 3:
            scores[tag, date, length] = _evidence(lengths[:-1][again], lengths[1:][again])
    if max(scores.values(), default=0) <= 0:
        return {}
    return dict(zip(("tag", "date", "length"), max(scores, key=scores.__getitem__)))
