"""The recipes of the simulated examples. `python -m tests.simulated_examples` writes them anew."""

import csv
from pathlib import Path

import numpy as np

from tests.benchmarks.designs import length_samples

SURVEY = {"F": (62.0, 0.28, -0.4), "M": (54.0, 0.34, -0.4), "Z": 0.4, "a": 0.008, "b": 3.05}
DORN = {"g0": 1.995, "female": 0.058, "T": -0.544, "g1": -0.383, "g1:T": 0.099, "g1:S": -0.086}


def von_bertalanffy(age, Linf, K, t0):
    return Linf * -np.expm1(-K * (age - t0))


def survey():
    random = np.random.default_rng(1)
    yield "haul", "sex", "age", "length_cm", "weight_g"
    for fish in range(600):
        sex = "FM"[random.integers(2)]
        age = random.geometric(-np.expm1(-SURVEY["Z"]))
        length = von_bertalanffy(age, *SURVEY[sex]) + random.normal(0, 2.5)
        weight = SURVEY["a"] * length ** SURVEY["b"] * random.lognormal(0, 0.08)
        yield fish // 20 + 1, sex, age, f"{length:.1f}", f"{weight:.0f}"


def two_phase():
    random = np.random.default_rng(2)
    yield "area", "area_catch", "length_cm", "age"
    for area, catch, fish, survival in (("north", 120000, 900, 0.7), ("south", 40000, 600, 0.55)):
        aged = {}
        for _ in range(fish):
            age = min(random.geometric(1 - survival), 10)
            length = round(von_bertalanffy(age, 60, 0.3, -0.3) + random.normal(0, 3), 1)
            aged[length // 4] = aged.get(length // 4, 0) + 1
            yield area, catch, length, age if aged[length // 4] <= 20 else ""


def dorn_increment(age, female, T, S):
    intercept = DORN["g0"] + DORN["female"] * female + DORN["T"] * T
    return np.exp(intercept + (DORN["g1"] + DORN["g1:T"] * T + DORN["g1:S"] * S) * (age - 1))


def whiting(seed=3, noise=1.0):
    random = np.random.default_rng(seed)
    with (Path(__file__).parent / "data/dorn1992_covariates.csv").open() as file:
        years = list(csv.DictReader(file))
    covariates = ("temperature", "upwelling", "biomass")
    yield "year", "sex", "age", "length_cm", "variance", *covariates
    ages = np.arange(1, 13)
    for female, sex in enumerate(("male", "female")):
        lengths = 27 + np.append(0, np.cumsum(dorn_increment(ages[:-1], female, 0, 0)))
        for year in range(1978, 1989):
            row = years[year - 1978] if year < 1988 else {}
            T, upwelling, S = (row.get(f"{name}_anomaly", "") for name in covariates)
            for age, length in zip(ages, lengths):
                variance = round(0.01 + 0.002 * (age - 4) ** 2, 3)
                seen = length + noise * random.normal(0, variance**0.5)
                yield year, sex, age, f"{seen:.{2 if noise else 8}f}", variance, T, upwelling, S
            if row:
                grown = lengths + dorn_increment(ages, female, float(T), float(S))
                lengths = np.append(27, grown[:-1])


def catch_at_age():
    random = np.random.default_rng(4)
    yield "age", "catch"
    for age in range(12, 41):
        selected = min(1.0, np.exp(0.33 * (age - 20) - 0.03 * (age - 20) ** 2)) if age < 20 else 1
        yield age, random.poisson(400 * selected * np.exp(-0.39 * (age - 20)))


def length_frequencies():
    lengths, times = length_samples(np.random.default_rng(1981), fish=400)
    yield "midlength_cm", *(f"2023-{month:02}-15" for month in range(1, 13))
    classes = (lengths // 2).astype(int)
    for each in range(classes.min(), classes.max() + 1):
        yield 2 * each + 1, *(np.sum(times[classes == each] == time) for time in np.unique(times))


def study():
    """Females: L∞ 620 mm, K 0.25, L50 380. Males: 520, 0.32, 320. Both: t0 -0.4 and Z 0.65."""
    random = np.random.default_rng(5)
    yield (
        "fish",
        "sex",
        "length_mm",
        "standard_mm",
        "weight_g",
        "reader1",
        "reader2",
        "age",
        "maturity",
    )
    for fish in range(1, 401):
        sex, age = "FM"[random.integers(2)], random.geometric(-np.expm1(-0.65))
        Linf, K, L50 = {"F": (620, 0.25, 380), "M": (520, 0.32, 320)}[sex]
        length = von_bertalanffy(age, Linf, K, -0.4) * random.normal(1, 0.07)
        standard, weight = (
            0.85 * length - 4 + random.normal(0, 3),
            7e-6 * length**3.05 * random.lognormal(0, 0.08),
        )
        readings = (max(round(age * random.normal(1, 0.08)), 1) for _ in range(2))
        mature = random.random() < 1 / (1 + 19 ** ((L50 - length) / 70))
        yield (
            fish,
            sex,
            round(length),
            round(standard),
            round(weight),
            *readings,
            age,
            "mature" if mature else "immature",
        )


def radii():
    """Length is 30 mm plus about 80 times the radius. L∞ is 400 and K 0.35."""
    random = np.random.default_rng(6)
    yield "fish", "age", "length_mm", "radius", *(f"rad{ring}" for ring in range(1, 7))
    for fish in range(1, 81):
        age, Linf, per_radius = random.integers(1, 7), random.normal(400, 30), random.normal(80, 4)
        lengths = von_bertalanffy(
            np.append(np.arange(1, age + 1), age + 0.5), Linf, 0.35 * random.lognormal(0, 0.1), 0
        )
        lengths += random.normal(0, 2, age + 1)
        *rings, edge = (f"{own:.3f}" for own in (lengths - 30) / per_radius)
        yield fish, age, round(lengths[-1]), edge, *rings, *[""] * (6 - age)


RECIPES = {
    "study": study,
    "radii": radii,
    "length-frequencies": length_frequencies,
    "survey": survey,
    "two-phase": two_phase,
    "whiting": whiting,
    "catch-at-age": catch_at_age,
}


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    for name, recipe in RECIPES.items():
        path = Path(__file__).parents[1] / "etal" / "examples" / f"{name}.csv"
        path.write_text("# Simulated data, not real fish.\n" + as_csv(recipe()), newline="\n")
