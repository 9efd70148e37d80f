"""How the covariates of --vary and the individuals of --random are shown."""

from typing import Any

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.report.chart import Series
from etal.results import Result

MOST_INDIVIDUALS = 500


def fitted_sizes(result: Result, sample: Sample) -> Floats | None:
    """Each row's, at its own covariates or on its own individual's curve."""
    curve: Any = result.curve
    if curve is None:
        return None
    return (
        curve.at_rows(sample.ages, sample.covariates) if sample.covariates else curve(sample.ages)
    )


def baselines(result: Result, options: FitOptions) -> dict[str, str]:
    """For each parameter that varies or is fixed, what its estimate stands for."""
    found = {options.public_name(name): "fixed" for name in options.fix}
    curve: Any = result.curve
    for parameter in dict(options.vary) if curve else ():
        at = [_baseline(curve, column) for own, column in options.vary if own == parameter]
        found[options.public_name(parameter)] = "at " + ", ".join(at)
    return found


def _baseline(curve: Any, column: str) -> str:
    problem = curve.fit.problem
    term, values = problem.design.terms[column], problem.sample.covariates[column]
    return (
        f"{column}={values.values[term.levels[0]] if term.levels else format(term.centre, '.6g')}"
    )


def with_effects(points: Series, result: Result, sample: Sample, alone: bool) -> list[Series]:
    """The series of one result. If it is `alone`, each of its variants is a series too."""
    curve: Any = result.curve
    if curve is None or not sample.covariates:
        return [points]
    points = points._replace(fitted=fitted_sizes(result, sample))
    along = points.along(60)
    if hasattr(curve, "individuals"):
        curves = curve.individuals(along)
        return [points._replace(behind=(along, curves[:: 1 + len(curves) // MOST_INDIVIDUALS]))]
    variants = curve.variants()
    if not alone:
        return [
            points._replace(behind=(along, np.array([own(along) for own in variants.values()])))
        ]

    # Each fish goes with the curve that is nearest to its own covariates.
    curves = {
        ", ".join(_baseline(curve, column) for column in sample.covariates): curve,
        **variants,
    }
    nearest = np.array([_distance(own, sample) for own in curves.values()]).argmin(axis=0)
    return [
        points.take(nearest == place)._replace(
            label=label, curve=own, asymptote=None, reach=along[[0, -1]]
        )
        for place, (label, own) in enumerate(curves.items())
    ]


def _distance(curve: Any, sample: Sample) -> Floats:
    distance = np.zeros(len(sample.ages))
    for column, values in sample.covariates.items():
        term, own = curve.fit.problem.design.terms[column], curve.covariates.get(column)
        if isinstance(values, Labels):
            distance += 100.0 * (values.codes != (term.levels[0] if own is None else own.codes[0]))
        else:
            distance += np.abs(values - (term.centre if own is None else own[0])) / term.spread
    return distance
