"""A check of --cluster: labels that only number the fish of each haul are no clusters."""

import numpy as np

from etal.checks import Floats, Ints
from etal.diagnostics import Answer, Diagnostic, caution, question
from etal.groups import paired

COUNTS_UP = 0.9  # of the steps from one label to the next
ONE_LIFE = 0.95  # of a label's rows have an age of their own, if they follow one fish


def doubts_of(clusters: Ints, ages: Floats) -> list[Diagnostic]:
    """`clusters` are the labels' places in order. Hauls differ in size, so their numbering does."""
    count = int(np.count_nonzero(np.bincount(clusters)))
    if count == len(clusters):
        message = (
            "Every row has a label of its own, so --cluster groups nothing, and the intervals are "
            "merely robust. Name the column of the haul or the fish, or use --ci robust."
        )
        return [caution("clusters_of_one", message)]
    steps = np.diff(clusters)
    restarts = np.flatnonzero((clusters[1:] == clusters.min()) & (steps <= 0)) + 1
    if len(restarts) + np.count_nonzero(steps == 1) < COUNTS_UP * len(steps):
        return []
    if len(set(np.diff(restarts).tolist())) < 2 or follow_one_fish(clusters, ages):
        return []
    seen = f"The labels of --cluster count up from row to row, and restart {len(restarts):,} times"
    return [not_one_haul(seen)]


def follow_one_fish(labels: Ints, ages: Floats) -> bool:
    return len(np.unique(paired(labels, ages))) >= ONE_LIFE * len(ages)


def not_one_haul(seen: str, *answers: Answer) -> Diagnostic:
    asked = (
        f"{seen}, as when the fish of each haul are numbered. The intervals may then be far too "
        "narrow. What do the labels name?"
    )
    return question("cluster_restarts", asked, *answers, otherwise="One fish or haul each")
