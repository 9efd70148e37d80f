"""Rows that are of the same fish or haul, and so are not independent."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.diagnostics import Diagnostic, answer, caution, question
from etal.groups import Groups, paired
from etal.growth import clusters
from etal.inputs.recogniser import rows as recognise
from etal.inputs.recogniser.rows import Rows
from etal.provenance import Provenance
from etal.questions import in_a_trial
from etal.tables import names
from etal.tables.headings import Role
from etal.tables.labels import trimmed
from etal.tables.numbers import is_missing
from etal.tables.selection import Selection
from etal.tables.table import Column, Table
from etal.tables.values import correlation

FEWEST_FISH, MOST_ROWS_A_FISH = 5, 60  # for a column to pass for an ID by its values alone
FEWEST_HAULS = 15  # fewer give no robust intervals
WORTH_ASKING = 1.5  # the design effect of hauls, at least
OF_THE_FISH_ITSELF = 0.5  # a number that correlates so with size is a measurement, and no label
NUMBERED_THROUGH = 0.7  # of the hauls; a fish may be missing from the others

READING = ", with the reading nearest to the mean of its readings"
LAST_RING = ", at its last ring"


class Identity(NamedTuple):
    """The column that tells which rows are of one fish."""

    column: Column
    rows: Rows | None  # None if the user named it
    by_runs: bool = False  # it counts rings, and each fish's count starts again


class Series(NamedTuple):
    """Rows that seem to belong together, though no flag says so."""

    codes: Ints | None  # of the clusters, where the layout settles them, as in a wide table
    noun: str = "row"
    asked: Diagnostic | None = None

    def allow_for(self, keywords: dict[str, Any], provenance: Provenance) -> None:
        """For a fit with intervals: cluster the rows unless --ci forbids it, or else ask."""
        if self.asked:
            provenance.diagnostics.append(self.asked)
        elif (ci := keywords.get("ci")) in ("profile", "wald"):
            message = (
                f"The sizes of one {self.noun} are not independent, and --ci {ci} takes them to "
                "be, so the intervals are too narrow. Drop --ci."
            )
            provenance.diagnostics.append(caution("dependent_rows", message, "--ci", "robust"))
        else:
            keywords["cluster"] = self.codes
            whose = f"{self.noun} of the table" if self.noun == "row" else self.noun
            provenance.methods.append(f"The sizes of each {whose} were taken as one cluster.")
            provenance.notes.append(
                f"The sizes of one {self.noun} are not independent, so each {self.noun} is a "
                "cluster."
            )


def identity_in(
    table: Table,
    age: Column,
    size: Column | None,
    by: tuple[str, ...] = (),
    given: str | None = None,
) -> Identity | None:
    """The first column under whose labels the rows could be of one fish.

    `age` may be any measurement that the rows of one fish would share.
    """
    if given:
        return Identity(table.labels("--fish", given), None)
    if len(table.names) == 1 or (len(table.names) == 2 and len(table.sample) < FEWEST_FISH**2):
        return None
    values = table.values
    ages, sizes = values.numbers(age.place), size and values.numbers(size.place)
    rows = (ages >= 0) & (True if sizes is None else sizes > 0)
    within = [values.labels(table.labels("--by", name).place).codes for name in by]
    for place, by_runs, is_named in _possible_ids(table, age, size) if rows.any() else ():
        if by_runs:
            fish = recognise.runs_of_rings(values.numbers(place))
        else:
            fish = _fish(values.labels(place).codes, values.filled(place), within)
        kind = recognise.kind_of_rows(
            fish[rows], ages[rows], None if sizes is None else sizes[rows]
        )
        if kind and (is_named or _convinces(kind, fish[rows], ages[rows], place == age.place)):
            return Identity(table.at(place, Role(table.name(place), "--cluster")), kind, by_runs)
    return None


def _possible_ids(
    table: Table, age: Column, size: Column | None
) -> Iterator[tuple[int, bool, bool]]:
    """Each place; whether it counts rings; and whether its heading says what it is."""
    named = table.candidates(names.INDIVIDUAL)
    yield from ((place, False, True) for place in named)
    rings = set(table.candidates(names.RING)) - {age.place, *table.candidates(names.AGE)}
    yield from ((place, True, True) for place in sorted(rings))
    if size:  # without which the values are too weak a witness
        others = _labels(table, size, max(FEWEST_FISH, len(table.values.lines) // MOST_ROWS_A_FISH))
        yield from ((place, False, False) for place in others if place not in (*named, age.place))
        yield age.place, True, False


def _labels(table: Table, size: Column, fewest: int) -> list[int]:
    """The columns whose labels repeat, and are no measurement of the fish under another name."""
    values = table.values

    def measures(place: int) -> bool:
        numbers = values.known(place)
        alike = abs(correlation(values.numbers(place), values.numbers(size.place)))
        return bool((numbers % 1).any() or alike > OF_THE_FISH_ITSELF)

    most = (1 - recognise.MANY_REPEATS) * len(values.lines)
    return [p for p in values.label_columns(fewest, most) if p != size.place and not measures(p)]


def _convinces(kind: Rows, fish: Ints, ages: Floats, by_the_ages: bool) -> bool:
    """For a column with no telling heading. Every fish has a first ring, and as many readers."""
    rows_a_fish = np.unique(fish, return_counts=True)[1]
    if kind is Rows.RINGS:
        youngest = ages[recognise.one_of_each(fish, ages)]
        return bool(np.mean(youngest <= ages.min()) > recognise.NEARLY_ALL and ages.min() <= 1)
    if kind is Rows.SERIES:  # which may as well be of a year or a lake, and is then a haul
        return False
    return not by_the_ages and 2 * np.bincount(rows_a_fish)[2:].max() > len(rows_a_fish)


def _fish(codes: Ints, filled: Mask, within: list[Ints]) -> Ints:
    """A row with no label is a fish of its own, and fish 1 of one lake is not that of the next."""
    fish = np.where(filled, codes, codes.max() + 1 + np.arange(len(codes)))
    for own in within:
        fish = np.unique(fish * (own.max() + 1) + own, return_inverse=True)[1]
    return fish


def fish_of_each_row(selection: Selection, identity: Identity) -> Ints:
    if identity.by_runs:
        return recognise.runs_of_rings(selection.as_numbers(identity.column))
    labels, codes = trimmed(selection.texts(identity.column))
    filled = np.array([not is_missing(label) for label in labels])[codes]
    return _fish(codes, filled, [selection.texts(own).codes for own in selection.by])


def count_each_once(selection: Selection, identity: Identity | None, ages: Floats) -> None:
    """Keep one row of each fish where the user or the values say so, and otherwise ask."""
    rows = np.flatnonzero(selection.in_use() & ~np.isnan(ages)) if identity else np.arange(0)
    if identity is None or identity.rows is Rows.SERIES or not len(rows):
        return
    fish = np.unique(fish_of_each_row(selection, identity)[rows], return_inverse=True)[1]
    name, ages = identity.column.name, ages[rows]
    seen = f"By {name}, the {len(rows):,} rows are of {fish.max() + 1:,} fish"
    if identity.rows is Rows.READINGS:
        asked = f"{seen}, and the ages of one fish differ a little. What is a row?"
        flag = selection.table.flag_for(identity.column.place)
        one_age = answer("One reading of a fish's age", fish=flag)
        selection.warn(question("repeated_fish", asked, one_age, otherwise="A fish of its own"))
        return
    if identity.rows is None:
        from_the_mean = np.abs(ages - (np.bincount(fish, ages) / np.bincount(fish))[fish])
        kept, which = recognise.one_of_each(fish, from_the_mean.round(9)), READING
    else:
        kept, which = recognise.one_of_each(fish, -ages), LAST_RING * (identity.rows is Rows.RINGS)
    selection.wanted[rows[~kept]] = False
    selection.note(f"{seen}. Each fish is counted once{which}.")
    selection.provenance.methods.append(f"A fish that had several rows was counted once{which}.")


def dependent_rows(
    selection: Selection, identity: Identity | None, size: Column, ages: Floats, sizes: Floats
) -> Series | None:
    """Of a long table: a fish that is followed through life, or hauls of like fish."""
    table = selection.table
    if identity and identity.rows is Rows.SERIES:
        if identity.by_runs:
            return Series(fish_of_each_row(selection, identity)[selection.in_use()], "fish")
        seen = f"Values of {identity.column.name} repeat, with sizes that rise with age"
        return _ask_for_clusters(seen, table, identity.column.place)
    if in_a_trial() or len(table.names) < 3:
        return None
    here, rows = selection.seen(selection.in_use() & ~np.isnan(ages))
    by = [table.values.labels(own.place).codes[here] for own in selection.by]
    effects = {}
    for place in _labels(table, size, FEWEST_HAULS) if len(here) else ():
        labels, filled = table.values.labels(place).codes[here], table.values.filled(place)[here]
        hauls = _fish(labels, filled, [])
        within_one = any(len(np.unique(paired(hauls, own))) == len(np.unique(own)) for own in by)
        if not (within_one or _restarts_in(table, place) is not None):
            effects[place] = recognise.widening(hauls, ages[rows], sizes[rows])
    if not effects or effects[best := max(effects, key=effects.__getitem__)] < WORTH_ASKING:
        return None
    seen = f"Fish with the same {table.name(best)} are large or small for their age together"
    return _ask_for_clusters(seen, table, best)


def _ask_for_clusters(seen: str, table: Table, place: int) -> Series:
    asked = f"{seen}. The intervals and tests take the rows as independent. Are they?"
    together = answer("No: each label is one fish, haul or site", cluster=table.flag_for(place))
    return Series(None, asked=question("repeated_fish", asked, together, otherwise="Yes"))


def _restarts_in(table: Table, place: int) -> int | None:
    """The column of hauls within each of which this one counts 1, 2, 3."""
    values = table.values
    numbers, rows = values.numbers(place), ~np.isnan(values.numbers(place))
    if not rows.any() or np.nanmin(numbers) != 1:
        return None
    for other in (
        p for p in values.label_columns(3, (1 - recognise.MANY_REPEATS) * len(rows)) if p != place
    ):
        hauls = np.unique(values.labels(other).codes[rows], return_inverse=True)[1]
        highest = np.zeros(hauls.max() + 1)
        np.maximum.at(highest, hauls, numbers[rows])
        distinct = len(np.unique(paired(hauls, numbers[rows]))) == len(hauls)
        if distinct and np.mean(highest == np.bincount(hauls)) > NUMBERED_THROUGH:
            return other
    return None


def check_the_clusters(selection: Selection, cluster: Column, ages: Floats) -> None:
    table = selection.table
    if in_a_trial() or (hauls := _restarts_in(table, cluster.place)) is None:
        return
    here, rows = selection.seen(selection.in_use() & ~np.isnan(ages))
    if not clusters.follow_one_fish(table.values.labels(cluster.place).codes[here], ages[rows]):
        seen = f"{cluster.name} counts from 1 again in each {table.name(hauls)}"
        instead = answer(f"The fish of one {table.name(hauls)}", cluster=table.flag_for(hauls))
        selection.warn(clusters.not_one_haul(seen, instead))


def of_wide(series: Ints, groups: Groups, by_year: bool) -> Series | None:
    """None unless every group pools several of them."""
    owners = np.unique(np.column_stack([groups.codes, series]), axis=0)[:, 0]
    return Series(series, "year" if by_year else "row") if np.bincount(owners).min() > 1 else None
