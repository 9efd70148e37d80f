"""Time this code beside an earlier commit: python -m tests.benchmarks.releases [COMMIT [JOB...]]

Each runs in a process of its own, and they take turns.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import etal
from tests.benchmarks import designs
from tests.benchmarks.jobs import JOBS as OF_SPEED
from tests.support import ROOT, example

SURVEY = example("survey")
FISH, SEX = (SURVEY["age"], SURVEY["length_cm"]), {"Linf": {"sex": SURVEY["sex"]}}
MODELS = {
    "1,000 resamples, `--errors cv`": lambda: etal.fit(*FISH, errors="cv", ci="bootstrap"),
    "1,000 resamples, `--errors linear`": lambda: etal.fit(*FISH, errors="linear", ci="bootstrap"),
    "1,000 resamples, `--vary`": lambda: etal.fit(*FISH, vary=SEX, ci="bootstrap"),
    "`compare`, with eight patterns": lambda: etal.compare(*FISH, SURVEY["sex"]),
    "`--random`, 2,000 fish": lambda: etal.fit(
        **designs.individuals(np.random.default_rng(1), 2000)
    ),
    "`--fix`": lambda: etal.fit(*FISH, fix={"t0": 0}, ci="wald"),
}
TURNS, SECONDS_A_TURN = 5, 0.6  # one process can be half as slow again as the next


def quickest(name):
    work = MODELS.get(name)
    if not work:
        data, keywords = OF_SPEED[name].data(), OF_SPEED[name].keywords()

        def work():
            etal.fit_groups(
                data["age"].astype(float), data["length"], data.get("group"), **keywords
            )

    etal.compare(*FISH, SURVEY["sex"], errors="cv", ci="wald")  # so that no import is timed
    times = []
    while sum(times) < SECONDS_A_TURN:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_its_process(name, folder):
    path = os.pathsep.join([str(folder), str(ROOT)])
    code = f"from tests.benchmarks.releases import quickest; print(quickest({name!r}))"
    settings = os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=settings))


def main(commit="2f19f01", *names):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["git", "archive", "-o", f"{folder}/old.tar", commit, "etal"], cwd=ROOT, check=True
        )
        subprocess.run(["tar", "-xf", "old.tar"], cwd=folder, check=True)
        for name in [*MODELS, *OF_SPEED]:
            if names and not any(part in name for part in names):
                continue
            turns = [
                [in_its_process(name, own) for own in (Path(folder), ROOT)] for _ in range(TURNS)
            ]
            old, new = np.min(turns, axis=0)
            title = OF_SPEED[name].title if name in OF_SPEED else name
            print(f"| {title} | {old:.3g} s | {new:.3g} s | {old / new:.1f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
