"""What kind of table this is, and so which commands suit it."""

import math
from typing import NamedTuple

from etal.shell import typed
from etal.tables import names
from etal.tables.dates import is_date
from etal.tables.formats import datras
from etal.tables.numbers import parse_column
from etal.tables.table import Table

CALENDAR_YEARS = (1800, 2200)
SHORTEST_RUN = 3  # of numbered columns; two may be L1 and L2 of a tagged fish
MANY_UNAGED = 0.25


class Use(NamedTuple):
    holds: str
    command: str
    flags: tuple[str, ...] = ()


def uses(table: Table) -> list[Use]:
    """The commands that suit a table, the likeliest first."""
    if table.is_exchange and not table.has(names.AGE):
        lengths = table.record_type == datras.LENGTH_FREQUENCIES
        return [
            Use(
                "length frequencies, with no aged fish (CA)",
                "length-catch-curve",
                ("--linf", "X", "-K", "X"),
            )
        ] * lengths
    if is_length_frequency(table) or is_date_by_class(table):
        return _of_length_frequencies(table)
    if table.has(names.RELEASE) and table.has(names.RECAPTURE) and len(_run(table)) < SHORTEST_RUN:
        return [Use("tag returns", "tags")]
    found = _with_ages(table) if table.has(names.AGE) else []
    if len(_run(table)) >= SHORTEST_RUN:
        found += _of_a_run(table)
    if table.has(names.LENGTH) and table.has(names.WEIGHT):
        found.append(Use("lengths and weights", "length-weight", _choosing(table, names.LENGTH)))
    if not found and table.has(names.LENGTH) and table.has(names.DATE):
        found.append(Use("lengths by date", "elefan", ("--bin", "WIDTH")))
    if not any(table.names) and sum(map(table.holds_numbers, range(len(table.names)))) == 2:
        found.append(Use("two columns, which may be age and length", "fit"))
    return found


def is_length_frequency(table: Table) -> bool:
    """Length classes down the side and no ages; beside them one count, or one for each date."""
    classes = [p for p, name in enumerate(table.names) if names.LENGTH_CLASS.rank(name) is not None]
    if len(classes) != 1 or _has_ages(table) or table.has(names.WEIGHT):
        return False
    return len(sample_columns(table)) > 0 or table.has(names.COUNTS) or table.has(names.CATCH)


def is_date_by_class(table: Table) -> bool:
    """A row for each date, and a column of counts for each length."""
    run = _run(table)
    bare = len(run) >= SHORTEST_RUN and not table.numbered()[run[0]].prefix
    sized = table.has(names.LENGTH_CLASS) or _has_ages(table)
    return bare and table.has(names.DATE) and not sized and falls_away(table, run)


def sample_columns(table: Table) -> list[int]:
    """The columns that are named for a date or a calendar year."""
    years = [p for p, found in table.numbered().items() if is_year(found.number)]
    return sorted({*years, *(p for p, name in enumerate(table.names) if is_date(name))})


def is_year(number: float) -> bool:
    return CALENDAR_YEARS[0] <= number <= CALENDAR_YEARS[1] and number % 1 == 0


def first_numbers(table: Table, place: int) -> list[float]:
    """The column's value in each of the first rows; NaN where it has none."""
    cells = [row[place] if place < len(row) else "" for row in table.sample]
    return parse_column(cells, None, table.likely_decimal or "point")[0].tolist()


def run_is_beside_lengths(table: Table, run: list[int]) -> str | None:
    """The name of a column of lengths that the numbered columns do not lead up to.

    Back-calculated lengths end near the length at capture. Age readings and radii do not.
    """
    prefix = table.numbered()[run[0]].prefix
    if any(role.rank(prefix) == 0 for role in (names.LENGTH, names.WEIGHT)):
        return None
    largest = [
        max((value for value in row if not math.isnan(value)), default=math.nan)
        for row in zip(*(first_numbers(table, place) for place in run))
    ]
    beside = [p for p, name in enumerate(table.names) if names.LENGTH.rank(name) in (0, 1)]
    for place in (p for p in beside if p not in run):
        ratios = [last / own for last, own in zip(largest, first_numbers(table, place)) if own > 0]
        if 2 * sum(0.5 < ratio < 1.2 for ratio in ratios) > len(ratios):
            return None
    return next((table.names[place] for place in beside if place not in run), None)


def falls_away(table: Table, run: list[int]) -> bool:
    """Whether most series of a wide table end below half their peak, as no fish's size does."""
    columns = [first_numbers(table, place) for place in run]
    series = columns if sample_columns(table) == run else list(map(list, zip(*columns)))
    filled = [[value for value in own if not math.isnan(value)] for own in series]
    falling = [own[-1] < max(own) / 2 for own in filled if own]
    return 2 * sum(falling) > len(falling)


def _has_ages(table: Table) -> bool:
    return any(names.AGE.rank(name) in (0, 1) for name in table.names)


def _run(table: Table) -> list[int]:
    """The longest run of numbered columns with one prefix."""
    numbered = table.numbered()
    prefixes = [found.prefix for found in numbered.values()]
    return [p for p, found in numbered.items() if found.prefix == max(prefixes, key=prefixes.count)]


def _of_length_frequencies(table: Table) -> list[Use]:
    dated = table.has(names.DATE) or len(sample_columns(table)) > 1
    mortality = Use("length frequencies", "length-catch-curve", ("--linf", "X", "-K", "X"))
    return [Use("length frequencies", "elefan"), mortality] if dated else [mortality]


def _with_ages(table: Table) -> list[Use]:
    age = table.candidates(names.AGE)[0]
    flags = _choosing(table, names.AGE)
    if species := table.species():
        flags += ("--by", species.name)
    ages = table.first_cells(age)
    found = []
    if size := next((role for role in (names.LENGTH, names.WEIGHT) if table.has(role)), None):
        sized = flags + _choosing(table, size)
        individuals = len(set(ages)) < len(ages)
        method = ("--method", "nls") if individuals else ()
        found.append(Use(f"{size.noun}s at age", "fit", sized + method))
        if "sex" in map(names.simplified, table.names) and individuals:
            found.append(Use("sizes at age for each sex", "compare", (*sized, "--by", "sex")))
        if size is names.LENGTH and len(ages) < (1 - MANY_UNAGED) * len(table.sample):
            found.append(Use("measured fish, some aged", "age-key", (*sized, "--bin", "WIDTH")))
    if table.has(names.CATCH) and (not size or table.has(names.TALLY)):
        found.append(Use("catch at age", "catch-curve", flags))
    elif len(set(ages)) < len(ages) / 2 and not table.has(names.CATCH):
        found.append(Use("the ages of single fish", "catch-curve", (*flags, "--per-fish")))
    if table.has(names.INCREMENT):
        found.append(Use("yearly increments", "increments"))
    return found


def _of_a_run(table: Table) -> list[Use]:
    run = _run(table)
    if run_is_beside_lengths(table, run):
        reading = Use("lengths, and several readings of age", "fit", ("--age", table.names[run[0]]))
        return [] if table.has(names.AGE) else [reading]
    if falls_away(table, run):
        return [Use("catches or frequencies, not sizes", "catch-curve", ("--wide",))]
    plus = [found.number for found in table.numbered().values() if found.plus]
    younger = [found.number for found in table.numbered().values() if not found.plus]
    flags = ("--wide", "--max-age", f"{max(younger):g}") if plus and younger else ("--wide",)
    return [Use("sizes, a column for each age or year", "fit", flags)]


def _choosing(table: Table, role: names.Role) -> tuple[str, ...]:
    """The flag that picks the first of several columns that could have the role."""
    places = table.candidates(role)
    return (role.flag, table.names[places[0]]) if len(places) > 1 else ()


def other_uses(table: Table, command: str | None = None) -> str:
    """A sentence on what the table looks like, for a refusal; empty if it looks like nothing."""
    found = [use for use in uses(table) if use.command != command or use.flags]
    if not found:
        return ""
    same = [use for use in found if use.holds == found[0].holds]
    commands = " or ".join(typed("etal", use.command, "FILE", *use.flags) for use in same)
    return f"It looks like {found[0].holds}: try {commands}."
