"""The conditions of --where, for the rows of a table and for stored results alike."""

import operator
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from etal.checks import plain_number
from etal.errors import InputError, quoted
from etal.tables.numbers import (
    Decimal,
    comparable,
    is_missing,
    parse_column,
    tidy,
)

_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"


class Condition(NamedTuple):
    name: str
    sign: str
    value: str

    @classmethod
    def of(cls, text: str, names: Collection[str] = ()) -> "Condition":
        """`names` are the columns, of which one may itself have < or > in its name."""
        name, sign, value = text.partition("=")
        if not (sign and name.strip() in names):
            found = re.fullmatch(r"(.+?)(!=|<=|>=|=|<|>)(.*)", text, re.DOTALL)
            if not found:
                raise InputError(
                    f"--where {quoted(text)} is not COLUMN=VALUE, such as sex=F. "
                    "It also takes !=, <, <=, > and >=, which need quotes in a shell."
                )
            name, sign, value = found.groups()
        value = value.strip()
        if sign in _ORDER and plain_number(value) is None and not re.fullmatch(_ISO_DATE, value):
            raise InputError(
                f"--where {quoted(text)}: {sign} needs a number, or a date such as 2024-03-31."
            )
        return cls(name.strip(), sign, value)

    def choices(self, texts: list[str]) -> list[str]:
        """A,B is either of the two, unless a label has the comma in it."""
        if "," not in self.value or comparable(self.value) in map(comparable, texts):
            return [self.value]
        return [part.strip() for part in self.value.split(",")]

    def judge(
        self, texts: list[str], decimal: Decimal | None = None, likely: Decimal | None = "point"
    ) -> list[bool | None]:
        """Whether each text meets the condition; None for one that cannot be put in order."""
        if self.sign not in _ORDER:
            wanted = set(map(comparable, self.choices(texts)))
            return [(comparable(text) in wanted) == (self.sign == "=") for text in texts]
        holds, limit = _ORDER[self.sign], plain_number(self.value)
        if limit is None:
            dates = [re.match(_ISO_DATE, tidy(text)) for text in texts]
            verdicts = [holds(date[0], self.value) if date else None for date in dates]
        else:  # a plus group counts as its first age, so that age<10 leaves out 10+
            values, faults = parse_column([t.rstrip("+ ") for t in texts], decimal, likely)
            verdicts = [
                None if p in faults else holds(v, limit) for p, v in enumerate(values.tolist())
            ]
        return [False if is_missing(text) else verdict for text, verdict in zip(texts, verdicts)]


def _meets(verdicts: Sequence[tuple[Condition, bool | None]]) -> bool | None:
    """One column's conditions together: any of those with =, and all of the others."""
    allowed = [verdict for condition, verdict in verdicts if condition.sign == "="]
    others = [verdict for condition, verdict in verdicts if condition.sign != "="]
    if (allowed and not any(allowed)) or False in others:
        return False
    return None if None in others else True


def matching(
    conditions: Sequence[Condition],
    texts: list[str],
    decimal: Decimal | None = None,
    likely: Decimal | None = "point",
) -> list[bool | None]:
    """Whether each text of one column meets that column's conditions."""
    verdicts = zip(*(condition.judge(texts, decimal, likely) for condition in conditions))
    return [_meets(list(zip(conditions, own))) for own in verdicts]
