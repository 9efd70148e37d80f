"""Where etal's advice leads: python -m tests.benchmarks.advice [ladder] [auto] [clean]

The first part needs ETAL_REFERENCE_DATA.
"""

import json
import os
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import etal
from etal.cli import etal as command
from tests.benchmarks import designs
from tests.benchmarks.coverage import REPEATS, covers, repeat
from tests.benchmarks.designs import TRUTH
from tests.support import rows


def report(words, text=None):
    return json.loads(CliRunner().invoke(command, [*words, "--format", "json"], input=text).stdout)


def ladder():
    """Follow `next` from a plain fit of each public set, and see whether another is offered."""
    folder, steps, worse = Path(os.environ["ETAL_REFERENCE_DATA"]), Counter(), 0
    for case in (case for case in rows(folder / "expected-fits.csv") if case["status"] == "ok"):
        name, columns = case["file"], ["--age", case["age_col"], "--length", case["length_col"]]
        words = ["fit", str(folder / name), *columns]
        found, count = report(words), 0
        plain = report([*words, "--method", "nls", "--ci", "wald"])["results"][0]
        while found["next"] and count < 4:
            print(name, count + 1, *found["next"][6:])
            found, count = report(found["next"]), count + 1
            [own] = found["results"] if len(found["results"]) == 1 else [plain]
            scores = [result["statistics"].get("aicc_sizes") or 0 for result in (own, plain)]
            worse += own["n"] == plain["n"] and all(scores) and scores[0] > scores[1] + 4
        steps[count] += 1
    print("Sets by the number of steps offered:", dict(sorted(steps.items())), "Worse:", worse)


def one_auto(design, n, seed):
    found = etal.fit(**getattr(designs, design)(np.random.default_rng(seed), n), errors="auto")
    return [
        covers(found.estimates[k].ci, v) if found.estimates else np.nan for k, v in TRUTH.items()
    ]


def auto():
    print("| Scatter | Fish | L∞ | K | t0 |")
    for design in ("even", "proportional", "linear"):
        for n in (60, 300):
            shares = np.nanmean(repeat(partial(one_auto, design, n)), axis=0)
            print(f"| {design} | {n} |", *(f"{share:.1%} |" for share in shares), flush=True)


def _ages(random):
    return {"age": (fish := designs.even(random))["ages"], "length": fish["sizes"].round(1)}


def _means(random):
    ages = np.arange(1.0, 11)
    return {"age": ages, "length": random.normal(designs.curve(ages), 0.3).round(1)}


def _two_phase(random):
    """Of six ages only. Older ones would rest on few fish, which rightly earns a warning."""
    ages = random.integers(1, 7, 2000).astype(float)
    lengths = (designs.curve(ages) * random.normal(1, 0.08, 2000)).round(1)
    for each in np.unique(lengths // 4):
        ages[np.flatnonzero(lengths // 4 == each)[20:]] = np.nan
    return {"age": ages, "length": lengths}


def _weights(random):
    lengths = random.uniform(10, 50, 200).round(1)
    return {
        "length": lengths,
        "weight": (0.01 * lengths**3 * random.lognormal(0, 0.1, 200)).round(1),
    }


def _tags(random):
    return dict(zip(("L1", "L2", "years"), designs.tagged(random, 100, nu=0.15)))


def _pooled(random):
    return {"length": designs.length_samples(random)[0]}


CLEAN = {
    "fit": _means,
    "fit --method nls": _ages,
    "fit --errors auto": _ages,
    "compare --by sex": lambda random: _ages(random) | {"sex": np.arange(300) % 2},
    "age-key --bin 4": _two_phase,
    "catch-curve --per-fish": lambda random: {"age": random.geometric(0.35, 400)},
    "length-weight": _weights,
    "tags": _tags,
    "tags --method francis": _tags,
    "length-catch-curve --linf 40 -K 0.6 --bin 2": _pooled,
    "length-catch-curve --method powell-wetherall --bin 2": _pooled,
}


def one_clean(words, seed):
    table = CLEAN[words](np.random.default_rng(seed))
    lines = [
        ",".join(f"{cell:g}".replace("nan", "") for cell in row) for row in zip(*table.values())
    ]
    found = report([*words.split(), "-"], "\n".join([",".join(table), *lines]))
    return {own["code"] for part in (found, *found["results"]) for own in part["diagnostics"]}


def clean():
    print("| Command | Reports with either |")
    for words in CLEAN:
        found = repeat(partial(one_clean, words), min(REPEATS, 300))
        codes = dict(Counter(code for own in found for code in own))
        print(f"| `{words}` | {np.mean(list(map(bool, found))):.1%} |", codes, flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("ladder", "auto", "clean"):
        globals()[part]()
