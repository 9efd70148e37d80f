"""Results by Francis' method: choosing the lengths and the terms, and what to warn of."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, plural
from etal.growth.derived import times_of_year
from etal.growth.outcomes import FAR_BEYOND
from etal.numerics.distributions import t_quantile
from etal.numerics.likelihood import Inference, Optimum, best_of
from etal.result_tables import table_of_rows
from etal.results import Bands, Estimate, Result, failure
from etal.tagging.fabens import Returns
from etal.tagging.francis import TERMS, Francis, yearly_growth

ENDS = (0.1, 0.9)  # the quantiles of the release lengths that are α and β by default
RETURNS_A_PARAMETER = 3  # at least, for a term to be tried
ON_A_BOUND = 1e-4
MOST = {"p": 0.2, "nu": 3.0}  # beyond these, the term may be explaining growth away
MOSTLY = 0.5  # of the returns; if more are outliers, the curve is not that of the fish
DEGENERATE = (
    "The fit takes most of the growth for scatter, as it does when many come back the same length "
    "and the measurement error s collapses."
)
NO_TIME_OF_YEAR = (
    "The term season needs the times of year: give --release-date and --recapture-date."
)


class _Fitted(NamedTuple):
    model: Francis
    optimum: Optimum

    @property
    def aic(self) -> float:
        return self.optimum.deviance + 2 * len(self.model.names)

    @property
    def values(self) -> dict[str, float]:
        return {name: float(v) for name, v in self.model.reported(self.optimum.x).items()}

    @property
    def degenerate(self) -> bool:
        """Whether the share of outliers, or the variability, is too large to be believed."""
        return any(self.values.get(name, 0.0) > most for name, most in MOST.items())

    @property
    def collapsed(self) -> bool:
        """As when many came back the same length: growth is then zero, and the rest is scatter."""
        values = self.values
        no_error = values["s"] - self.model.floor < ON_A_BOUND * self.model.unit
        return values.get("nu", 0.0) > MOST["nu"] or values.get("p", 0.0) > (
            MOST["p"] if no_error else MOSTLY
        )


class YearlyGrowth(NamedTuple):
    """Mean growth in a year against the length at its start."""

    at: Inference
    model: Francis

    def __call__(self, lengths: Floats) -> Floats:
        return yearly_growth(self.model.reported(self.at.x), self.model.at, lengths)

    def bands(self, lengths: Floats) -> Bands:
        along = (lengths - self.model.at[0]) / (self.model.at[1] - self.model.at[0])
        shares = np.array([1 - along, along])
        variance = np.einsum("in,ij,jn->n", shares, self.at.joint[:2, :2], shares)
        reach = self.at.multiple * np.sqrt(np.maximum(variance, 0))
        return Bands(self(lengths) - reach, self(lengths) + reach)

    def growth_of(self, returns: Returns) -> Floats:
        """The growth that each return is expected to show, with any bias in measuring it."""
        values = self.model.reported(self.at.x)
        own = Francis(returns, self.model.at, self.model.terms)
        return own.expected(values) + values.get("m", 0.0)


def by_francis(
    returns: Returns,
    at: tuple[float, float],
    terms: Sequence[str] | None,
    level: float,
    profile: bool,
) -> Result:
    """With no `terms`, each that lowers the AIC is added, the best first."""
    n, season = len(returns.years), returns.season
    if terms and "season" in terms and season is None:
        raise InputError(NO_TIME_OF_YEAR)
    needed = 3 + sum(len(TERMS[term]) for term in terms or ())
    if n <= needed + 1:
        return failure(n, f"This model needs over {needed + 1} returns. Add more.")
    if np.ptp(returns.release) == 0:
        return failure(n, "All were released at one length, so growth at another is unknown.")
    if not (returns.growth.mean() > 0 and returns.years.any()):
        return failure(n, "The returns show no growth. Check that the lengths are not swapped.")
    with np.errstate(all="ignore"):
        fitted = _fit(returns, at, (), None)
        steps: list[dict[str, Any]] = []
        if terms is None:
            fitted, steps = _forward(returns, at, fitted)
        for count in range(1, len(terms or ()) + 1):
            fitted = _fit(returns, at, (terms or ())[:count], fitted)
        if not fitted.optimum.converged:
            return failure(n, "The likelihood has no clear maximum. Ask for fewer --terms.")
        if fitted.collapsed:
            return failure(n, f"{DEGENERATE} Drop variability or outliers from --terms.")
        multiple = float(t_quantile(level, n - len(fitted.model.names)))
        inference = Inference(fitted.model, fitted.optimum, multiple)
        estimates, warnings = _estimates(fitted, inference, profile)
    last_verdicts = {step["term"]: step["added"] for step in steps}
    for term in (term for term, added in last_verdicts.items() if added == "degenerate"):
        message = (
            f"The term {term} was left out as degenerate: with it, the fit takes much of the "
            "growth for scatter. The estimates are those without it."
        )
        warnings.append(caution("term_left_out", message, term=term))
    return Result(
        n=n,
        model=", ".join(term for term in TERMS if term in fitted.model.terms) or "no further term",
        estimates=estimates,
        statistics={
            "alpha": at[0],
            "beta": at[1],
            "loglik": -fitted.optimum.deviance / 2,
            "aic": fitted.aic,
        },
        tables={"steps": table_of_rows(steps)} if steps else {},
        diagnostics=(*warnings, *_warnings(returns, at, estimates)),
        curve=YearlyGrowth(inference, fitted.model),
    )


def usual_lengths(release: Floats) -> tuple[float, float]:
    """Round lengths near each end of the data, and within them."""
    low, high = np.quantile(release, ENDS)
    low, high = (
        (low, high) if high > low else (release.min(), max(release.max(), release.min() + 1))
    )
    digits = -math.floor(round(math.log10((high - low) / 4), 9))
    alpha, beta = (round(round(end * 10.0**digits, 6)) / 10.0**digits for end in (low, high))
    return round(alpha, digits), round(beta, digits)


def _fit(
    returns: Returns, at: tuple[float, float], terms: Sequence[str], simpler: _Fitted | None
) -> _Fitted:
    model = Francis(returns, at, terms)
    return _Fitted(model, best_of(model, model.starts(simpler.values if simpler else None)))


def _forward(
    returns: Returns, at: tuple[float, float], fitted: _Fitted
) -> tuple[_Fitted, list[dict[str, Any]]]:
    def row(step: int, term: str, own: _Fitted, added: bool) -> dict[str, Any]:
        scores = {"loglik": -own.optimum.deviance / 2, "aic": own.aic}
        verdict = "yes" if added else "degenerate" if own.degenerate else "no"
        return {"step": step, "term": term, **scores, "added": verdict}

    steps = [row(0, "none", fitted, True)]
    while True:
        room = len(returns.years) // RETURNS_A_PARAMETER - len(fitted.model.names)
        tried = {
            term: _fit(returns, at, (*fitted.model.terms, term), fitted)
            for term, names in TERMS.items()
            if term not in fitted.model.terms
            and len(names) <= room
            and (term != "season" or returns.season is not None)
        }
        tried = {term: own for term, own in tried.items() if own.optimum.converged}
        sound = [own for own in tried.values() if not own.degenerate]
        best = min(sound, key=lambda own: own.aic, default=fitted)
        better, step = best.aic < fitted.aic, len(fitted.model.terms) + 1
        steps += [row(step, term, own, better and own is best) for term, own in tried.items()]
        if not better:
            return fitted, steps
        fitted = best


def _estimates(
    fitted: _Fitted, at: Inference, profile: bool
) -> tuple[dict[str, Estimate], list[Diagnostic]]:
    """A quantity on its bound has no standard error."""
    values, estimates, warnings = fitted.values, {}, []
    for name, scale in fitted.model.scales.items():
        near = ON_A_BOUND * (fitted.model.unit if name == "s" else 1)
        bound = next(
            (end for end in (scale.low, scale.high) if abs(values[name] - end) < near), None
        )
        if bound is not None:
            estimates[name] = Estimate(bound)
        elif name != "Linf" or values["K"] > 0:
            estimates[name] = at.profile(name) if profile else at.wald(name)
    if "w" in estimates and estimates["u"].value == 0:  # with no seasons there is no peak
        del estimates["w"]
    elif "w" in estimates:
        estimates["w"] = times_of_year(estimates["w"])["ts"]
    if estimates["s"].value == fitted.model.floor:
        message = (
            "The measurement error s collapses toward zero, as it does when many fish come back "
            f"the same length. It is held at {fitted.model.floor:.3g}, the error of rounding "
            "alone, and the likelihood depends on that."
        )
        warnings.append(caution("no_measurement_error", message, s=fitted.model.floor))
    return estimates, warnings


def _warnings(
    returns: Returns, at: tuple[float, float], estimates: dict[str, Estimate]
) -> list[Diagnostic]:
    warnings, largest, K = [], returns.recapture.max(), estimates["K"]
    if "Linf" not in estimates:
        message = "Growth does not slow with length, so there is no L∞. gα and gβ still hold."
        warnings.append(grave("growth_does_not_slow", message))
    elif K.ci and (K.ci[0] or 0) <= 0:
        message = "The interval for K includes zero, so L∞ has no upper limit. Report gα and gβ."
        warnings.append(grave("unbounded_asymptote", message))
        low = (estimates["Linf"].ci or (None, None))[0]
        estimates["Linf"] = estimates["Linf"]._replace(ci=(low if low and low > 0 else None, None))
    elif estimates["Linf"].value > FAR_BEYOND * largest:
        message = (
            f"L∞ is {estimates['Linf'].value / largest:.3g} times the largest fish ({largest:g}), "
            "so it is an extrapolation. Report gα and gβ."
        )
        warnings.append(
            grave(
                "extrapolated_asymptote",
                message,
                times=estimates["Linf"].value / largest,
                largest=largest,
            )
        )
    if "p" in estimates and (p := estimates["p"].value) > MOST["p"]:
        message = (
            f"The share of outliers p is large ({p:.2g}), so the growth is that of the other "
            "returns alone. The term may stand in for fish that differ in growth: try --terms "
            "variability."
        )
        warnings.append(grave("many_outliers", message, "--terms", "variability", p=p))
    if outside := [x for x in at if not returns.release.min() <= x <= returns.release.max()]:
        message = (
            f"--at has {plural(len(outside), 'length')} outside those at release, where growth is "
            "an extrapolation."
        )
        warnings.append(caution("lengths_outside_data", message, lengths=outside))
    return warnings
