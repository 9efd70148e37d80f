"""Sizes at age from one file or several: long or wide, with ages as given or from dates."""

from collections.abc import Sequence

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Range
from etal.diagnostics import answer, question
from etal.errors import InputError, line_list
from etal.groups import Labels, covariates_of
from etal.growth.options import Measure
from etal.growth.sample import Sample
from etal.inputs import aged_subsample, covariates, kinds, repeated_fish, tallies
from etal.inputs.growth_columns import GrowthColumns, age_and_size, needs
from etal.inputs.sizes_at_age import SizesAtAge
from etal.numerics import heaping
from etal.questions import in_a_trial
from etal.tables import headings, names, where
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import Column, Table
from etal.tables.time_units import time_unit

OLDEST_IN_YEARS = 150


def read_sizes_at_age(
    sources: Sequence[str], columns: GrowthColumns, options: ReadOptions
) -> SizesAtAge:
    tables = (open_table(source, options, needs(columns), wide=columns.wide) for source in sources)
    files = [sizes_in(table, columns, options) for table in tables]
    if columns.max_age is not None and len({file.age_unit for file in files}) > 1:
        raise InputError(
            "--max-age has no one meaning for files in different age units. Fit them apart."
        )
    data = files[0]
    if len(files) > 1:
        from etal.inputs.several_files import joined

        data = joined(files)
    data.provenance.settings["max_age"] = columns.max_age
    return data


def sizes_in(table: Table, wanted: GrowthColumns, options: ReadOptions) -> SizesAtAge:
    wanted.check()
    cluster = table.labels("--cluster", wanted.cluster) if wanted.cluster else None
    date = table.column(names.DATE, wanted.date) if wanted.date else None
    plus = table.optional(names.PLUS_GROUP, None)
    counts = table.column(names.COUNTS, wanted.counts) if wanted.counts else None
    variance = table.column(names.VARIANCE, wanted.variance) if wanted.variance else None
    tallied = tallies.tally_column(table, wanted.tally, weighted=bool(counts or variance))
    limit = _column_of_limits(table, wanted.min_size)
    edge = next(iter(where.by_column(table, filter(None, [wanted.edge]), "--edge")), None)
    extras = [column for column in (counts, variance, tallied, limit) if column]
    varying = covariates.find(
        table, "--vary", [name for _, name in wanted.vary], wanted.categorical
    )
    random = table.labels("--random", wanted.random) if wanted.random else None
    texts = [cluster, date, edge, plus, *varying.categories, random]

    if wanted.wide:
        from etal.inputs import wide

        role = names.WEIGHT if wanted.weight else names.LENGTH
        run = wide.find_run(table, role, wanted.weight or wanted.length, wanted.age)
        run = wide.without_plus_group(table, run, wanted.max_age, options.skip_bad_rows)
        age, size = run.age, run.columns[0]
        numbers = [*run.columns, age if run.by_year else None, *extras, *varying.numbers]
        selection = Selection(table, options, numbers, texts, wide.row_labels(run, wanted.by))
        if run.by_year and wanted.max_age is not None:
            selection.plus_group(age, above=wanted.max_age)
        wide.refuse_rows_of_counts(selection, run)
        ages = wide.read_ages(selection, run)
        wide.warn_of_weights(selection, run, given=bool(wanted.length or wanted.weight))
        sizes = np.array(
            [selection.numbers(c, Range.POSITIVE, optional=True) for c in run.columns]
        ).T
        selection.skip(np.isnan(sizes).all(axis=1), f"no {size.role.noun}")
    else:
        age, size = age_and_size(table, wanted, extras)
        identity = repeated_fish.identity_in(table, age, size, wanted.by, wanted.fish)
        texts.append(identity and identity.column)
        later = aged_subsample.of_the_aged_alone(table, age, options) if wanted.stratified else ()
        numbers = [age, size, *extras, *varying.numbers]
        selection = Selection(table, options, numbers, texts, wanted.by, deferred=later)
        if wanted.max_age is not None:
            selection.plus_group(age, above=wanted.max_age)
        ages = selection.numbers(age, Range.NOT_NEGATIVE, optional=wanted.stratified is not None)
        sizes = selection.numbers(size, Range.POSITIVE)
        repeated_fish.count_each_once(selection, identity, ages)
        if wanted.stratified is not None:
            aged_subsample.allow_labels_of_the_aged(
                selection, [*selection.by, *varying.columns], ages
            )
            aged_subsample.check_the_classes(selection, ages, sizes)
        elif size.role is names.LENGTH:
            aged_subsample.ask_how_they_were_chosen(selection, ages, sizes)
    unit = time_unit(selection, age, ages, wanted.age_unit, "--age-unit")
    if date or (unit == "years" and not wanted.wide and table.has(names.DATE)):
        from etal.inputs import dated_ages

        if date:
            ages = dated_ages.exact_ages(selection, ages, sizes, (age, date), unit, wanted)
        else:
            dated_ages.ask_about_dates(selection, ages)
    if wanted.max_age is not None and not wanted.wide:
        selection.skip(ages > wanted.max_age, f"older than --max-age {wanted.max_age:g}")
    if plus:
        _warn_of_plus_groups(selection, plus)
    weights = tallies.read_weights(selection, counts, variance, tallied)
    limits = selection.numbers(limit, Range.NOT_NEGATIVE, optional=True) if limit else None
    tally = tallies.read_tally(selection, tallied, wanted.tally)
    clusters = selection.labels(cluster).ranks() if cluster else None
    selection.provenance.settings["cluster"] = cluster and cluster.name

    columns = varying.read(selection) | ({random.name: selection.labels(random)} if random else {})

    rows: Ints | slice
    if wanted.wide:
        cells, provenance = wide.unstacked(selection, run, ages, sizes, wanted.by)
        cells = wide.filled(cells, run, selection.lines, wanted.max_age, provenance)
        rows, ages, sizes, groups, _ = cells
        series = (
            None if cluster or random else repeated_fish.of_wide(cells.series, groups, run.by_year)
        )
    else:
        rows, groups, provenance = selection.finish()
        series = None
        if cluster:
            repeated_fish.check_the_clusters(selection, cluster, ages)
        elif not random and tally is None:
            series = repeated_fish.dependent_rows(selection, identity, size, ages, sizes)
        if not random:
            kinds.ask_about_kinds(selection, np.log1p(np.abs(ages)), sizes, "Size at age")
        if weights is None and wanted.max_age is None:
            _ask_about_a_heap(selection, ages[rows], None if tally is None else tally[rows])
        if wanted.stratified is not None:
            aged_subsample.account_for_the_unaged(
                selection, [*selection.by, *varying.columns], ages, sizes
            )
        ages, sizes = ages[rows], sizes[rows]
    kinds.ask_about_the_unsexed(selection, [*selection.by * wanted.compared, *varying.categories])
    if counts and not wanted.wide and wanted.stratified is None:
        tallies.point_to_tally(ages, groups, counts, provenance)
    sample = Sample(
        ages,
        sizes,
        None if weights is None else weights[rows],
        None if clusters is None else clusters[rows],
        covariates=covariates_of(rows, columns),
        cuts=None if limits is None else limits[rows],
    )
    measure: Measure = "weight" if size.role is names.WEIGHT else "length"
    terms = [(parameter, table.labels("--vary", name).name) for parameter, name in wanted.vary]
    found = SizesAtAge(
        sample,
        groups,
        selection.lines[rows],
        measure,
        unit,
        provenance,
        terms,
        series,
        None if tally is None else tally[rows],
    )
    return (
        found
        if wanted.stratified is None
        else _with_the_unaged(found, selection, wanted.stratified)
    )


def _column_of_limits(table: Table, min_size: str | None) -> Column | None:
    """A number given to --min-size is a size, and never the number of a column."""
    if min_size is None or checks.plain_number(min_size) is not None:
        return None
    return table.column(headings.Role("minimum size", "--min-size"), min_size)


def _with_the_unaged(found: SizesAtAge, selection: Selection, width: float) -> SizesAtAge:
    """With any fish that another table of the file lists as measured."""
    (ages, sizes, _, clusters, _, columns, limits), fish = (
        found.sample,
        np.ones(len(found.lines)) if found.tally is None else found.tally,
    )
    if not (
        unaged := aged_subsample.measured_elsewhere(selection, sizes, fish, found.groups, width)
    ):
        return found
    gaps, zeros = np.full(len(unaged.lengths), np.nan), np.zeros(len(unaged.lengths), np.intp)
    sample = Sample(
        np.append(ages, gaps),
        np.append(sizes, unaged.lengths),
        clusters=None if clusters is None else np.append(clusters, zeros),
        covariates={
            name: Labels(["", *own.values], np.append(own.codes + 1, zeros))
            if isinstance(own, Labels)
            else np.append(own, gaps)
            for name, own in columns.items()
        },
        cuts=None if limits is None else np.append(limits, gaps),
    )
    return found._replace(
        sample=sample,
        groups=unaged.groups,
        lines=np.append(found.lines, zeros),
        tally=np.append(fish, unaged.counts),
    )


def _warn_of_plus_groups(selection: Selection, marks: Column) -> None:
    values, codes = selection.texts(marks)
    rows = selection.in_use() & np.array([value.strip() == "+" for value in values])[codes]
    selection.provenance.columns.pop(marks.role.noun)
    if rows.any():
        asked = (
            f"On {line_list(selection.lines[rows].tolist())}, {marks.name} marks a plus group, "
            "whose fish may be older than their age says. Should it be fitted?"
        )
        without = answer("No: leave it out", where=f"{marks.name}!=+")
        lines = selection.lines[rows]
        selection.warn(question("plus_group_fitted", asked, without, otherwise="Yes", lines=lines))


def _ask_about_a_heap(selection: Selection, ages: Floats, tally: Floats | None) -> None:
    """A last age with far more fish than those before it may be an unmarked plus group."""
    oldest = np.nanmax(ages, initial=0)
    if in_a_trial() or oldest % 1 or not 0 < oldest < OLDEST_IN_YEARS:
        return
    aged = ~np.isnan(ages)
    counts = np.bincount(ages[aged].astype(np.intp), None if tally is None else tally[aged])
    if counts[-2] and heaping.ends_in_a_heap(counts[counts > 0]):
        asked = (
            f"The last age, {oldest:g}, has {counts[-1]:,.0f} fish, and the one before has "
            f"{counts[-2]:,.0f}. Does it hold all older fish too?"
        )
        without = answer("Yes: leave it out", max_age=float(ages[ages < oldest].max()))
        selection.warn(question("plus_group_fitted", asked, without, otherwise="No", age=oldest))
