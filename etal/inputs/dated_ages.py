"""Whole ages beside dates of capture: the exact ages that they give, and what to ask about them."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Mask
from etal.diagnostics import Answer, answer, question
from etal.errors import InputError, quoted
from etal.growth.derived import MONTHS
from etal.inputs.growth_columns import GrowthColumns
from etal.inputs.recogniser.rows import residuals
from etal.questions import in_a_trial
from etal.tables import names, where
from etal.tables.dates import parse_birthday, read_dates, rough_days, years_since_birthday
from etal.tables.selection import Selection
from etal.tables.table import Column
from etal.units import TimeUnit, in_years

NEW_YEAR = "01-01"
FEWEST_FISH = 20
MUCH_OF_A_YEAR = 4  # months, between the first and the last of nearly all the fish
NEARLY_ALL = 0.9
CLEARLY_BETTER, MUCH_LESS = 20.0, 0.9  # another day's gain in deviance, and its share of the SD
LATE_RINGS = 0.5  # of a year after the birthday; a wide edge after that is this year's own growth
MOST_EDGES = 6  # labels


class Dated(NamedTuple):
    """Age groups, with the day of each capture as a day number."""

    groups: Floats
    days: Floats
    birthday: tuple[int, int]

    def ages(self, turn: tuple[int, int] | None = None, late: Mask | bool = False) -> Floats:
        """`turn` is the day on which the groups go up, and `late` the fish that lack a ring."""
        turn = turn or self.birthday
        after_birthday = in_years(date(2001, *turn)) - in_years(date(2001, *self.birthday))
        since = years_since_birthday(self.days, turn)
        return self.groups + since + after_birthday + (late & (since < LATE_RINGS))


def exact_ages(
    selection: Selection,
    groups: Floats,
    sizes: Floats,
    columns: tuple[Column, Column],
    unit: TimeUnit,
    wanted: GrowthColumns,
) -> Floats:
    """`columns` are those of the ages and the dates."""
    age, dates = columns
    if unit != "years":
        raise InputError(f"--date adds part of a year to age groups, but the ages are in {unit}.")
    selection.refuse(
        age,
        groups > np.floor(groups),
        lambda _: "is not a whole age group. If the ages are already exact, drop --date",
    )
    [days] = read_dates(selection, [dates], wanted.date_order)
    dated = Dated(groups, days, parse_birthday(wanted.birthday or NEW_YEAR))
    turn = parse_birthday(wanted.ages_turn, "--ages-turn") if wanted.ages_turn else None
    ages = dated.ages(turn, _late(selection, wanted))
    selection.refuse(age, ages < 0, lambda _: "puts the capture before birth. Check --ages-turn")
    _describe(selection, wanted)
    if not (in_a_trial() or wanted.edge):
        _ask_when_ages_go_up(selection, dated, turn, sizes)
    return ages


def _late(selection: Selection, wanted: GrowthColumns) -> Mask | bool:
    table = selection.table
    for column, own in where.by_column(table, filter(None, [wanted.edge]), "--edge").items():
        labels = selection.labels(column, optional=True)
        where.unmatched(table, column, labels, own, "--edge")
        return where.verdicts(table, labels, own, selection.options.decimal) == 1
    return False


def _describe(selection: Selection, wanted: GrowthColumns) -> None:
    if not wanted.birthday:
        selection.note("Ages count from a birthday of 1 January; --birthday changes it.")
    sentences = [
        "Each age was the age group plus the part of a year from an assumed birthday "
        f"({wanted.birthday or NEW_YEAR}, as month and day) to the date of capture.",
        wanted.ages_turn
        and f"The age groups went up on {wanted.ages_turn}, and that was allowed for.",
        wanted.edge
        and f"Fish with {wanted.edge} that were caught in the first half of their year got a year "
        "more, for the ring that had yet to form.",
    ]
    selection.provenance.methods.extend(filter(None, sentences))


def ask_about_dates(selection: Selection, ages: Floats) -> None:
    """Whole ages hide the growth within a year, if the fish were caught all through it."""
    table, aged = selection.table, ages[~np.isnan(ages)]
    if in_a_trial() or len(aged) < FEWEST_FISH or not table.has(names.DATE) or (aged % 1).any():
        return
    for place in table.candidates(names.DATE):
        days = rough_days(table.values.labels(place))[selection.seen(selection.in_use())[0]]
        if np.isfinite(days).mean() < NEARLY_ALL:
            continue
        times = years_since_birthday(days[np.isfinite(days)], (1, 1))
        if (months := _months_spanned(times)) >= MUCH_OF_A_YEAR:
            asked = (
                f"The ages are whole years, but {quoted(table.name(place))} shows that the fish "
                f"were caught over {months:.0f} months of the year, in which they grew. Should "
                "that time be added?"
            )
            exact = answer("Yes, from 1 January or a --birthday", date=table.flag_for(place))
            selection.warn(question("dates_unused", asked, exact, otherwise="No", months=months))
            return


def _months_spanned(times: Floats) -> float:
    """The shortest stretch of the year that holds nearly all these times."""
    around = np.sort(np.append(times, times + 1))
    count = int(NEARLY_ALL * len(times))
    return (
        12 * float(np.min(around[count : count + len(times)] - around[: len(times)])) / NEARLY_ALL
    )


def _ask_when_ages_go_up(
    selection: Selection, dated: Dated, turn: tuple[int, int] | None, sizes: Floats
) -> None:
    """If they go up on another day, the fish of one age seem to shrink as the year passes."""
    here, rows = selection.seen(selection.in_use() & ~np.isnan(dated.groups))
    if len(rows) < FEWEST_FISH:
        return
    dated, sizes = Dated(dated.groups[rows], dated.days[rows], dated.birthday), sizes[rows]

    def scatter(ages: Floats) -> float:
        return float(np.std(residuals(np.log1p(ages - ages.min()), sizes)))

    def is_better(sd: float) -> bool:
        return 0 < sd < MUCH_LESS * now and 2 * len(rows) * math.log(now / sd) > CLEARLY_BETTER

    now, choices = scatter(dated.ages(turn)), list[tuple[float, Answer]]()
    by_month = {month: round(scatter(dated.ages((month, 1))), 9) for month in range(1, 13)}
    month = min(by_month, key=by_month.__getitem__)
    day = answer(f"About 1 {MONTHS[month - 1]}", ages_turn=f"{month:02d}-01")
    choices += [(by_month[month], day)] * is_better(by_month[month])
    table, edges = selection.table, []
    for place in table.values.label_columns(2, MOST_EDGES) if not turn else ():
        texts, codes = table.values.labels(place).take(here)
        for code, text in enumerate(
            texts if names.EDGE.rank(table.names[place]) is not None else ()
        ):
            meaning = f"When the ring forms, which {quoted(text)} fish still lack"
            late = answer(meaning, edge=f"{table.flag_for(place)}={text}")
            edges.append((scatter(dated.ages(late=codes == code)), late))
    choices += [own for own in sorted(edges, key=lambda own: own[0])[:1] if is_better(own[0])]
    if choices:
        asked = (
            "Fish of one age seem to shrink as the year passes. If the ages go up on another day, "
            f"the SD about a smooth curve falls from {now:.3g} to "
            f"{min(own[0] for own in choices):.3g}. "
            "When do they go up?"
        )
        as_given = "As given" if turn else "On the birthday"
        selection.warn(
            question("ages_turn", asked, *(own for _, own in choices), otherwise=as_given)
        )
