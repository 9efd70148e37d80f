"""`modes` and ELEFAN on stocks of known age: python -m tests.benchmarks.aged_stocks [--each]

It needs ETAL_REFERENCE_DATA. The careful fit was chosen on every other stock, in order of name.
"""

import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import etal
from tests.benchmarks.coverage import covers
from tests.support import columns

FOLDER = Path(os.environ.get("ETAL_REFERENCE_DATA", "")) / "aged-frequencies"
FAR_OUT = 1.5  # times, in growth


def increments(curve, lengths):
    return np.maximum(curve["Linf"] - lengths, 0) * -np.expm1(-curve["K"])


def scored(method, two, named):
    """K and L∞ count only where the aged L∞ is under twice the largest class."""
    name, known = named
    (_, lengths), *samples = columns(FOLDER / f"{name}.csv").items()
    samples = [samples[0], samples[len(samples) // 2]] if two else samples
    dates, counts = zip(*samples)
    found = getattr(etal, method)(lengths, dates, np.transpose(counts))
    ours, aged = {k: e.value for k, e in found.estimates.items()}, known["aged_curve"]
    over = np.linspace(*known["lengths_5_50_95"][::2], 50)
    counted = 1.0 if aged["Linf"] < 2 * known["largest_class"] else np.nan
    K, rows = found.estimates["K"], found.tables.get("growth_at_length")
    true = rows and increments(aged, np.array(rows["length"]))
    return {
        "K": counted * ours["K"] / aged["K"],
        "Linf": counted * ours["Linf"] / aged["Linf"],
        "growth": increments(ours, over).mean() / increments(aged, over).mean(),
        "holds": counted * covers(K.ci, aged["K"]) if K.ci else np.nan,
        "increments": np.mean((rows["ci_low"] <= true) & (true <= rows["ci_high"]))
        if rows
        else np.nan,
        "quiet": not any(own.grave for own in found.diagnostics),
    }


def row(title, found):
    of = {name: np.array([own[name] for own in found], float) for name in found[0]}
    errors = (np.exp(np.nanmedian(np.abs(np.log(of[name])))) for name in ("K", "Linf", "growth"))
    wrong = (of["holds"] == 0) & (np.abs(np.log(of["growth"])) > np.log(FAR_OUT))
    print(
        f"| {title} |",
        *(f"{own:.2f} |" for own in errors),
        f"{np.nansum(of['holds']):.0f} of {np.isfinite(of['holds']).sum()} |",
        f"{of['increments'].mean():.0%} | {of['quiet'].sum():.0f} | "
        f"{(wrong * of['quiet']).sum():.0f} |",
        flush=True,
    )


if __name__ == "__main__":
    stocks = json.loads((FOLDER / "expected.json").read_text("utf-8"))
    stocks = sorted(own for own in stocks.items() if own[0] != "_meta")
    print("| | K | L∞ | Growth | Holds K | Holds the increments | Quiet | Quiet and wrong |")
    with ProcessPoolExecutor() as pool:
        for method, two in (("modes", False), ("modes", True), ("elefan", False)):
            found = list(pool.map(partial(scored, method, two), stocks))
            row(method + ", two samples" * two, found)
            if method == "modes" and not two:
                row("The half that it was chosen on", found[::2])
                row("The other half", found[1::2])
            for (name, _), own in zip(stocks, found) if "--each" in sys.argv else ():
                print(name, *(f"{key} {value:.2f}" for key, value in own.items()))
