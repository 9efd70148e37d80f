"""Growth curves from Python."""

from collections.abc import Iterable
from typing import Any, TypedDict, Unpack

from numpy.typing import ArrayLike

from etal import checks
from etal.checks import Range
from etal.errors import InputError
from etal.groups import Groups, Labels
from etal.growth.compare import compare_groups
from etal.growth.fit import fit_growth
from etal.growth.options import Errors, FitOptions, Interval, Measure, Method, ModelName, Sample
from etal.results import Analysis, Result
from etal.units import TimeUnit


class _CompareKeywords(TypedDict, total=False):
    counts: ArrayLike | None
    variances: ArrayLike | None
    drop_outliers: bool
    measure: Measure
    age_unit: TimeUnit
    D: float
    b: float | None
    errors: Errors
    level: float


class _FitKeywords(_CompareKeywords, total=False):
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


def fit(ages: ArrayLike, sizes: ArrayLike, **options: Unpack[_FitKeywords]) -> Result:
    """Fit a growth curve to sizes at age, by the 1980 method unless `method="nls"`.

    The options are the flags of `etal fit`:

    - `measure` "length" or "weight", and for weights the exponent `b` (3)
    - `age_unit` "years", "months", "weeks" or "days"; K and t0 are always in years
    - `counts` or `variances` to weight the rows
    - `seasonal`, `D` (1) and `force_asymptote`
    - with "nls": `model` "vbgf", "richards", "gompertz" or "logistic"; `shape`; `stevens`;
      `errors` "normal" or "lognormal"
    - `ci` "profile", "wald" or "bootstrap"; `level`; `resamples`, `seed` and `cluster` labels
    - `predict`, ages at which to tabulate the curve with its bands

    Unusable arguments raise InputError. Data with no answer give a Result that says why.
    """
    if options.get("model") == "all":
        raise InputError('model="all" gives several results. Call fit_groups(ages, sizes, ...).')
    return fit_groups(ages, sizes, **options).results[0]


def fit_groups(
    ages: ArrayLike,
    sizes: ArrayLike,
    groups: Iterable[Any] | None = None,
    *,
    spans: ArrayLike | None = None,
    summary: bool = False,
    **options: Unpack[_FitKeywords],
) -> Analysis:
    """As `fit`, for each label in `groups`. It also takes `spans`, and `model="all"`.

    With `summary`, the table "summary" has each parameter's mean, SD and median across groups.
    """
    sample, checked = _prepared(ages, sizes, dict(options), _FitKeywords)
    predict = options.get("predict")
    return fit_growth(
        sample,
        Groups.of(groups, len(sample.ages)),
        checked,
        spans=() if spans is None else checks.array("spans", spans, Range.POSITIVE).tolist(),
        summary=summary,
        predict=None if predict is None else checks.array("predict", predict),
    )


def compare(
    ages: ArrayLike, sizes: ArrayLike, groups: Iterable[Any], **options: Unpack[_CompareKeywords]
) -> Analysis:
    """Kimura's likelihood-ratio tests between the von Bertalanffy curves of two or more groups.

    It takes `counts`, `variances`, `measure`, `age_unit`, `D`, `b`, `errors` and `level`.
    """
    sample, checked = _prepared(ages, sizes, dict(options), _CompareKeywords, method="nls")
    return compare_groups(sample, Groups.of(groups, len(sample.ages)), checked)


def _prepared(
    ages: ArrayLike, sizes: ArrayLike, options: dict[str, Any], allowed: type, **fixed: Any
) -> tuple[Sample, FitOptions]:
    for name in options.keys() - allowed.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    counts, variances, cluster, _ = (
        options.pop(name, None) for name in ("counts", "variances", "cluster", "predict")
    )
    weights = None if counts is None else checks.array("counts", counts, Range.NOT_NEGATIVE)
    if variances is not None:
        if counts is not None:
            raise InputError("Weight by counts or by variances, not both.")
        weights = 1 / checks.array("variances", variances, Range.POSITIVE)
    sample = Sample(
        checks.array("ages", ages, Range.NOT_NEGATIVE),
        checks.array("sizes", sizes, Range.POSITIVE),
        weights,
        None if cluster is None else Labels.of("cluster", cluster).codes,
    )
    checks.same_length(
        ages=sample.ages, sizes=sample.sizes, weights=weights, cluster=sample.clusters
    )
    return sample, FitOptions(**options, **fixed)
