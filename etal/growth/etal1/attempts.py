"""Samples made ready for the 1980 search, and what became of each."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints, Mask
from etal.groups import Groups
from etal.growth import messages
from etal.growth.age_means import covers_seasons, distinct, similar
from etal.growth.curve import Model
from etal.growth.etal1.step_search import Samples, Trial, smallest_forcing_value, step_search
from etal.growth.options import FitOptions
from etal.growth.sample import Sample

LEAST_K = 1e-12
WORTH_TALLYING = 20_000  # rows
SIZE_STEPS = (10, 100)  # to a unit: sizes measured to a tenth or a hundredth
UNSOLVABLE = "The equations cannot be solved: the ages are too close together. Add other ages."
OVERFLOW = "The sizes are too extreme for this D and b. Use a D and b nearer to 1 and 3."
NO_TRIAL = (
    "No trial asymptote fits better than a constant size. Check the data for a misplaced value, "
    "or use --method nls."
)


class Verdict(IntEnum):
    OK = 0
    TOO_FEW_SEASONS = 1
    TOO_FEW_AGES = 2
    FORCED_TOO_LOW = 3
    ALL_ONE_SIZE = 4
    UNSOLVABLE = 5
    NO_TRIAL = 6
    OVERFLOW = 7
    NO_GROWTH = 8
    NO_ASYMPTOTE = 9


OF_THE_AGES = (Verdict.TOO_FEW_SEASONS, Verdict.TOO_FEW_AGES, Verdict.UNSOLVABLE)
WITH_TRIALS = (Verdict.OK, Verdict.NO_GROWTH, Verdict.NO_ASYMPTOTE)


class Attempts(NamedTuple):
    """Every array has a row for each sample."""

    verdicts: Ints
    answers: Floats  # the fields of Trial
    trials: Floats
    improving: Mask
    ages: Ints  # how many different ones have weight
    largest: Floats

    def message(self, sample: int, options: FitOptions) -> str:
        verdict, needed = self.verdicts[sample], Model.of(options).parameter_count
        return {
            Verdict.TOO_FEW_SEASONS: messages.TOO_FEW_SEASONS,
            Verdict.TOO_FEW_AGES: messages.too_few_ages(int(self.ages[sample]), needed),
            Verdict.FORCED_TOO_LOW: f"{unusable_forcing_value(self.largest[sample], options)} "
            "Least squares (--method nls) takes any value.",
            Verdict.UNSOLVABLE: UNSOLVABLE,
            Verdict.NO_TRIAL: NO_TRIAL,
            Verdict.OVERFLOW: OVERFLOW,
            Verdict.NO_ASYMPTOTE: messages.no_asymptote(options),
        }.get(verdict, messages.NO_GROWTH)


def attempt(samples: Samples, options: FitOptions) -> Attempts:
    """Search samples that have weight, and give each the first of these verdicts that holds."""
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
    findings = {
        Verdict.TOO_FEW_SEASONS: options.seasonal and (ages > 1) & ~covers_seasons(years, present),
        Verdict.TOO_FEW_AGES: ages < Model.of(options).parameter_count,
        Verdict.FORCED_TOO_LOW: forced is not None
        and forced <= smallest_forcing_value(largest, D, b),
        Verdict.ALL_ONE_SIZE: smallest_present == sizes.max(axis=1, where=present, initial=0),
        Verdict.UNSOLVABLE: search.unsolvable,
        Verdict.NO_TRIAL: ~search.improving.any(axis=1),
        Verdict.OVERFLOW: ~np.isfinite(Trial(*answers.T).r2),
        Verdict.NO_GROWTH: ~(Trial(*answers.T).K > LEAST_K),
        Verdict.NO_ASYMPTOTE: search.ran_away,
    }
    otherwise = np.where(np.isfinite(answers).all(axis=1), Verdict.OK, Verdict.OVERFLOW)
    conditions = [np.broadcast_to(found, ages.shape) for found in findings.values()]
    verdicts = np.select(conditions, list(map(int, findings)), -1)
    verdicts = np.where(verdicts < 0, otherwise, verdicts)
    return Attempts(verdicts, answers, search.trials, search.improving, ages, largest)


def ages_rule_it_out(sample: Sample, options: FitOptions) -> bool:
    """Whether 1980 would have found that the equations cannot be solved."""
    if not sample.weights_or_ones().any():
        return True
    [(_, samples)] = packed(sample, Groups.single(len(sample.ages)), options)
    return attempt(samples, options).verdicts[0] in OF_THE_AGES


def unusable_forcing_value(largest: float, options: FitOptions) -> str | None:
    bound = smallest_forcing_value(largest, options.D, options.exponent)
    if options.force_asymptote is None or options.force_asymptote > bound:
        return None
    return messages.forcing_value_too_small(options.force_asymptote, largest, bound)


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
    step = next((s for s in SIZE_STEPS if _is_rounded(sample.sizes[:: 1 + n // 100], s)), None)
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
