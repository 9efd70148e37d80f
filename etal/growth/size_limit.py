"""A minimum size: leaving out the fish below it, and seeing one that the user did not mention."""

import math
from dataclasses import replace

import numpy as np

from etal.checks import Floats, Mask
from etal.diagnostics import Diagnostic, answer, question
from etal.errors import InputError
from etal.groups import Groups
from etal.growth import truncation
from etal.growth.options import FitOptions
from etal.growth.outcomes import FORCE, Outcome
from etal.growth.sample import Sample
from etal.growth.solvers.choice import solved
from etal.growth.solvers.fits import Data
from etal.numerics.distributions import chi2_tail
from etal.numerics.regression import standardised
from etal.results import Analysis, Result, warned

FEWEST_FISH, MOST_FISH, MOST_GROUPS = 40, 100_000, 20
# By the undersized strays that are allowed for: how many fish a rough curve must expect below the
# edge, before it is worth two more fits to test it.
WORTH_TESTING = {0: 2.5, 3: 7.0}
FEW_MISSING = 0.005  # of the fish; fewer change no curve
# One CV can make an edge out of young fish that scatter little, so a second law must bear it out.
SIGNIFICANT = {"cv": 0.001, "linear": 0.01}
FIRST_ANSWER = "answer the question about a minimum size, before any other remedy"


def long_enough(sizes: Floats, limits: Floats) -> tuple[Mask, Floats]:
    """Which fish reach their limit, and the cut for each. NaN is no limit."""
    limits = np.nan_to_num(limits)
    kept = sizes >= limits
    if not kept.any():
        raise InputError(
            f"No fish reaches --min-size: the longest is {sizes.max():g}. Check its unit."
        )
    return kept, truncation.cuts(limits, sizes[kept])


def with_a_question(
    analysis: Analysis, sample: Sample, groups: Groups, options: FitOptions
) -> Analysis:
    """If the smallest fish stop at a sharp edge. A prior or a forced value would then do harm."""
    if not _can_be_judged(sample, groups, options):
        return analysis
    with np.errstate(all="ignore"):
        asked = _at_an_edge(sample, groups, options)
    if not asked:
        return analysis
    results = tuple(map(_without_other_remedies, analysis.results))
    return warned(replace(analysis, results=results), [asked])


def _can_be_judged(sample: Sample, groups: Groups, options: FitOptions) -> bool:
    plain = not (options.weighted or options.random or isinstance(options.min_size, str))
    few = len(groups.labels) <= MOST_GROUPS and FEWEST_FISH <= len(sample.ages) <= MOST_FISH
    return plain and few and options.measure == "length" and bool(np.ptp(sample.ages))


def _at_an_edge(sample: Sample, groups: Groups, options: FitOptions) -> Diagnostic | None:
    """The gain in likelihood from a cut just below the smallest fish, or below the fourth."""
    in_order, mean, sd = np.sort(sample.sizes), *_roughly(sample)
    step, tested = truncation.rounding_step(sample.sizes), set[float]()
    for strays, fewest in WORTH_TESTING.items():
        edge = float(in_order[strays])
        missing = _expected_below(edge - step / 2, mean, sd, sample.cuts)
        if edge in tested or not missing > max(fewest, FEW_MISSING * len(in_order)):
            continue
        tested.add(edge)
        rows = np.flatnonzero(sample.sizes >= edge)
        below, rest = len(in_order) - len(rows), sample.take(rows)
        cut = rest._replace(cuts=np.full(len(rows), edge - step / 2))
        if all(
            chi2_tail(_gain(rest, cut, groups.take(rows), options, errors), 2 * below + 2) < level
            for errors, level in SIGNIFICANT.items()
        ):
            return _question(edge, below, options)
    return None


def _roughly(sample: Sample) -> tuple[Floats, Floats]:
    """Each fish's expected size and SD, by a smooth curve and one CV."""
    x = np.log1p(sample.ages / sample.ages.mean())
    design = np.vander(standardised(x), 3)
    mean = np.exp(design @ np.linalg.lstsq(design, np.log(sample.sizes), rcond=None)[0])
    return mean, mean * np.std(sample.sizes / mean)


def _expected_below(cut: float, mean: Floats, sd: Floats, known: Floats | None) -> float:
    already = 0.0 if known is None else _share_below((known - mean) / sd)
    return float(np.sum(_share_below((cut - mean) / sd) - already))


def _share_below(z: Floats) -> Floats:
    """Of a normal distribution. A table is near enough here, and spares loading scipy."""
    steps = np.linspace(-6, 6, 241)
    return np.interp(z, steps, [math.erfc(-step / math.sqrt(2)) / 2 for step in steps])


def _gain(whole: Sample, cut: Sample, groups: Groups, options: FitOptions, errors: str) -> float:
    without, truncated = (_logliks(own, groups, options, errors) for own in (whole, cut))
    return max(2 * float(np.nansum(truncated - without)), 0.0)


def _logliks(sample: Sample, groups: Groups, options: FitOptions, errors: str) -> Floats:
    """Of each group, about the plain curve."""
    plain = FitOptions(
        "nls",
        age_unit=options.age_unit,
        seasonal=options.seasonal,
        errors=errors,
        min_size=None if sample.cuts is None else 0.0,
    )
    found = np.full(len(groups.labels), np.nan)
    for fits in solved(Data(sample, groups, plain), plain):
        usable = (fits.outcomes <= Outcome.NO_ASYMPTOTE) | (sample.cuts is not None)
        found[fits.groups] = np.where(usable, fits.by_likelihood.loglik, np.nan)
    return found


def _question(edge: float, below: int, options: FitOptions) -> Diagnostic:
    strays = f", but for {below} below it" * bool(below)
    given = f" That is above the --min-size of {options.min_size}." * (options.min_size is not None)
    asked = (
        f"The smallest fish stop sharply at {edge:g}{strays}, where the scatter of the others "
        f"leads one to expect many shorter ones.{given} Was there a minimum size?"
    )
    limit = answer("Yes: shorter fish were not kept", min_size=edge)
    return question("size_limit", asked, limit, otherwise="No", edge=edge, strays=below)


def _without_other_remedies(result: Result) -> Result:
    def reworded(own: Diagnostic) -> Diagnostic:
        return replace(own, message=own.message.replace(FORCE, FIRST_ANSWER))

    return replace(
        result,
        message=result.message and result.message.replace(FORCE, FIRST_ANSWER),
        cause=result.cause and reworded(result.cause),
        diagnostics=tuple(map(reworded, result.diagnostics)),
    )
