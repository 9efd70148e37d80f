"""The bundled data sets. docs/reference/examples.md credits each in full."""

import os

from etal.errors import InputError, listing, quoted

PREFIX = "example:"

CATALOGUE = {
    "bluefin-tuna": "Mean length at age (Gaschütz, Pauly and David 1980, Table 3)",
    "halfbeak": "Seasonal growth in the subtropics (the same paper, Table 4)",
    "norway-pout": "Seasonal growth off Scotland (the same paper, Table 4)",
    "allometry": "Invented lengths, and weights for three exponents (the same paper, Table 2)",
    "pacific-halibut": "Back-calculated lengths of 90 fish (Southward and Chapman 1965)",
    "atlantic-halibut": "Mean length at age by sex (Mathisen and Olsen 1968, Table 5)",
    "halibut-selectivity": "Weight and selectivity at age (Mathisen and Olsen 1968, Table 9)",
    "flounder-tags": "Yellowtail flounder tag returns (Walsh and Morgan 1999, Table 1)",
    "flounder-otoliths": "The 19 returns that came with otoliths (Walsh and Morgan 1999)",
    "jones-tags": "Five tag returns (Jones 1976, as given by Walsh and Morgan 1999)",
    "survey": "Simulated: 600 fish with haul, sex, age, length and weight",
    "study": "Simulated: 400 fish with sex, two lengths, weight, two readers, age and maturity",
    "radii": "Simulated: 80 fish with the radius of each ring",
    "two-phase": "Simulated: 1,500 measured fish in two areas, some of them aged",
    "whiting": "Simulated: mean length by age and year from Dorn's (1992) model",
    "length-frequencies": "Simulated: 12 monthly samples, with L∞ = 40 cm, K = 0.6 and Z = 1.5",
    "catch-at-age": "Simulated: numbers caught at age, with Z = 0.39 from age 20",
}


def read(name: str) -> bytes:
    if name not in CATALOGUE:
        raise InputError(
            f"There is no example {quoted(name)}. Choose from {listing(CATALOGUE, 30)}."
        )
    with open(os.path.join(os.path.dirname(__file__), f"{name}.csv"), "rb") as stream:
        return stream.read()
