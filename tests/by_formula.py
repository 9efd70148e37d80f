"""What the tests against plain formulas share. Nothing here calls etal."""

import re

import numpy as np
from scipy import stats


def flat(estimate):
    """An estimate as its value, its standard error and the ends of its interval."""
    return [estimate.value, estimate.se, *estimate.ci]


def symmetric(value, se, df=None, level=0.95):
    """As `flat`, with Student's interval, or the normal one without `df`."""
    low, high = (stats.t(df) if df else stats.norm).interval(level)
    return [value, se, value + low * se, value + high * se]


def figures(warnings, word):
    """The numbers in the one warning that has this word."""
    [text] = [text for text in warnings if word in text]
    return [float(n.replace(",", "")) for n in re.findall(r"(?<![\w.])-?\d[\d,]*\.?\d*", text)]


def rounded(value, digits=3):
    """To so many significant digits, as warnings give it."""
    return float(f"{value:.{digits}g}")


def slopes(function, x, step=1e-5):
    """Central differences, with a row for each element of x."""
    moves = step * np.eye(len(x))
    return np.array([function(x + move) - function(x - move) for move in moves]) / (2 * step)


def hessian(function, x, step=1e-4):
    return slopes(lambda at: slopes(function, at, step), x, step)
