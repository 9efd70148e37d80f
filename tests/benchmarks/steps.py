"""Time the steps around the curve, and a whole study: python -m tests.benchmarks.steps

Each is set beside a script that only reads the same file with pandas.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.speed import megabytes, race_commands

RINGS = 6
JOBS = {
    "describe --by sex": (10_000, 1_000_000),
    "agreement": (10_000, 1_000_000),
    "maturity --by sex": (10_000, 1_000_000),
    "back-calculate": (10_000, 1_000_000),
    "study --by sex --mortality --output chapter.docx": (1000,),
}


def fish(n, with_rings):
    random = np.random.default_rng(1980)
    age = random.geometric(0.4, n).clip(max=RINGS if with_rings else 20)
    length = (600 * -np.expm1(-0.25 * (age + 0.4)) * random.normal(1, 0.07, n)).round()
    found = {"fish": np.arange(n), "age": age, "length_mm": length}
    if with_rings:
        radius = (length / 80 * random.normal(1, 0.04, n)).round(3)
        rings = {
            f"rad{ring}": np.where(ring <= age, (radius * ring / (age + 0.5)).round(3), np.nan)
            for ring in range(1, RINGS + 1)
        }
        return pd.DataFrame(found | {"radius": radius} | rings)
    found["sex"] = random.choice(["F", "M"], n)
    found["weight_g"] = (7e-6 * length**3 * random.lognormal(0, 0.08, n)).round(1)
    found["reader1"], found["reader2"] = age, age + (random.random(n) < 0.1)
    found["maturity"] = 1 * (random.random(n) < 1 / (1 + np.exp((350 - length) / 25)))
    return pd.DataFrame(found)


def main(folder):
    print("| Command | Fish | Seconds | MB | × the time to read it with pandas |")
    for command, sizes in JOBS.items():
        name, *flags = (str(folder / own) if "." in own else own for own in command.split())
        for n in sizes:
            fish(n, name == "back-calculate").to_csv(path := folder / "fish.csv", index=False)
            ours = [sys.executable, "-m", "etal", name, str(path), *flags]
            peer = [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path]
            (seconds, reading), _ = race_commands(ours, peer, budget=2)
            cells = f"{seconds:.2g} | {megabytes(ours):.0f} | {seconds / reading:.1f}"
            print(f"| `{name}` | {n:,} | {cells} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
