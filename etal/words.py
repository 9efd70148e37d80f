"""The words that people read in place of the keys of JSON and CSV."""

from collections.abc import Sequence
from typing import Any

WORDS = {
    "Linf": "L∞",
    "Winf": "W∞",
    "t0_somers": "Somers' t0",
    "t_inflection": "inflection age",
    "t_anchor": "t anchor",
    "winter_point": "winter point",
    "sd_min": "SD, smallest",
    "sd_max": "SD, largest",
    "sd_log_Linf": "SD of ln L∞",
    "sd_log_Winf": "SD of ln W∞",
    "sd_log_K": "SD of ln K",
    "merged_above": "modes merge above",
    "birth_sd": "SD of birth dates",
    "Z_over_K": "Z/K",
    "delta_deviance": "deviance above the best",
    "t_isometry": "t (isometry)",
    "p_isometry": "p (isometry)",
    "le_cren": "relative condition",
    "fulton": "Fulton's condition",
    "spr": "SPR",
    "F_spr": "F at target SPR",
    "yield_at_F_spr": "yield at target SPR",
    "spr_at_Fmax": "SPR at Fmax",
    "spr_at_F0.1": "SPR at F0.1",
    "length_mean": "mean length",
    "weight_mean": "mean weight",
    "age_mean": "mean age",
    "corr": "correlation",
    "cv": "CV",
    "log_sd": "SD of ln size",
    "prior_mean": "its mean",
    "prior_sd": "its SD",
    "posterior_mean": "posterior mean",
    "posterior_sd": "posterior SD",
    "least_squares": "without priors",
    "g_alpha": "gα",
    "g_beta": "gβ",
    "alpha": "α",
    "beta": "β",
    "nu": "ν",
    "a_corrected": "a for the mean weight",
    "sd_growth_per_year": "SD of growth per year",
    "resamples_no_asymptote": "resamples with no asymptote",
    "resamples_failed": "resamples that failed",
    "sigma": "residual SD",
    "ln_a_se": "SE of ln a",
    "mean_above_cutoff": "mean length above, less the cut-off",
    "phi_prime": "φ′",
    "phi_prime_cm": "φ′ (cm)",
    "K_over_m": "K/m",
    "K_over_2m_plus_2": "K/(2m+2)",
    "S_heincke": "Heincke's S",
    "rss": "RSS",
    "r2": "R²",
    "aic": "AIC",
    "aicc": "AICc",
    "aicc_sizes": "AICc",
    "loglik": "log-likelihood",
    "delta_aicc": "AICc difference",
    "aicc_weight": "AICc weight",
    "chi2": "χ²",
    "p_chi2": "p (χ²)",
    "p_F": "p (F)",
    "p_shuffled": "p against shuffled dates",
    "Rn_shuffled": "their best Rn",
    "se": "SE",
    "sd": "SD",
    "ci_low": "CI low",
    "ci_high": "CI high",
    "median_all": "median of all",
    "age_release": "age at release",
    "age_recapture": "age at recapture",
    "pauly1980": "Pauly (1980)",
    "then2015_growth": "Then et al. (2015), from growth",
    "then2015_tmax": "Then et al. (2015), from oldest age",
    "hamel_cope2022": "Hamel and Cope (2022)",
}
MODELS = {"vbgf": "von Bertalanffy (vbgf)"}
CURVES = {
    "vbgf": "von Bertalanffy",
    "richards": "Chapman-Richards",
    "gompertz": "Gompertz",
    "logistic": "logistic",
}
TABLES = {  # the headings of those that only HTML and Word show
    "classes": "Each length class",
    "fitted": "The numbers observed and fitted, in each sample and class",
    "individuals": "The estimates for each individual",
    "models": "The models that the tests compare",
    "restructured": "The restructured frequencies, on which a curve is scored",
    "rivals": "The best fit, and any that fit nearly as well",
}
_SEXES = {
    "Female": "f female females fem femelle hembra fêmea femea weiblich betina ♀",
    "Male": "m male males mâle macho männlich jantan ♂",
}
# These keys need only spaces. Any other with an underscore may be a user's own, and stays as it is.
_SPACED = frozenset(
    "no_asymptote prediction_low prediction_high years_free otolith_age entry_age best_entry_age "
    "relative_age effective_n sum_of_squares mean_square first_length last_length count_per_year "
    "time_of_year".split()
)
_SPACED_BEGINNINGS = ("yield_at_F", "expected_", "fitted_")
_PARAMETERS = ("Linf", "Winf", "K", "t0", "t_inflection", "L0", "W0", "m", "b")
COLUMNS_OF_KEYS = ("status", "parameter", "test", "separate", "model", "shared")


def heading(name: str) -> str:
    """Of a key, or of a term such as Linf:year, whose second part is the user's own."""
    key, colon, rest = name.partition(":")
    for part in ("se", "ci_low", "ci_high"):
        if key.endswith(f"_{part}") and (parameter := key.removesuffix(f"_{part}")) in _PARAMETERS:
            return f"{heading(parameter)} {WORDS[part]}"
    is_an_age = key.startswith("age_") and key.removeprefix("age_").replace(".", "").isdecimal()
    spaced = key in _SPACED or key.startswith(_SPACED_BEGINNINGS) or is_an_age
    return WORDS.get(key, key.replace("_", " ") if spaced else key) + colon + rest


def model_in_words(model: str) -> str:
    return CURVES.get(model) or heading(model)


def in_words(column: str, values: Sequence[Any]) -> Sequence[Any]:
    """A column's cells, if they are keys too."""
    if column not in COLUMNS_OF_KEYS:
        return values
    return [" ".join(map(heading, v.split(" "))) if isinstance(v, str) else v for v in values]


def sex_of(label: str) -> str | None:
    """ "Female" or "Male", if the label plainly says so."""
    return next((sex for sex, words in _SEXES.items() if label.casefold() in words.split()), None)
