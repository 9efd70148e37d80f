"""The search for the curve that scores best.

The score is a rugged step function, with no slope to follow, and its highest summits are narrow.
So the ranges of the parameters are divided into a grid, and each cell keeps the best curve found in
it (the scheme known as MAP-Elites). Every round tries small changes to the curves of the better
cells, and draws on fewer cells than the last. No hill is given up for a poor start.

The random numbers are always the same and the scores are exact, so the answer is always the same.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.length_frequency.sweep import Sweep
from etal.progress import counted

SEED = 1981
SEARCHED = ("Linf", "K", "C", "ts")
CELL = np.array([0.045, 0.11, 0.26, 0.075])  # of the grid, in ln L∞, ln K, C and ts
MOVES = np.array([0.08, 0.15, 0.3, 0.1])  # the largest SD of a move, on the same scales
SMALLEST_MOVE = 0.03  # of the largest
RIDGE = (0.8, 3.0)  # good curves lie on ridges, along which ln K falls by so much for each ln L∞
LAST_CELLS = 4  # that the last round draws on


class Effort(NamedTuple):
    draws: int  # from all over the ranges
    cells: int  # that the first round draws on
    rounds: int
    moves: int  # in each round


THOROUGH = {  # by whether the curve is seasonal
    False: Effort(6000, 100, 40, 250),
    True: Effort(15000, 300, 120, 1000),
}
QUICK = {False: Effort(1000, 10, 4, 80), True: Effort(1500, 20, 6, 120)}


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


def search(sweep: Sweep, times: Floats, space: Space, effort: Effort, seed: int = SEED) -> Tried:
    random = np.random.default_rng(seed)
    ends = np.array([space.ranges[name] for name in SEARCHED]).T
    low, high = as_points(ends)
    tried: list[Tried] = []

    def score(points: Floats) -> Floats:
        curves = np.clip(np.column_stack([np.exp(points[:, :2]), points[:, 2:]]), *ends)
        tried.append(Tried(curves, sweep.best(curves, times, space.t_anchor)))
        return tried[-1].ESP

    points: Floats = random.uniform(low, high, (effort.draws if space.free else 1, len(SEARCHED)))
    scores = score(points)
    narrowing = np.geomspace(effort.cells, LAST_CELLS, effort.rounds if space.free else 0)
    for cells in counted("rounds of the search", narrowing):
        kept = _best_of_each_cell(points - low, scores)
        # Better cells are drawn more often, and one in three lies beyond the first `cells`.
        drawn = random.exponential(cells, effort.moves).astype(int) % len(kept)
        moved = np.clip(_moved(points[kept[drawn]], random), low, high)
        # The new curves go first, so that they win a tie and wander over a level summit.
        points, scores = np.vstack([moved, points[kept]]), np.append(score(moved), scores[kept])
    curves, scores = map(np.concatenate, zip(*tried))
    order = np.argsort(-scores, kind="stable")
    return Tried(curves[order], scores[order])


def _best_of_each_cell(offsets: Floats, scores: Floats) -> Ints:
    """Their places among the points, the best first."""
    order = np.argsort(-scores, kind="stable")
    steps = (offsets[order] / CELL).astype(np.intp)
    cell = np.ravel_multi_index(tuple(steps.T), tuple(steps.max(axis=0) + 1))
    return order[np.sort(np.unique(cell, return_index=True)[1])]


def _moved(points: Floats, random: np.random.Generator) -> Floats:
    """By moves of every size, which follow the ridge of L∞ and K."""
    sizes = SMALLEST_MOVE ** random.uniform(size=(len(points), 1))
    moves = MOVES * sizes * random.normal(size=points.shape)
    moves[:, 1] -= random.uniform(*RIDGE, len(points)) * moves[:, 0]
    moved = points + moves
    moved[:, 3] %= 1  # ts goes round the year
    return moved


def as_points(curves: Floats) -> Floats:
    """On the scales of the search: ln L∞, ln K, C and ts."""
    return np.column_stack([np.log(curves[:, :2]), curves[:, 2:]])
