"""ELEFAN's restructuring (Pauly and David 1981; Brey, Soriano and Pauly 1988).

It turns each sample's counts into scores, positive in the peaks and negative in the troughs:

    ratio = count / the moving average of the counts
    score = ratio / the mean of the ratios - 1

A positive score is then halved for each empty class in its moving average. A negative score is set
to zero in the last class, and halved in the one before. Last, the negative scores are scaled by the
sum of the positive over the sum of the negative, and empty classes are given zero.
"""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.numerics.ties import ROUNDING

NO_FISH = 1e-8  # a score this close to -1 is that of an empty class
LEVEL = ROUNDING  # a score this close to 0 is neither a peak nor a trough, but rounding error
SCORE_STEP = 2.0**-26  # sums of multiples of this are exact, in whatever order they are added


class Peaks(NamedTuple):
    """Each run of positive scores in a sample."""

    sample: Ints
    first: Ints  # class
    end: Ints  # the class after its last
    top: Floats  # its highest score


class Restructured(NamedTuple):
    scores: Floats  # (sample, class)
    peaks: Peaks
    peak_of: Ints  # (sample, class); -1 outside the peaks

    @property
    def ASP(self) -> float:
        """The available sum of peaks: the most that any curve could score."""
        return float(self.peaks.top.sum())

    def rounded(self) -> "Restructured":
        """For comparing curves: scores whose sums tie exactly, or else differ by a whole step."""
        scores, tops = (np.rint(s / SCORE_STEP) * SCORE_STEP for s in (self.scores, self.peaks.top))
        return Restructured(scores, self.peaks._replace(top=tops), self.peak_of)


def restructure(counts: Floats, window: int, sqrt: bool) -> Restructured:
    scores = np.zeros_like(counts)
    for sample, own in enumerate(counts):
        first, last = np.flatnonzero(own)[[0, -1]]
        scores[sample, first : last + 1] = _one_sample(own[first : last + 1], window, sqrt)
    change = np.diff((scores > 0).astype(int), prepend=0, append=0)
    (samples, firsts), (_, ends) = np.nonzero(change == 1), np.nonzero(change == -1)
    tops = np.array([scores[s, first:end].max() for s, first, end in zip(samples, firsts, ends)])
    number = np.cumsum(change[:, :-1] == 1).reshape(scores.shape) - 1
    return Restructured(
        scores, Peaks(samples, firsts, ends, tops), np.where(scores > 0, number, -1)
    )


def _one_sample(counts: Floats, window: int, sqrt: bool) -> Floats:
    """From its first class with fish to its last. Classes beyond those count as empty."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(counts, window // 2), window)
    ratio = np.divide(counts, around.mean(axis=1), out=np.zeros_like(counts), where=counts > 0)
    scores = ratio / ratio.mean() - 1
    scores[np.abs(scores) < LEVEL] = 0

    # A peak among empty classes rests on few fish, and so does a trough among the largest.
    scores *= np.where(scores > 0, 0.5 ** (around == 0).sum(axis=1), 1)
    scores[-1] = max(scores[-1], 0)
    if len(scores) > 1 and scores[-2] < 0:
        scores[-2] /= 2

    # The troughs are scaled to weigh as much as the peaks; an empty class then counts for nothing.
    positive, negative = scores[scores > 0].sum(), -scores[scores < 0].sum()
    scores[1 + scores < NO_FISH] = 0
    if negative:
        scores[scores < 0] *= positive / negative
    if sqrt:
        scores *= np.where(scores > 0, np.sqrt(counts / (counts + 2)), 1)
    return scores
