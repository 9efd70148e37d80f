"""When not to believe a fit of the modes."""

import numpy as np

from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import listing, plural
from etal.length_frequency.checks import FIX_LINF, part_sampled, seasons_not_sampled
from etal.length_frequency.mixture import Mixture
from etal.length_frequency.modes import NO_SEASONS, REAL_ERRORS, ModesFit, ModesOptions, fitted
from etal.length_frequency.optima import first_steps
from etal.numerics.likelihood import with_gradient
from etal.words import heading

ALL_YEAR = 0.5  # years; with so wide an SD of birth dates, as many are born in every month
WIDE_SEASON = 0.3  # years; wider still, and the cohorts run together
CLEAR_MODES = 14.0  # how much better the deviance must be than with births all year
REJECTED = 10.0  # the rise in deviance that fixing parameters may bring
SET_BY_PENALTY = 0.3  # of a parameter's variance
PULLED = 0.2  # in its logarithm
CLEAR_SEASONS, WEAK_SEASONS = 14.0, 0.25  # in deviance; and a C too small to move K much
SOME_DATES_APART = 0.15  # of a year
RIVALS_MATTER = 0.15  # in ln K
WIDE_INTERVAL = 3.0  # the ratio of its ends
ROUGH = (
    "On real stocks of known age, K was then often out by half or more, so the intervals are "
    "widened "
    "to match. Report growth at length, with its intervals."
)
FEW_COHORTS = 2.5  # that hold most of a sample


def about_the_fit(fit: ModesFit) -> list[Diagnostic]:
    if found := _fixed_values_rejected(fit) or no_modes(fit):
        return [found]
    seasons = seasons_not_sampled(fit.data.times) if "C" in fit.model.free else []
    if fit.careful:
        doubts = [_few_samples(fit) or _poor_fit(fit), _merged_ages(fit), _rivals(fit)]
    else:
        doubts = [_set_by_penalty(fit) or _rivals(fit) or _poorly_determined(fit)]
    others = _has_seasons(fit.plain), _shrinking(fit), one_time_of_year(fit.data.times)
    return [own for own in (*doubts, *seasons, *others) if own]


def _few_samples(fit: ModesFit) -> Diagnostic | None:
    message = (
        f"The {plural(len(fit.data.times), 'sample')} cannot follow a mode through the year, so "
        "nothing shows "
        f"whether the modes are single ages. {ROUGH} Sample in four or more months, spread over "
        "half a year or more."
    )
    return grave("few_samples", message, samples=len(fit.data.times)) if fit.few_samples else None


def _merged_ages(fit: ModesFit) -> Diagnostic | None:
    message = (
        f"The fit puts most fish in only {fit.cohorts_seen:.2g} cohorts. Unless the fish truly "
        "live "
        "so briefly, it has read several ages as one, and growth is too fast. Check that against "
        "their life span, or age a few of the large fish."
    )
    few = fit.cohorts_seen <= FEW_COHORTS
    return grave("merged_ages", message, cohorts=fit.cohorts_seen) if few else None


def _shrinking(fit: ModesFit) -> Diagnostic | None:
    message = (
        f"C is {fit.values['C']:.3g}. Above 1, the curve has the fish shrinking each winter, which "
        "more likely means that modes were linked wrongly. Add --fix C=1, or drop --seasonal."
    )
    return (
        grave("shrinking", message, "--fix", "C=1", C=fit.values["C"])
        if fit.values["C"] > 1
        else None
    )


def _fixed_values_rejected(fit: ModesFit) -> Diagnostic | None:
    """A wrong value would otherwise be blamed on the data."""
    if not fit.options.fix:
        return None
    free = fitted(fit.data, ModesOptions(fit.options.has_seasons))
    if not free.optima or not _contradicts(free, fit):
        return None
    fixed, found = (
        listing(f"{heading(name)} = {own[name]:.3g}" for name in fit.options.fix)
        for own in (fit.values, free.values)
    )
    message = (
        f"The data contradict {fixed}: left free, they give {found}. The other estimates depend on "
        "what is fixed, and their intervals do not allow for its being wrong."
    )
    return grave(
        "fixed_value_rejected", message, free={name: free.values[name] for name in fit.options.fix}
    )


def _contradicts(free: ModesFit, fixed: ModesFit) -> bool:
    """Where the model does not hold, its deviance would reject even the true values."""
    if free.careful:
        ends = {name: free.estimate(name).ci for name in fixed.options.fix if name in REAL_ERRORS}
        return any(
            own and not (own[0] or 0) <= fixed.values[name] <= (own[1] or np.inf)
            for name, own in ends.items()
        )
    gain = fixed.plain.optima[0].deviance - free.optima[0].deviance
    return gain >= REJECTED and gain >= REJECTED * free.widening


def no_modes(fit: ModesFit) -> Diagnostic | None:
    """Is the fit clearly better than one in which fish are born all year?"""
    fit = fit.plain
    best, spread = fit.optima[0], fit.values["birth_sd"]
    if spread < WIDE_SEASON:
        flat = Mixture(fit.data, {**fit.model.fixed, "birth_sd": ALL_YEAR})
        start = flat.moved_from(fit.model, best.x)
        for _ in range(2):
            start, deviance, _ = first_steps(flat, start)
        if deviance - best.deviance > CLEAR_MODES:
            return None
    message = (
        "The samples show no clear yearly modes: a stock whose births run all year would look "
        "much the same. K and Z then cannot be estimated from lengths, so do not use them. Use "
        "ages or tags; length-catch-curve --method powell-wetherall still gives L∞ and Z/K."
    )
    return grave("no_modes", message, birth_sd=spread)


def one_time_of_year(times: np.ndarray) -> Diagnostic | None:
    if part_sampled(times) >= SOME_DATES_APART:
        return None
    message = (
        "All the samples are from about one time of year, so no mode is seen to grow. The answer "
        "rests on neighbouring modes being a year apart. To check that, sample in other months too."
    )
    return caution("progress_not_checked", message, samples=len(times))


def _set_by_penalty(fit: ModesFit) -> Diagnostic | None:
    """By a Newton step: the penalties' part of the variance, and the shift if they were removed."""
    model, count = fit.model, len(fit.model.free)
    z_scores, slopes = with_gradient(
        lambda x: model.z_scores(model.reported(x)), fit.optima[0].x[:count]
    )
    on_growth = np.isin(model.penalised, ("Linf", "K", "Z"))
    covariance = fit.covariance[:count, :count]
    leverage = covariance @ slopes[:, on_growth]
    shares = np.square(leverage).sum(axis=1) / np.diag(covariance)
    shifts = np.abs(leverage @ z_scores[on_growth])
    found = [
        {"Linf": "L∞"}.get(name, name)
        for name, share, shift in zip(model.free, shares, shifts)
        if name in ("Linf", "K") and (share > SET_BY_PENALTY or shift > PULLED)
    ]
    if not found:
        return None
    remedy = FIX_LINF if "Linf" in model.free else "Add samples that have young fish."
    message = (
        f"The data say little about {' and '.join(found)}, so a penalty that keeps the fit near "
        f"usual values has set much of the answer. {remedy}"
    )
    return grave("set_by_penalty", message, parameters=listing(found))


def _rivals(fit: ModesFit) -> Diagnostic | None:
    K = [own["K"] for own, _ in fit.rivals(CLEAR_MODES / 2)]
    if np.log(max(K) / min(K)) < RIVALS_MATTER:
        return None
    message = (
        "The modes can be linked in several ways that fit nearly as well, with K from "
        f"{min(K):.2g} to {max(K):.2g}. Compare the rivals with what you know of the fish's life "
        "span."
    )
    return grave("rival_curves", message, lowest=min(K), highest=max(K))


def _poorly_determined(fit: ModesFit) -> Diagnostic | None:
    low, high = fit.estimate("K").ci or (1, 1)
    if low and high and high < WIDE_INTERVAL * low:
        return None
    remedy = FIX_LINF if "Linf" in fit.model.free else "Add samples."
    message = f"K is poorly determined, so report its interval and not its value alone. {remedy}"
    return grave("K_poorly_determined", message)


def _poor_fit(fit: ModesFit) -> Diagnostic:
    message = (
        f"The counts stray from the model {fit.plain.dispersion:.3g} times as much as chance "
        "allows. "
        "Hauls may differ in the sizes that they catch, or there may be two spawning seasons. "
        f"{ROUGH}"
    )
    return grave("poor_fit", message, dispersion=fit.plain.dispersion)


def _has_seasons(fit: ModesFit) -> Diagnostic | None:
    if fit.options.has_seasons or seasons_not_sampled(fit.data.times):
        return None
    fixed = {name: value for name, value in fit.model.fixed.items() if name not in NO_SEASONS}
    seasonal, best = Mixture(fit.data, fixed), fit.optima[0]
    tried = [
        first_steps(seasonal, seasonal.moved_from(fit.model, best.x, ts=ts)) for ts in (0, 0.25)
    ]
    x, deviance, _ = min(tried, key=lambda own: own.deviance)
    if (
        best.deviance - deviance < CLEAR_SEASONS * fit.widening
        or abs(seasonal.reported(x)["C"]) < WEAK_SEASONS
    ):
        return None
    message = (
        "Growth seems to be seasonal: such a curve fits clearly better, and K is biased without "
        "it. Add --seasonal."
    )
    return grave("growth_is_seasonal", message, "--seasonal")
