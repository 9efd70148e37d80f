"""Fish that were aged by length class, weighted back to all the fish measured.

An aged fish stands for (measured / aged) fish of its length class (Bettoli and Miranda 2001).
"""

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Mask, Range
from etal.diagnostics import Diagnostic, answer, caution, grave, question
from etal.errors import InputError, listing
from etal.groups import Groups, gaps_in, group_name
from etal.growth import quotas
from etal.growth.sample import Sample
from etal.numerics.ties import class_of
from etal.questions import in_a_trial


def aged_fish(
    sample: Sample, groups: Groups, width: float, start: float, counts: Floats | None
) -> tuple[Sample, Groups, list[Diagnostic]]:
    """The rows whose age is not NaN, with their weights.

    Each group and each label of --vary has its own classes, as it may have had its own quota. But
    a label that measured fish lack, such as a sex that was seen only in those opened for ageing,
    had no quota. The fish are then weighted first, and split by that label afterwards.
    """
    aged, columns = ~np.isnan(sample.ages), groups.columns()
    known = {name: column for name, column in columns.items() if not gaps_in(column).any()}
    varied = [name for name, column in sample.covariates.items() if not gaps_in(column).any()]
    strata = sample.kinds(varied, Groups.by(known, len(aged)))
    weights, diagnostics = raising_factors(sample.sizes, aged, strata, width, start, counts)
    gaps = [gaps_in(column) for column in (*columns.values(), *sample.covariates.values())]
    kept = np.flatnonzero(aged & ~np.any([*gaps, ~aged], axis=0))
    if not len(kept):
        raise InputError("No fish has both an age and every label. Check those columns.")
    sample, groups, weights = sample.numbered().take(kept), groups.take(kept), weights[kept]
    means = np.bincount(groups.codes, weights) / groups.sizes()  # so that sigma is one fish's
    return sample._replace(weights=weights / means[groups.codes]), groups, diagnostics


def raised_within(
    groups: Groups,
    lengths: Floats,
    aged: Mask,
    width: float,
    counts: Floats | None,
    start: float = 0.0,
) -> tuple[Floats, list[Diagnostic]]:
    """As `raising_factors`, within the groups of those labels that every fish has."""
    checks.number("--stratified", width, Range.POSITIVE)
    known = {name: own for name, own in groups.columns().items() if not gaps_in(own).any()}
    return raising_factors(lengths, aged, Groups.by(known, len(aged)), width, start, counts)


def raising_factors(
    lengths: Floats,
    aged: Mask,
    strata: Groups,
    width: float,
    start: float,
    counts: Floats | None = None,
) -> tuple[Floats, list[Diagnostic]]:
    """For each row, the fish measured over the fish aged in its class of its stratum."""
    if not aged.any():
        raise InputError("No fish has an age, so there is nothing to fit. Check the age column.")
    factors, diagnostics = np.zeros(len(lengths)), []
    if aged.all():
        message = (
            "Every fish has an age, so --stratified changes no weight. It needs the fish that were "
            "only measured too, with their ages left empty."
        )
        diagnostics.append(caution("all_fish_aged", message))
    elif not in_a_trial() and (better := quotas.better_width(lengths, aged, counts, width, start)):
        asked = (
            f"Inside the classes of {width:g}, the share that was aged still changes with length. "
            f"Classes of {better:g} fit it better. How wide were they?"
        )
        narrower = answer(f"{better:g} wide", stratified=better)
        diagnostics.append(
            question("stratified_width", asked, narrower, otherwise=f"{width:g} wide", width=better)
        )
    for labels, rows in zip(strata.labels, strata.members()):
        steps, of_fish = np.unique(class_of(lengths[rows], width, start), return_inverse=True)
        fish = np.ones(len(rows)) if counts is None else counts[rows]
        measured, read = np.bincount(of_fish, fish), np.bincount(of_fish, fish * aged[rows])
        factors[rows] = (measured / np.where(read > 0, read, 1))[of_fish]
        if (lost := (read == 0) & (measured > 0)).any():
            diagnostics.append(
                _unrepresented(start + steps[lost] * width, width, measured, lost).about(
                    group_name(labels)
                )
            )
    return factors, diagnostics


def _unrepresented(lower: Floats, width: float, measured: Floats | Ints, lost: Mask) -> Diagnostic:
    classes = listing(f"{low:g}-{low + width:g}" for low in np.round(lower, 10))
    fish, share = measured[lost].sum(), measured[lost].sum() / measured.sum()
    message = (
        f"No fish was aged in these length classes: {classes}. Their {fish:,.0f} fish "
        f"({share:.1%}) are not represented in the result. Age some of them, or widen --stratified."
    )
    return grave("classes_not_aged", message, fish=fish, share=share)
