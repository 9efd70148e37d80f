"""How a table is laid out, and so what it holds."""

import re
from enum import Enum
from typing import NamedTuple

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.tables import headings, names
from etal.tables.cells import read_cells
from etal.tables.labels import trimmed
from etal.tables.numbers import is_missing, tidy
from etal.tables.table import MissingColumnError, Table
from etal.tables.values import share_between
from etal.units import is_year

CLASS = re.compile(r"([0-9]+(?:[.,][0-9]+)?) *(?:-|–|to) *<? *[0-9]+(?:[.,][0-9]+)?")
PARAMETERS = re.compile("[lw](inf|oo|infinity)|k|t0|to|tzero|phi(prime)?|m|z")
SHORTEST_RUN = 3  # of numbered columns; two may be L1 and L2 of a tagged fish
YOUNGEST_LENGTH, OLDEST_AGE = 5, 40  # in steps of 1, ages seldom start later, or go on longer
RECAPTURED = 0.1  # of the rows, at least, if they are captures of tagged fish
SAME_FISH = 0.3  # the correlation of one fish's lengths, at least
LEADS_UP = (0.5, 1.2)  # the last back-calculated length, as a share of the length at capture
A_RANGE = re.compile(r" *[0-9.,]+ *[-–] *[0-9.,]+ *")
STEADILY, KEY_RISE = 0.75, 1.5  # the share of the steps that go up; and the rise in all
WEIGHTS_RISE = 10.0  # times, at least, from the first age to the last


class Layout(Enum):
    LONG = "a row for each fish or mean"
    SIZES = "sizes, with a column for each age or year"
    CATCHES = "catches, with a column for each age or year"
    CLASSES_DOWN = "length frequencies, with a row for each class"
    CLASSES_ACROSS = "length frequencies, with a row for each sample"
    KEY = "an age-length key"
    RETURNS = "tag returns"
    INCREMENTS = "tag returns, with the growth of each fish"
    CAPTURES = "tagged fish, with a row for each capture"
    RESULTS = "a table of results"


FREQUENCIES = (Layout.CLASSES_DOWN, Layout.CLASSES_ACROSS)
TAGS = (Layout.RETURNS, Layout.INCREMENTS, Layout.CAPTURES)


def layouts(table: Table) -> list[Layout]:
    """The likeliest first. There are two if the evidence allows both."""
    if table.survey.record:
        return [Layout.CLASSES_DOWN if table.survey.of_lengths else Layout.LONG]
    run, aged = longest_run(table), table.has_ages()
    sized = table.has(names.LENGTH) or table.has(names.WEIGHT)
    if aged and sized and not run and not table.has(names.RELEASE):
        return [Layout.LONG]
    if (
        sum(
            bool(PARAMETERS.fullmatch(headings.simplified(name.replace("∞", "inf"))))
            for name in table.names
        )
        > 1
        and not aged
    ):
        return [Layout.RESULTS]
    if run and _has_ranges_of_length(table) and max(run.values()) <= OLDEST_AGE:
        return [Layout.KEY]
    if tagged := _of_tagged_fish(table, run):
        return [tagged]
    if found := _with_classes_down(table, run):
        return [Layout.KEY] * _like_a_key(table, run) + found
    if not run or run_is_beside_lengths(table, list(run)):
        return [Layout.LONG]
    by_year = all(map(is_year, run.values()))
    if not falls_away(table, list(run), by_year):
        return [Layout.SIZES]
    prefix = getattr(headings.numbered(table.names[min(run)]), "prefix", "")
    if by_year or names.AGE.rank(prefix) is not None or names.AGE.unit(table.names[min(run)]):
        return [Layout.CATCHES]
    if table.has(names.DATE) or table.has(names.MONTH) or prefix in ("len", "length", "tl", "fl"):
        return [Layout.CLASSES_ACROSS]
    return _lengths_or_ages(np.array(list(run.values())), Layout.CLASSES_ACROSS)


def require(table: Table, suitable: tuple[Layout, ...], otherwise: str) -> Layout:
    """The table's layout, if the command can use it. `otherwise` says how a user can insist."""
    found = layouts(table)
    for layout in (layout for layout in found if layout in suitable):
        return layout
    raise MissingColumnError(f"{table.source} does not suit this command.", otherwise, table)


def longest_run(table: Table) -> dict[int, float]:
    """The number of each column of the longest run with one prefix; of 10-12, the lower limit."""
    runs: dict[str, dict[int, float]] = {}
    for place, name in enumerate(table.names):
        if found := headings.numbered(name):
            runs.setdefault(found.prefix.removesuffix("plus"), {})[place] = found.number
        elif limits := CLASS.fullmatch(tidy(name)):
            runs.setdefault("", {})[place] = float(limits[1].replace(",", "."))
    longest = max(runs.values(), key=len, default={})
    return longest if len(longest) >= SHORTEST_RUN else {}


def _of_tagged_fish(table: Table, run: dict[int, float]) -> Layout | None:
    in_run = any(place in run for place in table.candidates(names.RELEASE))
    if table.has(names.RELEASE) and table.has(names.RECAPTURE) and not in_run:
        return Layout.RETURNS
    timed = table.has(names.TIME_FREE) or table.has(names.RELEASE_DATE)
    if table.has_ages() or not (table.has(names.RELEASE) or table.has(names.LENGTH)):
        return None
    if timed and table.has(names.INCREMENT):
        return Layout.INCREMENTS
    return Layout.CAPTURES if table.has(names.DATE) and tag_column(table) is not None else None


def tag_column(table: Table) -> int | None:
    """One whose values recur with like lengths. Numbers that restart in each sample do not."""
    values = table.values
    for tag in table.candidates(names.INDIVIDUAL) if table.has(names.LENGTH) else ():
        if re.search("tag|pit|floy", table.names[tag], re.IGNORECASE):
            every = read_cells(table, (), [tag]).columns[tag]  # recaptures may all come last
            assert isinstance(every, Labels)
            texts, fish = trimmed(every)
            if any(n > 1 and not is_missing(text) for text, n in zip(texts, np.bincount(fish))):
                return tag
            continue
        lengths, fish = values.numbers(table.candidates(names.LENGTH)[0]), values.labels(tag).codes
        rows = (lengths > 0) & values.filled(tag)
        repeats = rows.sum() - len(np.unique(fish[rows]))
        if (
            repeats > RECAPTURED * rows.sum()
            and share_between(np.log(lengths[rows]), fish[rows]) > SAME_FISH
        ):
            return tag
    return None


def dated_columns(table: Table) -> list[int]:
    from etal.inputs.sample_dates import is_heading

    return [place for place, name in enumerate(table.names) if is_heading(name)]


def class_column(table: Table) -> int:
    """Of a table with classes down the side: the column that is named so, or else the first."""
    return (table.candidates(names.LENGTH_CLASS) or [0])[0]


def _with_classes_down(table: Table, run: dict[int, float]) -> list[Layout]:
    if table.has_ages() or table.has(names.WEIGHT):
        return []
    values, place = table.values, class_column(table)
    named = table.has(names.LENGTH_CLASS) and not (values.known(place) < 0).any()
    if named and (dated_columns(table) or table.has(names.COUNTS) or table.has(names.CATCH)):
        return [Layout.CLASSES_DOWN]
    classes, others = values.known(place), [p for p in values.numeric() if p != place]
    steps = np.diff(classes).round(6)
    if (
        len(classes) <= SHORTEST_RUN
        or not others
        or steps.min() <= 0
        or np.mean(steps == steps.min()) < 0.7
        or values.are_years(place)
    ):
        return []
    if not falls_away(table, others, down=True):
        return []
    if named or names.LENGTH.unit(table.names[place]):
        return [Layout.CLASSES_DOWN]
    return _lengths_or_ages(classes, Layout.CLASSES_DOWN) if dated_columns(table) else []


def _has_ranges_of_length(table: Table) -> bool:
    """Classes written like 12-13.9."""
    cells = [
        own for place in table.candidates(names.LENGTH_CLASS) for own in table.first_cells(place)
    ]
    return 2 * sum(bool(A_RANGE.fullmatch(own)) for own in cells) > len(cells)


def _like_a_key(table: Table, run: dict[int, float]) -> bool:
    """Columns numbered like ages, in which the fish are steadily longer."""
    if not run or max(run.values()) > OLDEST_AGE or dated_columns(table):
        return False
    values = table.values
    lengths, counts = (
        np.nan_to_num(values.numbers(class_column(table))),
        np.nan_to_num([values.numbers(p) for p in run]),
    )
    counts = counts[counts.sum(axis=1) > 0]
    means = counts @ lengths / counts.sum(axis=1)
    return len(means) >= SHORTEST_RUN and bool(
        np.mean(np.diff(means) > 0) > STEADILY and means.max() > KEY_RISE * means[0]
    )


def _lengths_or_ages(numbers: Floats, frequencies: Layout) -> list[Layout]:
    """For counts under numbers that no heading explains. Ages start near zero, a year apart."""
    step, first, last = np.median(np.diff(np.sort(numbers))), numbers.min(), numbers.max()
    if step > 1 or last > OLDEST_AGE or (step < 1 and first >= YOUNGEST_LENGTH):
        return [frequencies]
    if first < YOUNGEST_LENGTH:
        return [Layout.CATCHES]
    return [frequencies, Layout.CATCHES]


def falls_away(table: Table, places: list[int], down: bool) -> bool:
    """Whether most series fall below half their peak after it, as no fish's size does."""
    cells = np.array([table.values.numbers(place) for place in places])
    filled = [own[~np.isnan(own)] for own in (cells if down else cells.T)]
    falling = [own[own.argmax() :].min() < own.max() / 2 for own in filled if len(own)]
    return 2 * sum(falling) > len(falling)


def rise_like_weights(table: Table, places: list[int]) -> bool:
    """Lengths gain most in the first year. Weights gain more in each of the first few."""
    cells = np.array([table.values.numbers(place) for place in places])
    means = np.array([own[own > 0].mean() for own in cells if (own > 0).any()])
    gains = np.diff(means)
    return len(gains) > 2 and means.max() > WEIGHTS_RISE * means[0] and gains[0] < gains[1:3].min()


def run_is_beside_lengths(table: Table, run: list[int]) -> str | None:
    """The name of a column of lengths that the numbered columns do not lead up to.

    Back-calculated lengths end near the length at capture. Age readings and radii do not.
    """
    values, prefix = table.values, getattr(headings.numbered(table.names[run[0]]), "prefix", "")
    if any(role.rank(prefix) == 0 for role in (names.LENGTH, names.WEIGHT)):
        return None
    named = [p for p, name in enumerate(table.names) if names.LENGTH.rank(name) in (0, 1)]
    beside = [p for p in named if p not in run and (values.known(p) > 0).any()]  # no longitude
    largest = np.fmax.reduce([values.numbers(place) for place in run])
    for lengths in map(values.numbers, beside):
        ratios = largest[lengths > 0] / lengths[lengths > 0]
        if 2 * np.count_nonzero((LEADS_UP[0] < ratios) & (ratios < LEADS_UP[1])) > len(ratios):
            return None
    return table.names[beside[0]] if beside else None


class Derived(NamedTuple):
    place: int
    what: str


def sums_and_shares(table: Table, samples: list[int], others: list[int]) -> list[Derived]:
    """Those of `others` that are only the sum of the samples, or in proportion to it."""
    values, found = table.values, []
    total = np.nansum([values.numbers(place) for place in samples], axis=0)
    for place in others:
        own = np.nan_to_num(values.numbers(place))
        for form in (total, np.cumsum(total)):
            if (
                own.any()
                and form.any()
                and np.allclose(own / own.max(), form / form.max(), atol=0.02)
            ):
                found.append(Derived(place, "sum" if np.allclose(own, total) else "share"))
                break
    return found
