"""`modes` beside ELEFAN: python -m tests.benchmarks.modes [stocks] [mosquitofish] [powell]

The second part needs ETAL_REFERENCE_DATA. STOCKS sets how many stocks of each kind are simulated.
"""

import os
import sys
from collections import Counter
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

import etal
from tests.benchmarks.coverage import covers, repeat
from tests.benchmarks.stocks import KINDS, stock
from tests.support import columns

STOCKS = int(os.environ.get("STOCKS", "60"))
FIRST_SEED = int(os.environ.get("FIRST_SEED", "1000"))
WITH_ELEFAN = 20  # of them, as it is slower


def one_stock(kind, number):
    lengths, times, width, truth = stock(FIRST_SEED + number, **KINDS[kind])
    how = {"bin": width, "seasonal": "seasonal" in KINDS[kind]}
    found = etal.modes(lengths, times, **how)
    peer = etal.elefan(lengths, times, **how) if number < WITH_ELEFAN else None
    errors = [
        abs(own.estimates["K"].value / truth["K"] - 1) if own else np.nan for own in (found, peer)
    ]
    covered = [covers(found.estimates[name].ci, truth[name]) for name in ("K", "Linf", "Z")]
    return [*errors, *covered, bool(found.warnings)], [own.code for own in found.diagnostics]


def stocks():
    print("| Stock | Error of K | ELEFAN's | Covers K | Covers L∞ | Covers Z | Warned |")
    for kind in KINDS:
        figures, codes = zip(*repeat(partial(one_stock, kind), STOCKS))
        found = np.array(figures, float)
        cells = [*np.nanmedian(found[:, :2], axis=0), *found[:, 2:].mean(axis=0)]
        print(
            f"| {kind} |",
            *(f"{cell:.0%} |" for cell in cells),
            dict(Counter(code for own in codes for code in own)),
            flush=True,
        )


def mosquitofish():
    """Against the curve of the read ages. Growth is compared at the site's median length."""
    fish = columns(Path(os.environ["ETAL_REFERENCE_DATA"]) / "Mosquitofish.csv")
    days = np.array([date(*map(int, own)) for own in zip(fish["year"], fish["month"], fish["day"])])
    print("| Site | K, ages | K, modes | K, ELEFAN | Growth, modes | Growth, ELEFAN | Warnings |")
    for site in np.unique(fish["site"]):
        rows = (fish["site"] == site) & np.isfinite(fish["sl"] + fish["age2"])
        lengths, ages = fish["sl"][rows], fish["age2"][rows]
        aged, middle = etal.fit(ages, lengths, method="nls"), np.median(lengths)
        found = [method(lengths, days[rows], bin=2) for method in (etal.modes, etal.elefan)]

        def rate(result, middle=middle):
            return result.estimates["K"].value * (result.estimates["Linf"].value - middle)

        true = rate(aged) if aged.estimates else np.polyfit(ages, lengths, 1)[0]
        low, high = found[0].estimates["K"].ci
        K = [
            f"{own.estimates['K'].value:.2f}" if own.estimates else "none" for own in (aged, *found)
        ]
        print(
            f"| {site} | {K[0]} | {K[1]} ({low:.2f} to {high:.2f}) | {K[2]} |",
            *(f"{rate(own) / true:.2f} |" for own in found),
            ", ".join(own.code for own in found[0].diagnostics) or "none",
            "|",
            flush=True,
        )


def one_pooled_sample(seed):
    """Fish that all follow one curve, as the method assumes: L∞ 50, Z/K 2.5."""
    lengths = 50 - 35 * np.random.default_rng(seed).random(1500) ** (1 / 2.5)
    found = etal.length_catch_curve(lengths, bin=1, method="powell-wetherall")
    covered = (covers(found.estimates[k].ci, v) for k, v in {"Linf": 50, "Z_over_K": 2.5}.items())
    return [*covered, bool(found.warnings)]


def powell():
    print("Covers L∞, covers Z/K, warned:", np.mean(repeat(one_pooled_sample, 500), axis=0))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("stocks", "mosquitofish", "powell"):
        globals()[part]()
