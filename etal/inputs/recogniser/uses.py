"""The commands that a table's layout and columns call for. advice.py then tries each."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from etal.diagnostics import Diagnostic, caution
from etal.errors import quoted
from etal.growth import quotas
from etal.inputs.recogniser import layout
from etal.inputs.recogniser.layout import Layout
from etal.inputs.recogniser.tagged import tagged_columns
from etal.results import EMPTY
from etal.tables import names, ranking
from etal.tables.headings import Role
from etal.tables.ranking import Candidate
from etal.tables.table import Table
from etal.tables.values import correlation

FEWEST_OF_A_SEX = 10
MOST_GUESSES = 2  # at which column holds the lengths
UNKNOWN = "X"  # in a command, for what only the user can supply


class Use(NamedTuple):
    holds: str
    command: str
    keywords: Mapping[str, Any] = EMPTY  # of its flags
    needs: str = ""  # what UNKNOWN stands for


def uses(table: Table) -> list[Use]:
    """The likeliest first."""
    if table.survey.record and not table.survey.holds:
        return []
    found = []
    for own in layout.layouts(table):
        if own in layout.FREQUENCIES:
            found += _of_lengths("length frequencies")
        elif own in layout.TAGS:
            found.append(Use(own.value, "tags"))
        elif own is Layout.CATCHES:
            method = _for_catches(table, list(layout.longest_run(table)))
            found.append(Use(own.value, "catch-curve", {"wide": True, **method}))
        elif own is Layout.SIZES:
            found.append(Use(own.value, "fit", {"wide": True}))
        elif own is Layout.LONG:
            found += _of_long_rows(table)
        if own in (Layout.LONG, Layout.SIZES):
            found += _of_weights(table)
    return found


def _of_lengths(holds: str) -> list[Use]:
    curve = {"linf": UNKNOWN, "K": UNKNOWN}
    return [
        Use(f"growth from {holds}", "modes"),
        Use(f"L∞ and Z/K from {holds}", "length-catch-curve", {"method": "powell-wetherall"}),
        Use(f"Z from {holds}", "length-catch-curve", curve, "L∞ and K, in place of each X"),
    ]


def _for_catches(table: Table, places: list[int]) -> dict[str, str]:
    """Chapman and Robson's method needs counts of fish."""
    whole = all((table.values.known(place) % 1 == 0).all() for place in places)
    return {} if whole else {"method": "regression"}


def _naming(table: Table, holds: str, command: str, *chosen: tuple[Role, Candidate]) -> Use:
    """With a flag for each column whose heading does not settle its role."""
    doubtful = [(role, own.place) for role, own in chosen if [own.place] != table.candidates(role)]
    if_so = " and ".join(f"{table.name(place)} is the {role.noun}" for role, place in doubtful)
    keywords = {role.keyword: table.flag_for(place) for role, place in doubtful}
    return Use(holds + f", if {if_so}" * bool(if_so), command, keywords)


def _of_weights(table: Table) -> list[Use]:
    roles = names.LENGTH, names.WEIGHT
    lengths, weights = (table.ranked(role, others=roles) for role in roles)
    if not (lengths and weights and weights[0].named) or lengths[0].place == weights[0].place:
        return []
    return [
        _naming(
            table, "lengths and weights", "length-weight", *zip(roles, [lengths[0], weights[0]])
        )
    ]


def _of_long_rows(table: Table) -> list[Use]:
    if not any(table.names) and len(table.values.numeric()) == 2:
        return [Use("two columns, which may be age and length", "fit")]
    ages = table.ranked(names.AGE, others=[names.LENGTH])
    if ages:
        return _side_by_side(table) or _with_ages(table, ages[0])
    if flags := tagged_columns(table):
        return [Use("tagged fish, if these are their columns", "tags", flags)]
    if table.has(names.LENGTH) and not _years_that_give_ages(table):
        return _of_lengths("the lengths of single fish")
    return []


def _years_that_give_ages(table: Table) -> tuple[int, int] | None:
    """The columns of the year of capture and the year class, if the lengths rise with their gap."""
    values = table.values
    for length in table.ranked(names.LENGTH)[:1] if not table.has(names.AGE) else ():
        for caught, born in permutations(filter(values.are_years, values.numeric()), 2):
            ages = values.numbers(caught) - values.numbers(born)
            rises = correlation(ages, values.numbers(length.place)) > ranking.RISES_CLOSELY
            if rises and not (ages < 0).any():
                return caught, born
    return None


def are_single_fish(table: Table, age: int) -> bool:
    ages = table.values.known(age)
    distinct = np.unique(np.floor(ages) if ages.max(initial=0) < ranking.OLDEST else ages)
    return len(distinct) < len(ages) / 2


def _side_by_side(table: Table) -> list[Use]:
    """Blocks that repeat one pair of headings, such as one for each sex."""
    ages, lengths = table.candidates(names.AGE), table.candidates(names.LENGTH)
    if len(ages) < 2 or len(ages) != len(lengths) or len({table.names[p] for p in ages}) > 1:
        return []
    return [
        Use(
            f"sizes at age in columns {age + 1} and {length + 1}",
            "fit",
            {"age": str(age + 1), "length": str(length + 1), **_method(table, age)},
        )
        for age, length in zip(ages, lengths)
    ]


def _method(table: Table, age: int) -> dict[str, str]:
    """The 1980 method was made for mean sizes."""
    return {"method": "nls"} if are_single_fish(table, age) else {}


def _with_ages(table: Table, age: Candidate) -> list[Use]:
    aged, counted = (names.AGE, age), table.has(names.CATCH)
    single = are_single_fish(table, age.place)
    lengths = table.ranked(names.LENGTH, [table.at(age.place, names.AGE)])
    named = bool(lengths) and lengths[0].named
    guesses = lengths[:1] if named else sorted(lengths[: MOST_GUESSES * (not counted)])
    curves = [_naming(table, "sizes at age", "fit", aged, (names.LENGTH, own)) for own in guesses]
    if not curves and table.has(names.WEIGHT):
        curves = [_naming(table, "weights at age", "fit", aged)]
    found = [own._replace(keywords={**own.keywords, **_method(table, age.place)}) for own in curves]
    if curves and single and (sex := _sexes_to_compare(table, age.place)):
        found.append(
            Use("sizes at age of each sex", "compare", {**curves[0].keywords, "by": (sex,)})
        )
    if not age.named:
        return found
    if named and quotas.many_unaged(~np.isnan(table.values.numbers(age.place))):
        holds = "measured fish, of which some were aged"
        found.append(_naming(table, holds, "age-key", aged, (names.LENGTH, lengths[0])))
    if counted and (not curves or any(names.CATCH.rank(name) in (0, 1) for name in table.names)):
        method = _for_catches(table, table.candidates(names.CATCH))
        found.append(Use("catch at age", "catch-curve", method))
    elif not counted and single:
        use = _naming(table, "the ages of single fish, as a random sample", "catch-curve", aged)
        found.append(use._replace(keywords={**use.keywords, "per_fish": True}))
    if table.has(names.INCREMENT) and not named:
        found.append(Use("yearly increments", "increments"))
    return found


def _sexes_to_compare(table: Table, age: int) -> str | None:
    for sex in table.candidates(names.SEX)[:1]:
        rows = table.values.filled(sex) & ~np.isnan(table.values.numbers(age))
        if (
            np.count_nonzero(np.bincount(table.values.labels(sex).codes[rows]) >= FEWEST_OF_A_SEX)
            > 1
        ):
            return table.flag_for(sex)
    return None


def how_to_lay_it_out(table: Table) -> Diagnostic | None:
    """For a table that no command reads as it stands."""
    if layout.layouts(table) == [Layout.KEY]:
        return caution(
            "no_command_runs",
            "It looks like an age-length key. For a growth curve, make a row for each cell, with "
            "its "
            "age, the middle of its length class, and its number of fish. Name that with --tally.",
        )
    if not (years := _years_that_give_ages(table)):
        return None
    caught, born = (quoted(table.name(place)) for place in years)
    return caution(
        "year_classes",
        f"Each fish's age seems to be {caught} minus {born}. For a growth curve or a catch curve, "
        "add a column named age with that difference.",
    )
