"""Tables stacked in one file: where each later one starts."""

from collections.abc import Iterator
from typing import NamedTuple

from etal.tables.grid import Grid, Row, is_comment
from etal.tables.layout import CONVINCING, JUDGED_ROWS, Kind, Layout, find_layout, holds_data, kind
from etal.tables.names import usual_names

MOST_TABLES = 1000
MOST_TITLE_ROWS = 20


class _Suspect(NamedTuple):
    """A row that may be a header, with the titles above it and the rows below."""

    line: int
    rows: list[Row]
    after_a_gap: bool


def later_layouts(grid: Grid, first: Layout, wide: bool) -> list[Layout]:
    """The layout of each table below the first."""
    if not first.body or not grid.may_hold_more_tables(first.body[0][0], first.names[0]):
        return []
    found = [first]
    for suspect in _suspects(grid.rows(first.body[0][0]), first.names[0]):
        layout = find_layout(suspect.rows, grid, wide)
        starts_here = layout.header_line == suspect.line and layout.body
        if starts_here and _is_new_table(layout, found[-1], suspect.after_a_gap):
            found.append(layout)
    return found[1:]


def _suspects(rows: Iterator[Row], first_name: str) -> list[_Suspect]:
    """Rows of words among the data, and rows that begin as the first header does."""
    suspects: list[_Suspect] = []
    filling: list[_Suspect] = []
    titles: list[Row] = []
    last_data = None
    for row in rows:
        line, cells = row
        if filling:
            for suspect in filling:
                suspect.rows.append(row)
            filling = [s for s in filling if len(s.rows) < MOST_TITLE_ROWS + JUDGED_ROWS]
        data = holds_data(cells)
        apart = last_data is not None and line > last_data + 1
        if last_data is not None and len(suspects) < MOST_TABLES and not is_comment(cells):
            like_the_header = bool(first_name) and cells[0].strip() == first_name
            if like_the_header or (_words(cells) > 1 if not data else apart and _words(cells)):
                suspects.append(_Suspect(line, [*titles[-MOST_TITLE_ROWS:], row], apart))
                filling.append(suspects[-1])
        if data:
            last_data, titles = line, []
        else:
            titles.append(row)
    return suspects


def _words(cells: list[str]) -> int:
    return sum(kind(cell) is Kind.WORD for cell in cells)


def _is_new_table(layout: Layout, above: Layout, after_a_gap: bool) -> bool:
    """A fish with words for all its values must not pass for a header."""
    names, earlier = ([name for name in table.names if name] for table in (layout, above))
    return (
        usual_names(names) >= CONVINCING
        or len(set(names) & set(earlier)) >= CONVINCING
        or names[:1] == earlier[:1]
        or (after_a_gap and len(names) != len(earlier))
    )
