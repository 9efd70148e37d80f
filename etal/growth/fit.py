"""The one growth fit behind the dialogue, the flags and the API."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from etal import checks
from etal.checks import Floats, Ints
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, listing, plural
from etal.groups import Groups, with_model
from etal.growth import derived
from etal.growth.fitted import FittedCurve
from etal.growth.options import DEFAULT_RESAMPLES, FitOptions, ModelName
from etal.growth.outliers import outliers_among_their_kind
from etal.growth.results import fit_groups
from etal.growth.sample import Sample
from etal.many_results import without_collecting_garbage
from etal.numerics.outliers import Outliers
from etal.progress import counted, counting
from etal.result_tables import table
from etal.results import Analysis, Frozen, Result, warned

Progress = Callable[[int, int], None]
"""Told how many fits are done, of how many."""

MODELS: tuple[ModelName, ...] = tuple(name for name in get_args(ModelName) if name != "all")
MOST_SPAN_ROWS = 20_000_000  # each span holds its own copy of the rows
MOST_AGES_AT_SIZE = 50_000
MOST_RESAMPLES = 10_000_000  # over all fits; each resampled curve is kept for the bands


def fit_growth(
    sample: Sample,
    groups: Groups,
    options: FitOptions,
    *,
    spans: Sequence[float] = (),
    predict: Floats | None = None,
    age_at: tuple[Floats, Floats] | None = None,
    summary: bool = False,
    progress: Progress | None = None,
) -> Analysis:
    """Fit every group. A group with no answer never stops the others.

    `age_at` has sizes, and shares of the asymptote.
    """
    if spans and options.method == "etal1":
        raise InputError("--spans belongs to least squares. Drop it, or drop --method etal1.")
    individuals = groups
    diagnostics: tuple[Diagnostic, ...] = ()
    if spans:
        sample, groups, diagnostics = _by_span(sample, groups, spans, options.per_year)
    models = MODELS if options.model == "all" else (options.model,)
    count = len(groups.labels)
    _check_size(count * len(models), options, predict)

    outliers = outliers_among_their_kind(sample, groups, options.measure)
    found: list[dict[int, Result]] = [{} for _ in models]
    with counting("fits", count * len(models)) as fits, without_collecting_garbage(count):
        for model, own in zip(models, found):
            for index, result in _fits(sample, groups, _for_model(options, model), outliers):
                own[index], fits.done = result, fits.done + 1
                if progress:
                    progress(fits.done, fits.total)
    if len(models) == 1:
        results = [found[0][index] for index in range(count)]
    else:
        from etal.growth.ranking import ranked, ranking

        results = [r for index in range(count) for r in ranked([f[index] for f in found])]

    if predict is not None:
        results = [_with_predictions(result, predict, options) for result in results]
    if age_at is not None:
        from etal.growth.age_at_size import with_ages_at_size

        wanted = sum(map(len, age_at))
        checks.grid_size("fits", len(results), "sizes in --age-at", wanted, MOST_AGES_AT_SIZE)
        results = [with_ages_at_size(result, *age_at) for result in counted("groups", results)]
    if options.seasonal and options.birthday:
        results = [_with_dates(result, options.birthday) for result in results]
    tests = [
        replace(test, group=Frozen(with_model(result.group, result.model, len(models) > 1)))
        for result in results
        for test in result.tests
    ]
    tables = {"ranking": ranking(results)} if len(models) > 1 else {}
    if summary and len(individuals.labels) > 1:
        from etal.growth.across_groups import summarise

        tables["summary"] = summarise(results, across=list(individuals.labels[0])[-1])
    return Analysis(
        results=tuple(results), tests=tuple(tests), tables=tables, diagnostics=diagnostics
    )


def _fits(
    sample: Sample, groups: Groups, options: FitOptions, outliers: Mapping[int, Outliers]
) -> Iterator[tuple[int, Result]]:
    """Each group's result, with its outliers named, and left out if the options say so."""
    if not outliers:
        yield from fit_groups(sample, groups, options)
        return
    from etal.outliers import OutlierRows

    kept = np.ones(len(sample.ages), bool)
    kept[np.concatenate([own.rows for own in outliers.values()])] = False
    values = {"age": sample.ages, options.measure: sample.sizes}
    suspects = {
        i: OutlierRows.of(own.rows, sample.lines, values, own.expected)
        for i, own in outliers.items()
    }
    if options.drop_outliers:
        rest = Groups(groups.labels, groups.codes[kept])
        for index, result in fit_groups(sample.take(kept), rest, options):
            yield index, suspects[index].dropped_from(result) if index in suspects else result
        return
    rows, named = np.flatnonzero(kept & np.isin(groups.codes, list(outliers))), sorted(outliers)
    quickly = options if options.prior else options.for_estimates_only()
    refits = fit_groups(sample.take(rows), groups.take(rows), quickly)
    without = {named[place]: result for place, result in refits}
    for index, result in fit_groups(sample, groups, options):
        if index in suspects:  # an outlier passes for uneven scatter, and needs another remedy
            own = tuple(found for found in result.diagnostics if found.code != "uneven_scatter")
            result = suspects[index].named_in(replace(result, diagnostics=own), without[index])
        yield index, result


def _for_model(options: FitOptions, model: ModelName) -> FitOptions:
    if model == "vbgf":
        return options._replace(model=model)
    return options._replace(model=model, D=1.0, b=None)


def _check_size(fits: int, options: FitOptions, predict: Floats | None) -> None:
    if predict is not None:
        checks.grid_size("fits", fits, "ages in --predict", len(predict))
    if options.ci == "bootstrap":
        resamples = options.resamples or DEFAULT_RESAMPLES
        checks.grid_size("fits", fits, "--resamples", resamples, MOST_RESAMPLES)


def _by_span(
    sample: Sample, groups: Groups, spans: Sequence[float], per_year: float
) -> tuple[Sample, Groups, tuple[Diagnostic, ...]]:
    """Each group once for each span that it lived into, cut to its first years."""
    if "span" in groups.labels[0]:
        raise InputError("--spans adds a column named 'span' to the groups. Rename yours.")
    years, spans = sample.ages / per_year, sorted(set(spans))
    checks.grid_size("groups", len(groups.labels), "--spans", len(spans))
    if np.searchsorted(np.sort(years), spans, "right").sum() > MOST_SPAN_ROWS:
        checks.grid_size("rows", len(years), "--spans", len(spans), MOST_SPAN_ROWS)
    labels: list[Mapping[str, str]] = []
    members: list[Ints] = []
    short = 0
    for group, rows in zip(groups.labels, groups.members()):
        for span in spans:
            early = rows[years[rows] <= span]
            if len(early) and years[rows].max() > span - 1:
                labels.append(Frozen({**group, "span": f"{span:g}"}))
                members.append(early)
            else:
                short += 1
    if not members:
        raise InputError(
            f"--spans {listing(spans)} does not suit ages from {years.min():g} to "
            f"{years.max():g} years. Choose spans within them."
        )
    codes = np.repeat(np.arange(len(members)), [len(rows) for rows in members])
    note = f"{plural(short, 'fit')} left out, where a span lies outside the ages of a group."
    spanned = sample.numbered().take(np.concatenate(members))
    return (
        spanned,
        Groups(labels, codes),
        (caution("spans_left_out", note, fits=short),) if short else (),
    )


def _with_predictions(result: Result, ages: Floats, options: FitOptions) -> Result:
    if not isinstance(curve := result.curve, FittedCurve):
        return result
    columns, diagnostics = {"age": ages, options.measure: curve(ages)}, []
    if bands := curve.bands(ages):
        columns |= {name: end for name, end in bands._asdict().items() if end is not None}
    for label, variant in curve.variants().items():
        columns[f"{options.measure}:{label}"] = variant(ages)
    origin = result.estimates.get("t0_somers") or result.estimates.get("t0")
    before = ages / options.per_year < origin.value if origin else np.zeros(len(ages), bool)
    if origin and before.any():
        message = (
            f"The curve does not apply below t0 = {origin.value:.4g} years, so its sizes at these "
            f"ages mean nothing: {listing(ages[before], 6)} ({options.age_unit}). To predict "
            "there, add younger fish."
        )
        diagnostics.append(grave("predicted_below_t0", message, ages=ages[before]))
    if bands and any((end[~before] < 0).any() for end in bands if end is not None):
        flags = ("--errors", "auto") * (not options.auto_errors)
        message = (
            "A band reaches below zero, so this kind of scatter does not suit these ages. "
            + ("Use --errors auto." if flags else "Do not use the band there.")
        )
        diagnostics.append(caution("negative_band", message, *flags))
    return warned(
        replace(result, tables={**result.tables, "predictions": table(columns)}), diagnostics
    )


def _with_dates(result: Result, birthday: tuple[int, int]) -> Result:
    times = {
        name: e.value for name, e in result.estimates.items() if name in ("ts", "winter_point")
    }
    dates = [derived.calendar_date(time, birthday) for time in times.values()]
    seasons = table({"parameter": times, "time_of_year": times.values(), "date": dates})
    return replace(result, tables={**result.tables, "seasons": seasons}) if times else result
