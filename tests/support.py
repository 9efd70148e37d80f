import csv
import re
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
TROUBLES = DATA / "troubles"
READING = TROUBLES / "reading"
ASSUMPTIONS = TROUBLES / "assumptions"
RECORDINGS = ROOT / "legacy" / "recordings"

AGES = np.arange(1.0, 9.0)
LENGTHS = np.array([15.9, 25.4, 32.9, 37.1, 41.2, 43.2, 45.3, 46.4])
CLEAN = "age,length\n" + "".join(f"{a:g},{length}\n" for a, length in zip(AGES, LENGTHS))
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
CLEAN_FIT = {"Linf": 49.488, "K": 0.3424, "t0": -0.1280}  # by least squares, in R


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def columns(path):
    """A CSV file as arrays, of numbers where possible."""
    table, found = rows(path), {}
    for name in table[0]:
        texts = [row[name] for row in table]
        try:
            found[name] = np.array([text or "nan" for text in texts], float)
        except ValueError:
            found[name] = np.array(texts)
    return found


def example(name):
    return columns(ROOT / "etal" / "examples" / f"{name}.csv")


def values(result, *names):
    """The estimates of a Result or of its JSON: all by name, or those named in order."""
    if isinstance(result, dict):
        found = {name: estimate["value"] for name, estimate in result["estimates"].items()}
    else:
        found = {name: estimate.value for name, estimate in result.estimates.items()}
    return [found[name] for name in names] if names else found


def near(value, rel):
    """As approx, for a value that may be None."""
    return None if value is None else pytest.approx(value, rel=rel)


def shown(*figures):
    """Figures as printed, each good to one unit in its last digit."""
    return [pytest.approx(float(f), abs=1.0001 * 10 ** -len(f.partition(".")[2])) for f in figures]


def etal_curve(age, asymptote, K, t0, C=0.0, ts=0.0, D=1.0, b=1.0):
    """The 1980 paper's curve, written apart from etal's own."""
    exponent = K * D * (age - t0) + C * K * D / (2 * np.pi) * np.sin(2 * np.pi * (age - ts))
    grown = 1 - np.exp(-exponent)
    return asymptote * (grown if b == D else np.maximum(grown, 0) ** (b / D))


def each_line(template, header):
    return (
        header
        + "\n"
        + "".join(
            template.format(*line.split(","), n=n) + "\n"
            for n, line in enumerate(BODY.split(), 101)
        )
    )


def codes(found):
    """Of the warnings of a Result or an Analysis, or of its JSON."""
    if isinstance(found, dict):
        return [diagnostic["code"] for diagnostic in found["diagnostics"]]
    return [diagnostic.code for diagnostic in found.diagnostics]


def remembering(function, answers, settings=tuple):
    """The function, which works out its answer to the same arguments and settings only once."""

    def remembered(*arguments, **keywords):
        with np.printoptions(threshold=10**9, precision=17):
            key = re.sub(" at 0x[0-9A-Fa-f]+", "", repr([arguments, keywords, settings()]))
        if key not in answers:
            answers[key] = function(*arguments, **keywords)
        return answers[key]

    return remembered
