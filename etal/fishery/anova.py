"""Analysis of variance: weighted (Dorn 1992), with interactions, or by ranks.

A term's F is the fall in the residual sum of squares that it brings, for each of its degrees of
freedom, over the residual mean square of the full model. Each term is added after all the others
that do not contain it, which is known as type II. By ranks, it is Kruskal and Wallis' (1952) test.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import product

import numpy as np

from etal.checks import Floats
from etal.diagnostics import caution, grave
from etal.errors import InputError, listing
from etal.groups import Groups, Labels
from etal.numerics import terms as linear
from etal.numerics.distributions import chi2_tail, f_tail, nested_test, t_quantile, wald
from etal.numerics.regression import LinearFit, fit_columns
from etal.result_tables import table_of_rows
from etal.results import Analysis, Result, Table, Test, failure, finite

Term = tuple[str, ...]
"""One factor, or the factors of an interaction."""

MOST_EFFECTS = 2000
MOST_WORK = 3e9  # cells × effects² × terms, which takes a few seconds
FAR_OUT = 0.001  # the chance of so large a residual among normal ones


def analyse_variance(
    values: Floats,
    factors: Mapping[str, Labels],
    interactions: Sequence[Term],
    variances: Floats | None,
    level: float,
) -> Analysis:
    """Each term is tested after all the others that do not contain it, against the full model."""
    n, weights = len(values), np.ones_like(values) if variances is None else 1 / variances
    if reason := _too_few_levels(factors):
        return Analysis(results=(failure(n, reason),))
    terms = [(name,) for name in factors] + list(interactions)
    size = sum(int(np.prod([len(factors[name].levels()) - 1 for name in term])) for term in terms)
    cells = Groups.by(factors, n)
    _check_size(len(cells.labels), size, len(terms))
    # Rows with the same levels have one fitted value, so they count through their weighted mean.
    weight = np.bincount(cells.codes, weights).astype(float)
    means = np.bincount(cells.codes, weights * values) / weight
    within = float(weights @ (values - means[cells.codes]) ** 2)
    first = np.unique(cells.codes, return_index=True)[1]
    of_cells = {name: own.take(first) for name, own in factors.items()}
    columns = {term: _indicators(term, of_cells) for term in terms}

    def design(own: Iterable[Term]) -> Floats:
        return np.column_stack(
            [np.ones(len(means)), *(c for term in own for c in columns[term].values())]
        )

    @cache
    def fit_of(own: tuple[Term, ...]) -> LinearFit:
        found = (
            _one_way(means, weight)
            if len(factors) == len(own) == 1
            else fit_columns(design(own), means, weight)
        )
        return found._replace(rss=found.rss + within)

    def fit(own: Sequence[Term]) -> LinearFit:
        return fit_of(tuple(term for term in terms if term in own))

    full = fit(terms)
    if (df := n - full.rank) < 1:
        message = "The terms leave no scatter to test against. Drop an interaction, or add rows."
        return Analysis(results=(failure(n, message),))
    total, tests, rows, warnings = float(weights @ values**2), [], [], []
    for term in terms:
        others = [other for other in terms if not set(term) <= set(other)]
        without, with_it, name = fit(others), fit([*others, term]), ":".join(term)
        if with_it.rank == without.rank:
            message = f"{name} cannot be tested: the other terms already tell its levels apart."
            warnings.append(caution("term_not_testable", message, term=name))
            continue
        own = with_it.rank - without.rank
        sums = {"simpler": without.rss, "fuller": with_it.rss, "error": full.rss}
        tests.append(nested_test(name, **sums, n=n, df=(own, df), total=total))
        gain = max(without.rss - with_it.rss, 0.0)
        rows.append(
            {
                "term": name,
                "df": own,
                "sum_of_squares": gain,
                "mean_square": gain / own,
                "F": tests[-1].F,
                "p_F": tests[-1].p_F,
            }
        )
    rows.append(
        {"term": "residual", "df": df, "sum_of_squares": full.rss, "mean_square": full.rss / df}
    )

    names = ["baseline", *(name for term in terms for name in columns[term])]
    errors, multiple = np.sqrt(np.diag(full.covariance) * full.rss / df), t_quantile(level, df)
    estimates = {k: wald(v, se, multiple) for k, v, se in zip(names, full.coefficients, errors)}
    if full.rank < len(names):
        estimates = {}
        message = "Some combinations of levels have no rows, so the effects cannot be told apart."
        warnings.append(caution("empty_combinations", message))
    if _one_dominates(
        np.sqrt(weights) * (values - (design(terms) @ full.coefficients)[cells.codes]), df
    ):
        message = (
            "A few values lie too far out for normal scatter, so the tests and intervals cannot be "
            "trusted. Check those values, or use --ranks."
        )
        warnings.append(
            grave(
                "values_far_out", message, *["--ranks"] * (len(factors) == 1 and variances is None)
            )
        )
    about_mean = fit([]).rss
    result = Result(
        n=n,
        estimates=estimates,
        statistics={
            "rss": full.rss,
            "r2": finite(1 - full.rss / about_mean) if about_mean else None,
            "sigma": float(np.sqrt(full.rss / df)),
            "df": df,
        },
        tables={"anova": table_of_rows(rows), "levels": _by_level(values, weights, factors)},
        diagnostics=tuple(warnings),
    )
    return Analysis(results=(result,), tests=tuple(tests))


def _check_size(cells: int, effects: int, terms: int) -> None:
    if effects > MOST_EFFECTS or (terms > 1 and cells * effects**2 * terms > MOST_WORK):
        raise InputError(
            f"The terms have {effects:,} effects, in {cells:,} combinations of levels, which is "
            "too "
            "many to fit. Drop a --factor or an --interaction, or merge some levels."
        )


def _one_way(means: Floats, weights: Floats) -> LinearFit:
    """With one factor, each effect is a level's mean less the first level's."""
    covariance = np.diag(np.append(0, 1 / weights[1:])) + 1 / weights[0]
    covariance[0, 1:] = covariance[1:, 0] = -1 / weights[0]
    return LinearFit(np.append(means[0], means[1:] - means[0]), covariance, 0.0, len(means))


def analyse_ranks(values: Floats, name: str, factor: Labels) -> Analysis:
    """Kruskal and Wallis's H, corrected for ties."""
    from scipy.stats import kruskal

    n, levels = len(values), factor.levels()
    if reason := _too_few_levels({name: factor}) or (
        "Every value is the same." if not np.ptp(values) else ""
    ):
        return Analysis(results=(failure(n, reason),))
    H, df = (
        float(kruskal(*(values[factor.codes == code] for code in levels)).statistic),
        len(levels) - 1,
    )
    result = Result(n=n, tables={"levels": _by_level(values, np.ones(n), {name: factor})})
    return Analysis(
        results=(result,), tests=(Test(name, H, None, (df, n - df - 1), chi2_tail(H, df), None),)
    )


def _one_dominates(residuals: Floats, df: int) -> bool:
    """Is the largest residual, against the scatter of the rest, too large to be one of so many?"""
    squares = residuals**2
    rest = squares.sum() - squares.max()
    if df < 2 or rest <= 0:
        return False
    return len(squares) * f_tail(squares.max() / (rest / (df - 1)), 1, df - 1) < FAR_OUT


def _too_few_levels(factors: Mapping[str, Labels]) -> str:
    alone = [name for name, factor in factors.items() if len(factor.levels()) < 2]
    return f"There is only one level of {listing(alone)}. Drop it from --factor." if alone else ""


def _indicators(term: Term, factors: Mapping[str, Labels]) -> dict[str, Floats]:
    each = [linear.Term.of(name, factors[name]).columns(factors[name]).items() for name in term]
    return {
        ":".join(label for label, _ in levels): np.prod([rows for _, rows in levels], axis=0)
        for levels in product(*each)
    }


def _by_level(values: Floats, weights: Floats, factors: Mapping[str, Labels]) -> Table:
    levels = {name: Groups.by({name: own}, len(values)) for name, own in factors.items()}
    return table_of_rows(
        [
            {
                "factor": name,
                "level": labels[name],
                "n": len(rows),
                "mean": np.average(values[rows], weights=weights[rows]),
                "median": np.median(values[rows]),
            }
            for name, own in levels.items()
            for labels, rows in zip(own.labels, own.members())
        ]
    )
