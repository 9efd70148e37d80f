"""The search for the best of the mixture's many optima, which needs no start values.

A few steps are taken from each point of a grid of K and birth dates. The most promising of the
different places that they reach are then followed to their optima.
"""

import numpy as np
from scipy.optimize import minimize

from etal.checks import Floats
from etal.length_frequency.mixture import Mixture
from etal.numerics.likelihood import Optimum, maximise
from etal.progress import counted

START_K = (0.055, 0.12, 0.22, 0.4, 0.7, 1.3, 2.5, 5.0)
START_ANCHORS = (0.125, 0.375, 0.625, 0.875)
FIRST_STEPS = 20
FINALISTS = 4
HOPELESS = 150.0  # in deviance, above the best, after the first steps
APART = {"Linf": 0.06, "K": 0.15, "t_anchor": 0.1}  # in the logarithm; for t_anchor, in years
IMPOSSIBLE = 1e12


def optima(model: Mixture) -> list[Optimum]:
    """The best first."""
    reached = [first_steps(model, start) for start in counted("starts", _starts(model))]
    hopeful = distinct(model, reached)[:FINALISTS]
    hopeful = [own for own in hopeful if own.deviance < hopeful[0].deviance + HOPELESS]
    return distinct(model, [maximise(model, _within_the_year(model, own.x)) for own in hopeful])


def distinct(model: Mixture, found: list[Optimum]) -> list[Optimum]:
    """The best, and then each that differs from all that are better."""
    kept: list[Optimum] = []
    for own in sorted(found, key=lambda own: own.deviance):
        if np.isfinite(own.deviance) and all(_differ(model, own.x, other.x) for other in kept):
            kept.append(own)
    return kept


def _differ(model: Mixture, one: Floats, other: Floats) -> bool:
    gaps = dict(zip(model.free, np.abs(one - other)))
    if "t_anchor" in gaps:
        gaps["t_anchor"] = abs(gaps["t_anchor"] - np.round(gaps["t_anchor"]))
    return any(gaps.get(name, 0) > apart for name, apart in APART.items())


def _starts(model: Mixture) -> list[Floats]:
    centres = {name: penalty.centre for name, penalty in model.penalties.items()}
    centres["cv_K"] *= centres["cv"]
    return [
        model.coordinates(centres | {"K": K, "Z": K * centres["Z"], "t_anchor": t, "ts": t / 2})
        for K in (START_K if "K" in model.free else [model.fixed["K"]])
        for t in (START_ANCHORS if {"t_anchor", "ts"} & set(model.free) else [0.0])
    ]


def first_steps(model: Mixture, start: Floats) -> Optimum:
    """In coordinates that are scaled by about how well each is usually known."""
    usual = {"Linf": 0.1, "K": 0.15, "t_anchor": 0.1, "ts": 0.2, "L50": 0.2, "theta": 2.0}
    scale = np.array(
        [usual.get(name, 0.5) for name in model.free] + [0.7] * len(model.year_classes)
    )

    def objective(step: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            deviance, gradient = model.deviance(start + scale * step)
        if not np.isfinite([deviance, *gradient]).all():
            return IMPOSSIBLE, np.zeros_like(step)
        return deviance, scale * gradient

    options = {"maxiter": FIRST_STEPS, "maxcor": FIRST_STEPS}
    found = minimize(objective, np.zeros_like(start), jac=True, method="L-BFGS-B", options=options)
    return Optimum(start + scale * found.x, float(found.fun), False)


def _within_the_year(model: Mixture, x: Floats) -> Floats:
    """The same cohorts, with t_anchor from 0 to 1."""
    if "t_anchor" not in model.free:
        return x
    moved, place, first = x.copy(), model.free.index("t_anchor"), len(model.free)
    years, moved[place] = divmod(x[place], 1)
    moved[first:] = np.interp(model.year_classes - years, model.year_classes, x[first:], 0, 0)
    return moved
