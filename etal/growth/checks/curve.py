"""Checks of whether the data support the curve."""

import numpy as np

from etal.diagnostics import caution, grave
from etal.errors import listing
from etal.growth.checks.evidence import Evidence, Findings
from etal.growth.outcomes import FAR_BEYOND, FORCE, Outcome, explained, fixed_values
from etal.numerics.residuals import FEWEST_ROWS

LITTLE_GROWTH = 0.1  # R²
FAR_APART = 0.1  # from least squares, in the asymptote or K
HELD_UP = 1.02  # times the least-squares asymptote, if that lies below the largest fish
REJECTED_BELOW = 0.05  # p
MOST_LISTED = 100


def little_growth(at: Evidence) -> Findings:
    """A value that is wrongly fixed also fits badly, so the fit that counts is the free one."""
    r2 = at.fits.by_likelihood.explained_by_age()
    if at.model.fixed and at.fits.rows_where(r2 < LITTLE_GROWTH):
        r2 = np.fmax(
            r2, (at.without_fix if at.options.fix else at.without_forcing).fits.explained_by_age()
        )
    for row in at.fits.rows_where(r2 < LITTLE_GROWTH):
        message = (
            f"The data show almost no growth (R² {max(r2[row], 0):.2f}): age explains little of "
            "size, so the estimates mean little. Add young fish, and check the ages."
        )
        yield row, grave("little_growth", message, r2=r2[row])


def unlike_least_squares(at: Evidence) -> Findings:
    """For the 1980 method, whose asymptote must exceed the largest fish."""
    fits, free, symbol = at.fits, at.fits.by_likelihood, at.options.symbol
    if free is fits:
        return
    top, K = (np.where(free.answered, free.values[name], np.nan) for name in ("asymptote", "K"))
    top[free.outcomes == Outcome.NO_ASYMPTOTE] = np.inf
    above = fits.values["asymptote"] / top
    held_up = above > np.where(top < fits.largest, HELD_UP, 1 + FAR_APART)
    apart = (np.abs(above - 1) > FAR_APART) | (np.abs(fits.values["K"] / K - 1) > FAR_APART)
    for row in fits.rows_where(held_up | apart):
        found = (
            f"gives {symbol} {top[row]:.3g} and K {K[row]:.3g}"
            if free.answered[row]
            else "finds no asymptote"
        )
        flags = ("--method", "nls", *("--errors", "auto") * _scatter_can_be_chosen(at, row))
        finding = (
            f"{symbol} is held up by the largest fish ({fits.largest[row]:g}), which the 1980 "
            f"method must stay above; least squares puts it near {top[row]:.3g}."
            if held_up[row]
            else f"Least squares {found}, over {FAR_APART:.0%} from this. The 1980 method gives "
            "the largest fish much weight."
        )
        message = f"{finding} Use --method nls."
        facts = {"asymptote": top[row] if free.answered[row] else "none", "K": K[row]}
        if held_up[row]:
            yield row, grave("held_up", message, *flags, **facts)
        else:
            yield row, grave("unlike_least_squares", message, *flags, **facts)


def _scatter_can_be_chosen(at: Evidence, row: int) -> bool:
    return bool(at.fits.n[row] >= FEWEST_ROWS)


def extrapolated_asymptote(at: Evidence) -> Findings:
    fits, times = at.fits, at.fits.asymptotes.max(axis=1) / at.fits.largest
    for row in fits.rows_where(
        (times > FAR_BEYOND**at.options.exponent) & ("asymptote" not in at.model.fixed)
    ):
        message = (
            f"{fits.whose_asymptote_is_highest(row)}{at.options.symbol} is {times[row]:.3g} times "
            f"the largest fish ({fits.largest[row]:g}), so it is an extrapolation, and K with it. "
            f"Add older fish, or {FORCE}."
        )
        yield (
            row,
            grave("extrapolated_asymptote", message, times=times[row], largest=fits.largest[row]),
        )


def fixed_values_rejected(at: Evidence) -> Findings:
    if not at.options.fix:
        return
    (free, tests), held = at.without_fix, fixed_values(at.options)
    for row, test in tests.items():
        outcome = Outcome(free.outcomes[row])
        if test.p is None:
            reason = (
                explained(outcome, free.options, free.message(row)).message
                if outcome
                else "It leaves no scatter to test against."
            )
            yield (
                row,
                caution(
                    "fixed_value_untested",
                    f"There is no test of {held} against the free fit. {reason}",
                ),
            )
        elif test.p < REJECTED_BELOW:
            values = {
                at.options.public_name(name): free.values[name][row] for name in at.options.fix
            }
            values = {name: value for name, value in values.items() if np.isfinite(value)}
            found = listing(f"{name} = {value:.3g}" for name, value in values.items())
            instead = (
                "do not level off" if outcome else f"give {found or 'a curve of another shape'}"
            )
            message = (
                f"The data contradict {held}: left free, they {instead}. The other estimates "
                "depend on what is fixed, and their intervals do not allow for its being wrong."
            )
            yield (
                row,
                grave("fixed_value_rejected", message, p=test.p, free={} if outcome else values),
            )


def forced_asymptote_rejected(at: Evidence) -> Findings:
    if (forced := at.options.force_asymptote) is None:
        return
    free, tests = at.without_forcing
    for row, test in tests.items():
        if test.p is not None and test.p < REJECTED_BELOW:
            top = np.inf if free.outcomes[row] else free.values["asymptote"][row]
            instead = f"put it near {top:.3g}" if np.isfinite(top) else "do not level off"
            message = (
                f"The data contradict the forced asymptote of {forced:g} (p = {test.p:.2g}): left "
                f"free, they {instead}. K depends on the forced value, so check it."
            )
            yield row, grave("forced_asymptote_rejected", message, p=test.p, asymptote=top)


def few_ages(at: Evidence) -> Findings:
    count = at.model.parameter_count
    for row in at.fits.rows_where(at.fits.points <= count):
        message = (
            f"Too few ages to test the curve: {at.fits.points[row]} different ages for {count} "
            "parameters. Sample more ages before relying on the estimates."
        )
        yield row, caution("few_ages", message, ages=at.fits.points[row], parameters=count)


def below_t0(at: Evidence) -> Findings:
    fits, options = at.fits, at.options
    if "t0" not in fits.values:
        return
    origin = fits.values.get("t0_somers", fits.values["t0"])
    for row in fits.rows_where((origin > fits.years.min(axis=1)) | bool(at.model.effects)):
        [sizes] = fits.curves.take([row]).sizes(fits.years[row], fits.design)
        if (ages := np.unique(fits.years[row, sizes <= 0]) * options.per_year).size:
            message = (
                f"The curve is {'negative' if sizes.min() < 0 else 'zero'} at observed ages that "
                f"lie below t0: {listing(ages, 6)} ({options.age_unit}). Do not use it there. An "
                "S-shaped curve, such as --model gompertz, may follow small fish better."
            )
            yield row, caution("below_t0", message, ages=ages[:MOST_LISTED])


def shrinking(at: Evidence) -> Findings:
    for row in at.fits.rows_where(at.fits.values["C"] > 1) if at.model.seasonal else ():
        message = (
            f"C is {at.fits.values['C'][row]:.3g}. Above 1, the curve has the fish shrinking "
            "around the winter point. If they cannot shrink, read it as a pause in growth."
        )
        yield row, caution("shrinking", message, C=at.fits.values["C"][row])
