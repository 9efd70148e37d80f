"""ELEFAN's search beside TropFishR's: python -m tests.benchmarks.elefan

It needs ETAL_REFERENCE_DATA.
"""

import json
import os
import time
from pathlib import Path

import numpy as np

from etal.api.frequencies import frequencies_by_group
from etal.length_frequency import search
from etal.length_frequency.elefan import Problem
from etal.length_frequency.frequencies import Classes
from etal.length_frequency.options import ElefanOptions
from etal.length_frequency.score import Rn
from tests.support import columns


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
    against_the_peer(Path(os.environ["ETAL_REFERENCE_DATA"]) / "length-frequency")
