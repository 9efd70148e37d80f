"""Whether groups share a growth curve."""

from __future__ import annotations

from collections.abc import Mapping

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import with_parameters_of
from etal.api.fit import KEYWORDS, fit
from etal.api.public import public
from etal.api.sizes_at_age import USUAL_ERRORS, prepared
from etal.checks import Codes, Column, Numbers, Range
from etal.growth.compare import compare_groups
from etal.growth.options import Form, Interval, Measure, ModelName
from etal.results import Analysis, shown_by
from etal.units import TimeUnit
from etal.views.compare import CompareView


@with_parameters_of(fit)
@public(**KEYWORDS)
def compare(
    ages: Column,
    sizes: Column,
    groups: Columns,
    *,
    data: Data | None = None,
    counts: Column | None = None,
    variances: Column | None = None,
    tally: Column | None = None,
    cluster: Column | None = None,
    lines: Column | None = None,
    measure: Measure = "length",
    age_unit: TimeUnit = "years",
    size_unit: str | None = None,
    stratified: float | None = None,
    bin_start: float = 0.0,
    drop_outliers: bool = False,
    model: ModelName = "vbgf",
    shape: float | None = None,
    seasonal: bool = False,
    birthday: str | None = None,
    D: float | None = None,
    max_weight: float | None = None,
    b: float | None = None,
    form: Form = "t0",
    fix: Mapping[str, float] | None = None,
    errors: str = USUAL_ERRORS,
    ci: Interval | None = None,
    level: float = 0.95,
    predict: Numbers | None = None,
    dismiss: Codes = (),
    min_size: Column | None = None,
) -> Analysis:
    """Test whether two or more groups share a growth curve, and rank what they might share.

    Parameters
    ----------
    groups : column of labels, or a dict of such columns
        The groups to compare.
    ci : "profile", "wald" or "robust", optional
        The kind of interval. "robust" makes the tests robust too.
    predict : array of numbers, optional
        Ages. Each group gets the table "predictions", and the table "differences" has each
        group's size less the first group's, with its interval.

    Returns
    -------
    Analysis
        A Result for each group; a test for each parameter and one for all; and the table
        "patterns", which ranks every choice of shared parameters by AICc.

    Examples
    --------
    >>> import etal
    >>> fish = etal.read_table("example:survey")
    >>> sexes = etal.compare("age", "length_cm", "sex", data=fish, errors="cv")
    >>> [test.name for test in sexes.tests if test.p < 0.001]
    ['Linf', 'all']

    References
    ----------
    Kimura (1980).
    """
    fish = prepared(dict(locals(), method="nls"))
    checks.one_of("--ci", ci or "profile", ("profile", "wald", "robust"))
    analysis = compare_groups(
        fish.sample, fish.groups, fish.options, optional("predict", predict, Range.ANY)
    )
    view = CompareView(fish.sample, fish.groups, fish.options, provenance=fish.provenance)
    return shown_by(view, fish.shown_in(analysis))
