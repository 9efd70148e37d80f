"""Growth curves from sizes at age."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from etal import checks
from etal.api.arguments import Columns, Data, optional
from etal.api.docstrings import with_parameters_of
from etal.api.public import public
from etal.api.sizes_at_age import USUAL_ERRORS, prepared
from etal.checks import Codes, Column, Floats, Numbers, Range
from etal.errors import InputError, listing
from etal.growth.derived import estimate_D
from etal.growth.fit import Progress, fit_growth
from etal.growth.options import (
    Form,
    Interval,
    Measure,
    Method,
    ModelName,
    least_squares_flags,
)
from etal.growth.scatter import SCATTERS
from etal.results import Analysis, Result, shown_by, warned
from etal.units import TimeUnit
from etal.views.fit import FitView

__all__ = [
    "SCATTERS",
    "Form",
    "Interval",
    "Method",
    "ModelName",
    "estimate_D",
    "fit",
    "fit_groups",
    "implying_least_squares",
]

Sizes = Numbers | str | Collection[float | str]
KEYWORDS = {"weight": 'measure="weight"', "variance": "variances"}


@public(**KEYWORDS)
def fit(
    ages: Column,
    sizes: Column,
    *,
    groups: Columns | None = None,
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
    age_at: Sizes | None = None,
    method: Method | None = None,
    force_asymptote: float | None = None,
    stevens: bool = False,
    vary: Mapping[str, Columns] | None = None,
    random: Columns | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    trace: bool = False,
    spans: Numbers | None = None,
    summary: bool = False,
    progress: Progress | None = None,
    dismiss: Codes = (),
    min_size: Column | None = None,
    prior: Mapping[str, Numbers] | None = None,
) -> Result:
    """Fit one growth curve to sizes at age. No start values are needed.

    Parameters
    ----------
    ages : column of numbers
        In `age_unit`. With `stratified`, a fish that was only measured has NaN.
    sizes : column of numbers
        Lengths or weights, of single fish or as means.
    groups : column of labels, or a dict of such columns
        Each group gets its own curve. For more than one result, call `fit_groups`.
    data : DataFrame or dict, optional
        With it, any column may be given by its name.
    counts : column of numbers, optional
        If each row is a mean, the number of fish behind it.
    variances : column of numbers, optional
        If each row is a mean, its variance. The row is weighted by the inverse.
    tally : column of whole numbers, optional
        If each row stands for several fish of one size, how many.
    cluster : column of labels, optional
        Rows of one fish or haul share a label. The intervals then allow for that.
    lines : column of whole numbers, optional
        The numbers by which warnings name the rows. By default these are a data frame's own index,
        or else count from 1.
    measure : "length" or "weight"
        What the sizes are.
    age_unit : "years", "quarters", "months", "weeks" or "days"
        K and t0 are in years, whatever the unit of the ages.
    size_unit : str, optional
        Such as "mm". It labels the sizes, gives φ′ for centimetres, and goes with the result into
        the analyses that take it as `growth`.
    stratified : float, optional
        The width of the length classes in which a set number of fish were aged.
    bin_start : float
        One boundary of those classes.
    drop_outliers : bool
        Leave out gross outliers. By default they are only named.
    model : "vbgf", "richards", "gompertz" or "logistic"
        The curve. `fit_groups` also takes "all", and ranks the four.
    shape : float, optional
        Fixes the m of the Richards curve.
    seasonal : bool
        Let growth speed up and slow down within the year.
    birthday : str, optional
        As "MM-DD". A seasonal fit then gives its times of year as dates too.
    D : float, optional
        The shape constant of the 1980 paper. The default, 1, is the ordinary curve.
    max_weight : float, optional
        The weight in grams of the stock's largest fish, to estimate D from.
    b : float, optional
        For weights, the exponent of W = a L^b. The default is 3.
    form : "t0" or "L0"
        "L0" also reports the size at age zero.
    fix : dict, optional
        Parameters to hold at given values, such as {"t0": 0}. They are tested against the free fit.
    errors : "normal", "lognormal", "cv", "linear" or "auto"
        How sizes scatter about the curve. "auto" chooses among the others by AICc.
    ci : "profile", "wald", "robust" or "bootstrap", optional
        The kind of interval. By default, least squares has profiles, or robust intervals with
        `cluster` or `stratified`, or Wald intervals with `random`. The 1980 method has none.
    level : float
        The confidence level.
    predict : array of numbers, optional
        Ages at which to tabulate the curve, with its intervals.
    age_at : array of numbers, optional
        Sizes, such as a legal limit. The table "ages_at_size" has the age at which each is reached.
        Text such as "95%" is that share of the asymptote.
    method : "etal1" or "nls", optional
        The 1980 method, or least squares. It is the former, unless an option needs the latter.
    force_asymptote : float, optional
        Fixes L∞ or W∞, by either method.
    stevens : bool
        With `shape`, fit size^(1-m), as Stevens (1951) did.
    vary : dict, optional
        For each parameter, the columns that it depends on: {"Linf": {"sex": sexes}}; or with
        `data`, {"Linf": "sex"}.
    random : column of labels, optional
        Each label, such as a fish or a lake, has its own asymptote and K.
    resamples : int, optional
        For the bootstrap. The default is 1,000.
    seed : int, optional
        For the bootstrap. The default is 1980.
    trace : bool
        Also print each L∞ that the 1980 search tried and found better than those before.
    spans : array of numbers, optional
        Fit each group once for each of these ages, in years, with only the rows up to that age.
    summary : bool
        Add the table "summary", with each parameter's mean, SD and median across the groups.
    progress : function, optional
        It is told how many fits are done, and of how many.
    dismiss : str or list of str
        The codes of questions to close, because etal's reading of the data is right.
    min_size : float or column of numbers, optional
        No shorter fish was kept. The likelihood allows for that, and `errors` is "cv" unless given.
    prior : dict, optional
        Normal priors as a mean and an SD, such as {"Linf": (300, 30)}, for the asymptote, K, and
        L0 or t0. The estimates are then the posterior's mean, SD and central interval.

    Returns
    -------
    Result
        If the data have no answer, its `status` is not "ok" and its `message` says why.

    Examples
    --------
    >>> import etal
    >>> fish = etal.read_table("example:survey")
    >>> curve = etal.fit("age", "length_cm", data=fish, errors="cv")
    >>> round(curve.estimates["K"].value, 2)
    0.32

    References
    ----------
    Gaschütz, Pauly and David (1980) for the 1980 method; Kimura (1980, 2008) for least squares.
    """
    analysis = fit_groups(**locals())
    if len(analysis.results) > 1:
        raise InputError(
            'With groups, spans or model="all" there are several results. Call fit_groups, which '
            "takes the same keywords."
        )
    [result] = analysis.results
    return warned(result, analysis.diagnostics)


@with_parameters_of(fit)
@public(**KEYWORDS)
def fit_groups(
    ages: Column,
    sizes: Column,
    groups: Columns | None = None,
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
    age_at: Sizes | None = None,
    method: Method | None = None,
    force_asymptote: float | None = None,
    stevens: bool = False,
    vary: Mapping[str, Columns] | None = None,
    random: Columns | None = None,
    resamples: int | None = None,
    seed: int | None = None,
    trace: bool = False,
    spans: Numbers | None = None,
    summary: bool = False,
    progress: Progress | None = None,
    dismiss: Codes = (),
    min_size: Column | None = None,
    prior: Mapping[str, Numbers] | None = None,
) -> Analysis:
    """Fit a growth curve to each group, all in one go. A group with no answer stops no other.

    Returns
    -------
    Analysis
        Its `results` has one Result for each group, span and model.

    Examples
    --------
    >>> import etal
    >>> fish = etal.read_table("example:survey")
    >>> curves = etal.fit_groups("age", "length_cm", "sex", data=fish, method="nls")
    >>> [result.group["sex"] for result in curves.results]
    ['F', 'M']

    References
    ----------
    Gaschütz, Pauly and David (1980) for the 1980 method; Kimura (1980, 2008) for least squares.
    """
    given = dict(locals())
    implied_by = [] if method else implying_least_squares(given)
    fish = prepared(given | {"method": method or ("nls" if implied_by else "etal1")})
    if trace and fish.options.method != "etal1":
        others = listing(implied_by) or "--method nls"
        raise InputError(f"--trace shows the 1980 search. Drop it, or drop {others}.")
    years = None if spans is None else checks.array("spans", spans, Range.NOT_NEGATIVE).tolist()
    analysis = fit_growth(
        fish.sample,
        fish.groups,
        fish.options,
        spans=years or (),
        summary=summary,
        predict=optional("predict", predict, Range.ANY),
        age_at=None if age_at is None else _sizes_and_shares(age_at),
        progress=progress,
    )
    view = FitView(
        fish.sample,
        fish.groups,
        fish.options,
        years,
        trace,
        tuple(implied_by),
        provenance=fish.provenance,
    )
    return shown_by(view, fish.shown_in(analysis))


def _sizes_and_shares(given: Any) -> tuple[Floats, Floats]:
    each = [given] if isinstance(given, str) or np.ndim(given) == 0 else list(given)
    percents = [own for own in each if isinstance(own, str) and own.endswith("%")]
    sizes = [own for own in each if not (isinstance(own, str) and own in percents)]
    shares = np.array([checks.plain_number(own[:-1].strip()) or 0.0 for own in percents]) / 100
    for own in (own for own, share in zip(percents, shares) if not 0 < share < 1):
        raise InputError(
            f"--age-at has {own}; give a share of the asymptote below 100%, such as 95%."
        )
    unasked = bool(percents) and not sizes
    return np.empty(0) if unasked else checks.array("--age-at", sizes, Range.POSITIVE), shares


def implying_least_squares(options: Mapping[str, Any]) -> list[str]:
    """The flags, among these keywords of `fit_groups`, that only least squares has."""
    return least_squares_flags({**options, "clustered": options.get("cluster") is not None})
