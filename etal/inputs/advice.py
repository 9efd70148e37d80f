"""Commands to suggest for a table, each of them tried on it first.

The recogniser proposes a command. Its own reader then reads the table. Where the reader's errors
and warnings name the flags that would help, those are added, and it is tried again.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from etal.diagnostics import Diagnostic
from etal.errors import InputError, quoted
from etal.inputs import age_key, catch_curve, frequencies, increments, length_weight, tags
from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.inputs.recogniser import columns, sampling
from etal.inputs.recogniser.layout import layouts
from etal.inputs.recogniser.uses import Use, uses
from etal.length_frequency.frequencies import Classes, classified
from etal.provenance import Provenance
from etal.shell import for_the_shell, merged
from etal.tables.reader import ReadOptions, as_flags
from etal.tables.table import MissingColumnError, Table

MOST_TRIES = 8
FEWEST_AGES, FEWEST_FISH = 3, 3
FEWEST_FOR_MODES, FEWEST_SAMPLES = 100, 2  # fish, and dates

Given = Callable[[type], Any]
"""Makes one of the readers' dataclasses from the flags so far."""


class Advice(NamedTuple):
    holds: str
    words: list[str]  # the arguments, without `etal`
    needs: str

    @property
    def command(self) -> str:
        return for_the_shell(["etal", *self.words])


class UnsupportedError(Exception):
    """The command would run, but these data cannot support its answer."""


def advice_for(
    table: Table, file: str, options: ReadOptions
) -> tuple[list[Advice], list[InputError]]:
    """What runs; and why the rest of what was proposed does not."""
    found, refusals = [], []
    for use in uses(table):
        try:
            flags, needs = _completed(use, file, options)
        except InputError as refusal:
            refusals.append(refusal)
        except UnsupportedError:
            continue
        else:
            found.append(
                Advice(use.holds, [use.command, str(file), *as_flags(options), *flags], needs)
            )
    return found, refusals


def with_advice(error: MissingColumnError) -> str:
    """The error's message, with what the table looks like and the commands for that."""
    table, looks = error.table, ages_from_years(error.table)
    if not looks and table.opened_as and (found := advice_for(table, *table.opened_as)[0]):
        each = [f"for {own.holds}, try {own.command}" for own in found if not own.needs][:2]
        looks = f"Judging by what it holds: {'; or '.join(each)}." if each else ""
    if not looks and (kind := layouts(table)[0]).name != "LONG":
        looks = f"It looks like {kind.value}."
    return " ".join(filter(None, [error.finding, looks, error.otherwise]))


def ages_from_years(table: Table) -> str:
    """What to do with a table that has year classes in place of ages; empty for any other."""
    if not (years := columns.years_that_give_ages(table)):
        return ""
    caught, born = (quoted(table.name(place)) for place in years)
    return (
        f"Each fish's age seems to be {caught} minus {born}. For a growth curve or a catch curve, "
        "add a column named age with that difference."
    )


def _completed(use: Use, file: str, options: ReadOptions) -> tuple[list[str], str]:
    """The flags that satisfy the command's reader; and what the user must still supply."""
    flags, needs = list(use.flags), use.needs
    unknown: list[tuple[str, str]] = []
    for _ in range(MOST_TRIES):

        def given(kind: type, flags: list[str] = flags) -> Any:
            return _from_flags(kind, flags, options if kind is ReadOptions else None)

        try:
            wanted = [own.flags for own in TRIALS[use.command](use, file, given, flags)]
        except InputError as error:
            if merged(flags, [error.remedy]) == flags:
                raise
            wanted = [error.remedy]
            if error.needs:
                needs, unknown = error.needs, [(error.remedy[0], "X")]
        if merged(flags, wanted) == flags:
            return merged(flags, unknown), needs
        flags = merged(flags, wanted)
    raise UnsupportedError


def _from_flags(kind: type, flags: list[str], base: Any) -> Any:
    found: dict[str, Any] = {}
    for field, declared in kind.__annotations__.items():
        flag, annotation = f"--{field.replace('_', '-')}", str(declared)
        values = [value for name, value in zip(flags, [*flags[1:], ""]) if name == flag]
        if "bool" in annotation:
            found[field] = bool(values or getattr(base, field, False))
        elif annotation.startswith("tuple"):
            found[field] = (*getattr(base, field, ()), *values)
        elif values:
            found[field] = float(values[-1]) if "float" in annotation else values[-1]
        else:
            found[field] = getattr(base, field, None)
    return kind(**found)


def _supported(condition: Any, provenance: Provenance) -> list[Diagnostic]:
    if not condition:
        raise UnsupportedError
    return provenance.diagnostics


def _growth(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    wanted = given(GrowthColumns)
    data = read_sizes_at_age([file], wanted, given(ReadOptions))
    if "nls" in flags or use.command == "compare":
        data.allow_for_repeats({})
    one_species = use.command == "fit" or len(wanted.by) == 1
    ages = data.sample.ages[~np.isnan(data.sample.ages)]
    return _supported(one_species and len(np.unique(ages)) >= FEWEST_AGES, data.provenance)


def _catch_curve(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    data = catch_curve.read_catches(file, given(catch_curve.CatchColumns), given(ReadOptions))
    if not any(own.flags for own in data.provenance.diagnostics):
        aged, numbers = ~np.isnan(data.ages), data.catch
        falls = data.lengths is not None or sampling.falls_like_a_catch(
            data.ages[aged], None if numbers is None else np.nan_to_num(numbers[aged])
        )
        _supported(
            falls and all(own.code != "aged_subsample" for own in data.provenance.diagnostics),
            data.provenance,
        )
    return data.provenance.diagnostics


def _lengths(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    dated = use.command == "modes"
    try:
        data, provenance = frequencies.read_frequencies(
            file, given(frequencies.FrequencyColumns), given(ReadOptions), dated
        )
    except MissingColumnError:  # such as dates, without which the other commands still serve
        raise UnsupportedError from None
    tallied, width = (
        "counts" in data,
        float(flags[flags.index("--bin") + 1]) if "--bin" in flags else None,
    )
    if not (tallied or width):
        raise InputError("").remedied_by("--bin", f"{sampling.usual_width(data['lengths']):g}")
    classified(data["lengths"], tallied, Classes(width))
    fish = np.nansum(data["counts"]) if tallied else len(data["lengths"])
    samples = len(np.unique(data["dates"])) if dated else FEWEST_SAMPLES
    return _supported(fish >= FEWEST_FOR_MODES and samples >= FEWEST_SAMPLES, provenance)


def _tags(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    data, provenance = tags.read_tag_returns(
        file, given(tags.TagColumns), given(ReadOptions), False, False
    )
    return _supported(len(data["years"]) >= FEWEST_FISH, provenance)


def _length_weight(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    data = length_weight.read_lengths_and_weights(
        file, given(length_weight.WeighedColumns), given(ReadOptions)
    )
    return _supported(len(data.lengths) >= FEWEST_FISH, data.provenance)


def _age_key(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    data, provenance = age_key.read_measured(file, given(age_key.KeyColumns), given(ReadOptions))
    aged = ~np.isnan(data["ages"])
    if "--bin" not in flags:
        width = sampling.width_of_quotas(data["lengths"], aged) or sampling.usual_width(
            data["lengths"]
        )
        raise InputError("").remedied_by("--bin", f"{width:g}")
    return _supported((data["ages"][aged] % 1 == 0).all(), provenance)


def _increments(use: Use, file: str, given: Given, flags: list[str]) -> list[Diagnostic]:
    wanted, options = given(increments.IncrementColumns), given(ReadOptions)
    table = increments.open_increments(file, wanted, options)
    _, provenance, *_ = increments.read_increments(table, wanted, (), options)
    return provenance.diagnostics


TRIALS = {
    "fit": _growth,
    "compare": _growth,
    "catch-curve": _catch_curve,
    "modes": _lengths,
    "length-catch-curve": _lengths,
    "tags": _tags,
    "length-weight": _length_weight,
    "age-key": _age_key,
    "increments": _increments,
}
