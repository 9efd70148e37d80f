"""The search for the curve that scores best.

The score is a rugged step function, with no slope to follow. So curves are drawn all over the
ranges, and many separate good ones then climb by small random moves. At each stage the better half
go on, for longer. The random numbers are always the same, and so is the answer.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.length_frequency.sweep import Sweep

SEED = 1981
SEARCHED = ("Linf", "K", "C", "ts")
APART = np.array([0.06, 0.15, 0.35, 0.1])  # separate curves differ so in ln L∞, ln K, C or ts
MOVES = np.array([0.08, 0.15, 0.3, 0.1])  # the largest SD of a move, on the same scales
SMALLEST_MOVE = 0.05  # of the largest
RIDGE = (0.8, 3.0)  # good curves lie on ridges, along which ln K falls by so much for each ln L∞
FEWEST_MOVES = (3, 64)  # in one round: of each climber, and of all together
STEP_DOWN = 0.003  # of ASP; a climber accepts about this loss, so that it can leave a small summit
STAGES_APART = 3  # after these, the climbers may gather on one hill
LONGER = 1.5  # each stage than the last
FEWEST_CLIMBERS = 4
CANDIDATES = 30  # for each climber


class Effort(NamedTuple):
    draws: int
    climbers: int
    rounds: int  # of the first stage


THOROUGH = {False: Effort(6000, 128, 5), True: Effort(12000, 320, 8)}  # by whether it is seasonal
QUICK = {False: Effort(1200, 4, 4), True: Effort(2000, 8, 4)}


class Space(NamedTuple):
    """The lowest and highest of each searched parameter. Those of a fixed one are equal."""

    ranges: Mapping[str, tuple[float, float]]
    t_anchor: float | None

    @property
    def free(self) -> list[str]:
        return [name for name in SEARCHED if self.ranges[name][0] < self.ranges[name][1]]

    @property
    def seasonal(self) -> bool:
        return bool({"C", "ts"} & set(self.free))


class Tried(NamedTuple):
    """Every curve that was scored, the best first."""

    curves: Floats  # rows of L∞, K, C and ts
    ESP: Floats


def search(sweep: Sweep, times: Floats, space: Space, effort: Effort) -> Tried:
    random = np.random.default_rng(SEED)
    ends = np.array([space.ranges[name] for name in SEARCHED]).T
    low, high = as_points(ends)
    tried: list[Tried] = []

    def score(points: Floats) -> Floats:
        curves = np.clip(np.column_stack([np.exp(points[:, :2]), points[:, 2:]]), *ends)
        tried.append(Tried(curves, sweep.best(curves, times, space.t_anchor)))
        return tried[-1].ESP

    def climb(points: Floats, scores: Floats, rounds: int) -> tuple[Floats, Floats]:
        """The highest point that each climber reaches, and its score."""
        each, summits, heights = np.arange(len(points)), points.copy(), scores.copy()
        for _ in range(rounds):
            moved = np.clip(_moved(points, random), low, high)
            found = score(moved.reshape(-1, len(SEARCHED))).reshape(len(points), -1)
            moved, found = moved[each, found.argmax(axis=1)], found.max(axis=1)
            taken = found >= scores - random.exponential(STEP_DOWN * sweep.ASP, len(points))
            points[taken], scores[taken] = moved[taken], found[taken]
            higher = scores >= heights
            summits[higher], heights[higher] = points[higher], scores[higher]
        return summits, heights

    points: Floats = random.uniform(low, high, (effort.draws if space.free else 1, len(SEARCHED)))
    scores, stage = score(points), 0
    while space.free and (count := effort.climbers // 2**stage) >= FEWEST_CLIMBERS:
        kept = separate(points, scores, count) if stage < STAGES_APART else _best(scores, count)
        points, scores = climb(points[kept], scores[kept], int(effort.rounds * LONGER**stage))
        stage += 1
    curves, scores = map(np.concatenate, zip(*tried))
    order = _best(scores, len(scores))
    return Tried(curves[order], scores[order])


def _moved(points: Floats, random: np.random.Generator) -> Floats:
    """(point, move, parameter): moves of every size, which follow the ridge of L∞ and K."""
    each, in_all = FEWEST_MOVES
    shape = len(points), max(each, in_all // len(points)), len(SEARCHED)
    moves = MOVES * SMALLEST_MOVE ** random.uniform(size=shape) * random.normal(size=shape)
    moves[..., 1] -= random.uniform(*RIDGE, shape[:2]) * moves[..., 0]
    moved = points[:, None] + moves
    moved[..., 3] %= 1  # ts goes round the year
    return moved


def _best(scores: Floats, count: int) -> Ints:
    return np.argsort(-scores, kind="stable")[:count]


def separate(points: Floats, scores: Floats, count: int, among: int | None = None) -> Ints:
    """Of the best `among` points, the best, leaving out any that is close to a better one."""
    left = _best(scores, among or CANDIDATES * count)
    chosen: list[int] = []
    while len(left) and len(chosen) < count:
        chosen.append(left[0])
        left = left[(np.abs(points[left] - points[left[0]]) > APART).any(axis=1)]
    return np.array(chosen)


def as_points(curves: Floats) -> Floats:
    """On the scales of the search: ln L∞, ln K, C and ts."""
    return np.column_stack([np.log(curves[:, :2]), curves[:, 2:]])
