"""The methods paragraph of a growth fit, sentence by sentence."""

from etal.errors import listing
from etal.growth.options import DEFAULT_RESAMPLES, FitOptions
from etal.growth.outcomes import fixed_values
from etal.growth.scatter import SCATTERS

CURVES = {
    "vbgf": "the von Bertalanffy curve (von Bertalanffy 1938)",
    "richards": "the Chapman-Richards curve (Richards 1959)",
    "gompertz": "the Gompertz curve",
    "logistic": "the logistic curve",
    "all": "the von Bertalanffy, Chapman-Richards, Gompertz and logistic curves, ranked by AICc "
    "(Burnham and Anderson 2002)",
}
WEIGHTS = {
    "counts": "Each mean was weighted by its number of fish.",
    "variances": "Each mean was weighted by the inverse of its variance.",
    "sampling": "Each aged fish was weighted by the number measured over the number aged in its "
    "length class.",
}
DROPPED = "Gross outliers, listed with the results, were left out."


def sentences(options: FitOptions) -> list[str]:
    varied = listing(f"{options.public_name(name)} on {column}" for name, column in options.vary)
    details = {
        "Growth oscillated with the seasons (Gaschütz et al. 1980).": options.seasonal,
        f"The constant D (Gaschütz et al. 1980) was {options.D:.4g}.": options.D != 1,
        f"The length-weight exponent was {options.exponent:g}.": options.measure == "weight"
        and options.model in ("vbgf", "all"),
        f"The shape m was fixed at {options.shape or 0:g}.": options.shape is not None,
        f"The asymptote was fixed at {options.force_asymptote or 0:g}.": options.force_asymptote,
        f"We fixed {fixed_values(options)}, and tested that against the free fit.": options.fix,
        f"Parameters depended on covariates (Kimura 2008): {varied}. Numeric ones were centred, "
        "and had linear effects.": options.vary,
        f"Each {options.random} had its own asymptote and K, jointly lognormal, so the estimates "
        "are medians.": options.random,
        WEIGHTS.get(options.weighting or "", ""): True,
        DROPPED: options.drop_outliers,
    }
    return [
        f"{options.measure.capitalize()} at age was described by {CURVES[options.model]}, and "
        f"fitted by {_method(options)}.",
        *(text for text, applies in details.items() if applies),
        _intervals(options),
    ]


def _method(options: FitOptions) -> str:
    if options.method == "etal1":
        return (
            "the method of ETAL I (Gaschütz et al. 1980), a search over the asymptote with a "
            "linear regression at each step"
        )
    if options.random:
        return "maximum likelihood, with the random effects integrated out numerically"
    if options.uneven:
        return f"maximum likelihood, with errors that were {SCATTERS[options.errors].words}"
    scale = " on logarithms" * (SCATTERS[options.errors].power == 0)
    return "least squares on size^(1-m)" if options.stevens else f"nonlinear least squares{scale}"


def _intervals(options: FitOptions) -> str:
    unit = "clusters" if options.clustered else "rows"
    plain = options.stratified and not options.clustered and not options.ci
    kinds = {
        "profile": "profile likelihood",
        "wald": "standard errors (Wald)",
        "robust": "a sandwich estimator"
        + ("" if plain else f", as a jackknife over {unit} (MacKinnon and White 1985)"),
        "bootstrap": f"the percentiles of {options.resamples or DEFAULT_RESAMPLES:,} bootstrap "
        f"resamples of the {unit} (Efron and Tibshirani 1993)",
    }
    kind = kinds.get(options.interval or "")
    return f"The {100 * options.level:g}% confidence intervals are from {kind}." if kind else ""
