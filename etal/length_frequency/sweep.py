"""The score of score.py for many curves at once, and for every t_anchor at once.

A curve turns the edges of the length classes into ages, so that a sample's score is a step function
of age. As t_anchor goes round the year, the score jumps whenever a cohort crosses a step. A running
sum of the jumps is then the score at every t_anchor, however many cohorts there are.

Times are whole numbers of ticks, and the scores are those of `Restructured.rounded`. So every sum
is exact, and every processor ranks the curves in the same order.
"""

from typing import Any, NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.length_frequency.frequencies import Frequencies
from etal.length_frequency.restructure import Restructured
from etal.length_frequency.score import growing_time, oldest_age
from etal.numerics.distributions import either_side
from etal.numerics.slices import slices
from etal.numerics.ties import ROUNDING

YEAR_BITS = 20  # a year has 2^20 ticks, each of 30 seconds
SLOT_BITS = (8, 10)  # from 256 to 1,024 times of year are tried, about one for each step
OFFSET = 0.37  # of a slot, so that no cohort starts at the very time of a sample
REACHED = ROUNDING  # an edge within this share of L∞ is never reached
BATCH = 60_000  # numbers worked on at once, which keeps them in the processor's cache
BISECTIONS = 50


class _Steps(NamedTuple):
    sample: Ints
    edge: Ints
    size: Floats


class Sweep:
    def __init__(
        self, data: Frequencies, restructured: Restructured, max_age: float | None
    ) -> None:
        scores, self.peaks, peak_of = restructured.rounded()
        self.edges, self.max_age = data.edges, max_age
        self.troughs = _steps(np.minimum(scores, 0))
        self.slopes = _steps(np.maximum(scores, 0))
        padded = np.pad(peak_of, ((0, 0), (1, 1)), constant_values=-1)
        at = self.slopes.sample, self.slopes.edge
        self.peak_of_slope = np.maximum(padded[:, :-1][at], padded[:, 1:][at])
        # In the order of `_born`.
        self.sample = np.concatenate(
            [self.troughs.sample, self.slopes.sample, *[self.peaks.sample] * 2]
        )
        self.size = np.concatenate(
            [self.troughs.size, self.slopes.size, self.peaks.top, -self.peaks.top]
        )
        slot_bits = int(np.clip(len(self.size).bit_length(), *SLOT_BITS))
        self.slots, self.bits_a_slot = 2**slot_bits, YEAR_BITS - slot_bits

    def best(self, curves: Floats, times: Floats, t_anchor: float | None) -> Floats:
        """For rows of L∞, K, C and ts: the ESP at this t_anchor, or else at the best one."""

        def scores(part: Floats) -> Floats:
            if t_anchor is None:
                return self._round_the_year(part, times).max(axis=1)
            start = _ticks(growing_time(t_anchor, *part.T[2:]))
            return self.size @ ((self._born(part, times) - start) >> YEAR_BITS)

        step = 1 + BATCH // (len(self.size) + self.slots)
        return np.concatenate([scores(curves[some]) for some in slices(len(curves), step)])

    def best_anchors(self, curves: Floats, times: Floats) -> Floats:
        """For each curve, the middle one of the times of year that score best."""
        ties = [np.flatnonzero(own == own.max()) for own in self._round_the_year(curves, times)]
        starts = (np.array([own[len(own) // 2] for own in ties]) + 1 + OFFSET) / self.slots
        return _time_of_year(starts, *curves.T[2:])

    def _round_the_year(self, curves: Floats, times: Floats) -> Floats:
        """The ESP (curve, slot) for cohorts that start at the end of each slot."""
        born = self._born(curves, times) - round(OFFSET * 2**self.bits_a_slot)
        slot = (born >> self.bits_a_slot) & (self.slots - 1)
        cell = slot + self.slots * np.arange(len(curves))
        jumps = np.bincount(
            cell.ravel(), np.repeat(self.size, len(curves)), self.slots * len(curves)
        )
        at_new_year = self.size @ (born >> YEAR_BITS).astype(float)
        return at_new_year[:, None] - jumps.reshape(-1, self.slots).cumsum(axis=1)

    def _born(self, curves: Floats, times: Floats) -> Ints:
        """The growing time (step, curve) at which a cohort started, if it is on the step now."""
        (Linf, K, C, ts), times, year = curves.T, times[:, None] % 1, 2**YEAR_BITS
        now, oldest = growing_time(times, C, ts), oldest_age(K, self.max_age)
        left = 1 - self.edges[:, None] / Linf
        to_edges = np.where(left > REACHED, -np.log(np.clip(left, REACHED, 1)) / K, np.inf)
        of_edges = _ticks(np.minimum(to_edges, oldest + 1))
        # Part of a year is worth more growth in one season than in another.
        limits = _ticks(
            now - growing_time(times - oldest, C, ts)
            if (oldest % 1).any()
            else np.broadcast_to(oldest, now.shape)
        )

        def age(sample: Ints, edge: Ints) -> Ints:
            return np.minimum(of_edges.take(edge, axis=0), limits.take(sample, axis=0))

        # A peak counts once, so of the cohorts in it only the youngest scores. Until it is old
        # enough to be alone there it scores the peak's top, and then its own class.
        enters = age(self.peaks.sample, self.peaks.first)
        followed = enters + year
        alone = np.minimum(
            np.maximum(age(self.peaks.sample, self.peaks.end) - year, enters), followed
        )
        earliest, latest = (ages.take(self.peak_of_slope, axis=0) for ages in (alone, followed))
        slopes = np.minimum(np.maximum(age(*self.slopes[:2]), earliest), latest)
        ages = np.concatenate([age(*self.troughs[:2]), slopes, enters, alone])
        return _ticks(now).take(self.sample, axis=0) - ages


def _ticks(years: Any) -> Ints:
    return np.rint(years * 2**YEAR_BITS).astype(np.int32)


def _steps(scores: Floats) -> _Steps:
    change = np.diff(scores, prepend=0, append=0)
    sample, edge = np.nonzero(change)
    return _Steps(sample, edge, change[sample, edge])


def _time_of_year(start: Floats, C: Floats, ts: Floats) -> Floats:
    """The t_anchor whose growing time is `start`. Growing time never runs back while C ≤ 1."""
    low, high = either_side(start, C / (2 * np.pi))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        early = growing_time(middle, C, ts) < start
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return high % 1
