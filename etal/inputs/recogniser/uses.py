"""The commands that a table's layout and columns call for. advice.py then tries each."""

from typing import NamedTuple

import numpy as np

from etal.inputs.recogniser import columns, layout, sampling
from etal.inputs.recogniser.layout import Layout
from etal.inputs.recogniser.values import values_of
from etal.tables import names
from etal.tables.formats import datras
from etal.tables.table import Table

FEWEST_OF_A_SEX = 10
MOST_GUESSES = 2  # at which column holds the lengths
CURVE = ("--linf", "X", "-K", "X")


class Use(NamedTuple):
    holds: str
    command: str
    flags: tuple[str, ...] = ()
    needs: str = ""  # what only the user can supply; X stands for it among the flags


def uses(table: Table) -> list[Use]:
    """The likeliest first."""
    if table.is_exchange and table.record_type not in (datras.AGED_FISH, datras.LENGTH_FREQUENCIES):
        return []
    found = []
    for own in layout.layouts(table):
        if own in layout.FREQUENCIES:
            found += _of_lengths("length frequencies")
        elif own in layout.TAGS:
            found.append(Use(own.value, "tags"))
        elif own is Layout.CATCHES:
            found.append(
                Use(
                    own.value,
                    "catch-curve",
                    ("--wide", *_for_catches(table, list(layout.longest_run(table)))),
                )
            )
        elif own is Layout.SIZES:
            found.append(Use(own.value, "fit", ("--wide",)))
        if own in (Layout.LONG, Layout.SIZES):
            found += _of_single_rows(table, own)
    return found


def _of_lengths(holds: str) -> list[Use]:
    return [
        Use(f"growth from {holds}", "modes"),
        Use(f"L∞ and Z/K from {holds}", "length-catch-curve", ("--method", "powell-wetherall")),
        Use(f"Z from {holds}", "length-catch-curve", CURVE, "L∞ and K, in place of each X"),
    ]


def _for_catches(table: Table, places: list[int]) -> tuple[str, ...]:
    """Chapman and Robson's method needs counts of fish."""
    whole = all((values_of(table).known(place) % 1 == 0).all() for place in places)
    return () if whole else ("--method", "regression")


def _of_single_rows(table: Table, own: Layout) -> list[Use]:
    found, values = [], values_of(table)
    ages = [place for place in table.candidates(names.AGE) if table.holds_numbers(place)]
    lengths, run = table.candidates(names.LENGTH), layout.longest_run(table)
    if ages and own is Layout.LONG:
        found += _side_by_side(table, ages, lengths) or _with_ages(table, table.fullest(ages))
    elif lengths and own is Layout.LONG:
        read = list(run)[:1] or columns.ages_beside(table, table.fullest(lengths))[:1]
        found += [
            _sizes_at_age(
                table,
                p,
                f"lengths at age, if {table.name(p)} is the age",
                "--age",
                table.flag_for(p),
            )
            for p in read
        ]
    if lengths and table.has(names.WEIGHT):
        found.append(Use("lengths and weights", "length-weight"))
    elif (
        table.has(names.WEIGHT)
        and (fitting := columns.length_that_fits(table, table.candidates(names.WEIGHT)[0]))
        is not None
    ):
        found.append(
            Use(
                f"lengths and weights, if {table.name(fitting)} is the length",
                "length-weight",
                ("--length", table.flag_for(fitting)),
            )
        )
    if (
        lengths
        and not ages
        and own is Layout.LONG
        and not any(use.command == "fit" for use in found)
        and not columns.years_that_give_ages(table)
    ):
        found += _of_lengths("the lengths of single fish")
    if not found and not ages and not lengths and len(values.numeric()) == 2:
        for size in values.numeric():
            for age in columns.ages_beside(table, size):
                flags = ("--age", table.flag_for(age), "--length", table.flag_for(size))
                found.append(
                    _sizes_at_age(table, age, "two columns, which may be age and length", *flags)
                )
        if not found and not any(table.names):
            found.append(Use("two columns, which may be age and length", "fit"))
    return found


def _are_single_fish(table: Table, age: int) -> bool:
    ages = values_of(table).known(age)
    return (
        len(np.unique(np.floor(ages) if ages.max(initial=0) < columns.OLDEST else ages))
        < len(ages) / 2
    )


def _sizes_at_age(table: Table, age: int, holds: str, *flags: str) -> Use:
    """The 1980 method was made for mean sizes."""
    modern = ("--method", "nls") * _are_single_fish(table, age)
    return Use(holds, "fit", (*flags, *modern))


def _guessed_sizes(table: Table, age: int, *flags: str) -> list[Use]:
    return [
        _sizes_at_age(
            table,
            age,
            f"lengths at age, if {table.name(p)} is the length",
            *flags,
            "--length",
            table.flag_for(p),
        )
        for p in sorted(columns.sizes_beside(table, age)[:MOST_GUESSES])
    ]


def _side_by_side(table: Table, ages: list[int], lengths: list[int]) -> list[Use]:
    """Blocks that repeat one pair of headings, such as one for each sex."""
    if len(ages) < 2 or len(ages) != len(lengths) or len({table.names[p] for p in ages}) > 1:
        return []
    return [
        _sizes_at_age(
            table,
            age,
            f"sizes at age in columns {age + 1} and {length + 1}",
            "--age",
            str(age + 1),
            "--length",
            str(length + 1),
        )
        for age, length in zip(ages, lengths)
    ]


def _with_ages(table: Table, age: int) -> list[Use]:
    values, found = values_of(table), []
    ages, counted = values.numbers(age), table.has(names.CATCH)
    sized = table.has(names.LENGTH) or table.has(names.WEIGHT)
    if sized:
        found.append(_sizes_at_age(table, age, "sizes at age"))
    if not table.has(names.LENGTH) and not counted and table.has_ages():
        found = _guessed_sizes(table, age) or found
    elif (ring := next((p for p in table.candidates(names.RING) if p != age), None)) is not None:
        found += _guessed_sizes(table, ring, "--age", table.flag_for(ring))[:1]
    for sex in table.candidates(names.SEX)[:1] if found and _are_single_fish(table, age) else ():
        texts, codes = values.labels(sex)
        sexes = [
            text
            for text, count in zip(texts, np.bincount(codes, ~np.isnan(ages)))
            if count >= FEWEST_OF_A_SEX
        ]
        if len(sexes) == len([text for text in texts if text and text != datras.MISSING]) > 1:
            named = [flag for flag in found[0].flags if flag not in ("--method", "nls")]
            found.append(
                Use("sizes at age of each sex", "compare", (*named, "--by", table.flag_for(sex)))
            )
    if table.has(names.LENGTH) and sampling.many_unaged(~np.isnan(ages)):
        found.append(Use("measured fish, of which some were aged", "age-key"))
    if counted and (not sized or any(names.CATCH.rank(name) in (0, 1) for name in table.names)):
        found.append(
            Use("catch at age", "catch-curve", _for_catches(table, table.candidates(names.CATCH)))
        )
    elif not counted and _are_single_fish(table, age):
        found.append(
            Use(
                "the ages of single fish, if they are a random sample",
                "catch-curve",
                ("--per-fish",),
            )
        )
    if table.has(names.INCREMENT) and not sized:
        found.append(Use("yearly increments", "increments"))
    return found
