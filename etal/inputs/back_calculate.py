"""Radii or widths of rings, with a column or a row for each ring."""

import re
from typing import Any, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats, Ints, Range
from etal.errors import InputError
from etal.fishery.back_calculate import Fish
from etal.groups import Groups, Labels
from etal.inputs.recogniser.uses import Use
from etal.inputs.strays import warn_of_strays
from etal.provenance import Provenance
from etal.tables import headings, names
from etal.tables.headings import Role, named
from etal.tables.reader import ReadOptions, open_table
from etal.tables.selection import Selection
from etal.tables.table import MissingColumnError, Table

CAPTURE = "cap cpt capture c total edge"
LENGTH = names.LENGTH._replace(names=names.LENGTH.names | named("l len length", CAPTURE))
AGE = Role("age", "--age", named("age", CAPTURE) | named("capture", "age rings"), "age")
RADIUS = Role(
    "radius",
    "--radius",
    named("r rad radius", CAPTURE) | named("total capture edge", "rad radius") | named("edge sc"),
    last_resort="radius rad otolithradius scaleradius",
)
RING = Role(
    "ring",
    "--rings",
    named("ri rad radi radius width increment") | named("ring annulus", "rad radius width"),
)
RING_NUMBER = Role("ring number", "", names.RING.names | named("ann agei"))
FISH = names.INDIVIDUAL._replace(flag="--fish")
RUNS = re.compile("(anu|ann|annulus|rad|radius|ring|inc|increment|width|r|s|w)")  # their prefixes
MOST_RINGS, OTHER_UNIT = 300, 0.15


class Columns(NamedTuple):
    """Each field is the flag of the same name."""

    length: str | None = None
    age: str | None = None
    radius: str | None = None
    rings: str | None = None
    fish: str | None = None
    widths: bool | None = None
    by: tuple[str, ...] = ()


def uses(table: Table) -> list[Use]:
    in_rows = (
        table.has(RING) and table.has(FISH) and table.has(RADIUS) and not table.has(names.INCREMENT)
    )
    suits = table.has(LENGTH) and (bool(_run(table, None)) or in_rows)
    return [Use("the radii of rings", "back-calculate")] * suits


def _run(table: Table, prefix: str | None) -> dict[int, int]:
    """The place of each numbered column, by its ring."""
    runs: dict[str, dict[int, int]] = {}
    for place, own in table.numbered().items():
        wanted = own.prefix == headings.simplified(prefix) if prefix else RUNS.fullmatch(own.prefix)
        if wanted and own.number % 1 == 0 and 0 < own.number <= MOST_RINGS:
            runs.setdefault(own.prefix, {})[int(own.number)] = place
    if len(runs) > 1 and sorted(map(len, runs.values()))[-2] > 1:
        raise InputError(
            f"{table.source} has runs of {' and of '.join(runs)}. Choose one with --rings."
        )
    longest = max(runs.values(), key=len, default={})
    return longest if prefix or len(longest) > 1 else {}


def read(source: str, wanted: Columns, options: ReadOptions) -> tuple[dict[str, Any], Provenance]:
    """The columns, under the keywords of `etal.back_calculate`."""
    table = open_table(source, options, [(LENGTH, wanted.length)])
    run = _run(table, wanted.rings)
    if not (run or wanted.rings or table.has(RING)):
        remedy = "Give --rings the start of their names, such as rad, or the one column of radii."
        raise MissingColumnError(f"{table.source} has no columns of rings.", remedy, table)
    rings = [table.at(p, Role(table.name(p), "--rings")) for p in run.values()] or [
        table.column(RING, wanted.rings)
    ]
    length = table.column(LENGTH, wanted.length, rings)
    radius, age = (
        table.optional(RADIUS, wanted.radius, rings),
        table.optional(AGE, wanted.age, rings),
    )
    fish = table.optional(FISH, wanted.fish) if run else table.column(FISH, wanted.fish)
    number = None if run else table.optional(RING_NUMBER, None, rings)
    selection = Selection(table, options, [length, radius, age, number, *rings], [fish], wanted.by)

    lengths = selection.numbers(length, Range.POSITIVE)
    radii = selection.numbers(radius, Range.POSITIVE, optional=True) if radius else None
    ages = selection.numbers(age, Range.NOT_NEGATIVE, optional=True) if age else None
    warn_of_strays(selection, length, lengths)
    warn_of_strays(selection, radius, radii)
    measured = [selection.numbers(own, Range.NOT_NEGATIVE, optional=True) for own in rings]
    labels = selection.labels(fish, optional=bool(run)) if fish else None
    owner: Ints
    if run:
        selection.provenance.columns["rings"] = f"{rings[0].name} to {rings[-1].name}"
        owner, of_each = np.arange(len(lengths)), np.full((len(lengths), max(run)), np.nan)
        of_each[:, np.array(list(run)) - 1] = np.transpose(measured)
    else:
        assert labels
        numbers = selection.numbers(number, Range.NOT_NEGATIVE, optional=True) if number else None
        owner, of_each, ages = _gathered(selection, labels, lengths, measured[0], numbers, ages)
    of_each[of_each == 0] = np.nan  # as some programs fill the years that a fish did not live
    _check(selection, Fish.of(lengths, radii, of_each, ages, bool(wanted.widths)), owner, wanted)
    if radii is None:
        _allow_for_no_radius(selection, of_each, ages, bool(wanted.widths))
    rows, groups, provenance = selection.finish()

    kept = np.arange(len(lengths))[rows]
    firsts = np.sort(np.unique(owner[kept], return_index=True)[1])
    own = {
        "lengths": lengths,
        "radii": radii,
        "rings": of_each,
        "ages": ages,
        "lines": selection.lines,
    }
    found: dict[str, Any] = {k: None if v is None else v[kept[firsts]] for k, v in own.items()}
    found |= {"fish": labels and labels.take(kept[firsts]), "groups": groups.take(firsts)}
    return found | {"widths": bool(wanted.widths)}, provenance


def _gathered(
    selection: Selection,
    labels: Labels,
    lengths: Floats,
    measured: Floats,
    numbers: Floats | None,
    ages: Floats | None,
) -> tuple[Ints, Floats, Floats | None]:
    """For each row: the first row of its fish, that fish's rings, and its age at capture.

    Fish with one label are told apart by their group and their length.
    """
    keys = {own.name: selection.labels(own) for own in selection.by}
    keys |= {"": labels, " ": Labels.of("", np.unique(lengths, return_inverse=True)[1])}
    fish, rows = Groups.by(keys, len(lengths)).codes, np.flatnonzero(selection.in_use())
    owner, order = np.unique(fish, return_index=True)[1][fish], np.argsort(fish, kind="stable")
    if ages is not None and (np.abs(ages - ages[owner]) > 0).any():  # it numbers the rings
        numbers, ages = ages if numbers is None else numbers, None
    if numbers is None:
        numbers = np.empty(len(fish))
        numbers[order] = 1 + np.arange(len(fish)) - np.searchsorted(fish[order], fish[order])
    rows = rows[numbers[rows] >= 1]  # ring 0 is the radius at hatching
    checks.grid_size(
        "rings of a fish", most := int(numbers[rows].max(initial=1)), "fish", 1, MOST_RINGS
    )
    rings = np.full((len(fish), most), np.nan)
    rings[owner[rows], np.ceil(numbers[rows]).clip(max=most).astype(np.intp) - 1] = measured[rows]
    return owner, rings[owner], ages


def _check(selection: Selection, fish: Fish, owner: Ints, wanted: Columns) -> None:
    """Widths are summed only when the user says that they are widths."""
    (falling, beyond), used = fish.faults().items(), selection.in_use()
    several = used & (np.count_nonzero(~np.isnan(fish.rings), axis=1) > 1)
    if not wanted.widths and 2 * np.sum(falling[1] & used) > several.sum():
        raise InputError(
            f"{selection.table.source}: in most fish, as on line "
            f"{selection.lines[falling[1] & used][0]}, the "
            "measurements do not rise from ring to ring. If they are widths, add --widths."
        ).remedied_by(widths=True)
    reached = (np.fmax.reduce(fish.rings, axis=1) / fish.radii)[used]
    if np.sum(reached < OTHER_UNIT) > np.sum(reached >= OTHER_UNIT):
        raise InputError(
            f"{selection.table.source}: in most fish the last ring is under {OTHER_UNIT:.0%} of "
            "the "
            "radius at capture. Give the rings and the radius in one unit."
        )
    for fault, rows in (falling, beyond):
        selection.refuse_rows(rows[owner], f"has radii that {fault}. Correct them")


def _allow_for_no_radius(
    selection: Selection, rings: Floats, ages: Floats | None, widths: bool
) -> None:
    measured = np.count_nonzero(~np.isnan(rings), axis=1)
    if not widths and (ages is None or not (measured > ages)[selection.in_use()].all()):
        raise selection.table.lacking([RADIUS])
    selection.note(
        "There is no radius at capture, so each fish's last measurement is taken to reach the "
        "edge. "
        "If it grew after that, name that radius with --radius."
    )
