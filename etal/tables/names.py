"""The usual names of columns, for each role that a column can have."""

import re

from etal.tables.headings import (
    LENGTH_UNITS,
    TIME_UNITS,
    WEIGHT_UNITS,
    Role,
    is_unit,
    named,
    words_in,
)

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
    words = [
        word for word in words_in(re.sub(idiom, "", text)) if not is_unit(word) or len(word) > 3
    ]
    return [
        next((role for role in (AGE, LENGTH, WEIGHT, CATCH) if role.rank(word) in (0, 2)), None)
        if len(word) > 1
        else None
        for word in words
    ]


def kind_of_length(header: str) -> str | None:
    """Total, fork or standard, if the header says."""
    words = set(LENGTH.words_and_unit(header)[0])
    kinds = {
        "total": {"total", "tl", "lt", "totallength"},
        "fork": {"fork", "fl", "lf", "forklength"},
        "standard": {"standard", "sl", "ls", "standardlength"},
    }
    return next((kind for kind, spellings in kinds.items() if words & spellings), None)
