"""Time the further models beside R's, each in its own process: python -m tests.benchmarks.models

R is given start values near the optimum. Both give standard errors, and no profiles.
"""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import etal
from tests.benchmarks import designs
from tests.benchmarks.speed import race
from tests.support import ROOT, example

SURVEY, HALIBUT = example("survey"), example("pacific-halibut")
FISH = SURVEY["age"], SURVEY["length_cm"]
JOBS = {
    "fix": lambda: etal.fit(*FISH, fix={"t0": 0}, ci="wald"),
    "vary": lambda: etal.fit(*FISH, vary={"Linf": {"sex": SURVEY["sex"]}}, ci="wald"),
    "cv": lambda: etal.fit(*FISH, errors="cv", ci="wald"),
    "patterns": lambda: etal.compare(*FISH, SURVEY["sex"], ci="wald"),
    "random": lambda: etal.fit(HALIBUT["age"], HALIBUT["length"], random=HALIBUT["fish"]),
    "anova": lambda: etal.anova(FISH[1], {"age": FISH[0], "sex": SURVEY["sex"]}),
}
COMMANDS = (
    "fit example:pacific-halibut --model richards --by fish",
    "modes example:length-frequencies",
    "modes example:length-frequencies --seasonal",
    "elefan example:length-frequencies",
    "elefan example:length-frequencies --seasonal",
)

if __name__ == "__main__":
    script = ["Rscript", str(Path(__file__).with_suffix(".R")), str(ROOT / "etal" / "examples")]
    for name, job in JOBS.items():
        [ours], _ = race(job, budget=2)
        theirs = float(subprocess.check_output([*script, name]))
        print(f"| {name} | {ours:.3f} s | {theirs:.3f} s | {theirs / ours:.2f} |", flush=True)
    for fish in (100, 1000):
        sample = designs.individuals(np.random.default_rng(1), fish)
        print(
            f"--random, {fish} fish: {race(lambda s=sample: etal.fit(**s), budget=0)[0][0]:.2f} s"
        )
    for command in COMMANDS:
        whole = partial(
            subprocess.run, [sys.executable, "-m", "etal", *command.split()], capture_output=True
        )
        [seconds], [ran] = race(whole)
        assert ran.returncode in (0, 1), ran.stderr  # some halibut have no asymptote
        print(f"| `{command}` | {seconds:.1f} s |", flush=True)
