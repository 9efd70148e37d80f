"""Growth curves from sizes at age."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack, cast

from numpy.typing import ArrayLike

from etal import checks
from etal.api.arguments import covariate, each_fish, line_numbers, optional, public
from etal.checks import Range
from etal.errors import InputError, listing
from etal.groups import Covariate, GroupLabels, Groups, Labels
from etal.growth.fit import Progress, fit_growth
from etal.growth.options import (
    Errors,
    FitOptions,
    Form,
    Interval,
    Measure,
    Method,
    ModelName,
    Weighting,
    estimate_D,
    least_squares_flags,
    own_name,
)
from etal.growth.sample import Sample
from etal.growth.stratified import aged_fish
from etal.provenance import Provenance
from etal.results import Analysis, Frozen, Result, shown_by
from etal.tables.dates import parse_birthday
from etal.units import TimeUnit
from etal.views.fit import FitView

__all__ = [
    "Errors",
    "Form",
    "Interval",
    "Method",
    "ModelName",
    "estimate_D",
    "fit",
    "fit_groups",
    "implying_least_squares",
]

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
    model: ModelName
    shape: float | None
    ci: Interval | None
    cluster: Iterable[Any] | None
    fix: Mapping[str, float] | None
    form: Form


class _FitKeywords(GrowthKeywords, total=False):
    method: Method
    seasonal: bool
    force_asymptote: float | None
    stevens: bool
    resamples: int | None
    seed: int | None
    stratified: float | None
    bin_start: float
    birthday: str | None
    vary: Mapping[str, Mapping[str, Iterable[Any]]] | None
    random: GroupLabels | None
    predict: ArrayLike | None
    trace: bool


@public(**KEYWORDS)
def fit(ages: ArrayLike, sizes: ArrayLike, **options: Unpack[_FitKeywords]) -> Result:
    """Fit a growth curve to sizes at age.

    The method is that of 1980, unless `method="nls"` or an option that only least squares has.
    The options are the flags of `etal fit`:

    - `measure` "length" or "weight", and for weights the exponent `b` (3)
    - `age_unit` "years", "quarters", "months", "weeks" or "days"; K and t0 are always in years
    - `size_unit`, for labels; `lines`, the numbers by which warnings name rows (from 1)
    - `counts` or `variances` to weight rows that are means; `tally` for rows of several fish
    - `stratified`, the width of the length classes (from `bin_start`); an unaged fish's age is NaN
    - `seasonal`, with the `birthday` "MM-DD" for dates; `D` (1) or `max_weight`; `force_asymptote`
    - `model` "vbgf", "richards", "gompertz" or "logistic"; `shape`; `stevens`; `form` "L0"
    - `errors` "normal", "lognormal", "cv" or "linear"
    - `fix={"t0": 0}`; `vary={"Linf": {"year": years, "lake": lakes}}`; `random=` labels
    - `ci` "profile", "wald", "robust" or "bootstrap"; `cluster` labels; `level`
    - `resamples` and `seed` for the bootstrap
    - `predict`, ages at which to tabulate the curve with its bands; `drop_outliers`; `trace`

    Unusable arguments raise InputError. Data with no answer give a Result that says why.
    """
    if options.get("model") == "all":
        raise InputError('model="all" gives several results. Call fit_groups(ages, sizes, ...).')
    analysis = fit_groups(ages, sizes, **options)
    [result] = analysis.results
    return replace(result, warnings=(*result.warnings, *analysis.warnings))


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
    start, implied_by = given.pop("bin_start", 0.0), []
    if "method" not in given:
        implied_by = implying_least_squares(given | {"spans": spans})
        given["method"] = "nls" if implied_by else "etal1"
    sample, grouped, chosen, provenance = prepared(ages, sizes, groups, given, _FitKeywords)
    if trace and chosen.method != "etal1":
        others = listing(implied_by) or "--method nls"
        raise InputError(f"--trace shows the 1980 search. Drop it, or drop {others}.")
    warnings: tuple[str, ...] = ()
    if chosen.stratified:
        sample, grouped, warnings = aged_fish(
            sample, grouped, chosen.stratified, checks.number("--bin-start", start)
        )
    elif start:
        raise InputError("--bin-start places the classes of --stratified. Add that, or drop it.")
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
    analysis = replace(analysis, warnings=(*warnings, *analysis.warnings))
    view = FitView(sample, grouped, chosen, years, trace, tuple(implied_by), provenance=provenance)
    return shown_by(view, analysis)


def implying_least_squares(options: Mapping[str, Any]) -> list[str]:
    """The flags, among these keywords of `fit_groups`, that only least squares has."""
    return least_squares_flags({**options, "clustered": options.get("cluster") is not None})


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
    stratified = options.get("stratified") is not None
    if stratified and options.get("counts") is not None:  # as in an age-length key
        options["tally"] = options.pop("counts")
    weighting = next(
        (name for name in ("counts", "variances") if options.get(name) is not None), None
    )
    if weighting and (stratified or options.get("tally") is not None):
        raise InputError(
            f"{weighting} are for means, tally and --stratified for single fish. Drop one."
        )
    sample, tally = _sample(ages, sizes, options), options.pop("tally", None)
    sample = sample._replace(covariates=_covariates(options, len(sample.ages)))
    grouped = Groups.of(groups, len(sample.ages))
    if tally is not None:
        rows = each_fish(tally, len(sample.ages))
        sample, grouped = sample.numbered().take(rows), grouped.take(rows)
    if (max_weight := options.pop("max_weight", None)) is not None:
        if "D" in options:
            raise InputError("--max-weight estimates D. Give it or -D, not both.")
        options["D"] = estimate_D(max_weight)
    if options.get("birthday") is not None:
        options["birthday"] = parse_birthday(options["birthday"])
    options["fix"] = Frozen({own_name(k): v for k, v in (options.get("fix") or {}).items()})
    unit = options.pop("size_unit", None)
    chosen = FitOptions(
        **options,
        **fixed,
        weighting="sampling" if stratified else cast(Weighting | None, weighting),
        clustered=sample.clusters is not None,
    )
    return sample, grouped, chosen, Provenance(units={chosen.measure: unit} if unit else {})


def _covariates(options: dict[str, Any], rows: int) -> dict[str, Covariate]:
    """The columns of `vary` and `random`. It leaves their names in `options`."""
    columns: dict[str, Covariate] = {}
    terms = []
    for parameter, own in (options.get("vary") or {}).items():
        if not isinstance(own, Mapping):
            raise InputError(
                f'vary needs a name for each column, as in {{"{parameter}": {{"year": years}}}}.'
            )
        columns |= {name: covariate(name, values) for name, values in own.items()}
        terms += [(own_name(parameter), name) for name in own]
    options["vary"] = tuple(dict.fromkeys(terms))
    if (random := options.get("random")) is not None:
        named = random if isinstance(random, Mapping) else {"individual": random}
        if len(named) != 1:
            raise InputError("random takes one column of labels.")
        [(options["random"], labels)] = named.items()
        columns[options["random"]] = Labels.of("random", labels)
    lengths = {name: c.codes if isinstance(c, Labels) else c for name, c in columns.items()}
    checks.same_length(**{**lengths, "the data": range(rows)})
    return columns


def _sample(ages: ArrayLike, sizes: ArrayLike, options: dict[str, Any]) -> Sample:
    """It takes its columns out of `options`."""
    age = checks.array("ages", ages, Range.NOT_NEGATIVE, gaps=options.get("stratified") is not None)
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
