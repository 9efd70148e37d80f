"""Fish that were aged by length class, and the fish that were only measured."""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Mask, Range
from etal.diagnostics import answer, caution, grave, question
from etal.errors import InputError, in_prose, quoted
from etal.groups import Groups, Labels, paired
from etal.growth import quotas
from etal.numerics.ties import class_of
from etal.questions import in_a_trial
from etal.tables import names, where
from etal.tables.reader import ReadOptions
from etal.tables.selection import Selection
from etal.tables.survey import common_width
from etal.tables.table import Column, Table

MOST_UNAGED_LOST = 0.1
USUAL_CLASS = 1.0  # cm, in a survey
FEWEST_TO_JUDGE = 20  # rows; fewer cannot show how they were chosen
MOST_LABELS = 40  # of a column that may explain which fish were aged
MOST_WITH_QUOTAS = 20_000  # rows; nobody ages more in one sample


def ask_how_they_were_chosen(selection: Selection, ages: Floats, lengths: Floats) -> None:
    """For an analysis that was not told --stratified."""
    table, rows = selection.table, selection.wanted & ~np.isnan(lengths)
    more = "add the fish that were only measured, and --stratified"
    if table.survey.of_aged_fish:  # the format's own rule, so there is nothing to ask
        widths = [USUAL_CLASS, *selection.class_widths()]
        flags = ("--stratified", f"{common_width(widths):g}") if table.measured else ()
        message = (
            "The aged fish (CA) of a DATRAS file were chosen by length class, so this result is "
            f"biased: {'add ' + ' '.join(flags) if flags else more}."
        )
        selection.warn(grave("aged_subsample", message, *flags))
    if table.survey.record or in_a_trial() or rows.sum() < FEWEST_TO_JUDGE:
        return
    if quotas.many_unaged(aged := ~np.isnan(ages[rows])):
        if uneven := _aged_by_label(selection, ages, lengths):
            message = (
                f"{uneven} The result is that of the aged fish, and may not hold for the rest."
            )
            selection.warn(caution("ageing_by_label", message))
        elif width := quotas.width_of_quotas(lengths[rows], aged):
            shares = quotas.shares_aged(class_of(lengths[rows], width), aged)
            asked = (
                f"{np.count_nonzero(~aged):,} fish were measured but not aged. In length classes "
                f"of {width:g}, the share that was aged goes from {shares.min():.0%} to "
                f"{shares.max():.0%}. How were fish chosen for ageing?"
            )
            by_class = answer("So many from each length class", stratified=width)
            selection.warn(question("aged_subsample", asked, by_class, otherwise="At random"))
    elif rows.sum() <= MOST_WITH_QUOTAS and quotas.filled_quotas(lengths[rows]):
        asked = (
            "Most length classes hold the same number of fish. Were so many chosen from each? If "
            f"so, this result is biased: {more}."
        )
        selection.warn(question("aged_subsample", asked, otherwise="No, at random"))


def check_the_classes(selection: Selection, ages: Floats, lengths: Floats) -> None:
    """For an analysis that was told --stratified."""
    if not in_a_trial() and (uneven := _aged_by_label(selection, ages, lengths)):
        asked = f"{uneven} Were fish chosen by length class? If not, drop --stratified."
        selection.warn(question("stratified_width", asked, otherwise="They were"))


def _aged_by_label(selection: Selection, ages: Floats, lengths: Floats) -> str | None:
    """What was seen, if a label such as the site explains which fish were aged, and length not."""
    values = selection.table.values
    here, rows = selection.seen(selection.wanted & ~np.isnan(lengths))
    aged, lengths = ~np.isnan(ages[rows]), lengths[rows]
    if not quotas.many_unaged(aged):
        return None
    width = quotas.width_of_quotas(lengths, aged)
    classes = class_of(lengths, width) if width else np.zeros(len(aged))
    scores = {
        place: quotas.bic(values.labels(place).codes[here], aged)
        for place in values.label_columns(2, MOST_LABELS)
        if values.filled(place)[here].mean() > 1 - MOST_UNAGED_LOST  # not so for a sex or reader
        and place not in [own.place for own in selection.by]
    }
    place = min(scores, key=scores.__getitem__, default=None)
    if place is None or scores[place] > quotas.bic(classes, aged) - quotas.CLEARLY_BETTER:
        return None
    texts, codes = values.labels(place).take(here)
    if quotas.bic(paired(codes, classes), aged) < scores[place] - quotas.CLEARLY_BETTER:
        return None
    measured, read = np.bincount(codes), np.bincount(codes, aged)
    in_order = sorted(np.flatnonzero(measured), key=lambda c: (read[c] + 1) / (measured[c] + 2))
    least, most = (
        f"{read[c]:,.0f} of {measured[c]:,} for {quoted(texts[c])}"
        for c in (in_order[0], in_order[-1])
    )
    return (
        f"The share that was aged differs by {selection.table.name(place)}, from {least} to "
        f"{most}, and length explains no more of it."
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
    if lost and not selection.table.measured:
        raise InputError(
            f"{selection.table.source}: --stratified needs the fish that were only measured, but "
            f"{(wanted or unaged.sum()) - kept:,} of them are left out, by --where or for lack of "
            "a label. Keep them, or drop --stratified."
        )


class Unaged(NamedTuple):
    """Further rows, each for several fish that were only measured."""

    lengths: Floats
    counts: Floats
    groups: Groups  # of the rows that there were, and then of these


def of_the_aged_alone(table: Table, age: Column, options: ReadOptions) -> list[str]:
    """The conditions of --where that fish which were only measured cannot be judged by.

    All the aged fish are weighted first, and only then are these put to them.
    """
    measured, found = table.measured or table, []
    rows = slice(None) if table.measured else ~table.values.filled(age.place)
    for text in options.where:
        [column] = where.by_column(table, [text])
        if measured is not table and not measured.offers(names.TAG, column.name):
            found.append(text)
            continue
        place = measured.labels("--where", column.name).place if table.measured else column.place
        gaps = ~measured.values.filled(place)[rows]
        found += [text] * bool(gaps.sum() > MOST_UNAGED_LOST * len(gaps))
    return found


def check_the_width(selection: Selection, widths: list[float], width: float, flag: str) -> None:
    """`widths` are those of the classes in which the file says that fish were measured."""
    if widths and not np.isclose(common_width([*widths, width]), width):
        needed = common_width([*widths, width] if width > max(widths) else widths)
        message = (
            f"Fish were measured in classes of {in_prose(widths)} cm, which classes of {width:g} "
            f"cut through. Give {flag} {needed:g}."
        )
        selection.warn(grave("class_widths", message, flag, f"{needed:g}", widths=widths))


def measured_elsewhere(
    selection: Selection,
    lengths: Floats,
    counts: Floats,
    groups: Groups,
    width: float | None = None,
) -> Unaged | None:
    """A DATRAS file's numbers at length (HL), less the fish that its table of ages (CA) has.

    A label of --by that HL mostly lacks, such as sex, is left empty.
    """
    if not (table := selection.table.measured):
        return None
    length, count = table.column(names.LENGTH, None), table.column(names.TALLY, None)
    by = [own.name for own in selection.by if table.offers(names.TAG, own.name)]
    species = selection.table.species(), table.species()
    later = of_the_aged_alone(selection.table, length, selection.options) if width else []
    options = selection.options._replace(
        where=tuple(text for text in selection.options.where if text not in later),
        missing=tuple(
            text
            for text in selection.options.missing
            if not (name := text.rpartition("=")[0]) or table.offers(names.TAG, name)
        ),
    )
    measured = Selection(table, options, [length, count], species[1:], by, pooling=False)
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
    for note in table.notes:
        selection.note(note)
    if width:
        widths = sorted({*selection.class_widths(), *measured.class_widths()})
        check_the_width(selection, widths, width, "--stratified")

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


def with_those_measured_elsewhere(
    selection: Selection, columns: dict[str, Any], width: float | None, counts: str = "tally"
) -> dict[str, Any]:
    """A function's columns by keyword, with rows for those fish, which have only a length."""
    lengths = columns["lengths"]
    fish = np.ones(len(lengths)) if columns.get(counts) is None else columns[counts]
    if not (unaged := measured_elsewhere(selection, lengths, fish, columns["groups"], width)):
        return columns

    def with_gaps(own: Any) -> Any:
        if isinstance(own, Labels):
            return Labels(
                [*own.values, ""],
                np.append(own.codes, [len(own.values)] * len(unaged.counts)).astype(np.intp),
            )
        if isinstance(own, dict):
            return {name: with_gaps(inner) for name, inner in own.items()}
        return np.append(own, np.nan * unaged.counts) if isinstance(own, np.ndarray) else own

    known = {"lengths": np.append(lengths, unaged.lengths), counts: np.append(fish, unaged.counts)}
    return {**with_gaps(columns), **known, "groups": unaged.groups}
