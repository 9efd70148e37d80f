"""Fish that were aged by length class, and the fish that were only measured."""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Mask, Range
from etal.diagnostics import grave
from etal.errors import InputError
from etal.groups import Groups, Labels
from etal.tables import names
from etal.tables.formats import datras
from etal.tables.selection import Selection
from etal.tables.table import Column, Table

MOST_UNAGED_LOST = 0.1
FEWEST_TO_JUDGE = 20  # rows; fewer cannot show how they were chosen
MOST_WITH_QUOTAS = 20_000  # rows; nobody ages more in one sample


def warn_if_not_random(selection: Selection, ages: Floats, lengths: Floats) -> None:
    """For an analysis that was not told --stratified."""
    table = selection.table
    flags: tuple[str, ...] = ()
    if table.record_type == datras.AGED_FISH:
        finding = "The aged fish (CA) of a DATRAS file were chosen by length class"
        if _length_frequencies(table):
            flags = ("--stratified", "1")
    elif len(lengths) < FEWEST_TO_JUDGE:
        return
    else:
        from etal.inputs.recogniser import sampling

        rows = selection.wanted & ~np.isnan(lengths)
        if np.isnan(ages.max()) and sampling.many_unaged(aged := ~np.isnan(ages[rows])):
            if not (width := sampling.width_of_quotas(lengths[rows], aged)):
                return
            finding = (
                f"{np.count_nonzero(~aged):,} fish were measured but not aged, and the others were "
                "chosen by length class"
            )
            flags = ("--stratified", f"{width:g}")
        elif 0 < rows.sum() <= MOST_WITH_QUOTAS and sampling.filled_quotas(lengths[rows]):
            finding = (
                "Most length classes hold the same number of fish, as if so many were chosen from "
                "each"
            )
        else:
            return
    remedy = (
        f"Add {' '.join(flags)}."
        if flags
        else "Add the fish that were only measured, and --stratified."
    )
    selection.warn(
        grave("aged_subsample", f"{finding}, so this result is biased. {remedy}", *flags)
    )


def allow_labels_of_the_aged(selection: Selection, columns: list[Column], ages: Floats) -> None:
    """A label such as sex may be known only for the fish that were opened to be aged."""
    unaged = selection.in_use() & np.isnan(ages)
    for column in columns:
        if np.count_nonzero(unaged & selection.lacking(column)) > MOST_UNAGED_LOST * unaged.sum():
            selection.may_lack.add(column.name)
            selection.note(
                f"Fish that were only measured have no {column.name}, so the aged fish are "
                f"weighted first, and then split by {column.name}."
            )


def account_for_the_unaged(
    selection: Selection, columns: list[Column], ages: Floats, lengths: Floats
) -> None:
    """An aged fish with no label counts toward the weights, but is in no group."""
    for column in (column for column in columns if column.name in selection.may_lack):
        rows = selection.in_use() & ~np.isnan(ages) & selection.lacking(column)
        selection.provenance.skip(selection.lines[rows].tolist(), f"no {column.name}")
    unaged: Mask = np.isnan(ages) & ~np.isnan(lengths)
    kept, wanted = (
        np.count_nonzero(unaged & rows) for rows in (selection.in_use(), selection.wanted)
    )
    lost = kept < (1 - MOST_UNAGED_LOST) * wanted or (unaged.any() and not kept)
    if lost and not _length_frequencies(selection.table):
        raise InputError(
            f"{selection.table.source}: --stratified needs the fish that were only measured, but "
            f"{(wanted or unaged.sum()) - kept:,} of them are left out, by --where or for lack of "
            "a label. For a column that only the aged fish have, use --by in place of --where."
        )


class Unaged(NamedTuple):
    """Further rows, each for several fish that were only measured."""

    lengths: Floats
    counts: Floats
    groups: Groups  # of the rows that there were, and then of these


def _length_frequencies(table: Table) -> Table | None:
    return next((own for own in table.others if own.record_type == datras.LENGTH_FREQUENCIES), None)


def measured_elsewhere(
    selection: Selection, lengths: Floats, counts: Floats, groups: Groups
) -> Unaged | None:
    """A DATRAS file's numbers at length (HL), less the fish that its table of ages (CA) has.

    A label of --by that HL mostly lacks, such as sex, is left empty.
    """
    if not (table := _length_frequencies(selection.table)):
        return None
    length, count = table.column(names.LENGTH, None), table.column(names.TALLY, None)
    by = [own.name for own in selection.by if table.offers(names.TAG, own.name)]
    species = selection.table.species(), table.species()
    measured = Selection(table, selection.options, [length, count], species[1:], by, pooling=False)
    if species[0] and species[1]:
        aged = set(selection.labels(species[0], optional=True).take(selection.in_use()).texts())
        measured.wanted &= np.isin(measured.labels(species[1], optional=True).texts(), list(aged))
    measured.by = [
        own
        for own in measured.by
        if measured.lacking(own)[measured.wanted].mean() <= MOST_UNAGED_LOST
    ]
    at, numbers = (
        measured.numbers(length, Range.NOT_NEGATIVE),
        measured.numbers(count, Range.NOT_NEGATIVE),
    )
    rows, own_groups, _ = measured.finish()
    selection.note(f"The numbers at length are those of {table.described()}.")

    known = [own.name for own in measured.by]
    totals: dict[tuple[tuple[str, ...], float], float] = {}
    for labels, sizes, fish, sign in (
        (own_groups, at[rows], numbers[rows], 1),
        (groups, lengths, counts, -1),
    ):
        keys = [tuple(own[name] for name in known) for own in labels.labels]
        for code, size, number in zip(labels.codes.tolist(), sizes.tolist(), fish.tolist()):
            totals[keys[code], size] = totals.get((keys[code], size), 0.0) + sign * number
    left = {key: total for key, total in totals.items() if total > 0 and key[1]}
    columns = {
        name: Labels.of(
            name, [*own.texts(), *(dict(zip(known, key[0])).get(name, "") for key in left)]
        )
        for name, own in groups.columns().items()
    }
    return Unaged(
        np.array([size for _, size in left]),
        np.array(list(left.values())),
        Groups.by(columns, len(lengths) + len(left)),
    )
