"""The first table of a paper: how many fish, how large and how old, and of which sex."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Mask
from etal.diagnostics import Diagnostic, caution
from etal.groups import Groups, Labels, labelled
from etal.numerics.distributions import chi2_test, normal_quantile
from etal.numerics.regression import fit_line
from etal.numerics.sandwich import effective_rows
from etal.numerics.tallies import moments
from etal.numerics.ties import class_of
from etal.result_tables import table, table_of_rows
from etal.results import Analysis, Frozen, Result, Table, Test, finite
from etal.words import sex_of

MEASUREMENTS, SUMMARY = ("length", "weight", "age"), ("n", "min", "max", "mean", "sd")
MOST_CLASSES = 2000
MOSTLY = 0.9  # of the fish that were only measured, if they have a measurement too
FEWEST_TO_CONVERT = 3
CLOSE = 0.9  # R², at least, of two lengths of one fish


class Fish(NamedTuple):
    measured: Mapping[str, Floats]  # length, weight and age; NaN where a fish lacks one
    counts: Floats
    raised: Floats | None  # the fish that each aged one stands for, if they were chosen by length
    sexes: Labels | None
    lengths_to_convert: Mapping[str, Floats]

    def having(self, known: Mask, rows: Ints) -> tuple[Ints, Floats]:
        """Those of the rows that have a value, and their weights.

        What only the aged fish have is raised by the key.
        """
        if self.raised is not None:
            unaged = rows[np.isnan(self.measured["age"][rows])]
            if not len(unaged) or known[unaged].mean() < MOSTLY:
                rows = rows[known[rows] & (self.raised[rows] > 0)]
                return rows, self.raised[rows]
        rows = rows[known[rows] & (self.counts[rows] > 0)]
        return rows, self.counts[rows]


def describe_groups(fish: Fish, groups: Groups, widths: Mapping[str, float]) -> Analysis:
    """`widths` are those of the classes of length and of age. A row with no label has no group."""
    results = tuple(
        replace(_described(fish, rows, widths), group=labels)
        for labels, rows in zip(groups.labels, groups.members())
        if all(labels.values())
    )
    sample = [
        labelled(
            result.group,
            {"n": result.n, **dict(sorted(result.statistics.items(), key=_by_measurement))},
        )
        for result in results
    ]
    ratios, tests = _sex_ratios(fish, groups)
    tables = {"sample": table_of_rows(sample)} | (
        {"sexes": table_of_rows(ratios)} if ratios else {}
    )
    return Analysis(results=results, tests=tuple(tests), tables=tables)


def _by_measurement(statistic: tuple[str, object]) -> tuple[int, int]:
    measurement, _, kind = statistic[0].partition("_")
    return MEASUREMENTS.index(measurement), SUMMARY.index(kind)


def _described(fish: Fish, rows: Ints, widths: Mapping[str, float]) -> Result:
    statistics: dict[str, float | None] = {}
    frequencies: list[dict[str, Any]] = []
    for name, values in fish.measured.items():
        own, weights = fish.having(~np.isnan(values), rows)
        statistics |= {
            f"{name}_{key}": v
            for key, v in _summary(values[own], fish.counts[own], weights).items()
        }
        if name in widths and len(own):
            frequencies += _frequencies(name, values[own], weights, widths[name])
    tables = {"frequencies": table_of_rows(frequencies)}
    if {"length", "age"} <= fish.measured.keys():
        tables = {"mean_at_age": _mean_at_age(fish, rows, widths["age"]), **tables}
    conversions, doubts = _conversions(fish, rows)
    return Result(
        n=round(fish.counts[rows].sum()),
        # The means lead, since they are what the answers to a question show.
        statistics={k: v for k, v in statistics.items() if k.endswith("_mean")} | statistics,
        tables={name: own for name, own in (tables | {"conversions": conversions}).items() if own},
        diagnostics=doubts,
    )


def _summary(values: Floats, fish: Floats, weights: Floats) -> dict[str, float | None]:
    if not len(values):
        return {"n": 0, **dict.fromkeys(SUMMARY[1:])}
    _, [n], [mean], [sd] = moments(values, np.zeros(len(values)), fish, weights)
    ends = {"min": float(values.min()), "max": float(values.max())}
    return {"n": round(n), **ends, "mean": float(mean), "sd": finite(sd)}


def _frequencies(name: str, values: Floats, weights: Floats, width: float) -> list[dict[str, Any]]:
    classes = class_of(values, width)
    checks.grid_size(f"classes of {name}", int(np.ptp(classes)) + 1, "group", 1, MOST_CLASSES)
    counts = np.bincount((classes - classes.min()).astype(np.intp), weights)
    edges = np.round(width * (classes.min() + np.arange(len(counts) + 1)), 10)
    return [
        {"of": name, "from": low, "to": high, "n": n}
        for low, high, n in zip(edges, edges[1:], counts)
    ]


def _mean_at_age(fish: Fish, rows: Ints, width: float) -> Table:
    lengths, ages = fish.measured["length"], fish.measured["age"]
    own, weights = fish.having(~np.isnan(lengths) & ~np.isnan(ages), rows)
    if not len(own):
        return {}
    found = moments(lengths[own], class_of(ages[own], width), fish.counts[own], weights)
    n = found.n.round().astype(int)
    return table({"age": width * found.classes, "n": n, "mean": found.mean, "sd": found.sd})


def _conversions(fish: Fish, rows: Ints) -> tuple[Table, tuple[Diagnostic, ...]]:
    """Each way has its own regression, since one line turned round would be too steep."""
    found, doubts = [], []
    for (source, x), (target, y) in permutations(fish.lengths_to_convert.items(), 2):
        own = rows[(~np.isnan(x) & ~np.isnan(y) & (fish.counts > 0))[rows]]
        if len(own) < FEWEST_TO_CONVERT or not (np.ptp(x[own]) and np.ptp(y[own])):
            message = "Too few fish have both lengths for a conversion."
            return {}, (caution("no_conversion", message),)
        n = round(fish.counts[own].sum())
        line = fit_line(x[own], y[own], fish.counts[own])._replace(df=n - 2)
        found.append(
            {"from": source, "to": target, "n": n}
            | {"intercept": line.intercept, "intercept_se": float(line.se_at(0.0))}
            | {"slope": line.slope, "slope_se": (line.variance / line.sxx) ** 0.5, "r2": line.r2}
        )
        if line.r2 < CLOSE:
            message = (
                f"The two lengths agree poorly (R² {line.r2:.2f}). Look for typing errors, or a "
                "mix of units."
            )
            doubts = [caution("no_conversion", message, r2=line.r2)]
    return table_of_rows(found), tuple(doubts)


def _sex_ratios(fish: Fish, groups: Groups) -> tuple[list[dict[str, Any]], list[Test]]:
    """Within the groups of every column but that of the sexes themselves."""
    if fish.sexes is None:
        return [], []
    of_label = np.array([sex_of(text) or "" for text in fish.sexes.values])
    female, male = ((of_label == sex)[fish.sexes.codes] for sex in ("Female", "Male"))
    others = {
        name: own for name, own in groups.columns().items() if not any(map(sex_of, own.values))
    }
    strata, ratios, tests = Groups.by(others, len(female)), [], []
    for labels, rows in zip(strata.labels, strata.members()):
        own, weights = fish.having(female | male, rows)
        if not len(own):
            continue
        n, share = (
            effective_rows(weights, fish.counts[own]),
            np.average(female[own], weights=weights),
        )
        counts = {
            name: round(fish.counts[rows] @ which[rows])
            for name, which in (("females", female), ("males", male), ("unsexed", ~(female | male)))
        }
        test = chi2_test("sex_ratio", n * (2 * share - 1) ** 2, 1)
        ends = dict(zip(("ci_low", "ci_high"), _wilson(share, n)))
        ratios.append(
            labelled(
                labels, {**counts, "share_female": share, **ends, "chi2": test.chi2, "p": test.p}
            )
        )
        tests.append(replace(test, group=Frozen(labels)))
    return ratios, tests


def _wilson(share: float, n: float) -> tuple[float, float]:
    """The 95% interval of a share (Wilson 1927)."""
    z2 = normal_quantile(0.95) ** 2
    reach = (z2 * (share * (1 - share) / n + z2 / (4 * n * n))) ** 0.5
    low, high = ((share + z2 / (2 * n) + side * reach) / (1 + z2 / n) for side in (-1, 1))
    return low * (share > 0), min(high, 1.0)
