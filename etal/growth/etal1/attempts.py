"""Samples made ready for the 1980 search, and what became of each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Groups
from etal.growth.age_means import covers_seasons, distinct, similar
from etal.growth.etal1.step_search import Samples, Trial, smallest_forcing_value, step_search
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.outcomes import Outcome
from etal.growth.sample import Sample

LEAST_K = 1e-12
WORTH_TALLYING = 20_000  # rows
SIZE_STEPS = (10, 100)  # to a unit: sizes measured to a tenth or a hundredth

OF_THE_AGES = (Outcome.TOO_FEW_SEASONS, Outcome.TOO_FEW_AGES, Outcome.UNSOLVABLE)


class Attempts(NamedTuple):
    """Every array has a row for each sample."""

    outcomes: Ints
    answers: Floats  # the fields of Trial
    trials: Floats
    improving: Mask
    ages: Ints  # how many different ones have weight
    largest: Floats


def attempt(samples: Samples, options: FitOptions) -> Attempts:
    """Search samples that have weight, and give each the first of these outcomes that holds."""
    years, sizes, weights = samples
    D, b, forced = options.D, options.exponent, options.force_asymptote
    with np.errstate(all="ignore"):
        search = step_search(samples, D, b, options.seasonal, forced)
    last = search.improving.shape[1] - 1 - search.improving[:, ::-1].argmax(axis=1)
    answers = search.trials[np.arange(len(last)), last]

    present, largest = weights > 0, sizes.max(axis=1)
    ordered = np.sort(np.where(present, years, -1), axis=1)
    ages = np.count_nonzero(np.diff(ordered, prepend=-1), axis=1)
    smallest_present = sizes.min(axis=1, where=present, initial=np.inf)
    answer = Trial(*answers.T)
    findings = [
        (
            Outcome.TOO_FEW_SEASONS,
            options.seasonal and (ages > 1) & ~covers_seasons(years, present),
        ),
        (Outcome.TOO_FEW_AGES, ages < Model(options).parameter_count),
        (
            Outcome.FORCED_TOO_LOW,
            forced is not None and forced <= smallest_forcing_value(largest, D, b),
        ),
        (Outcome.NO_GROWTH, smallest_present == sizes.max(axis=1, where=present, initial=0)),
        (Outcome.UNSOLVABLE, search.unsolvable),
        (Outcome.NO_TRIAL, ~search.improving.any(axis=1)),
        (Outcome.OVERFLOW, ~np.isfinite(answer.r2)),
        (Outcome.NO_GROWTH, ~(answer.K > LEAST_K)),
        (Outcome.NO_ASYMPTOTE, search.ran_away),
        (Outcome.OVERFLOW, ~np.isfinite(answers).all(axis=1)),
    ]
    conditions = [np.broadcast_to(found, ages.shape) for _, found in findings]
    outcomes = np.select(conditions, [int(outcome) for outcome, _ in findings], int(Outcome.FITTED))
    searched = ~np.any(conditions[:-3], axis=0)
    return Attempts(
        outcomes, answers, search.trials, search.improving & searched[:, None], ages, largest
    )


def ages_rule_it_out(sample: Sample, options: FitOptions) -> bool:
    """Whether 1980 would have found that the equations cannot be solved."""
    if not sample.weights_or_ones().any():
        return True
    [(_, samples)] = packed(sample, Groups.single(len(sample.ages)), options)
    return attempt(samples, options).outcomes[0] in OF_THE_AGES


def unusable_forcing_value(largest: float, options: FitOptions) -> str | None:
    bound = smallest_forcing_value(largest, options.D, options.exponent)
    if options.force_asymptote is None or options.force_asymptote > bound:
        return None
    rounded_up = float(f"{bound * (1 + 1e-5):.6g}")
    return (
        f"The forcing value {options.force_asymptote:g} is too small: the 1980 method needs one "
        f"above the largest size, {largest:g}. The smallest usable value is {rounded_up:g}."
    )


def packed(sample: Sample, groups: Groups, options: FitOptions) -> Iterator[tuple[Ints, Samples]]:
    """The groups that have any weight, some of similar size at a time."""
    years, weights = sample.ages / options.per_year, sample.weights_or_ones()
    widths, order = groups.sizes(), np.argsort(groups.codes, kind="stable")
    starts = np.cumsum(widths) - widths
    for members in similar(widths * (np.bincount(groups.codes, weights, len(widths)) > 0)):
        place = np.arange(widths[members].max())
        inside = place < widths[members, None]
        rows = order[starts[members, None] + place * inside]
        yield members, Samples(years[rows], sample.sizes[rows], weights[rows] * inside)


def tallied(sample: Sample, groups: Groups) -> tuple[Sample, Groups]:
    """Fish of one age and size as one row of more weight, which changes no step of the search."""
    n = len(sample.ages)
    if n < WORTH_TALLYING or sample.weights is not None:
        return sample, groups
    step = next((s for s in SIZE_STEPS if _is_rounded(sample.sizes[:: n // 100], s)), None)
    if step is None:
        return sample, groups
    (ages, age), whole = distinct(sample.ages), np.rint(sample.sizes * step)
    shape = len(groups.labels), len(ages), int(whole.max()) + 1
    if np.prod(shape, dtype=float) > 2 * n or (whole / step != sample.sizes).any():
        return sample, groups
    counts = np.bincount((groups.codes * shape[1] + age) * shape[2] + whole.astype(np.intp))
    cells = np.flatnonzero(counts)
    group, age, size = np.unravel_index(cells, shape)
    return Sample(ages[age], size / step, counts[cells].astype(float)), Groups(groups.labels, group)


def _is_rounded(sizes: Floats, step: int) -> bool:
    return bool((np.rint(sizes * step) / step == sizes).all())
