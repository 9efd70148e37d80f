"""What to tell the user when the data give no curve, or one that should not be trusted."""

import math
from collections.abc import Iterable

from etal.errors import listing, plural
from etal.growth.bootstrap import Resampled
from etal.growth.options import ORIGINS, FitOptions
from etal.growth.sample import Sample

FORCE = "force the asymptote to a known maximum size (--force-asymptote)"
_FREE_IT = "Check that against the sizes and ages, or drop --fix."
FAR_BEYOND = 1.5  # times the largest fish, in length
LITTLE_GROWTH = 0.1  # R²

TOO_FEW_SEASONS = (
    "A seasonal fit needs ages from at least three times of year, and these have fewer. "
    "Fit without seasons, or get fractional ages from the sampling dates (--date)."
)
NO_GROWTH = (
    "The data show no growth: size does not increase with age. "
    "Check that ages and sizes are in the right columns and belong to one stock."
)
NO_RATE = (
    "K has no finite best value: the fish go from small to full size between two sampled ages. "
    "Add young fish, or ages in between."
)
NO_SHAPE = (
    "The Richards shape m has no best value: the fit keeps improving toward a curve with a corner. "
    "Fix m with --shape, or choose a simpler --model."
)
NO_WEIGHT = "Every row has a count of zero, so there is nothing to fit. Check the counts."
INSEPARABLE = (
    "The parameters cannot be separated: many curves fit equally well, so there are no standard "
    "errors. Add more ages, or choose a simpler curve."
)
NEGATIVE_BAND = (
    "A band reaches below zero, so scatter that is the same at all ages does not suit these ages. "
    "Try --errors lognormal."
)


def symbol(options: FitOptions) -> str:
    return "L∞" if options.measure == "length" else "W∞"


def wald_misleads(options: FitOptions) -> str:
    kind, cure = ("Wald", "profile") if options.interval == "wald" else ("robust", "bootstrap")
    return (
        f"The {kind} interval for K includes zero, so the asymptote may be unbounded and symmetric "
        f"intervals mislead. Use --ci {cure}."
    )


def too_few_ages(found: int, needed: int) -> str:
    cure = f", or {FORCE}" if found == needed - 1 >= 2 else ""
    return (
        f"This curve needs at least {needed} different ages, and the data have {found}. "
        f"Add fish of other ages{cure}."
    )


def no_asymptote(options: FitOptions) -> str:
    if options.fix:
        return (
            f"With {held(options)}, the best curve does not level off, so {symbol(options)} has no "
            f"finite best value. {_FREE_IT}"
        )
    if options.model == "richards":
        finding = "the asymptote and the rate cannot be separated"
    elif options.model == "vbgf" and options.exponent == options.D and not options.seasonal:
        finding = "a straight line fits at least as well"
    else:
        finding = "a curve that rises for ever fits at least as well"
    shape = "fix m (--shape), " if options.model == "richards" and options.shape is None else ""
    return (
        f"The sizes do not level off: {finding}, so {symbol(options)} has no finite best value. "
        f"Add older fish, {shape}or {FORCE}."
    )


def held(options: FitOptions) -> str:
    units = dict.fromkeys(ORIGINS[:3], " years") | {"K": " a year"}
    units = units if options.age_unit != "years" else {}
    return listing(
        f"{options.public_name(k)} = {v:g}{units.get(k, '')}" for k, v in options.fix.items()
    )


def no_growth(options: FitOptions) -> str:
    if options.fix:
        return f"The data show no growth with {held(options)}. {_FREE_IT}"
    if options.force_asymptote is None:
        return NO_GROWTH
    return (
        f"The data show no growth toward the forced asymptote of {options.force_asymptote:g}. "
        "Force a value above the sizes of the older fish, and check that size increases with age."
    )


def no_rate(options: FitOptions) -> str:
    if options.fix:
        return f"With {held(options)}, the other parameters have no best value. {_FREE_IT}"
    if options.force_asymptote is None:
        return NO_RATE
    return (
        f"K has no finite best value: the fish are at or above the forced asymptote of "
        f"{options.force_asymptote:g} from the second age on. Force a larger value, or none."
    )


def forced_rejected(options: FitOptions, free: float) -> str:
    instead = f"put it near {free:.3g}" if math.isfinite(free) else "do not level off"
    return (
        f"The data contradict the forced asymptote of {options.force_asymptote:g} (F test, 5%): "
        f"left free, they {instead}. K depends on the forced value, so check it."
    )


def forcing_value_too_small(value: float, largest: float, smallest_usable: float) -> str:
    rounded_up = float(f"{smallest_usable * (1 + 1e-5):.6g}")
    return (
        f"The forcing value {value:g} is too small: the 1980 method needs one above the largest "
        f"size, {largest:g}. The smallest usable value is {rounded_up:g}."
    )


def few_ages(found: int, parameters: int) -> str:
    return (
        f"Too few ages to test the curve: {found} different ages for {parameters} parameters. "
        "Sample more ages before relying on the estimates."
    )


def far_beyond(options: FitOptions, asymptote: float, largest: float) -> str:
    return (
        f"{symbol(options)} is {asymptote / largest:.3g} times the largest fish ({largest:g}), so "
        f"it is an extrapolation, and K with it. Add older fish, or {FORCE}."
    )


def unbounded(options: FitOptions) -> str:
    return (
        f"The interval for {symbol(options)} is unbounded above: a curve that never levels off "
        "fits nearly as well, so the asymptote and the rate cannot be separated. "
        f"Use the curve only within the ages sampled; add older fish, or {FORCE}."
    )


def below_t0(options: FitOptions, ages: Iterable[float], negative: bool) -> str:
    return (
        f"The curve is {'negative' if negative else 'zero'} at observed ages that lie below t0: "
        f"{listing(ages, 6)} ({options.age_unit}). Do not use it there; "
        "--errors lognormal follows small fish more closely."
    )


def predicted_below_t0(t0: float, ages: Iterable[float], options: FitOptions) -> str:
    return (
        f"The curve does not apply below t0 = {t0:.4g} years, so its sizes at these ages mean "
        f"nothing: {listing(ages, 6)} ({options.age_unit}). To predict there, add younger fish."
    )


def little_growth(r2: float) -> str:
    return (
        f"The data show almost no growth (R² {r2:.2f}): age explains little of size, so the "
        "estimates mean little. Add young fish, and check the ages."
    )


def shrinking(C: float) -> str:
    return (
        f"C is {C:.3g}. Above 1, the curve has the fish shrinking around the winter point. "
        "If they cannot shrink, read it as a pause in growth."
    )


def held_up(options: FitOptions, largest: float, least_squares: float) -> str:
    name = symbol(options)
    return (
        f"{name} is held up by the largest fish ({largest:g}), which the 1980 method must stay "
        f"above; least squares puts it near {least_squares:.3g}. Use --method nls."
    )


def unlike_least_squares(options: FitOptions, asymptote: float, K: float) -> str:
    found = f"gives {symbol(options)} {asymptote:.3g} and K {K:.3g}"
    return (
        f"Least squares {found if math.isfinite(asymptote) else 'finds no asymptote'}, over 10% "
        "from this. The 1980 method gives the largest fish much weight. Use --method nls."
    )


def lost_resamples(resampled: Resampled, sample: Sample, level: float) -> list[str]:
    total, notes = len(resampled.values["K"]), []
    if resampled.no_asymptote:
        notes.append(
            f"{resampled.no_asymptote:,} of {total:,} resamples had no asymptote. They count in "
            "the intervals as an infinite asymptote and K = 0. Older fish would pin it down."
        )
    if resampled.failed:
        notes.append(
            f"{resampled.failed:,} of {total:,} resamples could not be fitted. They count against "
            "both ends of each interval. With so few ages, prefer --method nls --ci profile."
        )
    if (total + 1) * (1 - level) < 2 - 1e-9:
        notes.append(
            f"{total:,} resamples are too few for a level of {level:g}, so each interval is only "
            "their range. Raise --resamples."
        )
    units = len(sample.ages if sample.clusters is None else set(sample.clusters.tolist()))
    if units < 10:
        kind = "row" if sample.clusters is None else "cluster"
        notes.append(
            f"The bootstrap had only {plural(units, kind)} to draw from, so its intervals are "
            "unreliable. It needs twenty or more."
        )
    return notes
