"""Growth from the JSON of earlier commands, so that nothing is typed twice."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from etal import checks
from etal.checks import Range
from etal.diagnostics import Diagnostic, caution, grave
from etal.errors import InputError, listing, quoted
from etal.groups import group_name, with_model
from etal.length_frequency.growth import LengthGrowth, doubt_of, from_the_fit, growth_of
from etal.tables.conditions import Condition, matching
from etal.tables.formats.source import display_name, read_text
from etal.tables.headings import as_time_unit, simplified
from etal.tables.names import kind_of_length
from etal.units import PER_YEAR

KNOWN_SCHEMAS = (1,)
WITHOUT_AGES = ("elefan", "modes", "tags")
GROWTH_COMMANDS = ("fit", "compare", *WITHOUT_AGES)
FAR_OUTSIDE = 2.0  # times the longest fish weighed, or that much below it
LARGEST_B = 20  # of W = a L^b
LONGEST_SHOWN = 40  # characters of a wrong value

# The parts that are read. A key that ends in ? may be absent, and * stands for every key.
# A tuple is a shape that may also be null.
_DOCUMENT = {
    "settings": {
        "D?": (Range.ANY,),
        "b?": (Range.ANY,),
        "shape?": (Range.ANY,),
        "units?": {"length?": (str,), "release length?": (str,), "weight?": (str,)},
        "columns?": {"length?": str},
    },
    "results": [{"group": {"*": str}, "model": (str,), "status": str, "message?": (str,)}],
}
_RESULT = {
    "estimates": {"*": {}},
    "statistics?": {"length_min?": Range.NOT_NEGATIVE, "length_max?": Range.NOT_NEGATIVE},
    "tables?": {
        "rivals?": [{"Linf": Range.POSITIVE, "K": Range.POSITIVE}],
        "growth_at_length?": [
            dict.fromkeys(("increment", "ci_low", "ci_high"), Range.NOT_NEGATIVE)
        ],
    },
    "diagnostics?": [{"message": str}],
    "warnings?": [str],
}
_ABSENT = object()
_KINDS: dict[type, str] = {dict: "names with values", list: "a list", str: "text"}


class WeightGrowth(NamedTuple):
    """weight = Winf (1 - exp(-K (t - t0)))^b, with any D folded into K and b."""

    Winf: float
    K: float
    t0: float
    b: float
    unit: str | None = None
    doubt: tuple[float, float] | None = None  # as that of LengthGrowth


class _Stored(NamedTuple):
    name: str
    command: str
    settings: Mapping[str, Any]
    result: Mapping[str, Any]

    def value(self, estimate: str, allowed: Range = Range.ANY) -> float:
        return self.number("estimates", estimate, "value", allowed=allowed)

    def number(self, *keys: str, allowed: Range = Range.ANY) -> float:
        """From the settings if the first key says so, and otherwise from the result."""
        part: Any = {**self.result, "settings": self.settings}
        for key in keys:
            part = part.get(key, _ABSENT) if isinstance(part, dict) else _ABSENT
        _check(part, allowed, self.name, keys)
        return float(part)

    @property
    def doubt(self) -> tuple[float, float] | None:
        return doubt_of(self.result.get("tables", {}).get("growth_at_length", []))

    def passed_on(self) -> list[Diagnostic]:
        gravest = [own["message"] for own in self.result.get("diagnostics", []) if own.get("grave")]
        return from_the_fit(self.result.get("warnings", []), self.result["estimates"], gravest)

    def unit(self, noun: str) -> str | None:
        units = self.settings.get("units", {})
        return units.get(noun) or units.get(f"release {noun}")


def weight_growth(
    fit: str,
    length_weight: str | None,
    a: float | None,
    b: float | None,
    t0: float | None,
    where: Sequence[Condition],
) -> tuple[WeightGrowth, list[Diagnostic]]:
    """The curve, and the warnings that came with its fit. `where` picks one of several results."""
    growth = _pick(fit, GROWTH_COMMANDS, where, strict=True)
    relation = _pick(length_weight, ("length-weight",), where, False) if length_weight else None
    warnings, doubt = growth.passed_on(), growth.doubt
    if growth.command in WITHOUT_AGES:
        if growth.result["estimates"].keys() & {"C", "u"}:
            message = "The yield is that of the curve without its seasons."
            warnings.append(caution("seasons_ignored", message))
        growth = _with_t0(growth, t0)
    elif t0 is not None:
        raise InputError("Drop --t0: it repeats what --growth gives.")
    curve = _in_weight(growth, relation, a, b)._replace(doubt=doubt)
    if a is not None and growth.unit("length") not in (None, "cm"):
        message = (
            f"-a is applied to L∞ = {growth.value('Linf'):.4g} {growth.unit('length')}. "
            "Published values of a are usually for cm; convert it if so."
        )
        warnings.append(caution("unit_of_a", message))
    return curve, warnings + (_mismatches(growth, relation) if relation else [])


def length_growth(fit: str, text: str, where: Sequence[Condition], strict: bool) -> LengthGrowth:
    """Unless `strict`, conditions on columns that are not among the fit's groups are ignored."""
    growth = _pick(fit, GROWTH_COMMANDS, where, strict, text)
    values = {name: growth.value(name) for name in growth.result["estimates"]}
    ordinary = growth.result.get("model") == "vbgf" and growth.settings.get("D", 1) == 1
    ordinary |= growth.command in WITHOUT_AGES
    if ordinary and "Linf" in values:
        values |= {name: growth.value(name, Range.POSITIVE) for name in ("Linf", "K")}
    rivals = [
        (float(r["Linf"]), float(r["K"])) for r in growth.result.get("tables", {}).get("rivals", [])
    ]
    return growth_of(
        values, ordinary, growth.unit("length"), rivals, growth.passed_on(), growth.doubt
    )


def ages_at_maturity(name: str, where: Sequence[Condition]) -> tuple[list[float], list[Diagnostic]]:
    """A50, and A95 if there is one, in years; and the warnings of that ogive."""
    ogive = _pick(name, ("maturity",), where, strict=False)
    if "A50" not in ogive.result["estimates"]:
        raise InputError(
            f"{ogive.name} is an ogive in length, and the age at which the curve reaches L50 is "
            "not "
            "A50. Fit it again with --age."
        )
    per_year = PER_YEAR[as_time_unit(ogive.unit("age")) or "years"]
    ages = [
        ogive.value(own) / per_year for own in ("A50", "A95") if own in ogive.result["estimates"]
    ]
    said = [
        replace(own, message=own.message.replace("the growth fit", "the ogive", 1))
        for own in ogive.passed_on()
    ]
    return ages, said


def _check(value: Any, shape: Any, name: str, place: tuple[str, ...] = ()) -> None:
    """Refuse the first part of a document that does not have its shape."""
    if isinstance(shape, tuple):
        if value is not None:
            _check(value, shape[0], name, place)
    elif fault := _fault(value, shape):
        raise InputError(
            f"{name} has a part missing or changed: {'.'.join(place)} {fault}. "
            "Write it again with --format json."
        )
    elif isinstance(shape, list):
        for index, item in enumerate(value):
            _check(item, shape[0], name, (*place, str(index)))
    elif isinstance(shape, dict):
        for pattern, inner in shape.items():
            for key in value if pattern == "*" else [pattern.removesuffix("?")]:
                if key in value or not pattern.endswith("?"):
                    _check(value.get(key, _ABSENT), inner, name, (*place, key))


def _fault(value: Any, shape: Any) -> str | None:
    if value is _ABSENT:
        return "is missing"
    if not isinstance(shape, Range):
        kind = str if shape is str else type(shape)
        complaint = None if isinstance(value, kind) else f"must be {_KINDS[kind]}"
    elif type(value) not in (int, float):
        complaint = "must be a number"
    elif isinstance(value, int) and abs(value) > checks.LARGEST:  # perhaps too large for a float
        complaint = shape.complaint(2 * checks.LARGEST)
    else:
        complaint = None if shape.holds(value) else shape.complaint(value)
    return complaint and f"{complaint}; it is {_shown(value)}"


def _shown(value: Any) -> str:
    text = _KINDS[type(value)] if isinstance(value, dict | list) else json.dumps(value)
    return text if len(text) <= LONGEST_SHOWN else f"{text[:LONGEST_SHOWN]}..."


def _with_t0(growth: _Stored, t0: float | None) -> _Stored:
    if t0 is None:
        raise InputError(
            f"{growth.name} is from etal {growth.command}, which has no ages, and so cannot know "
            "t0. Give --t0; with --t0 0, ages count from length zero."
        )
    values = {"Linf": growth.value("Linf"), "K": growth.value("K"), "t0": checks.number("--t0", t0)}
    estimates = {name: {"value": value} for name, value in values.items()}
    return growth._replace(result={"estimates": estimates})


def _mismatches(growth: _Stored, relation: _Stored) -> list[Diagnostic]:
    """Signs that the two files did not measure length in the same way."""
    warnings = []
    Linf, lengths = growth.value("Linf"), relation.result["statistics"]
    shortest, longest = (lengths.get(end) for end in ("length_min", "length_max"))
    if shortest and longest and not longest / FAR_OUTSIDE**2 < Linf < longest * FAR_OUTSIDE:
        message = (
            f"L∞ ({Linf:.4g}) lies far outside the lengths that were weighed ({shortest:g} to "
            f"{longest:g}), so W∞ cannot be trusted. Check that both files use one unit of length."
        )
        warnings.append(grave("lengths_do_not_match", message, Linf=Linf))
    elif bool(growth.unit("length")) != bool(relation.unit("length")):
        message = (
            "Only one of the two files names its unit of length. Check that both use the same."
        )
        warnings.append(caution("length_unit_unknown", message))
    kinds = [
        kind_of_length(stored.settings.get("columns", {}).get("length", ""))
        for stored in (growth, relation)
    ]
    if all(kinds) and kinds[0] != kinds[1]:
        message = (
            f"The kinds of length differ: {growth.name} has {kinds[0]} length, and {relation.name} "
            f"{kinds[1]} length. W∞ is then biased; convert one to the other."
        )
        warnings.append(grave("kinds_of_length_differ", message))
    return warnings


def _pick(
    source: str,
    commands: tuple[str, ...],
    where: Sequence[Condition],
    strict: bool,
    text: str | None = None,
) -> _Stored:
    name = display_name(source)
    remedy = f"Write it with: etal {commands[0]} FILE --format json"
    text = read_text(source) if text is None else text
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        found = quoted(text[error.pos :].partition("\n")[0])
        fault = f"has {found} out of place" if error.pos < len(text) else "ends too soon"
        raise InputError(f"{name} is not JSON: line {error.lineno} {fault}. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not JSON. {remedy}") from None
    if not isinstance(document, dict) or document.get("command") not in commands:
        raise InputError(f"{name} is not a result of etal {commands[0]}. {remedy}")
    _check(document, {"schema": Range.ANY}, name)
    if document["schema"] not in KNOWN_SCHEMAS:
        raise InputError(f"{name} has the unknown schema {document['schema']!r}. Upgrade etal.")
    _check(document, _DOCUMENT, name)
    if not document["results"]:
        raise InputError(f"{name} holds no results. {remedy}")

    def labels(result: Mapping[str, Any]) -> dict[str, str]:
        several = document["settings"].get("model") == "all"
        found = with_model(result["group"], result["model"], several)
        return {simplified(name): value for name, value in found.items()}

    def wanted(result: Mapping[str, Any]) -> bool:
        own = labels(result)
        return all(
            matching([c for c in where if simplified(c.name) == name], [own[name]])[0]
            if name in own
            else not strict
            for name in {simplified(condition.name) for condition in where}
        )

    results = list(filter(wanted, document["results"]))
    if len(results) != 1:
        known = listing(
            (quoted(group_name(labels(r))) for r in document["results"] if labels(r)), 6
        )
        remedy = (
            f"Pick one with --where, from {known}" if known else "It has no groups; drop --where"
        )
        raise InputError(f"{name} has {len(results)} results that match. {remedy}.")
    if results[0]["status"] != "ok":
        raise InputError(f"{name} holds no estimates. {results[0].get('message') or remedy}")
    _check(results[0], _RESULT, name)
    if document["command"] == "tags" and "Linf" not in results[0]["estimates"]:
        raise InputError(
            f"{name} has no L∞, because growth did not slow with length. Use another curve."
        )
    return _Stored(name, document["command"], document["settings"], results[0])


def _in_weight(
    growth: _Stored, relation: _Stored | None, a: float | None, b: float | None
) -> WeightGrowth:
    settings, estimates = growth.settings, growth.result["estimates"]
    if "C" in estimates or "t0" not in estimates:
        raise InputError(
            f"{growth.name}: Beverton-Holt yield needs a curve with a t0 and no seasons. "
            "Refit as plain von Bertalanffy, or give yield a table of weights at age."
        )
    K, t0 = growth.value("K", Range.POSITIVE), growth.value("t0")
    if growth.result.get("model") == "richards":
        m = growth.value("m") if "m" in estimates else growth.number("settings", "shape")
        if m >= 1:
            raise InputError(f"{growth.name}: with a shape of {m:g} the curve has no t0. Refit it.")
        exponent = 1 / (1 - m)
    else:
        D = growth.number("settings", "D", allowed=Range.POSITIVE) if "D" in settings else 1
        power = growth.number("settings", "b", allowed=Range.POSITIVE) if "Winf" in estimates else 1
        K, exponent = K * D, power / D
    if "Winf" in estimates:
        if relation or a is not None or b is not None:
            raise InputError(
                f"{growth.name} is already in weight. Drop --length-weight, -a and -b."
            )
        Winf = growth.value("Winf", Range.POSITIVE)
        return WeightGrowth(Winf, K, t0, exponent, growth.unit("weight"))

    if relation:
        if a is not None or b is not None:
            raise InputError("--length-weight supplies a and b. Drop -a and -b.")
        if len({growth.unit("length"), relation.unit("length")} - {None}) > 1:
            raise InputError(
                f"Lengths are in {growth.unit('length')} in {growth.name} but in "
                f"{relation.unit('length')} in {relation.name}. Use one unit for both."
            )
        a = relation.number("statistics", "a_corrected", allowed=Range.POSITIVE)
        b = relation.value("b")
    if a is None or b is None:
        raise InputError(
            f"{growth.name} is growth in length, and yield needs weight. "
            "Add --length-weight with the JSON of etal length-weight, or give -a and -b."
        )
    checks.number("-a", a, Range.POSITIVE)
    if not 0 < checks.number("-b", b) <= LARGEST_B:
        place = f"{relation.name}: b" if relation else "-b"
        raise InputError(f"{place} is {b:g}; it is usually near 3.")
    Linf = growth.value("Linf", Range.POSITIVE)
    if math.log(a) + b * math.log(Linf) > math.log(checks.LARGEST):
        raise InputError(
            f"{growth.name}: L∞ = {Linf:g}, with a = {a:g} and b = {b:g}, gives a weight too "
            "extreme to be a measurement. Check all three."
        )
    return WeightGrowth(
        a * Linf**b, K, t0, b * exponent, relation.unit("weight") if relation else None
    )
