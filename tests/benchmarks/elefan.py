"""ELEFAN on simulated stocks, and against TropFishR: python -m tests.benchmarks.elefan

The second part needs ETAL_REFERENCE_DATA.
"""

import json
import os
import time
from functools import partial
from pathlib import Path

import numpy as np

import etal
from etal.api.frequencies import frequencies_by_group
from etal.length_frequency import search
from etal.length_frequency.elefan import Problem
from etal.length_frequency.frequencies import Classes
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.score import Rn
from tests.benchmarks.coverage import repeat
from tests.benchmarks.designs import STOCK, length_samples
from tests.support import columns

STOCKS = 100
CASES = {
    "Yearly births": (True, {"bin": 2}),
    "Yearly births, L∞ fixed at the truth": (True, {"bin": 2, "fix": {"Linf": STOCK["Linf"]}}),
    "Yearly births, classes of 1 cm": (True, {"bin": 1}),
    "Births all year": (False, {"bin": 2}),
}


def one_stock(pulse, options, seed):
    lengths, times = length_samples(np.random.default_rng(seed), pulse)
    growth = etal.elefan(lengths, times, **options)
    Linf, K = (growth.estimates[name].value for name in ("Linf", "K"))
    Z = etal.length_catch_curve(lengths, growth=growth, bin=2).estimates.get("Z")
    ranges = growth.tables["ranges"]
    return (
        Linf / STOCK["Linf"] - 1,
        K / STOCK["K"] - 1,
        abs(np.log10(K / STOCK["K"] * (Linf / STOCK["Linf"]) ** 2)),
        Z.value / STOCK["Z"] - 1 if Z else np.nan,
        growth.statistics["Rn"],
        ranges["lowest"][1] <= STOCK["K"] <= ranges["highest"][1],
        growth.statistics["p_shuffled"] <= 0.05,
    )


def samples(path):
    """The lengths, dates and counts of a table of classes by dates."""
    (_, lengths), *dated = columns(path).items()
    return lengths, [day for day, _ in dated], np.column_stack([counts for _, counts in dated])


def against_the_peer(folder):
    """With etal's own ranges, which are wider than the peer was given."""
    for case in json.loads((folder / "expected.json").read_text())["searches"]:
        [data] = frequencies_by_group(*samples(folder / case["file"]), Classes(), None)[1]
        problem = Problem.of(data, ElefanOptions(case["MA"], seasonal=case["seasonal"]))
        start = time.process_time()
        tried = search.search(
            problem.sweep, data.times, problem.space, search.THOROUGH[case["seasonal"]]
        )
        seconds, score = time.process_time() - start, Rn(tried.ESP[0], problem.restructured.ASP)
        peer = [
            (run["Rn_of_reported_par"], run["cpu_s"])
            for run in case["peer"]
            if "GA" in run["method"]
        ]
        print(
            case["file"],
            case["seasonal"],
            f"Rn {score:.4f} of {case['best_known']['Rn']:.4f}",
            f"{seconds:.2f} s; peer {peer}",
        )


if __name__ == "__main__":
    if reference := os.environ.get("ETAL_REFERENCE_DATA"):
        against_the_peer(Path(reference) / "length-frequency")
    print("| Stock | L∞ | K | φ′ | Z | Rn | Rivals span K | Passes the check |")
    for title, case in CASES.items():
        found = np.array(repeat(partial(one_stock, *case), STOCKS), float)
        (Linf, K, phi, Z, score), shares = (
            np.nanmedian(found[:, :5], axis=0),
            found[:, 5:].mean(axis=0),
        )
        cells = f"{Linf:+.0%} | {K:+.0%} | {phi:.2f} | {Z:+.0%} | {score:.2f}"
        print(f"| {title} | {cells} | {shares[0]:.0%} | {shares[1]:.0%} |", flush=True)
