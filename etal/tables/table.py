"""A file's table before its cells are read, and finding columns in it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from etal.checks import Floats, Ints
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.tables.layout import Row
from etal.tables.names import Role, simplified
from etal.tables.numbers import Decimal, is_missing, is_number


class Column(NamedTuple):
    place: int
    name: str
    role: Role
    unit: str | None = None

    def require_years(self) -> None:
        if self.unit not in (None, "years"):
            raise InputError(
                f"The column {quoted(self.name)} is in {self.unit}, and this analysis needs "
                "ages in years. Convert it, and rename it to match."
            )


class Cells(NamedTuple):
    """Some columns of every row, as numbers or as text, and the rows that are not data."""

    lines: Ints
    columns: dict[int, Floats | Labels]
    comments: list[int]
    malformed: dict[int, str]  # by row: what is wrong, and the cure


@dataclass
class Table:
    source: str
    names: list[str]
    sample: list[list[str]]
    rows: Callable[[], Iterator[Row]]
    notes: list[str]
    likely_decimal: Decimal | None = "point"
    short_rows_allowed: bool = True
    read_quickly: Callable[[Collection[int], Collection[int]], Cells | None] | None = None

    def __post_init__(self) -> None:
        if not self.sample:
            raise InputError(f"{self.source} has no rows of data. Check that it is the right file.")

    def name(self, place: int) -> str:
        return self.names[place] or f"column {place + 1}"

    def column(self, role: Role, given: str | None, taken: Collection[Column] = ()) -> Column:
        """The column named by `given`, or else the one with a usual name for the role."""
        if found := self.optional(role, given, taken):
            return found
        for column in taken:
            if role.rank(column.name) is not None:
                raise InputError(
                    f"{self.source}: {quoted(column.name)} is taken as the {column.role.noun}, "
                    f"which leaves no {role.noun} column. Check {column.role.flag} and {role.flag}."
                )
        if not any(self.names):
            raise InputError(
                f"{self.source} has no header, so the {role.noun} column is unknown. "
                f"Give its number, such as {role.flag} 1, or add a header."
            )
        raise InputError(
            f"{self.source} has no {role.noun} column among {self._listed()}. "
            f"Name it with {role.flag}."
        )

    def optional(
        self, role: Role, given: str | None, taken: Collection[Column] = ()
    ) -> Column | None:
        others = {column.place: column for column in taken}
        if given is not None:
            place = self._named(given, role.flag)
            if place in others:
                raise InputError(
                    f"{self.source}: {quoted(self.name(place))} cannot be both the "
                    f"{others[place].role.noun} and the {role.noun}. Check {role.flag}."
                )
            return self.at(place, role)
        ranks = {
            place: rank
            for place, name in enumerate(self.names)
            if place not in others and (rank := role.rank(name)) is not None
        }
        best = [place for place, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1:
            raise InputError(
                f"{self.source} has {len(best)} columns that could be the {role.noun}: "
                f"{self._listed(best)}. Choose one with {role.flag}, by name or by number "
                f"({listing(place + 1 for place in best)})."
            )
        return self.at(best[0], role) if best else None

    def labels(self, flag: str, name: str) -> Column:
        """A column of text that the user named, such as the one for --by."""
        place = self._named(name, flag)
        return self.at(place, Role(self.name(place), flag))

    def in_order(
        self, *wanted: tuple[Role, str | None], taken: Collection[Column] = ()
    ) -> list[Column]:
        """A column for each role. With no header, columns of numbers are taken left to right."""
        columns = {role.noun: self.column(role, given) for role, given in wanted if given}
        used = {column.place for column in (*columns.values(), *taken)}
        spare = [p for p in range(len(self.names)) if p not in used and self.holds_numbers(p)]
        missing = [role for role, given in wanted if not given]
        if not any(self.names) and len(spare) == len(missing) > 0:
            columns |= {role.noun: self.at(place, role) for role, place in zip(missing, spare)}
            guesses = listing(f"column {p + 1} as the {r.noun}" for r, p in zip(missing, spare))
            self.notes.append(f"There is no header, so etal took {guesses}.")
        for role, given in wanted:
            others = [column for noun, column in columns.items() if noun != role.noun]
            if given or role.noun not in columns:
                columns[role.noun] = self.column(role, given, [*others, *taken])
        return [columns[role.noun] for role, _ in wanted]

    def has(self, role: Role) -> bool:
        return any(role.rank(name) is not None for name in self.names)

    def holds_numbers(self, place: int) -> bool:
        """Whether most of the column's first values are numbers."""
        cells = [row[place] for row in self.sample if place < len(row)]
        return 2 * sum(map(is_number, cells)) > sum(not is_missing(cell) for cell in cells)

    def at(self, place: int, role: Role) -> Column:
        return Column(place, self.name(place), role, role.unit(self.names[place]))

    def _named(self, given: str, flag: str) -> int:
        for form in (str.strip, lambda name: name.strip().casefold(), simplified):
            places = [p for p in range(len(self.names)) if form(self.name(p)) == form(given) != ""]
            if len(places) > 1:
                raise InputError(
                    f"{self.source} has {len(places)} columns named {quoted(given)}. "
                    f"Give {flag} the number of one: {listing(p + 1 for p in places)}."
                )
            if places:
                return places[0]
        if given.isdecimal() and len(given) < 9 and 1 <= int(given) <= len(self.names):
            return int(given) - 1
        raise InputError(
            f"{self.source} has no column {quoted(given)}. Give {flag} one of {self._listed()}."
        )

    def _listed(self, places: Collection[int] | None = None) -> str:
        places = range(len(self.names)) if places is None else places
        return listing((quoted(self.name(place)) for place in places), 25)
