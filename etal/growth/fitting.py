"""The one growth fit behind the dialogue, the flags and the API."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from etal.checks import Floats
from etal.errors import InputError, listing, plural
from etal.groups import Groups, labelled
from etal.growth.messages import NEGATIVE_BAND
from etal.growth.options import FitOptions, ModelName, Sample
from etal.growth.summary import summarise
from etal.results import Analysis, Frozen, Result, Table, table, table_of_rows

Progress = Callable[[int, int], None]
"""Told how many fits are done, of how many."""

MODELS: tuple[ModelName, ...] = tuple(name for name in get_args(ModelName) if name != "all")


def fit_growth(
    sample: Sample,
    groups: Groups,
    options: FitOptions,
    *,
    spans: Sequence[float] = (),
    predict: Floats | None = None,
    summary: bool = False,
    progress: Progress | None = None,
) -> Analysis:
    """Fit every group. A group with no answer never stops the others."""
    if sample.clusters is not None and options.ci != "bootstrap":
        raise InputError("--cluster belongs to the bootstrap. Add --ci bootstrap.")
    if spans and options.method == "etal1":
        raise InputError("--spans belongs to least squares. Add --method nls.")
    options, individuals = replace(options, weighted=sample.weights is not None), groups
    warnings: tuple[str, ...] = ()
    if spans:
        sample, groups, warnings = _by_span(sample, groups, spans, options.per_year)

    models = MODELS if options.model == "all" else (options.model,)
    count, done = len(groups.labels), 0
    found: list[dict[int, Result]] = []
    for model in models:
        found.append({})
        for index, result in _method(options)(sample, groups, _for_model(options, model)):
            found[-1][index], done = result, done + 1
            if progress:
                progress(done, count * len(models))
    if len(models) == 1:
        results = [found[0][index] for index in range(count)]
    else:
        results = [r for index in range(count) for r in _ranked([f[index] for f in found])]

    if predict is not None:
        results = [_with_predictions(result, predict, options) for result in results]
    tables = {"ranking": _ranking(results)} if len(models) > 1 else {}
    if summary and len(individuals.labels) > 1:
        tables["summary"] = summarise(results, across=list(individuals.labels[0])[-1])
    return Analysis(results=tuple(results), tables=tables, warnings=warnings)


def _method(
    options: FitOptions,
) -> Callable[[Sample, Groups, FitOptions], Iterator[tuple[int, Result]]]:
    # Imported on demand: a 1980 fit should start without loading least squares.
    if options.method == "etal1":
        from etal.growth.etal1 import fit_groups
    else:
        from etal.growth.nls import fit_groups
    return fit_groups


def _for_model(options: FitOptions, model: ModelName) -> FitOptions:
    if model == "vbgf":
        return replace(options, model=model)
    return replace(options, model=model, D=1.0, b=None)


def _ranked(results: list[Result]) -> list[Result]:
    """One group's models, best first, with their differences in AICc and Akaike weights.

    A model with no asymptote is ranked by its limit, or a worse one could pass for the best.
    """
    scores = {r.model: aicc for r in results if (aicc := r.statistics.get("aicc")) is not None}
    best = min(scores.values(), default=0.0)
    total = sum(math.exp((best - score) / 2) for score in scores.values())
    ranked = []
    for rank, result in enumerate(sorted(results, key=lambda r: scores.get(r.model, math.inf)), 1):
        if result.model in scores:
            delta = scores[result.model] - best
            extra = {"rank": rank, "delta_aicc": delta, "aicc_weight": math.exp(-delta / 2) / total}
            result = replace(result, statistics={**result.statistics, **extra})
        elif result.status == "ok":
            unranked = "This model is not ranked: AICc needs more rows, and some scatter in them."
            result = replace(result, warnings=(*result.warnings, unranked))
        ranked.append(result)
    return ranked


def _ranking(results: list[Result]) -> Table:
    names = ("rank", "aicc", "delta_aicc", "aicc_weight")
    return table_of_rows(
        [
            labelled(
                r.group,
                {"model": r.model, "status": r.status} | {k: r.statistics.get(k) for k in names},
            )
            for r in results
        ]
    )


def _by_span(
    sample: Sample, groups: Groups, spans: Sequence[float], per_year: float
) -> tuple[Sample, Groups, tuple[str, ...]]:
    """Each group once for each span that it lived into, cut to its first years."""
    if "span" in groups.labels[0]:
        raise InputError("--spans adds a column named 'span' to the groups. Rename yours.")
    years = sample.ages / per_year
    labels: list[Mapping[str, str]] = []
    members, short = [], 0
    for group, rows in zip(groups.labels, groups.members()):
        for span in sorted(set(spans)):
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
    return sample.take(np.concatenate(members)), Groups(labels, codes), (note,) if short else ()


def _with_predictions(result: Result, ages: Floats, options: FitOptions) -> Result:
    if result._curve is None:
        return result
    columns = {"age": ages, options.measure: result._curve(ages)}
    if bands := result._curve.bands(ages):
        columns |= {name: end for name, end in bands._asdict().items() if end is not None}
    if bands and any((end < 0).any() for end in bands if end is not None):
        result = replace(result, warnings=(*result.warnings, NEGATIVE_BAND))
    return replace(result, tables={**result.tables, "predictions": table(columns)})
