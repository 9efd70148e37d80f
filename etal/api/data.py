"""The keyword `data`: a table from which the other arguments name their columns."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any

from etal.errors import InputError, listing, quoted
from etal.tables import names
from etal.units import PER_YEAR


def with_columns(
    function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]
) -> dict[str, Any]:
    """Every argument by keyword. Its annotation says whether it is a column, or several."""
    parameters = signature(function).parameters
    given = dict(signature(function).bind(*arguments, **options).arguments)
    data = given.pop("data")
    if not hasattr(data, "keys"):
        raise InputError("data must be a data frame, or a dict of columns by name.")
    given = _said_by_the_names(given, set(parameters)) | given
    if "lines" in parameters and isinstance(data, dict) and hasattr(data, "lines"):
        given.setdefault("lines", data.lines)  # it came from read_table
    for keyword, value in given.items():
        annotation = str(parameters[keyword].annotation)
        if annotation.startswith("Columns"):
            given[keyword] = _several(data, keyword, value)
        elif annotation.startswith("Column"):
            given[keyword] = _one(data, keyword, value)
        elif annotation.startswith("Mapping[str, Columns]") and isinstance(value, Mapping):
            given[keyword] = {name: _several(data, keyword, own) for name, own in value.items()}
    return given


def _one(data: Any, keyword: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in data.keys():  # noqa: SIM118 - a data frame is no dict
        known = listing((quoted(str(name)) for name in data.keys()), 25)  # noqa: SIM118
        raise InputError(f"data has no column {quoted(value)}. Give {keyword} one of {known}.")
    return data[value]


def _several(data: Any, keyword: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _one(data, keyword, own) for name, own in value.items()}
    listed = isinstance(value, list | tuple) and 0 < len(value) <= len(data.keys())
    if isinstance(value, str) or (
        listed and any(isinstance(name, str) and name in data for name in value)
    ):
        return {
            name: _one(data, keyword, name)
            for name in ([value] if isinstance(value, str) else value)
        }
    return value


def _said_by_the_names(given: Mapping[str, Any], keywords: set[str]) -> dict[str, Any]:
    """Units, and whether sizes are weights, as the commands read them from a header."""
    found: dict[str, Any] = {}
    named = {keyword: value for keyword, value in given.items() if isinstance(value, str)}
    for keyword in named.keys() & {"ages", "years"}:
        unit = names.AGE.unit(named[keyword]) or "years"
        if "age_unit" in keywords and unit in PER_YEAR:
            found["age_unit"] = unit
        elif unit != "years" and "age_unit" not in given:
            raise InputError(
                f"{quoted(named[keyword])} is in {unit}. Convert it, and give {keyword} in years."
            )
    for keyword in named.keys() & {"sizes", "lengths"}:
        weighed = (
            names.WEIGHT.rank(named[keyword]) is not None
            and names.LENGTH.rank(named[keyword]) is None
        )
        found["measure"] = given.get("measure", "weight" if weighed else "length")
        found["size_unit"] = (names.WEIGHT if found["measure"] == "weight" else names.LENGTH).unit(
            named[keyword]
        )
    return {keyword: value for keyword, value in found.items() if keyword in keywords}
