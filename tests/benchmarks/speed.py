"""Time etal beside scipy's curve_fit and R's nls: python -m tests.benchmarks.speed [JOB...]"""

import compileall
import io
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import etal
from tests.benchmarks import peer
from tests.benchmarks.jobs import JOBS

HERE = Path(__file__).parent
MOST_UNANSWERED = 0.01  # of the groups, for which a peer finds no interval
ENDS = ["Linf", "Linf_ci_low", "Linf_ci_high"]

# A child inherits its parent's peak memory, so a small go-between starts the command.
WEIGH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
"""


def race(*rivals, budget=8.0):
    """Each rival's quickest time and its answer. They take turns, so that noise hits them alike."""
    times, answers, began = [[] for _ in rivals], [None] * len(rivals), time.perf_counter()
    while len(times[0]) < 2 or (len(times[0]) < 20 and time.perf_counter() - began < budget):
        for place, work in enumerate(rivals):
            answers[place] = None  # or the collector would keep visiting the last run's results
            start = time.perf_counter()
            answers[place] = work()
            times[place].append(time.perf_counter() - start)
    return [min(own) for own in times], answers


def race_commands(*commands, budget=8.0):
    run = partial(subprocess.check_output, stderr=subprocess.DEVNULL)
    return race(*(partial(run, command) for command in commands), budget=budget)


def median_ratio(first, second, pairs=200):
    """For two brief commands, whose quickest times are too much a matter of luck."""

    def seconds(command):
        start = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        return time.perf_counter() - start

    return np.median([seconds(first) / seconds(second) for _ in range(pairs)])


def megabytes(command):
    if sys.platform == "win32":
        return float("nan")
    return float(subprocess.check_output([sys.executable, "-c", WEIGH, *command]))


def check_agreement(job, ours, theirs):
    np.testing.assert_allclose(ours[:, 0], theirs[:, 0], rtol=job.tolerance)
    if (
        job.options.get("method") == "nls"
    ):  # different draws, and R's interpolated profiles, blur the ends a little
        gap = np.abs(ours[:, 1:] - theirs[:, 1:]) / (ours[:, 2] - ours[:, 1])[:, None]
        unanswered = np.isnan(theirs[:, 1])
        assert unanswered.mean() < MOST_UNANSWERED
        assert gap[~unanswered].max() < (0.08 if job.resamples else 0.005), gap.max()


def in_process(job, data):
    age, length = data["age"].astype(float), data["length"]
    extra = [job.resamples] if job.resamples else []
    parts = list(zip(np.split(age, job.groups), np.split(length, job.groups)))
    times, (analysis, rows) = race(
        lambda: etal.fit_groups(age, length, data.get("group"), **job.keywords()),
        lambda: [getattr(peer, job.peer)(*part, *extra) for part in parts],
    )
    found = [result.estimates["Linf"] for result in analysis.results]
    answers = np.array([(e.value, *(e.ci or (None, None))) for e in found], float)
    check_agreement(job, answers, np.array(rows))
    return times


def etal_command(job, path):
    return [sys.executable, "-m", "etal", "fit", str(path), *job.flags(), "--format", "csv"]


def whole_commands(job, path):
    def answers(output):
        return pd.read_csv(io.BytesIO(output)).reindex(columns=ENDS).to_numpy(float)

    arguments = [job.peer, str(path), str(job.resamples)]
    peers = {"pandas": [sys.executable, str(HERE / "peer.py"), *arguments]}
    if shutil.which("Rscript"):
        peers["R"] = ["Rscript", str(HERE / "peer.R"), *arguments]
    times, outputs = race_commands(etal_command(job, path), *peers.values())
    for output in outputs[1:]:
        check_agreement(job, answers(outputs[0]), answers(output))
    return times[0], dict(zip(peers, times[1:]))


def measure(job, folder):
    data, path = job.data(), folder / "fish.csv"
    pd.DataFrame(data).to_csv(path, index=False)
    ours, theirs = in_process(job, data)
    if not job.as_commands:
        print(f"| {job.title} | {ours:.3g} s | {theirs / ours:.1f} | | | | |", flush=True)
        return ""
    command, peers = whole_commands(job, path)
    memory = megabytes(etal_command(job, path))

    large, large_path = job.tenfold(), folder / "more-fish.csv"
    pd.DataFrame(large.data()).to_csv(large_path, index=False)
    (usual_time, large_time), _ = race_commands(
        etal_command(job, path), etal_command(large, large_path)
    )
    large_memory = megabytes(etal_command(large, large_path))
    cells = (
        job.title,
        f"{ours:.3g} s",
        f"{theirs / ours:.{2 if ours > theirs else 1}f}",
        f"{command:.2f} s, {memory:.0f} MB",
        f"{peers['pandas'] / command:.1f}",
        f"{peers['R'] / command:.1f}" if "R" in peers else "no R",
        f"{large_time / usual_time:.1f}, {large_memory / memory:.1f}",
    )
    print("|", " | ".join(cells), "|", flush=True)
    if job == JOBS["small"]:
        numpy, command = [sys.executable, "-c", "import numpy"], etal_command(job, path)
        plain, with_D = (median_ratio([*command, *flags], numpy) for flags in ([], ["-D", "0.3"]))
        return (
            f"\nOne 1980 fit takes {plain:.2f} times as long as importing numpy, "
            f"and {with_D:.2f} with -D 0.3."
        )
    return ""


def main(names):
    compileall.compile_dir(Path(etal.__file__).parent, quiet=1)  # as installing a package does
    print(
        f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}\n"
    )
    print(
        "| Work | In one process | × curve_fit | Whole command | × pandas script | × R script "
        "| At ten times the size: × time, × memory |\n" + "|---" * 7 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        print("".join([measure(JOBS[name], Path(folder)) for name in names or JOBS]))


if __name__ == "__main__":
    main(sys.argv[1:])
