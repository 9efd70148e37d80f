"""What the views of length frequencies share."""

from collections.abc import Collection

from etal.errors import InputError
from etal.growth.derived import calendar_date
from etal.results import Analysis, Result

MOST_DRAWN = 4  # groups
MEANINGS = {"t_anchor": "length zero", "ts": "fastest growth"}


def with_dates(result: Result, fixed: Collection[str]) -> dict[str, str]:
    """What stands beside each estimate: a time of year as a date, and whether it was fixed."""
    found = {
        name: [f"{meaning} on {calendar_date(result.estimates[name].value, (1, 1))}"]
        for name, meaning in MEANINGS.items()
        if name in result.estimates
    }
    return {
        name: ", ".join(found.get(name, []) + ["fixed"] * (name in fixed))
        for name in result.estimates
    }


def to_draw(analysis: Analysis) -> list[Result]:
    if len(analysis.results) > MOST_DRAWN:
        raise InputError(f"The figure has room for {MOST_DRAWN} groups. Pick some with --where.")
    if not (found := [result for result in analysis.results if result.status == "ok"]):
        raise InputError(f"There is no curve to draw. {analysis.results[0].message}")
    return found


def classes_used(analysis: Analysis) -> str:
    fitted = [result.statistics for result in analysis.results if result.status == "ok"]
    spans = dict.fromkeys(
        f"{own['classes']} length classes, whose middles ran from {own['first_length']:g} to "
        f"{own['last_length']:g}"
        for own in fitted
    )
    return f"We used {'; and '.join(spans)}." if spans else ""
