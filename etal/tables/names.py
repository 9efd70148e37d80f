"""The usual names of columns, and the units that their headers give."""

import re
import unicodedata
from typing import NamedTuple

from etal.units import PER_YEAR, TimeUnit


def _spellings(**units: str) -> dict[str, str]:
    return {spelling: unit for unit, spellings in units.items() for spelling in spellings.split()}


TIME_UNITS = _spellings(
    years="years year yrs yr y ans anos jahre",
    months="months month mon mons mo mos mth mths mnths mois meses monate",
    weeks="weeks week wks wk semaines semanas wochen",
    days="days day d dph dpf dah jours dias tage",
    hours="hours hour hrs hr h",
)
LENGTH_UNITS = _spellings(
    mm="mm millimetres millimeters",
    cm="cm centimetres centimeters",
    m="m metres meters",
    µm="um μm microns",
    inches="inches inch",
)
WEIGHT_UNITS = _spellings(
    g="g gr gm grams", kg="kg kilograms", mg="mg", lb="lb lbs pounds", oz="oz", t="tonnes"
)

_FILLERS = frozenset({"in", "mean", "avg", "average", "of", "at", "the"})
# A name with one of these is about the value, or about a part of the fish.
_NOT_THE_VALUE = frozenset(
    "se sd var variance ci cv min max log ln "
    "head tail fin otolith oto scale gonad liver stomach gutted net mesh".split()
)


class Role(NamedTuple):
    """What a column is for. Its names come in ranks: a lower rank is tried only if none matched."""

    noun: str
    flag: str
    names: str = ""  # patterns for the whole name, without spaces or unit
    words: str = ""  # any word of the name
    last_resort: str = ""
    units: dict[str, str] | None = None

    def rank(self, header: str) -> int | None:
        words, unit = self._split(header)
        key = "".join(words)
        if key and re.fullmatch(self.names, key):
            return 0
        if _NOT_THE_VALUE.isdisjoint(words) and not set(words).isdisjoint(self.words.split()):
            return 1
        whole = "".join(_words(header))
        return 2 if whole in self.last_resort.split() or (unit and key == "t") else None

    def unit(self, header: str) -> str | None:
        return self._split(header)[1]

    def _split(self, header: str) -> tuple[list[str], str | None]:
        words, units = _words(header), self.units or {}
        if units is LENGTH_UNITS and words[1:] and words[-1] == "in":
            words[-1] = "inches"
        if len(words) == 1 and not re.fullmatch(self.names, words[0]):  # such as tlmm or agedays
            for unit in units:
                stem = words[0].removesuffix(unit)
                if len(unit) > 1 and stem != words[0] and re.fullmatch(self.names, stem):
                    words = [stem, unit]
                    break
        found = [units[word] for word in words if word in units]
        rest = [word for word in words if word not in units and word not in _FILLERS]
        return rest, found[0] if found else None


def _words(header: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", bare.lower())


def simplified(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    return "".join(_words(header))


_LENGTH = "(total|fork|standard|body|fish)?(lengths?|len)|lngt|l|[tfs]l|l[tfs]"
_LENGTH_WORD = "(length|len|l|tl|fl|sl|size)"

AGE = Role(
    "age",
    "--age",
    "(oto|otolith|scale)?ages?[0-9]?|alter|alder|edad|idade",
    "age agecap agegroup ageclass",
    "days months weeks years yrs t time",
    TIME_UNITS,
)
LENGTH = Role(
    "length",
    "--length",
    f"{_LENGTH}|longueur|taille|lange|laenge|longitud|talla|lengde|comprimento",
    "length len tl fl sl lencap",
    "size",
    LENGTH_UNITS,
)
WEIGHT = Role(
    "weight",
    "--weight",
    "(total|body|round|whole|fish)?(weights?|wt|wgt|mass)|w|poids|peso|gewicht|vekt",
    "weight wt wgt mass",
    units=WEIGHT_UNITS,
)
COUNTS = Role("count", "--counts", "n|counts?|freq|frequency|number|num|samplesize|n(umber)?fish")
VARIANCE = Role("variance", "--variance", "var|variance")
CATCH = Role("catch", "--catch", "catch(es)?|cpue|catchage", "catch cpue", "n count number freq")
YEAR = Role("year", "--year", "(sample|survey|capture)?(year|yr)")
INCREMENT = Role("increment", "--increment", "increments?|growth", "increment", units=LENGTH_UNITS)
SELECTIVITY = Role("selectivity", "--selectivity", "selectivity|selection|sel")
OTOLITH_AGE = Role("otolith age", "--otolith-age", "oto(lith)?age", units=TIME_UNITS)
RELEASE = Role(
    "release length",
    "--release",
    f"l1|lm|{_LENGTH_WORD}(release|mark|marking|tag|tagging|1)|(release|mark|tag){_LENGTH_WORD}",
    last_resort="release",
    units=LENGTH_UNITS,
)
RECAPTURE = Role(
    "recapture length",
    "--recapture",
    f"l2|lr|{_LENGTH_WORD}(recapture|recap|return|2)|(recapture|recap|return){_LENGTH_WORD}",
    last_resort="recapture",
    units=LENGTH_UNITS,
)
TIME_FREE = Role(
    "time at liberty",
    "--time",
    "dt|deltat|(time)?(free|liberty|large|out)|time",
    last_resort="days weeks months years",
    units=TIME_UNITS,
)
RELEASE_DATE = Role("release date", "--release-date", "(release|tag)date|date(release|tag|1)|t1")
RECAPTURE_DATE = Role(
    "recapture date", "--recapture-date", "recap(ture)?date|date(recap(ture)?|2)|t2"
)
TAG = Role("tag", "--tag", "tag(id|no|number)?|id|fish(id)?")

_SIGNPOSTS = (AGE, LENGTH, WEIGHT, CATCH, YEAR, RELEASE, RECAPTURE, TIME_FREE, INCREMENT)


def usual_names(cells: list[str]) -> int:
    """How many cells of a row are the usual name of a column: the sign of a header."""
    short = [cell for cell in cells[:100] if len(cell) < 60 and not cell.lstrip()[:1].isdigit()]
    return sum(any(role.rank(cell) == 0 for role in _SIGNPOSTS) for cell in short)


def is_unit(cell: str) -> bool:
    return any(simplified(cell) in units for units in (TIME_UNITS, LENGTH_UNITS, WEIGHT_UNITS))


def as_time_unit(unit: str | None) -> TimeUnit | None:
    return next((known for known in PER_YEAR if known == unit), None)


def age_in_name(header: str) -> tuple[str, float] | None:
    """The prefix and the age of a wide table's column, such as `L3`, `age_3 (mm)` or `3`."""
    match = re.fullmatch(r"([^0-9]*?)[\s_.-]*([0-9]+(?:[.,][0-9]+)?)([^0-9+]*)", header.strip())
    return (match[1], float(match[2].replace(",", "."))) if match else None
