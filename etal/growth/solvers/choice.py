"""Which solver fits a model, and whether the data can tell its parameters apart at all."""

from collections.abc import Iterator

import numpy as np

from etal.errors import listing, plural
from etal.groups import Labels
from etal.growth.age_means import batches, points_of
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.outcomes import NoAnswerError
from etal.growth.sample import Sample
from etal.growth.solvers import least_squares
from etal.growth.solvers.fits import Data, Fits

MOST_COEFFICIENTS = 300
MOST_DESIGN_CELLS = 10_000_000  # effects by points; the solver holds several arrays of this size


def solved(data: Data, options: FitOptions) -> Iterator[Fits]:
    """The fits of every group that has any weight. --vary and --random take one group at a time."""
    if not data.n.any():
        return
    if options.method == "etal1":
        from etal.growth.etal1.fits import fit_groups

        yield from fit_groups(data, options)
        return
    model = Model(options, data.rows_of(0).covariates if options.vary else {})
    if options.vary:
        check_the_design(model, data.rows_of(0), options)
    if options.random:
        from etal.growth.solvers.random_effects import RandomFits

        [batch] = batches(model, data.sample, data.groups, options)
        yield RandomFits(data, batch, options, model)
    else:
        yield from least_squares.fit_groups(data, options, model)


def check_the_design(model: Model, sample: Sample, options: FitOptions) -> None:
    count, n = model.parameter_count, len(sample.ages)
    if count > MOST_COEFFICIENTS:
        message = f"--vary asks for {count:,} parameters. For so many labels, use --random."
        raise NoAnswerError("too_many_effects", message)
    points = sample.take(points_of(model, sample)[0])
    rows = n if options.robust_tests else len(points.ages)
    if rows * len(model.effects) > MOST_DESIGN_CELLS:
        raise NoAnswerError(
            "too_many_effects",
            f"--vary asks for {len(model.effects):,} effects at each of {rows:,} rows, and the "
            f"limit for their product is {MOST_DESIGN_CELLS:,}. Use --by, --random or fewer "
            "labels.",
        )
    for parameter in dict(model.terms):
        terms = [term for name, term in model.terms if name == parameter]
        own = [
            column for term in terms for column in term.standardised(points.covariates[term.column])
        ]
        design = np.column_stack([np.ones(len(points.ages)), *own])
        if not all(term.names for term in terms) or np.linalg.matrix_rank(design) < design.shape[1]:
            columns = listing(term.column for term in terms)
            message = (
                f"{columns}: a column is constant here, or repeats another. Drop it from --vary."
            )
            raise NoAnswerError("redundant_column", message)
    for column, values in points.covariates.items():
        varied = sum(term.column == column for _, term in model.terms)
        for code in values.levels() if isinstance(values, Labels) and varied > 1 else ():
            assert isinstance(values, Labels)
            if len(np.unique(points.ages[values.codes == code])) < varied:
                raise NoAnswerError(
                    "too_few_ages",
                    f"{column} = {values.values[code]} has too few ages for its {varied} "
                    "parameters. Leave it out with --where, or vary fewer.",
                )
    if n <= (needed := count + (len(model.scatter_columns) or 1)):
        raise NoAnswerError(
            "too_few_rows", f"{plural(n, 'row')} cannot fix {needed} parameters. Add fish."
        )
