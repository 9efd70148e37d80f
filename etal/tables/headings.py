"""Reading a column's heading: its words, its unit, and how well it suits a role."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from etal.tables.numbers import ascii_digits
from etal.units import PER_YEAR, TimeUnit


def _spellings(**units: str) -> dict[str, str]:
    return {spelling: unit for unit, spellings in units.items() for spelling in spellings.split()}


TIME_UNITS = _spellings(
    years="years year yrs yr y ans anos jahre tahun",
    quarters="quarters quarter qtrs qtr qrt qrts trimestres",
    months="months month mon mons mo mos mth mths mnths mois meses monate bulan",
    weeks="weeks week wks wk semaines semanas wochen minggu",
    days="days daily day d dph dpf dah jours dias tage hari",
    hours="hours hour hrs hr h hph hpf",
)
LENGTH_UNITS = _spellings(
    mm="mm millimetres millimeters",
    cm="cm centimetres centimeters",
    m="m metres meters",
    µm="um μm microns",
    inches="inches inch",
)
WEIGHT_UNITS = _spellings(
    g="g gr gm gram grams", kg="kg kilograms", mg="mg", lb="lb lbs pounds", oz="oz", t="tonnes"
)

_TYPES = frozenset(
    "num numeric number int integer float real dbl char chr character text string factor".split()
)
# The largest animal, in each unit that a header might name by mistake: len_m may be a mean.
LARGEST_IN = {"m": 35.0, "cm": 3500.0, "t": 200.0}

_ITS_ERROR = re.compile(r" *(±|\+/-) *[\w.,]*")  # as in "mean ± SD" and "21.7 ± 1.1"
_ROMAN = {
    tens + units: str(10 * ten + unit)
    for ten, tens in enumerate(("", "X", "XX", "XXX"))
    for unit, units in enumerate(("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"))
    if ten or unit
}
_FILLERS = frozenset({"in", "mean", "avg", "average", "of", "at", "the"})
# A name with one of these is about the value, or about a part of the fish.
_NOT_THE_VALUE = frozenset(
    "se sd std stdev var variance ci cv min max log ln type source method units quality confidence "
    "head tail fin otolith oto scale gonad liver stomach gutted net mesh vessel".split()
)
# Words that often follow "age" or "time" and say nothing of its unit.
_NO_UNIT = frozenset(
    "group grupo groupe de grp class cl rings ring winters wr annuli final est estimate estimated "
    "read reading "
    "reader consensus agreed adj adjusted corrected true obs observed capture cap catch oto "
    "otolith otoliths scale scales spine spines vertebrae fish frac fractional decimal dec "
    "exact int free liberty large out total ocean sea".split()
)


class Role(NamedTuple):
    """What a column is for. Its names come in ranks: a lower rank is tried only if none matched."""

    noun: str
    flag: str
    names: frozenset[str] = frozenset()  # the whole name, without spaces or unit
    words: str = ""  # any word of the name
    last_resort: str = ""
    units: dict[str, str] | None = None

    @property
    def keyword(self) -> str:
        return self.flag.lstrip("-").replace("-", "_")

    def __hash__(self) -> int:
        return hash(self.noun)

    @lru_cache(maxsize=4096)  # noqa: B019  # roles are constants, so none is kept alive by this
    def rank(self, header: str) -> int | None:
        words, unit = self.words_and_unit(header)
        key = "".join(words)
        if key in self.names:
            return 0
        others = set(words).difference(self.words.split())
        if len(others) < len(set(words)) and _NOT_THE_VALUE.isdisjoint(others):
            return 1
        whole = "".join(words_in(header))
        with_a_unit = bool(unit) and key in ("t", *self.last_resort.split())
        return 2 if with_a_unit or whole in self.last_resort.split() else None

    def unit(self, header: str) -> str | None:
        return self.words_and_unit(header)[1]

    def unexplained(self, header: str) -> list[str]:
        """The words after the name itself that are neither a known unit nor known to be none."""
        words, _ = self.words_and_unit(header)
        if "".join(words) in self.names or self.rank(header) is None:
            words = ["", *words_in("".join(re.findall(r"[(\[].+[)\]]$", header)))]
        known = _NO_UNIT.union(self.words.split(), self.units or ())
        return [word for word in words[1:] if word.isalpha() and word not in known]

    def words_and_unit(self, header: str) -> tuple[list[str], str | None]:
        words, units = list(words_in(_ITS_ERROR.sub(" ", header))), self.units or {}
        if units is LENGTH_UNITS and words[1:] and words[-1] == "in":
            words[-1] = "inches"
        if len(words) == 1 and words[0] not in self.names:  # such as tlmm or agedays
            for unit in units:
                stem = words[0].removesuffix(unit)
                if len(unit) > 1 and stem != words[0] and stem in self.names:
                    words = [stem, unit]
                    break
        found = [units[word] for word in words if word in units]
        rest = [word for word in words if word not in units and word not in _FILLERS]
        return rest, found[0] if found else None


@lru_cache(maxsize=4096)  # each header is tried in many roles
def words_in(header: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W\d_]+|\d+", bare.lower()))


def is_about_another(header: str) -> bool:
    """Whether a column is the error, the count or the like of some other value."""
    words = set(words_in(_ITS_ERROR.sub(" ", header)))
    return not words.isdisjoint(_NOT_THE_VALUE | {"n"})


def plain_cells(cells: Sequence[str], are_ages: bool) -> list[str]:
    """Without any "± 1.1" after a mean, and with ages in Roman numerals as figures.

    A lone X or I is more likely a code for unknown, so most of the cells must be such numerals.
    """
    bare = [_ITS_ERROR.sub("", cell) if "±" in cell or "+/-" in cell else cell for cell in cells]
    numerals = (
        {cell: _ROMAN[key] for cell in bare if (key := cell.strip(" +")) in _ROMAN}
        if are_ages
        else {}
    )
    if len(numerals) < max(2, len(set(bare)) / 2):
        return bare
    return [numerals[cell] + "+" * ("+" in cell) if cell in numerals else cell for cell in bare]


def simplified(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    return "".join(words_in(header))


def named(*parts: str) -> frozenset[str]:
    """Every name made of one word from each part in turn. A part in brackets may be left out."""
    choices = [part.strip("()").split() + [""] * part.startswith("(") for part in parts]
    return frozenset(map("".join, product(*choices)))


def split_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as `3 years` or `25.1cm`."""
    match = re.fullmatch(r"\s*([0-9][0-9.,]*)\s*([^\W\d_]+)\.?\s*", cell)
    return (match[1], simplified(match[2])) if match and is_unit(match[2]) else None


def is_unit(cell: str) -> bool:
    return any(simplified(cell) in units for units in (TIME_UNITS, LENGTH_UNITS, WEIGHT_UNITS))


def usual_unit(text: str) -> str:
    """The one spelling of a unit of size; any other text stays as it is."""
    return {**LENGTH_UNITS, **WEIGHT_UNITS, "in": "inches"}.get(text.strip().lower(), text)


def is_unit_or_type(cell: str) -> bool:
    """As a row under the header may give for each column."""
    return is_unit(cell) or simplified(cell) in _TYPES


def as_time_unit(unit: str | None) -> TimeUnit | None:
    return next((known for known in PER_YEAR if known == unit), None)


class Numbered(NamedTuple):
    """The name of one of a run of columns, such as `L3`, `age_3 (mm)`, `3` or `7+`."""

    prefix: str
    number: float
    plus: bool  # it stands for this number and all above


def numbered(header: str) -> Numbered | None:
    match = re.fullmatch(
        r"([^0-9]*?)[\s_.-]*([0-9]{1,9}(?:[.,][0-9]+)?)([^0-9]*)", ascii_digits(header.strip())
    )
    if not match:
        return None
    plus = (
        "+" in match[3] or "plus" in match[3].lower() or match[1].rstrip(" =").endswith((">", "≥"))
    )
    return Numbered(simplified(match[1]), float(match[2].replace(",", ".")), plus)
