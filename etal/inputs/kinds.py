"""Fish of different kinds in one sample: species under any heading, and the unsexed among sexes."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import answer, question
from etal.errors import in_prose, listing, quoted
from etal.groups import Labels, paired
from etal.inputs.recogniser.rows import residuals
from etal.questions import in_a_trial
from etal.tables import names
from etal.tables.labels import trimmed
from etal.tables.numbers import is_missing
from etal.tables.selection import Selection
from etal.tables.table import Column
from etal.words import sex_of

MOST_KINDS, FEWEST_OF_A_KIND = 12, 5
TRIMMED = 0.01  # of the rows, so that a typing error makes no kind of its own
SPLITS = 0.5  # the share of the scatter that is left, at most, once the kinds are parted
VERY_DIFFERENT = 0.07  # the SD of log size between the kinds, at least
A_GAP = 1.1  # kinds that meet at a size, with less between them, are only size classes


def ask_about_kinds(selection: Selection, x: Floats, sizes: Floats, what: str) -> None:
    """If a column of labels parts the fish into very different curves of log size on `x`."""
    table, asked_already = selection.table, [own.code for own in selection.provenance.diagnostics]
    if in_a_trial() or len(table.names) < 3 or "several_species" in asked_already:
        return
    here, rows = selection.seen(selection.in_use() & np.isfinite(x))
    groups = np.zeros(len(here), np.intp)
    for column in selection.by:
        labels = table.values.labels(column.place).codes[here]
        groups = np.unique(paired(groups, labels), return_inverse=True)[1]
    if len(here) < 2 * FEWEST_OF_A_KIND or groups.max() >= MOST_KINDS:
        return
    x, y = x[rows], np.log(sizes[rows])
    kept = np.argsort(np.abs(_about_each(groups, x, y)))[: -int(1 + TRIMMED * len(y))]
    here, groups, x, y = here[kept], groups[kept], x[kept], y[kept]

    pooled, left = _scatter(groups, x, y), {}
    unused = set(table.values.label_columns(2, MOST_KINDS)) - selection.places
    for place in sorted(unused - set(table.candidates(names.INDIVIDUAL))):
        kinds = np.unique(table.values.labels(place).codes[here], return_inverse=True)[1]
        if kinds.any() and not _are_size_classes(kinds, y):
            left[place] = _scatter(groups * MOST_KINDS + kinds, x, y)
    best = min(left, key=left.__getitem__, default=None)
    if best is None or left[best] > min(SPLITS * pooled, pooled - VERY_DIFFERENT**2):
        return
    name, found = table.name(best), table.values.labels(best).values
    asked = (
        f"{what} differs greatly by {quoted(name)} ({listing(found, 4)}), which explains "
        f"{1 - left[best] / pooled:.0%} of the scatter. Are these fish of one kind?"
    )
    apart = answer("No: each has its own curve", by=table.flag_for(best))
    selection.warn(question("several_species", asked, apart, otherwise="Yes", column=name))


def _about_each(groups: Ints, x: Floats, y: Floats) -> Floats:
    """Residuals about a curve for each group. Groups too small for one share that of all."""
    found = residuals(x, y, degree=2)
    for rows in (
        groups == group for group in np.flatnonzero(np.bincount(groups) >= FEWEST_OF_A_KIND)
    ):
        found[rows] = residuals(x[rows], y[rows], degree=2)
    return found


def _scatter(groups: Ints, x: Floats, y: Floats) -> float:
    spent = 3 * np.count_nonzero(np.bincount(groups) >= FEWEST_OF_A_KIND)
    return float(np.square(_about_each(groups, x, y)).sum() / max(len(y) - spent, 1))


def _are_size_classes(kinds: Ints, logs: Floats) -> bool:
    ranges = sorted(
        (logs[kinds == k].min(), logs[kinds == k].max()) for k in range(kinds.max() + 1)
    )
    return all(0 <= above[0] - below[1] < np.log(A_GAP) for below, above in pairwise(ranges))


def ask_about_the_unsexed(selection: Selection, columns: Iterable[Column]) -> None:
    """For an analysis that tests whether the labels of these columns differ."""
    for column in columns:
        _ask_about_a_third_sex(selection, column, trimmed(selection.texts(column)))


def _ask_about_a_third_sex(selection: Selection, column: Column, labels: Labels) -> None:
    counts = np.bincount(labels.codes[selection.in_use()], minlength=len(labels.values))
    present = {text: n for text, n in zip(labels.values, counts) if n and not is_missing(text)}
    sexes = [text for text in present if sex_of(text)]
    if not sexes and names.SEX.rank(column.name) is not None:
        sexes = [text for text in present if text in ("1", "2")]
    others = [text for text in present if text not in sexes]
    if len({sex_of(text) or text for text in sexes}) != 2 or not 0 < len(others) <= len(sexes) + 1:
        return
    asked = (
        f"Beside {in_prose(map(quoted, sexes))}, {column.name} is "
        f"{' or '.join(map(quoted, others))} for {sum(present[text] for text in others):,} fish, "
        "which the tests take for another sex. Should they?"
    )
    sexed = answer("No: test the two sexes", where=f"{column.name}={','.join(sexes)}")
    selection.warn(question("unsexed_fish", asked, sexed, otherwise="Yes"))
