"""Age composition and mean length at age from two-phase sampling (Dorn 1992, appendix).

Many fish are measured, and some of each length class are aged. If class i holds a share q(i) of the
fish measured, and a share p(a|i) of its aged fish are of age a, with the mean length l(a, i), then

    proportion at age   P(a) = Σ q(i) p(a|i)
    mean length at age  L(a) = Σ q(i) p(a|i) l(a, i) / P(a)

The variances allow for both phases of the sampling. Strata are combined by their catches.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Range
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, listing
from etal.groups import Groups, Labels, labelled
from etal.numerics.distributions import either_side, normal_quantile, wald
from etal.numerics.ties import TINY, class_of, exceeds
from etal.result_tables import table_of_rows
from etal.results import Analysis, Result, estimate

MOST_AGES = 300
FEW_AT_AGE = 8.0  # aged fish of one age, counted as equal ones; docs/ages/age-key.md has its effect
FEWEST_FOR_A_CV = 20  # aged fish, beyond one of each age
FEW_AGED = 5  # per class; with so few, the variance formula runs about a quarter too low

TOO_FEW = (
    "Too few fish of this age were read for its interval and variance to be trusted. "
    "For a growth curve, use etal fit --stratified."
)


class Measured(NamedTuple):
    """Measured fish. `ages` is NaN for those not aged; `catches` is each row's stratum's catch."""

    lengths: Floats
    ages: Floats
    counts: Floats
    strata: Labels | None = None
    catches: Floats | None = None


@dataclass(frozen=True)
class KeyOptions:
    width: float
    start: float = 0.0
    midpoints: bool = False
    level: float = 0.95
    age_name: str = "age"

    def __post_init__(self) -> None:
        checks.number("--bin", self.width, Range.POSITIVE)
        checks.number("--bin-start", self.start)
        checks.confidence_level(self.level)


class _Key(NamedTuple):
    """One stratum. The first three have a row for each length class, the rest one for each age."""

    lower: Floats
    measured: Floats
    aged: Floats  # (class, age)
    share: Floats
    share_variance: Floats
    mean: Floats
    mean_variance: Floats
    relative_squares: Floats  # the variance of length among the fish, over the square of their mean

    @property
    def covered(self) -> checks.Mask:
        return self.aged.sum(axis=1) > 0

    def parts(self) -> Floats:
        """The share of the catch that one aged fish of each class stands for."""
        read = np.where(self.covered, self.aged.sum(axis=1), np.inf)
        return self.measured / self.measured[self.covered].sum() / read


def analyse_age_key(fish: Measured, groups: Groups, options: KeyOptions) -> Analysis:
    """A result for each age of each group, with the strata of a group combined."""
    ages = np.unique(fish.ages[~np.isnan(fish.ages) & (fish.counts > 0)])
    if len(ages) > MOST_AGES:
        raise InputError(f"A key needs age groups, but there are {len(ages):,} ages. Round them.")
    if fish.catches is not None and fish.strata is None:
        raise InputError("--catch gives the catch of each stratum. Add --stratum.")
    results: list[Result] = []
    tables: dict[str, list[dict[str, Any]]] = {"key": [], "totals": [], "strata": []}
    warnings = []
    for group, members in zip(groups.labels, groups.members()):
        keys, catches = [], []
        for stratum, rows in _strata(fish, members):
            labels = labelled(group, stratum)
            key = _key(fish.lengths[rows], fish.ages[rows], fish.counts[rows], ages, options)
            catch = _catch(fish, rows, key, labels)
            for name, new in _describe(key, ages, catch, bool(stratum), options).items():
                tables[name] += [labelled(labels, row) for row in new]
            warnings += _warnings(key, options, listing(labels.values()))
            if key.covered.any():
                keys.append(key)
                catches.append(catch)
        results += _combined(keys, np.array(catches), ages, group, options)
    return Analysis(
        results=tuple(results),
        tables={name: table_of_rows(rows) for name, rows in tables.items() if rows},
        diagnostics=tuple(warnings),
    )


def _strata(fish: Measured, rows: Ints) -> list[tuple[dict[str, str], Ints]]:
    if fish.strata is None:
        return [({}, rows)]
    names, codes = fish.strata.values, fish.strata.codes[rows]
    return [({"stratum": names[code]}, rows[codes == code]) for code in np.unique(codes)]


def _catch(fish: Measured, rows: Ints, key: _Key, labels: Mapping[str, str]) -> float:
    if fish.catches is None:
        return float(key.measured[key.covered].sum())
    values = np.unique(fish.catches[rows])
    if len(values) > 1:
        raise InputError(
            f"The stratum {listing(labels.values())} has several catches: {listing(values, 4)}. "
            "Give the stratum's whole catch, in numbers, on each of its rows."
        )
    return float(values[0])


def _key(lengths: Floats, read: Floats, counts: Floats, ages: Floats, options: KeyOptions) -> _Key:
    lengths, read, counts = (column[counts > 0] for column in (lengths, read, counts))
    steps, of_fish = np.unique(class_of(lengths, options.width, options.start), return_inverse=True)
    lower = np.round(options.start + steps * options.width, 10)
    measured = np.bincount(of_fish, counts).astype(float)
    checks.grid_size("length classes of --bin", len(steps), "ages", len(ages))
    known = ~np.isnan(read)
    aged = np.zeros((len(steps), len(ages)))
    cell = of_fish[known], np.searchsorted(ages, read[known])
    np.add.at(aged, cell, counts[known])
    length, mean_error = _cell_means(lengths[known], counts[known], cell, aged)
    raised = counts[known] * measured[cell[0]] / aged.sum(axis=1)[cell[0]]
    spread = _relative_variances(lengths[known], raised, cell[1], len(ages))
    if options.midpoints:
        length, mean_error = (lower + options.width / 2)[:, None], np.zeros_like(aged)
    covered = aged.sum(axis=1) > 0
    length, mean_error = length[covered], mean_error[covered]
    n, N = aged[covered].sum(axis=1)[:, None], measured[covered].sum()
    q, r = measured[covered, None] / N, aged[covered] / n
    p = (q * r).sum(axis=0)
    seen = np.where(p > 0, p, 1.0)
    mean = (length * q * r).sum(axis=0) / seen
    deviation = np.where(np.abs(length - mean) > 1e-12 * length, length - mean, 0.0)
    between = deviation**2 * (q * r**2 / N + q**2 * r * (1 - r) / n)  # Dorn's formula
    mean_variance = (between + (q * r) ** 2 * mean_error).sum(axis=0) / seen**2
    share_variance = (q**2 * r * (1 - r) / np.maximum(n - 1, 1) + q * (r - p) ** 2 / N).sum(axis=0)
    return _Key(lower, measured, aged, p, share_variance, mean, mean_variance, spread)


def _relative_variances(lengths: Floats, fish: Floats, age: Ints, ages: int) -> Floats:
    """The square of the CV of length at each age; 0 for an age that has no fish."""
    total = np.maximum(np.bincount(age, fish, ages), TINY)
    means = np.bincount(age, fish * lengths, ages) / total
    return np.bincount(age, fish * (lengths / means[age] - 1) ** 2, ages) / total


def _cell_means(
    lengths: Floats, counts: Floats, cell: tuple[Ints, Ints], aged: Floats
) -> tuple[Floats, Floats]:
    """The mean length of the aged fish of each class and age, and the variance of that mean.

    Within a wide class the older fish are the longer ones, so one length a class would be biased.
    """
    sums, squares, some = np.zeros_like(aged), np.zeros_like(aged), np.where(aged > 0, aged, 1.0)
    np.add.at(sums, cell, counts * lengths)
    means = sums / some
    np.add.at(squares, cell, counts * np.round(lengths - means[cell], 10) ** 2)
    df = np.maximum(aged - 1, 0)
    pooled = squares.sum() / max(df.sum(), 1)  # for a cell of one fish
    return means, np.where(df > 0, squares / np.maximum(df, 1e-9), pooled) / some


def _combined(
    keys: list[_Key], catches: Floats, ages: Floats, group: Mapping[str, str], options: KeyOptions
) -> list[Result]:
    if not keys:
        message = "No fish has an age, so there is no key. Check the age column."
        return [Result(n=0, group=group, status="failed", message=message)]
    share, share_variance = np.array([(k.share, k.share_variance) for k in keys]).swapaxes(0, 1)
    mean, mean_variance = np.array([(k.mean, k.mean_variance) for k in keys]).swapaxes(0, 1)
    at_age, at_age_variance = catches[:, None] * share, catches[:, None] ** 2 * share_variance
    aged = np.sum([key.aged.sum(axis=0) for key in keys], axis=0)
    assigned = np.sum([key.share * key.measured[key.covered].sum() for key in keys], axis=0)
    # Each aged fish stands for a part of the catch, and unequal parts count for less (Kish).
    parts = [(key.aged, catch * key.parts()) for key, catch in zip(keys, catches)]
    squares = np.sum([part**2 @ read for read, part in parts], axis=0)
    # An age with few fish cannot show its own scatter, so it borrows the CV of all the ages.
    read = np.array([key.aged.sum(axis=0) for key in keys])
    spare = np.maximum(read - 1, 0).sum()
    cv_squared = (read * [key.relative_squares for key in keys]).sum() / max(spare, 1)
    multiple, results = normal_quantile(options.level), []
    for j in np.flatnonzero(at_age.sum(axis=0) > 0):
        total = at_age[:, j].sum()
        part = at_age[:, j] / total
        length = part @ mean[:, j]
        between = at_age_variance[:, j] @ ((mean[:, j] - length) / total) ** 2
        variance = float(part**2 @ mean_variance[:, j] + between)
        effective = total**2 / squares[j]
        if few := exceeds(FEW_AT_AGE, effective):
            variance = max(variance, float(cv_squared * length**2 / effective))
        proportion, se = total / catches.sum(), np.sqrt(at_age_variance[:, j].sum()) / catches.sum()
        ends = np.clip(either_side(proportion, multiple * se), 0, 1)
        results.append(
            Result(
                n=round(aged[j]),
                group=labelled(group, {options.age_name: f"{ages[j]:g}"}),
                estimates={
                    "length": wald(length, variance**0.5, multiple if variance else np.nan),
                    "proportion": estimate(proportion, se, ends),
                },
                statistics={
                    "variance": variance,
                    "catch": float(total),
                    "unaged": round(float(assigned[j] - aged[j]), 9),
                    "effective_n": float(effective),
                },
                diagnostics=(caution("few_of_this_age", TOO_FEW, effective_n=effective),)
                if few and spare < FEWEST_FOR_A_CV
                else (),
            )
        )
    return results


def _describe(
    key: _Key, ages: Floats, catch: float, stratified: bool, options: KeyOptions
) -> dict[str, list[dict[str, Any]]]:
    classes = [
        {
            "from": lower,
            "to": round(lower + options.width, 10),
            "measured": measured,
            "aged": row.sum(),
        }
        | {
            f"age_{age:g}": count / row.sum() if row.any() else None
            for age, count in zip(ages, row)
        }
        for lower, measured, row in zip(key.lower, key.measured, key.aged)
    ]
    totals = {
        "measured": key.measured.sum(),
        "aged": key.aged.sum(),
        "assigned": key.measured[key.covered].sum() - key.aged.sum(),
        "unassigned": key.measured[~key.covered].sum(),
    }
    by_age = [
        {"age": age, "catch": catch * share, "length": mean, "variance": variance}
        for age, share, mean, variance in zip(ages, key.share, key.mean, key.mean_variance)
        if share > 0 and stratified
    ]
    return {"key": classes, "totals": [totals], "strata": by_age}


def _warnings(key: _Key, options: KeyOptions, name: str) -> list[Diagnostic]:
    warnings, lost = [], ~key.covered
    if lost.any():
        share = key.measured[lost].sum() / key.measured.sum()
        effect = "No catch is counted for them" if lost.all() else "The proportions are of the rest"
        classes = listing(f"{low:g}-{low + options.width:g}" for low in key.lower[lost])
        message = (
            f"{key.measured[lost].sum():,.0f} fish are unassigned ({share:.0%} of the catch), "
            f"because no fish of their length class was aged: {classes}. {effect}. "
            "Age fish of those lengths, or widen --bin."
        )
        warnings.append(
            grave("classes_not_aged", message, fish=key.measured[lost].sum(), share=share)
        )
    aged = key.aged.sum(axis=1)
    thin = key.covered & (aged <= FEW_AGED) & (aged < key.measured)
    if exceeds(key.measured[thin].sum(), key.measured.sum() / 2):
        message = (
            f"Most fish are in classes with {FEW_AGED} or fewer aged, so the variances are too "
            "small. Age more fish, or widen --bin."
        )
        warnings.append(caution("few_aged_per_class", message))
    return [warning.about(name) for warning in warnings]
