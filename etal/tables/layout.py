"""Which row is the header: each that could be is weighed against the data below it."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from etal.tables.grid import Grid, Row, is_comment
from etal.tables.headings import is_unit, is_unit_or_type, numbered, simplified, split_unit
from etal.tables.names import usual_names
from etal.tables.numbers import is_missing, is_number, tidy

JUDGED_ROWS = 30  # of data, against which a header is weighed
MOST_TITLE_ROWS_WITH_NUMBERS = 2  # such as "Survey, 2019"; more than this is a table
CONVINCING = 2  # usual names; one alone may be a word of a title
ROW_LABELS = frozenset("fish id fishid sample name sex cohort yearclass lake area ml lh".split())


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    NUMBER_WITH_UNIT = auto()
    WORD = auto()


@lru_cache(maxsize=4096)
def kind(cell: str) -> Kind:
    if is_number(cell):
        return Kind.NUMBER
    if is_missing(cell):
        return Kind.EMPTY
    return Kind.NUMBER_WITH_UNIT if split_unit(cell) else Kind.WORD


def holds_data(cells: list[str]) -> bool:
    measured = (Kind.NUMBER, Kind.NUMBER_WITH_UNIT)
    return any(kind(cell) in measured for cell in cells) and not is_comment(cells)


class Evidence(NamedTuple):
    """What speaks for a row as the header, weightiest first. The greatest tuple wins."""

    spans_the_data: bool  # it is as wide as they are, and names at least half of their columns
    usual_names: int  # such as age and length, up to CONVINCING
    data_kept: int  # minus the rows above it that look like those below
    is_no_comment: bool
    is_more_than_units: bool
    share_named: float
    line: int  # the nearer to the data, the better


class Layout(NamedTuple):
    header_line: int | None
    names: list[str]  # empty where a column has no name
    body: list[Row]  # the first rows of data
    passed_over: list[Row]


class _Data:
    """The first run of data among some rows, and what each of its columns holds."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows: list[list[str]] = []
        for _, cells in rows:
            if holds_data(cells):
                self.rows.append(cells)
            elif len(self.rows) > MOST_TITLE_ROWS_WITH_NUMBERS and not is_comment(cells):
                break
            if len(self.rows) == JUDGED_ROWS:
                break
        self.widths = Counter(map(len, self.rows))
        self.width = max(self.widths, key=self.widths.__getitem__, default=1)
        self.cells = [[row[p] for row in self.rows if p < len(row)] for p in range(self.width)]
        self.kinds = [_usual_kind(column) for column in self.cells]

    def resembles(self, cells: list[str]) -> bool:
        """Whether a row could be one more of these."""
        agree = (kind(cell) in (usual, Kind.EMPTY) for cell, usual in zip(cells, self.kinds))
        return len(cells) in self.widths and holds_data(cells) and all(agree)

    def names_among(self, cells: list[str]) -> list[str]:
        """The cells that could name their column: words that do not recur in it."""
        recurring = {p for p, (cell, below) in enumerate(zip(cells, self.cells)) if cell in below}
        words = (Kind.WORD, Kind.NUMBER_WITH_UNIT)
        return [
            cell
            for place, cell in enumerate(cells)
            if kind(cell) in words
            and place not in recurring
            and (kind(cell) is Kind.WORD or self.kinds[place : place + 1] == [Kind.NUMBER])
        ]

    def contrast(self, cells: list[str]) -> int:
        """Over the columns of numbers: how many more of these cells are words than numbers."""
        above = [kind(c) for c, usual in zip(cells, self.kinds) if usual is Kind.NUMBER]
        return len(above) - above.count(Kind.EMPTY) - 2 * above.count(Kind.NUMBER)


def _usual_kind(cells: list[str]) -> Kind:
    found = Counter(kind(cell) for cell in cells if kind(cell) is not Kind.EMPTY)
    return max(found, key=lambda k: (found[k], k is Kind.NUMBER), default=Kind.EMPTY)


def find_layout(head: list[Row], grid: Grid, wide: bool) -> Layout:
    """Split a file's first rows into title, header and body. `wide` expects numbers as names."""
    best = max(_readings(head, grid, wide), key=lambda reading: reading[0], default=None)
    if best is None:
        plain = [place for place, (_, cells) in enumerate(head) if not is_comment(cells)]
        if plain and not _Data(head).rows:  # a table of words, or of nothing but a header
            return with_header(head[plain[0] :], grid)
        return without_header(head)
    _, place, names = best
    return _layout(head, place, names)


def with_header(head: list[Row], grid: Grid) -> Layout:
    """The layout when the first row is known to be the header."""
    (line, cells), data = head[0], _Data(head[1:])
    splits = [_as_names(split, data) for split in (cells, *grid.other_splits(line))]
    return _layout(head, 0, next((s for s in splits if len(s) in data.widths), splits[0]))


def without_header(head: list[Row]) -> Layout:
    """The data start at the first row that is as wide as they are, and has a number."""
    data = _Data(head)
    starts = (
        place
        for place, (_, cells) in enumerate(head)
        if holds_data(cells) and len(cells) >= min(data.width, 2)
    )
    start = next(starts, 0)
    return Layout(None, [""] * _Data(head[start:]).width, head[start:], head[:start])


def _readings(head: list[Row], grid: Grid, wide: bool) -> Iterator[tuple[Evidence, int, list[str]]]:
    """Each row that could be the header, with the evidence for it, its place and its names."""
    above: list[list[str]] = []  # the rows so far that hold numbers
    data = _Data(head)
    for place, (line, cells) in enumerate(head):
        if above or holds_data(cells):
            data = _Data(head[place + 1 :])
        if not data.rows:
            return
        lost = sum(map(data.resembles, above))
        fits_as_it_is = grid.separator != "space" and len(cells) == data.width > 1
        for split in (cells, *(() if fits_as_it_is else grid.other_splits(line))):
            spaced = grid.separator == "space" or split is not cells
            header = _Header(_as_names(split, data), data, wide, spaced)
            # A comment, a line with another separator, or one below data needs both kinds of sign.
            doubtful = is_comment(cells) or split is not cells or lost > 0
            signs = header.spans_the_data, header.usual == CONVINCING and not header.is_prose
            doubtful &= not (header.usual and len(header.words) == data.width > CONVINCING + 1)
            if all(signs) if doubtful else any(signs):
                evidence = Evidence(
                    spans_the_data=header.spans_the_data,
                    usual_names=header.usual,
                    data_kept=-lost,
                    is_no_comment=not is_comment(cells),
                    is_more_than_units=not all(map(is_unit_or_type, header.words)),
                    share_named=header.share,
                    line=line,
                )
                yield evidence, place, header.names
        if holds_data(cells):
            above.append(cells)
        if len(above) > MOST_TITLE_ROWS_WITH_NUMBERS:
            return


class _Header:
    """A row taken as the names of the columns of some data."""

    def __init__(self, names: list[str], data: _Data, wide: bool, spaced: bool) -> None:
        self.names, self.data, self.spaced = names, data, spaced
        self.words = data.names_among(names)
        self.usual = min(usual_names(self.words), CONVINCING)
        self.run = _run_of_numbers(names, data, wide)
        self.columns = sum(usual is not Kind.EMPTY for usual in data.kinds)
        self.share = min((len(self.words) + self.run) / max(self.columns, 1), 1.0)

    @property
    def spans_the_data(self) -> bool:
        return self.reads_as_names and self.is_as_wide and self.share >= 0.5 and not self.is_title

    @property
    def reads_as_names(self) -> bool:
        """Rather than as one more row of data."""
        differs = self.data.contrast(self.names) > 0 or not holds_data(self.names)
        return differs or self.run > 0 or self.usual == CONVINCING

    @property
    def is_as_wide(self) -> bool:
        """Rows may leave out their last cells."""
        return self.lines_up or (len(self.names) > self.data.width and not self.is_prose)

    @property
    def lines_up(self) -> bool:
        """R leaves out the name of its first column."""
        return len(self.names) in self.data.widths or len(self.names) + 1 in self.data.widths

    @property
    def is_title(self) -> bool:
        return len(self.words) + self.run == 1 < self.columns and not self.usual

    @property
    def is_prose(self) -> bool:
        """Spaces split any sentence into words, so only their number shows them to be names."""
        return self.spaced and not self.lines_up


def _run_of_numbers(names: list[str], data: _Data, wide: bool) -> int:
    """How many names are rising numbers, as ages or years are across the top of a table."""
    numbers = [n.number for name in names if (n := numbered(name)) and not n.prefix]
    steps = {round(after - before, 6) for before, after in pairwise(numbers)}
    if not steps or min(steps) <= 0:
        return 0
    labelled = usual_names(names[:1]) > 0 or simplified(names[0]) in ROW_LABELS
    over_numbers = kind(names[0]) is Kind.WORD and data.kinds[0] is Kind.NUMBER
    if len(numbers) == 2:
        return 2 if labelled and over_numbers else 0
    # Three numbers of a fish may be evenly spaced by chance; so may more, if the next fish's are.
    beyond_chance = (len(numbers) > 3 or not names[0]) and not _counts_up(data.rows[0])
    evenly_spaced = len(steps) == 1 and (wide or beyond_chance)
    return len(numbers) if labelled or over_numbers or evenly_spaced else 0


def _counts_up(cells: list[str]) -> bool:
    numbers = [float(cell) for cell in map(tidy, cells) if cell.isdecimal()]
    return len(numbers) > 2 and len({after - before for before, after in pairwise(numbers)}) == 1


def _as_names(cells: list[str], data: _Data) -> list[str]:
    names = [" ".join(tidy(cell).split()) for cell in cells]
    if is_comment(names):
        names[0] = names[0].lstrip("# ")
        if not names[0] and len(names) > data.width:  # a mark on its own, unless it heads a column
            return names[1:] or names
    return names


def _layout(head: list[Row], place: int, names: list[str]) -> Layout:
    """With any row of units under the header added to the names."""
    body = head[place + 1 :]
    if body and not holds_data(body[0][1]):
        kinds = _Data(body[1:]).kinds
        units = {
            column: tidy(cell).strip("()[]")
            for column, (cell, usual) in enumerate(zip(body[0][1][: len(names)], kinds))
            if kind(cell) is Kind.WORD and usual is Kind.NUMBER
        }
        if any(map(is_unit_or_type, units.values())):
            units = {
                p: unit for p, unit in units.items() if is_unit(unit) or not is_unit_or_type(unit)
            }
            names = [f"{name} ({units[p]})" if p in units else name for p, name in enumerate(names)]
            body = body[1:]
    return Layout(head[place][0], names, body, head[:place])
