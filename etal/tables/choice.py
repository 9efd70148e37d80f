"""Which of the tables that are stacked in one file a command should read."""

from collections.abc import Sequence

from etal.errors import InputError, plural
from etal.tables.conditions import Condition
from etal.tables.names import LENGTH_CLASS
from etal.tables.table import WAY_THROUGH, Need, Table


def best_suited(
    tables: list[Table], where: Sequence[str], needs: Sequence[Need], wide: bool
) -> Table:
    """Each test in turn keeps the tables that do best at it."""
    conditions = [Condition.of(text) for text in where]
    of_lengths = any(role is LENGTH_CLASS for role, _ in needs)
    tests = (
        lambda table: of_lengths and table.survey.of_lengths,
        lambda table: sum(table.has_row_where(condition) for condition in conditions),
        lambda table: sum(table.offers(role, given) for role, given in needs),
        lambda table: wide and len(table.numbered()) > 1,
        lambda table: table.survey.of_aged_fish,
    )
    best = tables
    for test in tests:
        if len(best) > 1:
            scores = list(map(test, best))
            best = [table for table, score in zip(best, scores) if score == max(scores)]
    if len(best) > 1:
        raise InputError(
            f"{tables[0].source} holds {plural(len(tables), 'table')}, and it is not clear which "
            f"to read: {'; '.join(table.described() for table in best[:6])}. {WAY_THROUGH}"
        )
    return best[0]
