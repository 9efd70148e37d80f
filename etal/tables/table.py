"""A file's table before its cells are read, and finding columns in it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from etal.diagnostics import Diagnostic, answer, question
from etal.errors import InputError, in_prose, line_list, listing, plural, quoted
from etal.tables import headings, ranking
from etal.tables import names as usual
from etal.tables.grid import Cells, Grid, Row, is_comment, stretches_of, until
from etal.tables.headings import Numbered, Role, simplified
from etal.tables.layout import Kind, Layout, kind
from etal.tables.numbers import is_missing, is_number, parse_column, tidy
from etal.tables.ranking import Beside, Candidate
from etal.tables.survey import Survey
from etal.tables.values import Values

if TYPE_CHECKING:
    from etal.tables.conditions import Condition

Need = tuple[Role, str | None]
"""A column that a command needs, and the name that the user gave for it."""

WAY_THROUGH = (
    "If the layout was misread, give --header-line or --separator; etal inspect shows how it was."
)
MOST_RIVALS = 2  # that a question offers


class MissingColumnError(InputError):
    """A table lacks what the command needs, so it may be of another command's kind."""

    def __init__(self, finding: str, otherwise: str, table: "Table") -> None:
        super().__init__(f"{finding} {otherwise}")
        self.table = table


class Column(NamedTuple):
    place: int
    name: str
    role: Role
    unit: str | None = None

    def without_unit(self, cell: str) -> str:
        """The number of a cell such as `3 years`, if that is the column's unit."""
        found = headings.split_unit(cell) if self.unit and not cell[-1:].isdigit() else None
        return found[0] if found and (self.role.units or {}).get(found[1]) == self.unit else cell


class Table:
    """The rows under one header. `parts` are its layouts, each with the line before which it ends.

    There are several parts if the header is repeated. `told` means that the user gave its line.
    """

    def __init__(
        self, grid: Grid, parts: list[tuple[Layout, int | None]], *, told: bool = False
    ) -> None:
        first, end = parts[0]
        self.grid, self.source, self.notes = grid, grid.source, list(grid.notes)
        self.header_line, self.names = first.header_line, first.names
        self._parts, self._told = parts, told
        self.questions: list[Diagnostic] = []  # about the columns that were chosen
        self.opened_as: tuple[str, Any] | None = None  # the file and its reading options
        body = [cells for line, cells in first.body if end is None or line < end]
        self.sample = [cells for cells in body if not is_comment(cells)] or body
        if not self.sample:
            raise InputError(f"{self.source} has no rows of data. {WAY_THROUGH}")
        self.likely_decimal = grid.likely_decimal(self.sample)
        if titles := [line for line, cells in first.passed_over if not is_comment(cells)]:
            self.notes.append(
                f"Passed over {plural(len(titles), 'title line')}: {listing(titles)}."
            )
        self._allow_for_row_names()
        self.dividers = self._dividers()
        # What the file's format settles.
        self.survey, self.units = Survey(), dict[int, str]()
        self.measured: Table | None = None  # the lengths of all the fish that were caught

    def through(self, grid: Grid, converted: Callable[[Row], Row]) -> "Table":
        """The same table, with its rows as another grid gives them."""
        parts = [(own._replace(body=[*map(converted, own.body)]), end) for own, end in self._parts]
        return Table(grid, parts, told=self._told)

    def _allow_for_row_names(self) -> None:
        width, firsts = len(self.names), [tidy(cells[0]) for cells in self.sample]
        if (
            any(self.names)
            and all(len(cells) == width + 1 for cells in self.sample)
            and any(tidy(cells[-1]) for cells in self.sample)
            and len(set(firsts)) == len(firsts)
            and all(first.isdecimal() or not is_number(first) for first in firsts)
            and self.grid.has_row_names(self._parts[0][0].body[0][0])
        ):
            self.names = ["", *self.names]
            self.notes.append(
                "The rows have one more cell than the header; etal took it as R's row name."
            )
        elif self.grid.separator == "comma" and any(self.names) and not self.names[-1]:
            ends = [row[-2] + row[-1] for row in self.sample if len(row) == width and row[-1]]
            if ends and all(end.isdecimal() for end in ends):
                self.notes.append(
                    "The last column has no name and only digits. If they are decimals after a "
                    "comma, the numbers were cut short: separate the columns with semicolons."
                )

    def _dividers(self) -> dict[int, str]:
        """Repeats of the header that are a fault, since no column could tell the parts apart."""
        later = [layout for layout, _ in self._parts[1:]]
        lines = [layout.header_line or 0 for layout in later]
        titled = any(layout.passed_over for layout in later)
        if later and not titled and sum(map(bool, self.names)) > 2:
            self.notes.append(f"The header is repeated on {line_list(lines)}; all rows are read.")
            return {}
        fault = (
            "repeats the header, so a second table starts here. Read one table with --header-line "
            f"({listing([self.header_line, *lines], 6)}), and --separator if need be"
        )
        return dict.fromkeys(lines, fault)

    def rows(self) -> Iterator[Row]:
        for layout, end in self._parts:
            if layout.header_line in self.dividers:
                yield layout.header_line or 0, layout.names
            yield from until(end, self.grid.rows(layout.body[0][0], len(self.names)))

    @cached_property
    def values(self) -> Values:
        parts = (self.grid.spread(own.body[0][0], end, len(self.names)) for own, end in self._parts)
        rows = stretches_of([row for part in parts for row in part])
        return Values(self.names, rows, self.likely_decimal)

    def read_quickly(self, numbers: set[int], texts: set[int]) -> Cells | None:
        [(layout, end), *more] = self._parts
        if more or end is not None:
            return None
        first = layout.body[0][0]
        return self.grid.read_quickly(first, self.sample, len(self.names), numbers, texts)

    def described(self) -> str:
        if self.header_line is None:
            return f"the one with no header, from line {self._parts[0][0].body[0][0]}"
        kind = f"{self.survey.record} table" if self.survey.record else "one"
        return (
            f"the {kind} headed on line {self.header_line} ({listing(filter(None, self.names), 4)})"
        )

    def name(self, place: int) -> str:
        return self.names[place] or f"column {place + 1}"

    def column(self, role: Role, given: str | None, taken: Collection[Column] = ()) -> Column:
        """The column named by `given`, or else the one that suits the role best."""
        if found := self.optional(role, given, taken):
            return found
        raise self.lacking([role], taken)

    def optional(
        self,
        role: Role,
        given: str | None,
        taken: Collection[Column] = (),
        others: Sequence[Role] = (),
    ) -> Column | None:
        """`others` are the roles that the command needs too."""
        in_use = {column.place: column for column in taken}
        if given is not None:
            place = self._named(given, role.flag)
            if place in in_use:
                raise InputError(
                    f"{self.source}: {quoted(self.name(place))} cannot be both the "
                    f"{in_use[place].role.noun} and the {role.noun}. Check {role.flag}."
                )
            return self.at(place, role)
        best = self.candidates(role, in_use)
        alike = len({self.names[place].casefold() for place in best}) < len(best)
        if role in usual.MEASUREMENTS and not alike:
            return self._measured(role, taken, others)
        best = [place for place in best if best[1:] and self.values.filled(place).any()] or best[:1]
        if len(best) > 1:
            raise InputError(
                f"{self.source} has {len(best)} columns that could be the {role.noun}: "
                f"{self._listed(best)}. Choose one with {role.flag}, by name or by number "
                f"({listing(place + 1 for place in best)})."
            ).remedied_by(**{role.keyword: self.flag_for(best[0])})
        return self.at(best[0], role) if best else None

    def ranked(
        self, role: Role, taken: Collection[Column] = (), others: Sequence[Role] = ()
    ) -> list[Candidate]:
        """The candidates for a measurement, judged beside the other measurements."""
        own = usual.LENGTH if role is usual.LENGTH_CLASS else role
        partners = [other for other in (usual.AGE, usual.LENGTH, usual.WEIGHT) if other is not own]
        beside = None
        for partner in sorted(partners, key=lambda partner: partner not in others):
            places = [column.place for column in taken if column.role is partner] or [
                p for p, name in enumerate(self.names) if partner.rank(name) is not None
            ]
            beside = beside or (Beside(partner, places) if places else None)
        if beside is None and (wanted := [own for own in partners if own in others]):
            places = [p for p in self.values.places if ranking.may_be(self.values, p, wanted[0])]
            beside = Beside(wanted[0], places)
        return ranking.ranked(self.values, role, beside, [column.place for column in taken])

    def _measured(
        self, role: Role, taken: Collection[Column], others: Sequence[Role]
    ) -> Column | None:
        """The best of the named columns, with a question if another may be the right one."""
        named = self.candidates(role, [column.place for column in taken])
        if len(named) == 1 and len(self.names) <= max(len(others), len(taken) + 1):
            return self.at(named[0], role)  # there is nothing else to choose
        in_order = self.ranked(role, taken, others) if named else []
        chosen = next((own for own in in_order if own.named), None)
        if chosen is None:  # unless it is empty, reading it will say what is wrong with its cells
            named = [] if in_order else [p for p in named if self.values.filled(p).any()]
            return self.at(named[0], role) if named else None
        rivals = ranking.rivals(chosen, in_order)[:MOST_RIVALS]
        if rivals:
            self.questions.append(self._which(role, chosen, rivals, chosen is not in_order[0]))
        if passed := set(named) - {own.place for own in (chosen, *rivals)}:
            self.notes.append(
                f"The {role.noun} is {quoted(self.name(chosen.place))}, whose values suit better "
                f"than those of {self._listed(sorted(passed))}. {role.flag} chooses another."
            )
        return self.at(chosen.place, role)

    def _which(
        self, role: Role, chosen: Candidate, rivals: list[Candidate], outdone: bool
    ) -> Diagnostic:
        def seen(own: Candidate) -> str:
            fits = {True: ", and rises", False: ", and does not rise", None: ""}[own.behaves]
            fits += " with the other measurements as it should" * bool(fits)
            return (
                f"{quoted(self.name(own.place))} is filled in "
                f"{own.rows / len(self.values.lines):.0%} of the "
                f"rows{fits * (own.behaves != chosen.behaves or own.behaves is False)}."
            )

        answers = [
            answer(f"It is {quoted(self.name(p))}", **{role.keyword: self.flag_for(p)})
            for p, *_ in rivals
        ]
        return question(
            "another_column",
            f"{' '.join(map(seen, (chosen, *rivals)))} Which is the {role.noun}?",
            *answers,
            otherwise=f"It is {quoted(self.name(chosen.place))}",
            column=self.name(chosen.place),
            outdone=outdone,
        )

    def lacking(self, roles: Sequence[Role], taken: Collection[Column] = ()) -> InputError:
        """The refusal that names all these roles, with the best candidate for each."""
        nouns, flags = " and no ".join(r.noun for r in roles), in_prose(r.flag for r in roles)
        if not any(self.names):
            return InputError(
                f"{self.source} has no header, so it has no {nouns} column by name. Give the "
                f"number of each with {flags}, such as {roles[0].flag} 1. {WAY_THROUGH}"
            )
        finding = f"{self.source} has no {nouns} column among {self._listed()}."
        guessed = list(taken)
        for role in roles:
            for column in (own for own in taken if role.rank(own.name) is not None):
                finding += f" {quoted(column.name)} is taken as the {column.role.noun}."
            for place in self.candidates(role):
                finding += f" {quoted(self.name(place))} is empty." * (
                    not self.values.filled(place).any()
                )
            if role in usual.MEASUREMENTS:
                best = self.ranked(role, guessed, [*roles, *(own.role for own in taken)])
                guessed += [self.at(own.place, role) for own in best[:1]]
        finding += f" {self.grid.why_empty}".rstrip()
        them = "one, name it" if len(roles) == 1 else "them, name them"
        error = MissingColumnError(finding, f"If it has {them} with {flags}.", self)
        guesses = {own.role.keyword: self.flag_for(own.place) for own in guessed[len(taken) :]}
        return error.remedied_by(**guesses) if len(guesses) == len(roles) else error

    def candidates(self, role: Role, taken: Collection[int] = ()) -> list[int]:
        """The places of the columns whose names suit the role best."""
        ranks = {
            place: rank
            for place, name in enumerate(self.names)
            if place not in taken and (rank := role.rank(name)) is not None
        }
        return [place for place, rank in ranks.items() if rank == min(ranks.values())]

    def flag_for(self, place: int) -> str:
        """What a flag should give to name this column: its name, or else its number."""
        name = self.names[place]
        unique = [own.casefold() for own in self.names].count(name.casefold()) == 1
        return name if name and unique and not name.startswith("-") else str(place + 1)

    def species(self) -> Column | None:
        """Newer exchange files have two such columns, and either may be empty."""
        places = self.candidates(usual.SPECIES)
        places.sort(key=lambda p: "aphia" not in self.names[p].lower())  # one code for each species
        filled = [p for p in places if self.first_cells(p)] or places
        return self.at(filled[0], Role(self.name(filled[0]), "--by")) if filled else None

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
            self._refuse_if_named_otherwise(missing)
            columns |= {role.noun: self.at(place, role) for role, place in zip(missing, spare)}
            guesses = listing(f"column {p + 1} as the {r.noun}" for r, p in zip(missing, spare))
            self.notes.append(f"There is no header, so etal took {guesses}.")
        roles = [role for role, _ in wanted]
        for role, given in wanted:
            others = [column for noun, column in columns.items() if noun != role.noun]
            if (given or role.noun not in columns) and (
                found := self.optional(role, given, [*others, *taken], roles)
            ):
                columns[role.noun] = found
        if absent := [role for role in roles if role.noun not in columns]:
            raise self.lacking(absent, [*columns.values(), *taken])
        return [columns[role.noun] for role, _ in wanted]

    def _refuse_if_named_otherwise(self, roles: list[Role]) -> None:
        """Columns are not taken by position if a line that was passed over says otherwise."""
        passed_over = [] if self._told else self._parts[0][0].passed_over
        named = {line: usual.mentioned(" ".join(cells)) for line, cells in passed_over}
        said = list({r.noun: r for own in named.values() for r in own if r}.values())
        # A line with a word for each column needs only one of them to be known.
        misplaced = any(
            len(own) == len(roles) and any(r not in (None, role) for r, role in zip(own, roles))
            for own in named.values()
        )
        if len(roles) > 1 and (misplaced or (len(said) > 1 and said != roles)):
            lines = [line for line, own in named.items() if any(own)]
            raise InputError(
                f"{self.source}, {line_list(lines)}: this names {listing(r.noun for r in said)}, "
                "but does not line up with the columns. Give their numbers with "
                f"{' and '.join(role.flag for role in roles)}. {WAY_THROUGH}"
            )

    def has(self, role: Role) -> bool:
        return any(role.rank(name) is not None for name in self.names)

    def has_ages(self) -> bool:
        """Whether a column of numbers is plainly named as ages, and not only as days or years."""
        return any(
            usual.AGE.rank(self.names[place]) in (0, 1) and self.holds_numbers(place)
            for place in self.candidates(usual.AGE)
        )

    def offers(self, role: Role, given: str | None) -> bool:
        return self.has(role) if given is None else simplified(given) in map(simplified, self.names)

    def has_row_where(self, condition: "Condition") -> bool:
        if not self.offers(usual.TAG, condition.name):
            return False
        place = self._named(condition.name, "--where")
        texts = {cells[place] for _, cells in self.rows() if place < len(cells)}
        return any(condition.judge(list(texts), None, self.likely_decimal))

    def numbered(self) -> dict[int, Numbered]:
        """The columns with a number in their name, by place."""
        return {p: found for p, name in enumerate(self.names) if (found := headings.numbered(name))}

    def first_cells(self, place: int) -> list[str]:
        """The column's first values, without the missing ones."""
        return [row[place] for row in self.sample if row[place:] and not is_missing(row[place])]

    def may_be_ages(self, place: int) -> bool:
        return usual.AGE.rank(self.names[place]) is not None

    def holds_numbers(self, place: int) -> bool:
        """Whether most of the column's first values are numbers."""
        cells = headings.plain_cells(self.first_cells(place), self.may_be_ages(place))
        return 2 * sum(kind(cell.rstrip("+ ")) is not Kind.WORD for cell in cells) > len(cells)

    def at(self, place: int, role: Role) -> Column:
        """With the unit of its header, or else the one unit that most of its cells give."""
        unit = role.unit(self.names[place]) or self.units.get(place)
        if not unit and role.units:
            given = [headings.split_unit(cell) for cell in self.first_cells(place)]
            units = [role.units.get(found[1]) for found in given if found]
            unit = units[0] if len(set(units)) == 1 and 2 * len(units) > len(given) else None
        if role is usual.WEIGHT and simplified(self.names[place]) in ("indwgt", "individualweight"):
            unit = "g"
        if unit in headings.LARGEST_IN:
            values = parse_column(self.first_cells(place), None, self.likely_decimal)[0]
            unit = None if 2 * (values > headings.LARGEST_IN[unit]).sum() > len(values) else unit
        return Column(place, self.name(place), role, unit)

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
            f"{self.source} has no column {quoted(given)}. Give {flag} one of {self._listed()}. "
            + WAY_THROUGH
        )

    def _listed(self, places: Collection[int] | None = None) -> str:
        places = range(len(self.names)) if places is None else places
        return listing((quoted(self.name(place)) for place in places), 25)
