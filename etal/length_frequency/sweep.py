"""The score of score.py for many curves at once, and for every t_anchor at once.

A curve turns the edges of the length classes into ages, so that a sample's score is a step function
of age. As t_anchor goes round the year, the score jumps whenever a cohort crosses a step. A running
sum of the jumps is then the score at every t_anchor, however many cohorts there are.
"""

from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.length_frequency.frequencies import Frequencies
from etal.length_frequency.restructure import Restructured
from etal.length_frequency.score import growing_time, oldest_age

SLOTS = (128, 1024)  # the fewest and most times of year that are tried; about one for each step
OFFSET = 0.37  # of a slot, so that no cohort starts at the very time of a sample
BATCH = 100_000  # numbers worked on at once, which keeps them in the processor's cache
TIE = 1e-6
BISECTIONS = 50


class _Steps(NamedTuple):
    sample: Ints
    edge: Ints
    size: Floats


class Sweep:
    def __init__(
        self, data: Frequencies, restructured: Restructured, max_age: float | None
    ) -> None:
        self.edges, self.max_age, self.peaks = data.edges, max_age, restructured.peaks
        self.ASP = restructured.ASP
        self.troughs = _steps(np.minimum(restructured.scores, 0))
        self.slopes = _steps(np.maximum(restructured.scores, 0))
        padded = np.pad(restructured.peak_of, ((0, 0), (1, 1)), constant_values=-1)
        at = self.slopes.sample, self.slopes.edge
        self.peak_of_slope = np.maximum(padded[:, :-1][at], padded[:, 1:][at])
        # In the order of `_born`.
        self.sample = np.concatenate(
            [self.troughs.sample, self.slopes.sample, *[self.peaks.sample] * 2]
        )
        self.size = np.concatenate(
            [self.troughs.size, self.slopes.size, self.peaks.top, -self.peaks.top]
        )
        self.slots = int(np.clip(len(self.size), *SLOTS))

    def best(self, curves: Floats, times: Floats, t_anchor: float | None) -> Floats:
        """For rows of L∞, K, C and ts: the ESP at this t_anchor, or else at the best one."""
        batches = 1 + len(curves) * (len(self.size) + self.slots) // BATCH
        parts = np.array_split(curves, min(batches, len(curves)))
        if t_anchor is None:
            return np.concatenate([self._round_the_year(part, times).max(axis=0) for part in parts])
        return np.concatenate(
            [
                self.size @ np.floor(self._born(part, times) - growing_time(t_anchor, *part.T[2:]))
                for part in parts
            ]
        )

    def best_anchors(self, curves: Floats, times: Floats) -> Floats:
        """For each curve, the middle one of the times of year that score best."""
        scores = self._round_the_year(curves, times)
        ties = [np.flatnonzero(own > own.max() - TIE) for own in scores.T]
        starts = (np.array([own[len(own) // 2] for own in ties]) + 1 + OFFSET) / self.slots
        return _time_of_year(starts, *curves.T[2:])

    def _round_the_year(self, curves: Floats, times: Floats) -> Floats:
        """The ESP (slot, curve) for cohorts that start at the end of each slot."""
        slots = np.floor(self._born(curves, times) * self.slots - OFFSET).astype(np.int32)
        years = slots // self.slots
        cell = (slots - years * self.slots) * len(curves) + np.arange(len(curves))
        jumps = np.bincount(
            cell.ravel(), np.repeat(self.size, len(curves)), self.slots * len(curves)
        )
        return self.size @ years.astype(float) - jumps.reshape(self.slots, -1).cumsum(axis=0)

    def _born(self, curves: Floats, times: Floats) -> Floats:
        """The growing time (step, curve) at which a cohort started, if it is on the step now."""
        Linf, K, C, ts = curves.T.astype(np.float32)  # precise enough for a search, and quicker
        times = (times[:, None] % 1).astype(np.float32)
        now, oldest = growing_time(times, C, ts), oldest_age(K, self.max_age)
        left = 1 - self.edges[:, None].astype(np.float32) / Linf
        of_edges = np.where(left > 0, -np.log(np.clip(left, 1e-30, 1)) / K, oldest + 1)
        # Part of a year is worth more growth in one season than in another.
        limits = now - growing_time(times - oldest, C, ts)

        def age(sample: Ints, edge: Ints) -> Floats:
            return np.minimum(of_edges[edge], limits[sample])

        # A peak counts once, so of the cohorts in it only the youngest scores. Until it is old
        # enough to be alone there it scores the peak's top, and then its own class.
        enters = age(self.peaks.sample, self.peaks.first)
        alone = np.clip(age(self.peaks.sample, self.peaks.end) - 1, enters, enters + 1)
        own = self.peak_of_slope
        slopes = np.minimum(np.maximum(age(*self.slopes[:2]), alone[own]), enters[own] + 1)
        return now[self.sample] - np.vstack([age(*self.troughs[:2]), slopes, enters, alone])


def _steps(scores: Floats) -> _Steps:
    change = np.diff(scores, prepend=0, append=0)
    sample, edge = np.nonzero(change)
    return _Steps(sample, edge, change[sample, edge])


def _time_of_year(start: Floats, C: Floats, ts: Floats) -> Floats:
    """The t_anchor whose growing time is `start`. Growing time never runs back while C ≤ 1."""
    low, high = start - C / (2 * np.pi), start + C / (2 * np.pi)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        early = growing_time(middle, C, ts) < start
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return high % 1
