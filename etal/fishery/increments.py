"""Dorn's (1992) model of yearly growth, with covariates x such as sex or temperature:

    increment = exp(g0 + Σ g0i xi + (g1 + Σ g1j xj)(age - base age))

An increment is a cohort's gain in mean length over one year. exp(g0) is the increment at the base
age, and g1 is how its logarithm changes with each year of age, which is -K on a von Bertalanffy
curve. g0i and g1j are the effects of the covariates on those two. The fit is by least squares.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Ints
from etal.errors import InputError, listing, plural, quoted
from etal.fishery.cohorts import Increments
from etal.groups import Covariate, Labels
from etal.numerics import terms as linear
from etal.numerics.distributions import EXACT, nested_test, t_quantile, wald
from etal.numerics.marquardt import minimise, unscaled_covariance
from etal.numerics.residuals import beyond_the_variances
from etal.result_tables import table, table_of_rows
from etal.results import Analysis, PlainCurve, Result, Test, failure

ENTER_BELOW = 0.05  # the paper's threshold for a term to enter
MOST_LEVELS = 100
MISSING_TERM = "Look for a covariate that is missing, or drop --variance."


@dataclass(frozen=True)
class IncrementOptions:
    intercept: Sequence[str] = ()
    slope: Sequence[str] = ()
    select: bool = False
    keep: Sequence[str] = ()
    changes: Mapping[str, float] = field(default_factory=dict)
    base_age: float | None = None
    level: float = 0.95

    def __post_init__(self) -> None:
        checks.confidence_level(self.level)
        checks.number("--base-age", self.base_age or 0)
        if self.keep and not self.select:
            raise InputError("--keep holds a covariate in during --select. Add --select.")
        for flag, names in (("--keep", self.keep), ("--change", self.changes)):
            for name in set(names) - {*self.intercept, *self.slope}:
                raise InputError(f"{flag} {quoted(name)} is not named by --intercept or --slope.")
        for name, change in self.changes.items():
            checks.number(f"--change {name}", change)


Term = tuple[str, str]
"""Where a covariate enters, "g0" or "g1", and its name."""


class _Fit(NamedTuple):
    names: list[str]
    coefficients: Floats
    covariance: Floats  # to be scaled by the residual variance
    rss: float
    fitted: Floats
    total: float  # the weighted sum of squares of the increments themselves
    typical: Floats  # g0 and g1 with every covariate at its mean

    @property
    def df(self) -> int:
        return len(self.fitted) - len(self.names)


class _Design:
    """The data, ready to fit with any choice of terms."""

    def __init__(self, data: Increments, base_age: float) -> None:
        self.growth, self.since = data.growth, data.ages - base_age
        self.root = np.ones_like(self.growth) if data.variances is None else data.variances**-0.5
        self.columns = {name: _columns(name, values) for name, values in data.covariates.items()}
        self.means = {k: v.mean() for own in self.columns.values() for k, v in own.items()}

    def fit(self, terms: Sequence[Term]) -> _Fit:
        factor = {"g0": np.ones_like(self.since), "g1": self.since}
        columns = factor | {
            f"{place}:{label}": factor[place] * values
            for place, name in terms
            for label, values in self.columns[name].items()
        }
        X = np.array(list(columns.values()))

        def problem(coefficients: Floats, rows: Ints) -> tuple[Floats, Floats]:
            fitted = np.exp(coefficients @ X)
            return self.root * (self.growth - fitted), (self.root * fitted)[:, None, :] * X

        # Increments can be negative, so logarithms serve only for the start.
        positive = np.maximum(self.growth, 1e-3 * self.growth.max())
        scale = self.root * positive
        start = np.linalg.lstsq((X * scale).T, np.log(positive) * scale, rcond=None)[0]
        found = minimise(problem, start[None])
        with np.errstate(all="ignore"):
            covariance = unscaled_covariance(problem(found.x, np.arange(1))[1])[0]
            fitted, total = np.exp(found.x[0] @ X), float(((self.root * self.growth) ** 2).sum())
        typical = found.x[0, :2].copy()
        for value, label in zip(found.x[0, 2:], list(columns)[2:]):
            typical[int(label[1])] += value * self.means[label[3:]]
        return _Fit(list(columns), found.x[0], covariance, found.rss[0], fitted, total, typical)


def _columns(name: str, values: Covariate) -> dict[str, Floats]:
    """A number as it is; a category as an indicator for each level after the first to appear."""
    term = linear.Term.of(name, values)
    if term.levels and not 1 < len(term.levels) <= MOST_LEVELS:
        raise InputError(
            f"The covariate {quoted(name)} has {plural(len(term.levels), 'level')}. "
            f"A category needs from 2 to {MOST_LEVELS}; drop it or merge levels."
        )
    return term.columns(values)


def analyse_increments(data: Increments, options: IncrementOptions) -> Analysis:
    """`data` must have no missing covariates."""
    n = len(data.growth)
    base_age = float(data.ages.min()) if options.base_age is None else options.base_age
    for name in options.changes:
        if isinstance(data.covariates[name], Labels):
            raise InputError(
                f"--change needs a numeric covariate, and {quoted(name)} is a category."
            )
    if not data.growth.mean() > 0:
        return Analysis(results=(failure(n, "The increments show no growth. Check the columns."),))
    terms = [("g0", name) for name in options.intercept] + [("g1", name) for name in options.slope]
    terms, design = list(dict.fromkeys(terms)), _Design(data, base_age)
    fit = full = design.fit(terms)
    if not full.fitted.min() > 1e-9 * full.fitted.max():
        message = (
            "A coefficient has no finite best value, because some group of increments shows no "
            "growth. Leave that group out with --where, or drop its covariate."
        )
        return Analysis(results=(failure(n, message),))
    if full.df < 1 or not np.isfinite(full.covariance).all():
        message = (
            f"{plural(n, 'increment')} cannot separate the {len(full.names)} coefficients "
            f"({listing(full.names)}). Drop a covariate that is constant or repeats another, "
            "or add ages and years."
        )
        return Analysis(results=(failure(n, message),))

    tables = {}
    if options.select:
        terms, steps = _select(design, terms, options.keep, full)
        fit, tables["selection"] = design.fit(terms), table_of_rows(steps)
    covariance = fit.covariance * fit.rss / fit.df
    multiple = t_quantile(options.level, fit.df)
    effects = _effects(design, data, fit, covariance * multiple**2, base_age, options.changes)
    weights = design.root**2
    total = weights @ (data.growth - np.average(data.growth, weights=weights)) ** 2
    g0, g1 = fit.typical
    result = Result(
        n=n,
        estimates={
            name: wald(value, se, multiple)
            for name, value, se in zip(fit.names, fit.coefficients, np.sqrt(np.diag(covariance)))
        },
        statistics={
            "rss": float(fit.rss),
            "r2": float(1 - fit.rss / total) if total else None,
            "df": fit.df,
            "base_age": base_age,
        },
        tables=tables
        | ({"effects": table_of_rows(effects)} if effects else {})
        | {"increments": table({"age": data.ages, "increment": data.growth, "fitted": fit.fitted})},
        diagnostics=()
        if data.variances is None
        else tuple(beyond_the_variances(fit.rss, fit.df, MISSING_TERM)),
        curve=PlainCurve(partial(_baseline, g0, g1, base_age)),
    )
    tests = [_test(term, design.fit([t for t in terms if t != term]), fit, fit) for term in terms]
    return Analysis(results=(result,), tests=tuple(tests))


def _baseline(g0: float, g1: float, base_age: float, ages: Floats) -> Floats:
    return np.exp(g0 + g1 * (ages - base_age))


def _test(term: Term, without: _Fit, with_it: _Fit, error: _Fit) -> Test:
    return nested_test(
        ":".join(term),
        simpler=without.rss,
        fuller=with_it.rss,
        n=len(error.fitted),
        df=(without.df - with_it.df, error.df),
        total=error.total,
        error=error.rss,
    )


def _select(
    design: _Design, terms: list[Term], keep: Sequence[str], full: _Fit
) -> tuple[list[Term], list[dict[str, Any]]]:
    """Add the most significant term until none is. As in Dorn's, F uses the full model's error."""
    chosen = [term for term in terms if term[1] in keep]
    steps: list[dict[str, Any]] = []
    while candidates := [term for term in terms if term not in chosen]:
        current = design.fit(chosen)
        fits = {term: design.fit([*chosen, term]) for term in candidates}
        tests = {term: _test(term, current, fit, full) for term, fit in fits.items()}
        # To eight digits, so that of two terms that say the same thing the first is taken.
        term = min(
            candidates, key=lambda t: [float(f"{v:.8g}") for v in (tests[t].p_F or 0, fits[t].rss)]
        )
        test = tests[term]
        enters = current.rss > EXACT * full.total if test.p_F is None else test.p_F < ENTER_BELOW
        steps.append(
            {"term": test.name, "F": test.F, "p_F": test.p_F, "added": "yes" if enters else "no"}
        )
        if not enters:
            break
        chosen.append(term)
    return chosen, steps


def _effects(
    design: _Design,
    data: Increments,
    fit: _Fit,
    reach_squared: Floats,
    base_age: float,
    changes: Mapping[str, float],
) -> list[dict[str, Any]]:
    """Percent change in growth at each age, for a rise of one SD or as asked, or for a level."""
    rows = []
    names = np.array(fit.names)
    for name, columns in design.columns.items():
        for label, values in columns.items():
            change = changes.get(name, float(f"{values.std(ddof=1):.2g}")) if label == name else 1.0
            in_g0, in_g1 = (1.0 * (names == f"{place}:{label}") for place in ("g0", "g1"))
            if not (in_g0.any() or in_g1.any()):
                continue
            for age in np.unique(data.ages):
                contrast = change * (in_g0 + in_g1 * (age - base_age))
                reach = np.sqrt(contrast @ reach_squared @ contrast) * np.array([0, -1, 1])
                with np.errstate(over="ignore"):
                    percent = 100 * np.expm1(contrast @ fit.coefficients + reach)
                heading = {"covariate": label, "change": change, "age": age}
                rows.append(heading | dict(zip(("percent", "ci_low", "ci_high"), percent)))
    return rows
