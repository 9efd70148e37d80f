"""Growth curves from sizes at age."""

from collections.abc import Iterable
from typing import Any, TypedDict, Unpack

from numpy.typing import ArrayLike

from etal import checks
from etal.api.arguments import each_fish, line_numbers, optional, public
from etal.checks import Range
from etal.errors import InputError
from etal.groups import GroupLabels, Groups, Labels
from etal.growth.fit import Progress, fit_growth
from etal.growth.options import (
    Errors,
    FitOptions,
    Interval,
    Measure,
    Method,
    ModelName,
    Sample,
    estimate_D,
)
from etal.provenance import Provenance
from etal.results import Analysis, Result, shown_by
from etal.units import TimeUnit
from etal.views.fit import FitView

__all__ = ["Errors", "Interval", "Method", "ModelName", "estimate_D", "fit", "fit_groups"]

KEYWORDS = {"weight": 'measure="weight"', "variance": "variances"}


class GrowthKeywords(TypedDict, total=False):
    counts: ArrayLike | None
    variances: ArrayLike | None
    tally: ArrayLike | None
    lines: ArrayLike | None
    measure: Measure
    age_unit: TimeUnit
    size_unit: str | None
    D: float
    max_weight: float | None
    b: float | None
    errors: Errors
    level: float
    drop_outliers: bool


class _FitKeywords(GrowthKeywords, total=False):
    method: Method
    seasonal: bool
    force_asymptote: float | None
    model: ModelName
    shape: float | None
    stevens: bool
    ci: Interval | None
    resamples: int | None
    seed: int | None
    cluster: Iterable[Any] | None
    predict: ArrayLike | None
    trace: bool


@public(**KEYWORDS)
def fit(ages: ArrayLike, sizes: ArrayLike, **options: Unpack[_FitKeywords]) -> Result:
    """Fit a growth curve to sizes at age, by the 1980 method unless `method="nls"`.

    The options are the flags of `etal fit`:

    - `measure` "length" or "weight", and for weights the exponent `b` (3)
    - `age_unit` "years", "quarters", "months", "weeks" or "days"; K and t0 are always in years
    - `size_unit`, for labels; `lines`, the numbers by which warnings name rows (from 1)
    - `counts` or `variances` to weight rows that are means; `tally` for rows of several fish
    - `seasonal`, `D` (1) or `max_weight`, `force_asymptote`, `drop_outliers` and `trace`
    - with "nls": `model` "vbgf", "richards", "gompertz" or "logistic"; `shape`; `stevens`;
      `errors` "normal" or "lognormal"
    - `ci` "profile", "wald" or "bootstrap"; `level`; `resamples`, `seed` and `cluster` labels
    - `predict`, ages at which to tabulate the curve with its bands

    Unusable arguments raise InputError. Data with no answer give a Result that says why.
    """
    if options.get("model") == "all":
        raise InputError('model="all" gives several results. Call fit_groups(ages, sizes, ...).')
    return fit_groups(ages, sizes, **options).results[0]


@public(**KEYWORDS)
def fit_groups(
    ages: ArrayLike,
    sizes: ArrayLike,
    groups: GroupLabels | None = None,
    *,
    spans: ArrayLike | None = None,
    summary: bool = False,
    progress: Progress | None = None,
    **options: Unpack[_FitKeywords],
) -> Analysis:
    """As `fit`, for each label in `groups`. It also takes `spans`, and `model="all"`.

    `groups` may map names to several columns of labels. With `summary`, the table "summary" has
    each parameter's mean, SD and median across groups. `progress` is told of (done, total) fits.
    """
    given: dict[str, Any] = dict(options)
    predict, trace = given.pop("predict", None), given.pop("trace", False)
    sample, grouped, chosen, provenance = prepared(ages, sizes, groups, given, _FitKeywords)
    if trace and chosen.method != "etal1":
        raise InputError("--trace shows the 1980 search. Drop it, or drop --method nls.")
    years = None if spans is None else checks.array("spans", spans, Range.NOT_NEGATIVE).tolist()
    analysis = fit_growth(
        sample,
        grouped,
        chosen,
        spans=years or (),
        summary=summary,
        predict=optional("predict", predict, Range.ANY),
        progress=progress,
    )
    return shown_by(FitView(sample, grouped, chosen, years, trace, provenance=provenance), analysis)


def prepared(
    ages: ArrayLike,
    sizes: ArrayLike,
    groups: GroupLabels | None,
    options: dict[str, Any],
    allowed: type,
    **fixed: Any,
) -> tuple[Sample, Groups, FitOptions, Provenance]:
    """The checked data and options of a fit or a comparison."""
    for name in options.keys() - allowed.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    sample, tally = _sample(ages, sizes, options), options.pop("tally", None)
    grouped = Groups.of(groups, len(sample.ages))
    if tally is not None:
        if sample.weights is not None:
            raise InputError(
                "tally is for fish of one size, counts and variances for means. Drop one."
            )
        rows = each_fish(tally, len(sample.ages))
        sample, grouped = sample.numbered().take(rows), grouped.take(rows)
    if (max_weight := options.pop("max_weight", None)) is not None:
        if "D" in options:
            raise InputError("--max-weight estimates D. Give it or -D, not both.")
        options["D"] = estimate_D(max_weight)
    unit = options.pop("size_unit", None)
    chosen = FitOptions(**options, **fixed)
    return sample, grouped, chosen, Provenance(units={chosen.measure: unit} if unit else {})


def _sample(ages: ArrayLike, sizes: ArrayLike, options: dict[str, Any]) -> Sample:
    """It takes its columns out of `options`."""
    age = checks.array("ages", ages, Range.NOT_NEGATIVE)
    size = checks.array("sizes", sizes, Range.POSITIVE)
    counts = optional("counts", options.pop("counts", None))
    variances = optional("variances", options.pop("variances", None), Range.POSITIVE)
    cluster = options.pop("cluster", None)
    clusters = None if cluster is None else Labels.of("cluster", cluster).codes
    if counts is not None and variances is not None:
        raise InputError("Weight by counts or by variances, not both.")
    checks.same_length(ages=age, sizes=size, counts=counts, variances=variances, cluster=clusters)
    weights = counts if variances is None else 1 / variances
    return Sample(age, size, weights, clusters, line_numbers(options.pop("lines", None), len(age)))
