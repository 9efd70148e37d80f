"""Natural mortality from life history, by four empirical formulas.

With L∞ in centimetres, T in °C, and rates and ages in years:

    Pauly (1980)            log10 M = -0.0066 - 0.279 log10 L∞ + 0.6543 log10 K + 0.4634 log10 T
    Then and others (2015)  M = 4.118 K^0.73 L∞^-0.33, and M = 4.899 tmax^-0.916
    Hamel and Cope (2022)   M = 5.4 / tmax
"""

import math

from etal.diagnostics import caution
from etal.results import Analysis, Estimate, Result

DISAGREE = 2.0  # the ratio of the largest M to the smallest
LONGEST_CM = 400.0  # few fish grow longer, but many reach so many millimetres
PAULY_DEGREES = (3.0, 32.0)  # about the range of the stocks behind the formula
NEEDS = {
    "pauly1980": "--temperature",
    "then2015_growth": "--growth, or --linf and -K",
    "then2015_tmax": "--max-age",
}


def pauly1980(Linf_cm: float, K: float, temperature: float) -> float:
    logs = math.log10(Linf_cm), math.log10(K), math.log10(temperature)
    return 10 ** (-0.0066 - 0.279 * logs[0] + 0.6543 * logs[1] + 0.4634 * logs[2])


def then2015_growth(Linf_cm: float, K: float) -> float:
    return 4.118 * K**0.73 * Linf_cm**-0.33


def then2015_tmax(max_age: float) -> float:
    return 4.899 * max_age**-0.916


def hamel_cope2022(max_age: float) -> float:
    return 5.4 / max_age


def estimate_all(
    growth: tuple[float, float] | None, temperature: float | None, max_age: float | None
) -> Analysis:
    """Every estimator that has what it needs. `growth` is L∞ in centimetres, and K."""
    found, warnings = {}, []
    if growth and temperature:
        found["pauly1980"] = pauly1980(*growth, temperature)
        if not PAULY_DEGREES[0] <= temperature <= PAULY_DEGREES[1]:
            message = f"At {temperature:g} °C, Pauly's formula is outside its data."
            warnings.append(caution("temperature_outside_data", message, temperature=temperature))
    if growth:
        found["then2015_growth"] = then2015_growth(*growth)
    if max_age:
        found["then2015_tmax"] = then2015_tmax(max_age)
        found["hamel_cope2022"] = hamel_cope2022(max_age)
    if max(found.values()) > DISAGREE * min(found.values()):
        message = (
            f"The estimates differ {max(found.values()) / min(found.values()):.1f}-fold. Check the "
            "inputs; if the oldest age is well known, those from it are the better guess."
        )
        warnings.append(
            caution("formulas_disagree", message, ratio=max(found.values()) / min(found.values()))
        )
    results = [Result(n=0, model=name, estimates={"M": Estimate(M)}) for name, M in found.items()]
    return Analysis(results=tuple(results), diagnostics=tuple(warnings))
