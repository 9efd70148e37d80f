"""The methods paragraph of a growth fit, sentence by sentence."""

from etal.errors import in_prose, plural
from etal.growth.model import Model
from etal.growth.options import DEFAULT_RESAMPLES, FitOptions
from etal.growth.outcomes import fixed_values
from etal.growth.scatter import SCATTERS
from etal.provenance import Provenance
from etal.results import EMPTY, Analysis, Table
from etal.words import heading

CURVES = {
    "vbgf": "the von Bertalanffy curve (von Bertalanffy 1938)",
    "richards": "the Chapman-Richards curve (Richards 1959)",
    "gompertz": "the Gompertz curve (Gompertz 1825)",
    "logistic": "the logistic curve (Verhulst 1838)",
}
CURVES["all"] = f"{in_prose(CURVES.values())}, ranked by AICc (Burnham and Anderson 2002)"
WEIGHTS = {
    "counts": "Each row was weighted by its number of fish.",
    "variances": "Each row was weighted by the inverse of its variance.",
    "sampling": "Each aged fish was weighted by the number measured over the number aged in its "
    "length class, of width {width}.",
}


def on_outliers(analysis: Analysis, dropped: bool) -> str:
    """Nothing, unless some were left out."""
    lines = {
        (own.group.get("file"), line)
        for own in analysis.results
        for line in own.tables.get("outliers", {}).get("line", ())
    }
    count = plural(len(lines), "row")
    return (
        f"Gross outliers ({count}) were found by a robust screen, and left out."
        if dropped and lines
        else ""
    )


def by_bootstrap(units: str, resamples: int | None, seed: int | None) -> str:
    seeded = "" if seed is None else f", drawn with the seed {seed}"
    return (
        f"the percentiles of {resamples or DEFAULT_RESAMPLES:,} bootstrap resamples of the {units} "
        f"(Efron and Tibshirani 1993){seeded}"
    )


def ranking_of_scatters(analysis: Analysis) -> Table:
    """That of --errors auto. It is empty where the fits have no AICc, so nothing was chosen."""
    tables = [analysis.tables, *(own.tables for own in analysis.results)]
    return next((own["scatter_models"] for own in tables if "scatter_models" in own), EMPTY)


def sentences(options: FitOptions, analysis: Analysis, data: Provenance) -> list[str]:
    width = data.length_with_unit(options.stratified or 0)
    unit = options.age_unit
    varied = in_prose(
        f"{heading(options.public_name(name))} on {column}" for name, column in options.vary
    )
    ranked = ranking_of_scatters(analysis)
    but = ", leaving aside any whose curve missed the mean sizes" * ("curve" in ranked)
    details = {
        f"That kind of error had the best AICc of those tried{but}.": ranked,
        f"Ages were in {unit}, of which {options.per_year:.4g} made a year.": unit != "years",
        "Growth oscillated with the seasons (Gaschütz et al. 1980).": options.seasonal,
        f"The constant D (Gaschütz et al. 1980) was {options.D:.4g}.": options.D != 1,
        f"The length-weight exponent was {options.exponent:g}.": options.measure == "weight"
        and options.model in ("vbgf", "all"),
        f"The shape m was fixed at {options.shape or 0:g}.": options.shape is not None,
        f"The asymptote was fixed at {options.force_asymptote or 0:g}.": options.force_asymptote,
        _fixed(options, analysis): options.fix,
        f"Parameters depended on covariates (Kimura 2008): {varied}. Numeric ones were centred, "
        "and all had additive effects.": options.vary,
        f"Each {options.random} had its own asymptote and K, jointly lognormal, so the values "
        "given are medians.": options.random,
        _limit(options, data): options.min_size is not None,
        _priors(options) if options.prior else "": True,
        WEIGHTS.get(options.weighting or "", "").format(width=width): True,
        on_outliers(analysis, options.drop_outliers): True,
    }
    return [
        f"{options.measure.capitalize()} at age was described by {CURVES[options.model]}, and "
        f"fitted by {_method(options)}.",
        *(text for text, applies in details.items() if applies),
        _intervals(options, data),
    ]


def _limit(options: FitOptions, data: Provenance) -> str:
    limit = options.min_size
    size = (
        data.length_with_unit(limit) if isinstance(limit, float) else "that of each fish's source"
    )
    return (
        f"The likelihood was truncated at a minimum size, {size}, less half a step of rounding "
        "(Johnson et al. 1994)."
    )


def _priors(options: FitOptions) -> str:
    normal = in_prose(
        f"{heading(options.public_name(name))} (mean {mean:g}, SD {sd:g})"
        for name, (mean, sd) in options.prior.items()
    )
    free = [name for name in Model(options).parameters if name not in options.prior]
    flat = in_prose([*(heading(options.public_name(name)) for name in free), "the scatter"])
    return (
        f"The priors were normal for {normal}, cut at zero where the parameter is positive, and "
        f"flat for {flat} (Smart and Grammer 2021)."
    )


def _fixed(options: FitOptions, analysis: Analysis) -> str:
    untested = any(
        own.code == "fixed_value_untested" for r in analysis.results for own in r.diagnostics
    )
    tested = ", and tested that against the free fit" * (not untested and not options.prior)
    return f"We fixed {fixed_values(options)}{tested}."


def _method(options: FitOptions) -> str:
    if options.method == "etal1":
        return (
            "the method of ETAL I (Gaschütz et al. 1980), a search over the asymptote with a "
            "linear regression at each step"
        )
    if options.prior:
        return f"Bayesian inference, with errors that were {SCATTERS[options.errors].words}"
    if options.random:
        errors = SCATTERS[options.errors].words
        scale = " on the scale of size^(1-m)" * options.stevens
        return (
            f"maximum likelihood, with errors that were {errors}{scale}, and with the random "
            "effects integrated out numerically"
        )
    if options.uneven:
        return f"maximum likelihood, with errors that were {SCATTERS[options.errors].words}"
    if options.stevens:
        return "least squares on size^(1-m)"
    on_logs = SCATTERS[options.errors].power == 0
    return "nonlinear least squares" + (
        " on logarithms, for lognormal errors" if on_logs else ", for normal errors"
    )


def _sampling_units(options: FitOptions, data: Provenance) -> str:
    """What the robust and bootstrap intervals take to be independent."""
    if options.random:
        return f"values of {options.random}, each with all its rows"
    if options.clustered:
        column = data.settings.get("cluster")
        return f"clusters (by {column})" if column else "clusters"
    if options.stratified:
        return "aged fish"
    return "fish" if "tally" in data.columns else "rows"


def _intervals(options: FitOptions, data: Provenance) -> str:
    if options.prior:
        return (
            f"We give the means, SDs and central {100 * options.level:g}% intervals of the "
            "posterior, which was found by importance sampling."
        )
    unit = _sampling_units(options, data)
    plain = options.stratified and not options.clustered and not options.ci
    kinds = {
        "profile": "profile likelihood",
        "wald": "standard errors (Wald)",
        "robust": "a sandwich estimator"
        + ("" if plain else f", as a jackknife over {unit} (MacKinnon and White 1985)"),
        "bootstrap": by_bootstrap(unit, options.resamples, options.seed),
    }
    kind = kinds.get(options.interval or "")
    return f"The {100 * options.level:g}% confidence intervals are from {kind}." if kind else ""
