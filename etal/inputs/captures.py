"""Tag returns from a table with a row for each capture.

A fish's first day is its release, and its last its recapture.
"""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask, Range
from etal.diagnostics import caution, grave
from etal.errors import InputError, listing, plural
from etal.groups import Groups, Labels
from etal.tables import headings
from etal.tables.dates import read_dates, years_since_birthday
from etal.tables.selection import Selection
from etal.tables.table import Column
from etal.units import PER_YEAR, DateOrder

NO_TAG = "none notag untagged nottagged unmarked lost unknown no".split()
ANOTHER_FISH = 0.85  # of the length before; neither shrinking nor a poor measurement loses more


class Pairs(NamedTuple):
    """The captures in order of fish and day, and where those of each fish begin."""

    rows: Ints
    starts: Ints

    @classmethod
    def of(cls, rows: Ints, fish: Ints, days: Floats) -> "Pairs":
        rows = rows[np.lexsort((days[rows], fish[rows]))]
        return cls(rows, np.flatnonzero(np.diff(fish[rows], prepend=-1)))

    @property
    def captures(self) -> Ints:
        return np.diff(self.starts, append=len(self.rows))

    @property
    def recaptured(self) -> Mask:
        return self.captures > 1

    @property
    def first(self) -> Ints:
        return self.rows[self.starts]

    @property
    def last(self) -> Ints:
        return self.rows[self.starts + self.captures - 1]

    def each(self, values: Any) -> Any:
        """A fish's value, for every one of its captures."""
        return np.repeat(values, self.captures)

    def length_at(self, ends: Ints, lengths: Floats, days: Floats) -> Floats:
        """The mean of a day's lengths, unless the fish was seen on no other."""
        that_day = days[self.rows] == self.each(days[ends])
        totals = np.add.reduceat(lengths[self.rows] * that_day, self.starts)
        means = totals / np.add.reduceat(that_day.astype(int), self.starts)
        return np.where(days[self.first] == days[self.last], lengths[ends], means)


def paired(
    selection: Selection, tag: Column, date: Column, length: Column, order: DateOrder | None
) -> dict[str, Any]:
    """The columns of `etal.tags`, at full length. Only each fish's last row stays wanted."""
    lengths, tags = selection.numbers(length, Range.POSITIVE), _tags(selection, tag)
    [days] = read_dates(selection, [date], order)
    if not len(rows := np.flatnonzero(selection.in_use())):
        selection.finish()  # which says why
    pairs = _within_groups(selection, Pairs.of(rows, tags.codes, days), tags, days)
    pairs = _apart_where_lengths_drop(selection, pairs, tags, lengths)
    _say_how(selection, pairs, tag)
    for column in selection.by:
        _one_label_a_fish(selection, column, pairs)
    selection.wanted[rows] = False
    selection.wanted[pairs.last[pairs.recaptured]] = True

    def on_last_rows(values: Floats) -> Floats:
        found = np.full(len(days), np.nan)
        found[pairs.last] = values
        return found

    released = on_last_rows(days[pairs.first])
    return {
        "release": on_last_rows(pairs.length_at(pairs.first, lengths, days)),
        "recapture": on_last_rows(pairs.length_at(pairs.last, lengths, days)),
        "years": (days - released) / PER_YEAR["days"],
        "release_times": years_since_birthday(released, (1, 1)),
        "tag_numbers": np.array(tags.values, object)[tags.codes],
    }


def _tags(selection: Selection, column: Column) -> Labels:
    """A spreadsheet turns 0021 into 21, so these are one tag."""
    texts, codes = selection.labels(column)
    untagged = np.array([headings.simplified(text) in NO_TAG for text in texts], bool)
    selection.skip(untagged[codes], f"no {column.role.noun}")
    keys = [text.lstrip("0") if text.isdecimal() else text for text in texts]
    spelled: dict[str, str] = {}
    same = Labels.of("", [spelled.setdefault(key, text) for key, text in zip(keys, texts)])
    if len(spelled) < len(texts):
        selection.note("Tags that differ only in their leading zeros are taken as one.")
    return same.take(codes)


def _within_groups(selection: Selection, pairs: Pairs, tags: Labels, days: Floats) -> Pairs:
    """Tag numbers that start again in each group give more pairs within the groups than across."""
    for column in selection.by:
        labels = _filled_in(selection, column, pairs)
        fish = Groups.by({"tag": tags, "label": labels}, len(days)).codes
        apart = Pairs.of(pairs.rows, fish, days)
        if apart.recaptured.sum() > pairs.recaptured.sum():
            selection.note(f"Tags recur in each {column.name}, so captures are paired within it.")
            pairs, tags = apart, Labels([""] * len(days), fish)
    return pairs


def _filled_in(selection: Selection, column: Column, pairs: Pairs) -> Labels:
    """A capture with no label takes that of the fish's first capture to have one."""
    texts, codes = selection.labels(column, optional=True)
    lacking, places = selection.lacking(column)[pairs.rows], np.arange(len(pairs.rows))
    earliest = np.minimum.reduceat(np.where(lacking, len(places) + places, places), pairs.starts)
    filled = codes.copy()
    filled[pairs.rows[lacking]] = pairs.each(codes[pairs.rows[earliest % len(places)]])[lacking]
    return Labels(texts, filled)


def _one_label_a_fish(selection: Selection, column: Column, pairs: Pairs) -> None:
    texts, codes = _filled_in(selection, column, pairs)
    decides = f"Each fish has the {column.name} of its first capture that gives one."
    if moved := int(np.sum(codes[pairs.first] != codes[pairs.last])):
        message = f"The captures of {plural(moved, 'tag')} differ in {column.name}. {decides}"
        selection.warn(caution("tags_change_group", message, column=column.name, tags=moved))
    elif selection.lacking(column)[pairs.rows].any():
        selection.note(decides)
    codes[pairs.last] = codes[pairs.first]
    selection.relabel(column, Labels(texts, codes))


def _apart_where_lengths_drop(
    selection: Selection, pairs: Pairs, tags: Labels, lengths: Floats
) -> Pairs:
    in_order = lengths[pairs.rows]
    drops = np.setdiff1d(
        1 + np.flatnonzero(in_order[1:] < ANOTHER_FISH * in_order[:-1]), pairs.starts
    )
    if len(drops):
        named = list(dict.fromkeys(tags.take(pairs.rows[drops]).texts()))
        message = (
            f"The length drops by over {1 - ANOTHER_FISH:.0%} between two captures of "
            f"{plural(len(named), 'tag')}: {listing(named)}. No pair is made across such a drop. "
            "Check whether those tags were put on a second fish, or a length was mistyped. If tag "
            "numbers start again at each site, add --by with that column."
        )
        selection.warn(grave("tag_on_two_fish", message, tags=named))
    return pairs._replace(starts=np.union1d(pairs.starts, drops))


def _say_how(selection: Selection, pairs: Pairs, tag: Column) -> None:
    if not pairs.recaptured.any():
        remedy = "Check --tag."
        if selection.options.where:
            remedy = "--where judges each row alone; for a label that only some have, use --by."
        raise InputError(
            f"{selection.table.source}: no {tag.name} is left with two captures. {remedy}"
        )
    captures = pairs.captures
    selection.note(
        f"Captures are paired by {tag.name}. Of {len(captures):,} fish, {np.sum(captures == 1):,} "
        "were caught only once."
    )
    if thrice := np.sum(captures > 2):
        selection.note(
            f"Of {thrice:,} fish that were caught three times or more, the first and last captures "
            "are used. Lengths of one day are averaged."
        )
