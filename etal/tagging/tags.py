"""Growth from tag returns (Walsh and Morgan 1999): one method's answer, checked by the other."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from etal import checks
from etal.checks import Floats, Ints
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, listing, plural
from etal.growth.outcomes import FAR_BEYOND
from etal.numerics.ties import class_of
from etal.outliers import OutlierRows, analysed
from etal.provenance import Lines
from etal.result_tables import rows_of, table, table_of_rows
from etal.results import EMPTY, Estimate, PlainCurve, Result, Status, Table, failure, finite, warned
from etal.tagging import gulland_holt
from etal.tagging.bootstrap import bootstrapped
from etal.tagging.fabens import Returns, TagFit, fabens
from etal.tagging.francis import TERMS
from etal.tagging.francis_results import YearlyGrowth, by_francis, usual_lengths
from etal.tagging.outliers import tag_outliers
from etal.tagging.straightness import bent_growth

TagMethod = Literal["fabens", "gulland-holt", "francis"]
TagInterval = Literal["wald", "profile", "bootstrap"]

MANY_SHRUNKEN = 0.12  # of the returns; errors of measurement alone make a few
DISAGREE = 0.25  # in K; errors of measurement alone make them differ by less
MORE_SIZES = "Add returns of larger fish, or of fish that were free for longer."


@dataclass(frozen=True)
class TagOptions:
    """Each field is the flag of the same name."""

    method: TagMethod = "fabens"
    ci: TagInterval = "wald"
    level: float = 0.95
    growth_per_year: float | None = None
    drop_outliers: bool = False
    at: tuple[float, ...] | None = None
    terms: tuple[str, ...] | None = None
    resamples: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        checks.one_of("method", self.method, get_args(TagMethod))
        checks.one_of("ci", self.ci, get_args(TagInterval))
        checks.confidence_level(self.level)
        checks.resampling(self.ci == "bootstrap", self.resamples, self.seed)
        if self.growth_per_year is not None:
            checks.number("--growth-per-year", self.growth_per_year, checks.Range.POSITIVE)
        if self.ci == "profile" and self.method == "gulland-holt":
            raise InputError(
                "--ci profile belongs to --method fabens and francis. Drop one of them."
            )
        if self.method != "francis" and (self.at, self.terms) != (None, None):
            raise InputError("--at and --terms belong to --method francis. Add that.")
        if self.at is not None and not (len(self.at) == 2 and 0 < self.at[0] < self.at[1]):
            raise InputError(f"--at is {listing(self.at)}; give two lengths, the smaller first.")
        for term in self.terms or ():
            checks.one_of("A term of --terms", term, TERMS)


def analyse_tags(returns: Returns, options: TagOptions, lines: Lines) -> Result:
    outliers, expected = tag_outliers(returns)
    values = returns.columns

    def estimated(own: Returns) -> Result:
        if options.method != "francis":
            return _by_both_methods(own, options)
        first, second = options.at or usual_lengths(returns.release)
        return by_francis(
            own, (first, second), options.terms, options.level, options.ci == "profile"
        )

    def analyse(rows: Ints) -> Result:
        result = estimated(returns.take(rows))
        if "K" in result.estimates:
            usual = returns.take(np.setdiff1d(rows, outliers))
            result = warned(result, bent_growth(usual, result.estimates["K"].value))
        reported = options.drop_outliers or len(rows) == len(returns.years)
        if options.ci == "bootstrap" and result.status == "ok" and reported:
            how = options.method, options.level, options.resamples, options.seed
            return bootstrapped(result, returns.take(rows), *how)
        return result

    return analysed(
        analyse,
        np.arange(len(returns.years)),
        outliers,
        OutlierRows.of(outliers, lines, values, expected),
        options.drop_outliers,
    )


def _by_both_methods(returns: Returns, options: TagOptions) -> Result:
    method, ci, level = options.method, options.ci, options.level
    n = len(returns.years)
    if n < 3 or np.ptp(returns.release + returns.recapture) == 0:
        return failure(n, "L∞ and K need at least three returns, of different sizes. Add more.")

    settled = gulland_holt.iterated(returns)
    fits = {
        "fabens": fabens(returns, level, ci == "profile"),
        "gulland-holt": gulland_holt.read_off(settled, level) if settled else None,
        "gulland-holt, first pass": gulland_holt.read_off(gulland_holt.first_pass(returns), level),
    }
    chosen, rate = fits[method], returns.growth / returns.years
    status, message = _verdict(chosen, returns)
    estimates, curve = {}, None
    if chosen and chosen.Linf and chosen.K and status == "ok":
        estimates = {"Linf": chosen.Linf, "K": chosen.K}
        curve = PlainCurve(partial(_growth_rate, chosen.Linf.value, chosen.K.value))
    return Result(
        n=n,
        status=status,
        message=message,
        estimates=estimates,
        statistics={
            "rss": finite(chosen.rss if chosen else None),
            "mean_growth_per_year": float(rate.mean()),
            "sd_growth_per_year": float(rate.std(ddof=1)),
            "shrunken": int(np.count_nonzero(rate < 0)),
        },
        tables={"methods": table_of_rows([_row(name, fit) for name, fit in fits.items()])},
        diagnostics=tuple(_warnings(chosen, fits["fabens"], fits["gulland-holt"], returns)),
        curve=curve,
    )


def method_lines(result: Result) -> dict[str, PlainCurve | None]:
    """Growth rate against length by each method, under a label."""
    return {
        f"{row['method']}, " + (f"K = {row['K']:.3g}" if row["Linf"] else "no asymptote"): (
            PlainCurve(partial(_growth_rate, row["Linf"], row["K"])) if row["Linf"] else None
        )
        for row in rows_of(result.tables["methods"])[:2]
    }


def expected_growth(result: Result, returns: Returns) -> Floats | None:
    if result.status != "ok":
        return None
    if isinstance(result.curve, YearlyGrowth):
        return result.curve.growth_of(returns)
    Linf, K = (result.estimates[name].value for name in ("Linf", "K"))
    return (Linf - returns.release) * -np.expm1(-K * returns.years)


def _growth_rate(Linf: float, K: float, length: Floats) -> Floats:
    return K * (Linf - length)


def _verdict(fit: TagFit | None, returns: Returns) -> tuple[Status, str | None]:
    if not (returns.growth > 0).any() or (fit and fit.Linf and fit.Linf.value <= 0):
        return "failed", "The returns show no growth. Check that the lengths are not swapped."
    if fit is None:
        return "failed", (
            "The b/tanh b correction does not settle: the fish were free too long for the "
            "Gulland-Holt plot. Use --method fabens."
        )
    if fit.Linf is not None:
        return "ok", None
    if fit.K is None and fit.rss >= np.var(returns.recapture) * len(returns.years) * (1 - 1e-6):
        return (
            "failed",
            "K has no finite best value: every fish came back at full size. Tag younger fish.",
        )
    return "no_asymptote", (
        f"Growth does not slow with length, so L∞ has no finite best value. {MORE_SIZES}"
    )


def _row(name: str, fit: TagFit | None) -> dict[str, Any]:
    K, Linf = (fit.K, fit.Linf) if fit else (None, None)
    low, high = K.ci if K and K.ci else (None, None)
    return {
        "method": name,
        "Linf": Linf and Linf.value,
        "K": K and K.value,
        "K_se": K and K.se,
        "K_ci_low": low,
        "K_ci_high": high,
    }


def _within(value: float, other: Estimate) -> bool:
    low, high = other.ci or (None, None)
    return (low is None or low <= value) and (high is None or value <= high)


def _warnings(
    chosen: TagFit | None, by_fabens: TagFit | None, by_plot: TagFit | None, returns: Returns
) -> list[Diagnostic]:
    warnings, disagree = [], False
    one, other = by_fabens and by_fabens.K, by_plot and by_plot.K
    if one and other:
        overlap = _within(one.value, other) or _within(other.value, one)
        if disagree := not overlap and abs(one.value - other.value) > DISAGREE * one.value:
            message = (
                f"The two methods disagree: K is {one.value:.3g} by Fabens and {other.value:.3g} "
                "by Gulland-Holt. Errors in length weigh heavily on short times at liberty; "
                "report both, or check against ages."
            )
            warnings.append(
                caution("methods_disagree", message, fabens=one.value, gulland_holt=other.value)
            )
    for name, fit in (("Fabens", by_fabens), ("Gulland-Holt", by_plot)):
        if fit and (fit is chosen or disagree) and (K := fit.K) and K.ci and _within(0.0, K):
            low, high = (end or 0.0 for end in K.ci)
            message = (
                f"The {name} interval for K ({low:.3g} to {high:.3g}) includes zero, so that "
                f"method establishes neither K nor an upper limit for L∞. {MORE_SIZES}"
            )
            warnings.append(grave("unbounded_asymptote", message, method=name))
    largest = returns.recapture.max()
    if chosen and chosen.Linf and chosen.Linf.value > FAR_BEYOND * largest:
        message = (
            f"L∞ is {chosen.Linf.value / largest:.3g} times the largest fish ({largest:g}), so it "
            f"is an extrapolation, and K with it. {MORE_SIZES}"
        )
        warnings.append(
            grave(
                "extrapolated_asymptote",
                message,
                times=chosen.Linf.value / largest,
                largest=largest,
            )
        )
    if (shrunken := int(np.count_nonzero(returns.growth < 0))) > MANY_SHRUNKEN * len(returns.years):
        message = (
            f"{plural(shrunken, 'return')} came back shorter and stayed in the fit, since dropping "
            "only the negative errors would overstate growth. --drop-shrunken leaves them out."
        )
        warnings.append(caution("shrunken_fish", message, returns=shrunken))
    return warnings


def release_ages(release: Floats, growth_per_year: float) -> Floats:
    """The paper's rule for young fish: length over a constant yearly growth, in whole years."""
    return _rounded(release / growth_per_year)


def with_ages(
    result: Result,
    at_release: Floats,
    years: Floats,
    otolith: Floats | None,
    names: Table = EMPTY,
) -> Result:
    """Add the table "ages": age at release plus time at liberty, beside the otolith's age."""
    age = _rounded(at_release + years)
    columns = {"age_release": at_release, "years_free": years, "age_recapture": age}
    if otolith is not None:
        columns |= {"otolith_age": otolith, "difference": age - otolith}
    return replace(result, tables={**result.tables, "ages": table({**names, **columns})})


def _rounded(values: Floats) -> Floats:
    return class_of(values, 1.0, start=-0.5)  # halves go up, as on paper
