"""How well readings of age agree, and whether one reader is biased (Campana et al. 1995).

For a fish with readings x, of mean m and SD s, APE is 100 mean|x - m| / m and ACV is 100 s / m.
Each test of symmetry pairs counts u and v from the two sides of the table of readings, and its χ²
is Σ (u - v)² / (u + v), with a degree of freedom for each pair that is not empty.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.groups import Groups
from etal.numerics.distributions import chi2_test, holm, t_quantile
from etal.numerics.tallies import moments
from etal.result_tables import rows_of, table, table_of_rows
from etal.results import Analysis, Frozen, Result, Test, failure

FEWEST_FOR_AN_INTERVAL = 3  # fish of one age
FEW_DISAGREEMENTS = 25  # with fewer, McNemar's χ² gives way to the binomial


class Readings(NamedTuple):
    """Whole ages by reader, with NaN where one did not read a fish."""

    of_readers: Mapping[str, Floats]
    agreed: Mapping[str, Floats]  # known or agreed ages, which are no reading; one column at most
    pairs: list[tuple[str, str]]  # the reference, and a reader to compare with it
    counts: Floats


def analyse_agreement(readings: Readings, groups: Groups, level: float) -> Analysis:
    results = groups.each(lambda rows: _analysed(readings, rows[readings.counts[rows] > 0], level))
    tests = (
        replace(test, group=Frozen({**result.group, **test.group}))
        for result in results
        for test in result.tests
    )
    return Analysis(results=results, tests=tuple(tests))


def _analysed(readings: Readings, rows: Ints, level: float) -> Result:
    ages = np.column_stack([own[rows] for own in readings.of_readers.values()])
    compared = np.count_nonzero(~np.isnan(ages), axis=1) > 1
    if not compared.any():
        return failure(0, "No fish was read twice. Check the columns of readings.")
    tables: dict[str, list[dict[str, Any]]] = {"pairs": [], "bias": [], "counts": []}
    tests: list[Test] = []
    columns, several = {**readings.of_readers, **readings.agreed}, len(readings.pairs) > 1
    for reference, reader in readings.pairs:
        x, y = columns[reference][rows], columns[reader][rows]
        if not (both := ~np.isnan(x) & ~np.isnan(y)).any():
            continue
        x, y, fish = x[both], y[both], readings.counts[rows][both]
        named, (span, counts) = {"reference": reference, "reader": reader}, _table(x, y, fish)
        own = _symmetry(counts)
        tests += [replace(test, group=Frozen(named if several else {})) for test in own]
        tables["pairs"].append(named | _differences(y - x, fish, own))
        square = {"age": span} | {
            f"age_{age:g}": column for age, column in zip(span, counts.T.astype(int))
        }
        for name, found in (("bias", _bias(x, y, fish, level)), ("counts", square)):
            tables[name] += [(named if several else {}) | row for row in rows_of(table(found))]
    fish = readings.counts[rows][compared]
    return Result(
        n=round(fish.sum()),
        statistics=_precision(ages[compared], fish),
        tables={name: table_of_rows(own) for name, own in tables.items()},
        tests=tuple(tests),
    )


def _precision(ages: Floats, fish: Floats) -> dict[str, float]:
    """A fish that every reader calls 0 has no error, and counts as such."""
    mean, sd = np.nanmean(ages, axis=1), np.nanstd(ages, axis=1, ddof=1)
    deviation = np.nanmean(np.abs(ages - mean[:, None]), axis=1)
    reach, scale = (
        np.nanmax(ages, axis=1) - np.nanmin(ages, axis=1),
        100 / np.where(mean > 0, mean, 1),
    )
    each = {
        "percent_agreement": 100.0 * (reach == 0),
        "percent_within_1": 100.0 * (reach <= 1),
        "ACV": scale * sd,
        "APE": scale * deviation,
        "mean_sd": sd,
    }
    return {name: float(np.average(own, weights=fish)) for name, own in each.items()}


def _table(x: Floats, y: Floats, fish: Floats) -> tuple[Ints, Floats]:
    """Square over every whole age in the range, so that no gap shifts its diagonals."""
    span = np.arange(int(min(x.min(), y.min())), int(max(x.max(), y.max())) + 1)
    cells = ((x - span[0]) * len(span) + y - span[0]).astype(np.intp)
    return span, np.bincount(cells, fish, len(span) ** 2).astype(float).reshape(len(span), -1)


def _symmetry(counts: Floats) -> list[Test]:
    """None, if no fish is in dispute."""
    above, gaps = np.triu_indices(len(counts), 1), range(1, len(counts))
    by_gap = np.array([[np.trace(counts, side * gap) for gap in gaps] for side in (1, -1)])
    pairs = {
        "mcnemar": by_gap.sum(axis=1, keepdims=True),
        "evans_hoenig": by_gap,
        "bowker": np.array([counts[above], counts.T[above]]),
    }
    tests = []
    for name, both in pairs.items():
        u, v = both[:, both.sum(axis=0) > 0]
        tests += [chi2_test(name, np.sum((u - v) ** 2 / (u + v)), len(u))] if len(u) else []
    return tests


def _differences(gaps: Floats, fish: Floats, tests: list[Test]) -> dict[str, Any]:
    """The reader's age less the reference's. `p` is McNemar's, or the exact one."""
    from scipy.special import bdtr

    older, younger = round(fish[gaps > 0].sum()), round(fish[gaps < 0].sum())
    exact = min(1.0, 2 * float(bdtr(min(older, younger), older + younger, 0.5)))
    few = older + younger < FEW_DISAGREEMENTS
    return {
        "n": round(fish.sum()),
        "older": older,
        "younger": younger,
        "mean_difference": np.average(gaps, weights=fish),
        "p": None if not tests else exact if few else tests[0].p,
    }


def _bias(x: Floats, y: Floats, fish: Floats, level: float) -> dict[str, Any]:
    """The reader's mean at each age of the reference, and a t test that it is that age."""
    from scipy.special import stdtr

    ages, n, mean, sd = moments(y, x, fish)
    se = np.where((n >= FEWEST_FOR_AN_INTERVAL) & (sd > 0), sd / np.sqrt(n), np.nan)
    reach, p = t_quantile(level, n - 1) * se, 2 * stdtr(n - 1, -np.abs(mean - ages) / se)
    ends = {"ci_low": mean - reach, "ci_high": mean + reach}
    return {"age": ages, "n": n.round().astype(int), "mean": mean, **ends, "p": holm(p)}
