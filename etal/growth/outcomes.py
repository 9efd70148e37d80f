"""Whether a fit has an answer, and what to tell the user when it has none."""

from enum import IntEnum
from typing import Any

from etal.diagnostics import Diagnostic, failing
from etal.errors import listing
from etal.growth.options import ORIGINS, FitOptions

# In length, and times the largest fish. It is the one definition for least squares and every
# likelihood. The 1980 search has its own rule for stopping.
NO_ASYMPTOTE_BEYOND = 100.0
FAR_BEYOND = 1.5  # on the same scale; an asymptote beyond it is an extrapolation
FORCE = (
    "bring in the mean size of very old fish from a like stock, as a prior (--prior) or a forced "
    "value (--force-asymptote)"
)
FREE_IT = "Check that against the sizes and ages, or drop --fix."


class Outcome(IntEnum):
    FITTED = 0
    NO_ASYMPTOTE = 1
    TOO_FEW_AGES = 2
    TOO_FEW_SEASONS = 3
    NO_GROWTH = 4
    NO_RATE = 5
    NO_SHAPE = 6
    NO_OPTIMUM = 7
    NO_WEIGHT = 8
    # The rest are the 1980 method's.
    FORCED_TOO_LOW = 9
    UNSOLVABLE = 10
    NO_TRIAL = 11
    OVERFLOW = 12


class NoAnswerError(Exception):
    """One group's data rule the model out, before anything is fitted."""

    def __init__(self, code: str, message: str, *flags: str) -> None:
        super().__init__(message)
        self.cause = failing(code, message, *flags)


def effectively_infinite(asymptote: Any, largest: Any, exponent: float) -> Any:
    """Whether an asymptote is so far above the largest fish that there is none to speak of."""
    return ~(asymptote < NO_ASYMPTOTE_BEYOND**exponent * largest)


MESSAGES = {
    Outcome.TOO_FEW_SEASONS: "A seasonal fit needs ages from at least three times of year, and "
    "these have fewer. Fit without seasons, or get fractional ages from the sampling dates "
    "(--date).",
    Outcome.NO_GROWTH: "The data show no growth: size does not increase with age. Check that ages "
    "and sizes are in the right columns and belong to one stock.",
    Outcome.NO_RATE: "K has no finite best value: the fish go from small to full size between two "
    "sampled ages. Add young fish, or ages in between.",
    Outcome.NO_SHAPE: "The Richards shape m has no best value: the fit keeps improving toward a "
    "curve with a corner. Fix m with --shape, or choose a simpler --model.",
    Outcome.NO_OPTIMUM: "The likelihood has no clear maximum: the data cannot separate these "
    "parameters. Fix one with --fix, or choose a simpler model.",
    Outcome.NO_WEIGHT: (
        "Every row has a count of zero, so there is nothing to fit. Check the counts."
    ),
    Outcome.UNSOLVABLE: "The equations cannot be solved: the ages are too close together. Add "
    "other ages.",
    Outcome.NO_TRIAL: "No trial asymptote fits better than a constant size. Check the data for a "
    "misplaced value, or use --method nls.",
    Outcome.OVERFLOW: (
        "The sizes are too extreme for this D and b. Use a D and b nearer to 1 and 3."
    ),
}


def explained(outcome: Outcome, options: FitOptions, message: str | None = None) -> Diagnostic:
    """Why there is no answer. A solver gives the `message` where that needs figures of its own."""
    flags = ("--method", "nls") * (outcome in (Outcome.NO_TRIAL, Outcome.FORCED_TOO_LOW))
    return failing(outcome.name.lower(), message or _message(outcome, options), *flags)


def _message(outcome: Outcome, options: FitOptions) -> str:
    forced = options.force_asymptote
    if outcome == Outcome.NO_ASYMPTOTE:
        return no_asymptote(options)
    if outcome == Outcome.NO_GROWTH and options.fix:
        return f"The data show no growth with {fixed_values(options)}. {FREE_IT}"
    if outcome == Outcome.NO_GROWTH and forced:
        return (
            f"The data show no growth toward the forced asymptote of {forced:g}. Force a value "
            "above the sizes of the older fish, and check that size increases with age."
        )
    if outcome == Outcome.NO_RATE and options.fix:
        return f"With {fixed_values(options)}, the other parameters have no best value. {FREE_IT}"
    if outcome == Outcome.NO_RATE and forced:
        return (
            "K has no finite best value: the fish are at or above the forced asymptote of "
            f"{forced:g} from the second age on. Force a larger value, or none."
        )
    return MESSAGES[outcome]


def too_few_ages(found: int, needed: int) -> str:
    remedy = ", or give the asymptote (--force-asymptote)" if found == needed - 1 >= 2 else ""
    return (
        f"This curve needs at least {needed} different ages, and the data have {found}. "
        f"Add fish of other ages{remedy}."
    )


def no_asymptote(options: FitOptions) -> str:
    if options.fix:
        return (
            f"With {fixed_values(options)}, the best curve does not level off, so "
            f"{options.symbol} has no finite best value. {FREE_IT}"
        )
    if options.random:
        finding = f"for some values of {options.random}, a curve that rises for ever fits as well"
    elif options.model == "richards":
        finding = "the asymptote and the rate cannot be separated"
    elif options.model == "vbgf" and options.exponent == options.D and not options.seasonal:
        finding = "a straight line fits at least as well"
    else:
        finding = "a curve that rises for ever fits at least as well"
    shape = "fix m (--shape), " if options.model == "richards" and options.shape is None else ""
    return (
        f"The sizes do not level off: {finding}, so {options.symbol} has no finite best value. "
        f"Add older fish, {shape}or {FORCE}."
    )


def fixed_values(options: FitOptions) -> str:
    """What --fix holds, with units if those of the ages might mislead."""
    units = dict.fromkeys(ORIGINS[:3], " years") | {"K": " a year"}
    units = units if options.age_unit != "years" else {}
    symbols = {name: options.public_name(name) for name in options.fix} | {
        "asymptote": options.symbol
    }
    return listing(f"{symbols[k]} = {v:g}{units.get(k, '')}" for k, v in options.fix.items())
