"""The usual names of columns, and the units that their headers give."""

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
        words, unit = self._split(header)
        key = "".join(words)
        if key in self.names:
            return 0
        others = set(words).difference(self.words.split())
        if len(others) < len(set(words)) and _NOT_THE_VALUE.isdisjoint(others):
            return 1
        whole = "".join(_words(header))
        with_a_unit = bool(unit) and key in ("t", *self.last_resort.split())
        return 2 if with_a_unit or whole in self.last_resort.split() else None

    def unit(self, header: str) -> str | None:
        return self._split(header)[1]

    def unexplained(self, header: str) -> list[str]:
        """The words after the name itself that are neither a known unit nor known to be none."""
        words, _ = self._split(header)
        if "".join(words) in self.names or self.rank(header) is None:
            words = ["", *_words("".join(re.findall(r"[(\[].+[)\]]$", header)))]
        known = _NO_UNIT.union(self.words.split(), self.units or ())
        return [word for word in words[1:] if word.isalpha() and word not in known]

    def _split(self, header: str) -> tuple[list[str], str | None]:
        words, units = list(_words(_ITS_ERROR.sub(" ", header))), self.units or {}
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
def _words(header: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W\d_]+|\d+", bare.lower()))


def is_about_another(header: str) -> bool:
    """Whether a column is the error, the count or the like of some other value."""
    words = set(_words(_ITS_ERROR.sub(" ", header)))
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
    return "".join(_words(header))


def named(*parts: str) -> frozenset[str]:
    """Every name made of one word from each part in turn. A part in brackets may be left out."""
    choices = [part.strip("()").split() + [""] * part.startswith("(") for part in parts]
    return frozenset(map("".join, product(*choices)))


_LENGTHS = named("(total fork standard body fish)", "length lengths len") | named(
    "lngt lngth lgth lngtclas lngtclass lengthclass lcap lencap l tl fl sl lt lf ls cfl sfl ccl "
    "scl svl pcl"
)
_LENGTH = "length len l tl fl sl size taille talla"
_RELEASED = (
    "release released rel mark marking marked tag tagging tagged initial start marquage marcado"
)
_RECAPTURED = "recapture recaptured recaught recap rec return recovery final end recaptura"
_TALLIES = (  # as ICES DATRAS names them
    named("cano hlno", "(at)", "lngt")
    | named("no", "(at)", "alk")
    | named("number", "(at)", "length")
)

AGE = Role(
    "age",
    "--age",
    named("(oto otolith scale individual)", "age ages", "(0 1 2 3 4 5 6 7 8 9)")
    | named("agerings alter alder edad idade leeftijd wiek umur usia yas возраст 年龄 年齢"),
    "age agecap agegroup ageclass edad idade umur usia",
    "days months weeks quarters years yrs t time eta ika annuli rings dailyincrements",
    TIME_UNITS,
)
LENGTH = Role(
    "length",
    "--length",
    _LENGTHS
    | named("(total gesamt)", "lange laenge lengde lengte langd")
    | named("longueur taille longitud talla comprimento")
    | named("lunghezza pituus panjang длина 体长 体長 全长 全長 尾叉長"),
    "length lngth lgth len tl fl sl cfl sfl ccl scl svl pcl lencap longueur longitud talla "
    "comprimento "
    "panjang",
    "size boy",
    LENGTH_UNITS,
)
WEIGHT = Role(
    "weight",
    "--weight",
    named("(total body round whole fish ind individual)", "weight weights wt wgt mass")
    | named("w poids peso gewicht vekt vikt paino agırlık agirlik berat bobot вес масса 体重"),
    "weight wt wgt mass poids peso berat bobot",
    units=WEIGHT_UNITS,
)
COUNTS = Role(
    "count",
    "--counts",
    named("n count counts freq frequency number num samplesize jumlah")
    | named("n no num number", "fish")
    | _TALLIES,
)
TALLY = Role("tally", "--tally", _TALLIES)
VARIANCE = Role("variance", "--variance", named("var variance"))
CATCH = Role(
    "catch",
    "--catch",
    named("catch catches captura capturas captures fang cpue catchage") | _TALLIES,
    "catch cpue caught landed landings",
    "n count counts number numbers num freq frequency nfish numfish nofish jumlah "
    "natage noatage numatage numberatage numbersatage",
)
YEAR = Role(
    "year", "--year", named("(sample survey capture)", "year yr") | named("ano annee jahr tahun")
)
MONTH = Role("month", "--date", named("month mon mes mois monat bulan"))
DAY = Role("day", "--date", named("day dia jour hari tanggal"))
INCREMENT = Role(
    "increment",
    "--increment",
    named("increment increments growth"),
    "increment",
    units=LENGTH_UNITS,
)
SELECTIVITY = Role("selectivity", "--selectivity", named("selectivity selection sel"))
OTOLITH_AGE = Role("otolith age", "--otolith-age", named("otoage otolithage"), units=TIME_UNITS)
RELEASE = Role(
    "release length",
    "--release",
    named("lm") | named(_LENGTH, f"{_RELEASED} 1") | named(_RELEASED, _LENGTH),
    last_resort="release",
    units=LENGTH_UNITS,
)
RECAPTURE = Role(
    "recapture length",
    "--recapture",
    named("lr") | named(_LENGTH, f"{_RECAPTURED} 2") | named(_RECAPTURED, _LENGTH),
    last_resort="recapture",
    units=LENGTH_UNITS,
)
TIME_FREE = Role(
    "time at liberty",
    "--time",
    named("dt deltat time") | named("(time)", "free liberty large out"),
    last_resort="days weeks months years",
    units=TIME_UNITS,
)
RELEASE_DATE = Role(
    "release date",
    "--release-date",
    named("t1") | named("date", f"{_RELEASED} 1") | named(_RELEASED, "date"),
)
RECAPTURE_DATE = Role(
    "recapture date",
    "--recapture-date",
    named("t2") | named("date", f"{_RECAPTURED} 2") | named(_RECAPTURED, "date"),
)
DATE = Role(
    "date",
    "--date",
    named("(sample sampling catch capture)", "date") | named("fecha datum tanggal"),
    "date",
)
LENGTH_CLASS = Role(
    "length class",
    "--length",
    _LENGTHS
    | named("ml lh")
    | named("mid lower", "length len point", "(s)")
    | named("(length len size)", "class bin mid", "(es)"),
    LENGTH.words,
    LENGTH.last_resort,
    LENGTH_UNITS,
)
INDIVIDUAL = Role(
    "fish",
    "--cluster",
    named("fish tag animal individual indiv specimen pit", "(id no num number code)")
    | named("id uid pittag floy floytag"),
)
RING = Role(
    "ring", "", named("ring rings annulus annuli inc anu") | named("ring radius", "no number")
)
PLUS_GROUP = Role("plus group", "--where", named("(age)", "plusgr plusgroup"))
SPECIES = Role(
    "species",
    "--by",
    named("species speccode speciescode scientificname") | named("(valid)", "aphia aphiaid"),
)
TAG = Role("tag", "--tag", named("tag tagid tagno tagnumber id fish fishid"))

EDGE = Role("edge", "--edge", named("edge margin borde"), "edge margin marginal")
SEX = Role("sex", "--by", named("sex individualsex sexo sexe gender geschlecht"))
MATURITY = Role("maturity", "--maturity", named("maturity mature mat propmature"))

MEASUREMENTS = (AGE, LENGTH, LENGTH_CLASS, WEIGHT)
KNOWN_NUMBERS = (
    *MEASUREMENTS,
    *(YEAR, MONTH, DAY, COUNTS, CATCH, INDIVIDUAL, VARIANCE, INCREMENT, MATURITY, SELECTIVITY),
)
NO_LABELS = (*MEASUREMENTS, DATE, MONTH, DAY, COUNTS, VARIANCE, INCREMENT, MATURITY, RING)
_SIGNPOSTS = (AGE, LENGTH, WEIGHT, CATCH, YEAR, RELEASE, RECAPTURE, TIME_FREE, INCREMENT)


def usual_names(cells: list[str]) -> int:
    """How many different columns a row gives the usual name of: the sign of a header."""
    short = [cell for cell in cells[:100] if len(cell) < 60 and not cell.lstrip()[:1].isdigit()]
    roles = (next((r.noun for r in _SIGNPOSTS if r.rank(cell) in (0, 2)), None) for cell in short)
    return len(set(filter(None, roles)))


def mentioned(text: str) -> list[Role | None]:
    """For each word of a line, the measurement that it names. "Length at age" gives no order."""
    idiom = r"(?i)\w+( ?\(\w+\))?[ -](at|by|vs\.?|versus|against|on|per)[ -]age"
    words = [word for word in _words(re.sub(idiom, "", text)) if not is_unit(word) or len(word) > 3]
    return [
        next((role for role in (AGE, LENGTH, WEIGHT, CATCH) if role.rank(word) in (0, 2)), None)
        if len(word) > 1
        else None
        for word in words
    ]


def kind_of_length(header: str) -> str | None:
    """Total, fork or standard, if the header says."""
    words = set(LENGTH._split(header)[0])
    kinds = {
        "total": {"total", "tl", "lt", "totallength"},
        "fork": {"fork", "fl", "lf", "forklength"},
        "standard": {"standard", "sl", "ls", "standardlength"},
    }
    return next((kind for kind, spellings in kinds.items() if words & spellings), None)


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
