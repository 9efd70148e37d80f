"""The range of each reported quantity, and the scale on which its interval is sought."""

import math

from etal.growth.options import SHAPE_RANGE
from etal.growth.solvers.fits import LikelihoodFits
from etal.numerics.likelihood import Scale

# How far a profile is followed before its end is called unbounded.
FARTHEST_RATIO, FARTHEST_RATIO_IF_SLOW = 1e6, 1e3  # the second for a model with effects
FARTHEST = 100.0  # times the span of the ages, or the largest mean size
FARTHEST_INFLECTION = 10.0
LARGEST_C = 1000.0  # no fish has it
QUARTER_YEAR = 0.25  # for ts; a curve with no seasons lies beyond


def scale_of(fits: LikelihoodFits, name: str) -> Scale:
    """Its `reach` has a value for each group, or one for all."""
    model, span, size = fits.model, fits.frame.span, fits.frame.scale
    for effect in model.effects:
        if effect.name == name:
            unit = {"asymptote": size, "L0": size, "K": 1 / span}.get(effect.parameter, span)
            return Scale(reach=FARTHEST * unit / effect.term.spread)
    ratio = math.log(FARTHEST_RATIO_IF_SLOW if model.effects or model.random else FARTHEST_RATIO)
    return {
        **dict.fromkeys(
            ("asymptote", "K", "cv", "sigma", "sd", "log_sd"), Scale("log", reach=ratio)
        ),
        **dict.fromkeys(("sd_log_asymptote", "sd_log_K"), Scale("log", low=0.0, reach=ratio)),
        **dict.fromkeys(("t0", "t0_somers"), Scale(reach=FARTHEST * span)),
        "t_inflection": Scale(reach=FARTHEST_INFLECTION * span),
        "L0": Scale(low=-math.inf if model.goes_negative else 0.0, reach=FARTHEST * size),
        **dict.fromkeys(("sd_min", "sd_max"), Scale(low=0.0, reach=FARTHEST * size)),
        "m": Scale("linear", *SHAPE_RANGE),
        "C": Scale(low=0.0, reach=LARGEST_C),
        "ts": Scale(reach=QUARTER_YEAR),
        "corr": Scale("correlation", -1.0, 1.0, reach=ratio),
    }.get(name, Scale(reach=FARTHEST * size))
