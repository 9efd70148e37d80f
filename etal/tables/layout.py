"""Which of a file's first rows is the header, among titles, comments and units."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from etal.errors import listing, plural
from etal.tables.names import age_in_name, is_unit, usual_names
from etal.tables.numbers import is_missing, is_number, tidy

Row = tuple[int, list[str]]
"""A line number and the cells on it."""

HEAD_ROWS = 200  # enough to hold any title and a fair sample of the data


class Layout(NamedTuple):
    names: list[str]  # empty where a column has no name
    body: list[Row]  # the first rows of data
    notes: list[str]


def is_blank(cells: list[str]) -> bool:
    return not tidy("".join(cells))


def is_comment(cells: list[str]) -> bool:
    first = cells[0].lstrip()
    return first.startswith("#") and not first.upper().startswith(_SPREADSHEET_ERRORS)


_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!")


def find_layout(head: list[Row], wide: bool) -> Layout:
    """Split the first rows that are not blank into title, header and body."""
    place = _wide_header(head) if wide else _header(head)
    if place is None:
        start = next((i for i, (_, cells) in enumerate(head) if _starts_data(cells)), 0)
        widths = Counter(len(cells) for _, cells in head[start:] if not is_comment(cells))
        names = [""] * max(widths, key=widths.__getitem__, default=1)
        return Layout(names, head[start:], _title_note(head[:start]))

    names, body = [" ".join(tidy(cell).split()) for cell in head[place][1]], head[place + 1 :]
    if is_comment(names):
        names[0] = names[0].lstrip("# ")
    if body and not _numbers(body[0][1]):
        units = {
            place: tidy(cell).strip("()[]")
            for place, cell in enumerate(body[0][1][: len(names)])
            if is_unit(cell) and _holds_numbers(body[1:], place)
        }
        for column, unit in units.items():
            names[column] += f" ({unit})"
        body = body[1:] if units else body
    return Layout(names, body, _title_note(head[:place]))


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _holds_numbers(rows: list[Row], place: int) -> bool:
    return any(_numbers(cells[place : place + 1]) for _, cells in rows)


def _starts_data(cells: list[str]) -> bool:
    return len(cells) > 1 and _numbers(cells) > 0 and not is_comment(cells)


def _header(head: list[Row]) -> int | None:
    """Of the rows above the data, the one that looks most like column names."""
    scores: dict[int, tuple[int, int, int]] = {}
    rows_of_numbers = 0
    for place, (_, cells) in enumerate(head):
        numbers, usual = _numbers(cells), usual_names(cells) if place < 60 else 0
        filled = sum(not is_missing(cell) for cell in cells)
        under_a_header = any(score[1] >= filled for score in scores.values())
        if numbers and (under_a_header or all(len(c) < 2 or is_number(c) for c in cells)):
            usual = 0  # cells such as "L" or "W" are data here
        if usual < 2 and not is_comment(cells) and (numbers >= 2 or numbers == len(cells)):
            # A title may hold a number or two, but a clear header must then follow at once.
            rows_of_numbers += 1
            if rows_of_numbers > 2 or any(score[0] >= 2 for score in scores.values()):
                break
        elif usual >= 2 or not (rows_of_numbers or numbers or is_comment(cells) or not filled):
            scores[place] = (usual, filled, -place)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and scores[best][1] < 2 and len(head[-1][1]) > 1 and not scores[best][0]:
        return None  # a title over columns that have no names
    return best


def _wide_header(head: list[Row]) -> int | None:
    for place, (_, cells) in enumerate(head):
        ages = [found[1] for cell in cells if (found := age_in_name(cell))]
        evenly_spaced = len({round(b - a, 6) for a, b in pairwise(ages)}) == 1
        named = sum(bool(age_in_name(cell)) and not is_number(cell) for cell in cells)
        if len(ages) >= 3 and (named >= 3 or evenly_spaced or usual_names(cells[:1])):
            return place
        if len(ages) >= 3 and tidy(cells[0]).lower() in ("fish", "id", "fish_id", "fishid", ""):
            return place
    return None


def _title_note(rows: list[Row]) -> list[str]:
    lines = [line for line, cells in rows if not is_comment(cells)]
    return [f"Passed over {plural(len(lines), 'title line')}: {listing(lines)}."] if lines else []
