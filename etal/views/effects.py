"""How the covariates of --vary and the individuals of --random are shown."""

import numpy as np

from etal.checks import Floats
from etal.groups import Labels
from etal.growth.fitted import FittedCurve
from etal.growth.sample import Sample
from etal.report.chart import Series
from etal.results import Result

MOST_INDIVIDUALS = 500
ANOTHER_LABEL = 100.0  # in SDs of a column of numbers, so that labels decide which curve is nearest


def fitted_sizes(result: Result, sample: Sample) -> Floats | None:
    """Each row's, at its own covariates or on its own individual's curve."""
    curve = result.curve
    return curve.at(sample.covariates)(sample.ages) if isinstance(curve, FittedCurve) else None


def with_effects(points: Series, result: Result, sample: Sample, alone: bool) -> list[Series]:
    """The series of one result. If it is `alone`, each of its variants is a series too."""
    if not isinstance(curve := result.curve, FittedCurve) or not sample.covariates:
        return [points]
    points = points._replace(fitted=fitted_sizes(result, sample))
    along, variants = points.along(60), curve.variants()
    behind = list(variants.values()) if not alone else []
    if isinstance(individuals := sample.covariates.get(curve.fits.options.random or ""), Labels):
        rows = np.unique(individuals.codes, return_index=True)[1]
        behind = [
            curve.at(sample.take(np.array([row])).covariates)
            for row in rows[:: 1 + len(rows) // MOST_INDIVIDUALS]
        ]
    lines = (along, np.array([own(along) for own in behind])) if behind else None
    if not (alone and variants):
        return [points._replace(behind=lines)]

    # Each fish goes with the curve that is nearest to its own covariates.
    curves = {", ".join(term.at_baseline for term in curve.terms.values()): curve, **variants}
    nearest = np.array([_distance(own, sample) for own in curves.values()]).argmin(axis=0)
    return [
        points.take(nearest == place)._replace(
            label=label,
            curve=own,
            asymptote=None,
            reach=along[[0, -1]],
            behind=None if place else lines,
        )
        for place, (label, own) in enumerate(curves.items())
    ]


def _distance(curve: FittedCurve, sample: Sample) -> Floats:
    distance = np.zeros(len(sample.ages))
    for column, term in curve.terms.items():
        values, own = sample.covariates[column], curve.covariates.get(column, term.baseline(1))
        if isinstance(values, Labels) and isinstance(own, Labels):
            distance += ANOTHER_LABEL * (np.array(values.values) != own.texts()[0])[values.codes]
        else:
            distance += np.abs(np.asarray(values) - np.asarray(own)) / term.spread
    return distance
