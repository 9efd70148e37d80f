"""Commands to suggest for a table, each of them tried on it first.

The recogniser proposes a command, and the command's own reader then reads the table. If the reader
names a remedy, that is added, and it is tried again. The answer to a question is never added: the
command will ask.
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from etal import _COMMANDS, _file_of
from etal.checks import Floats
from etal.errors import InputError
from etal.growth import quotas
from etal.inputs import age_key, catch_curve, frequencies, increments, length_weight, tags
from etal.inputs.attempt import Attempt, UnsupportedError
from etal.inputs.fit import read_sizes_at_age
from etal.inputs.growth_columns import GrowthColumns
from etal.inputs.recogniser.layout import layouts
from etal.inputs.recogniser.uses import UNKNOWN, Use, how_to_lay_it_out, uses
from etal.length_frequency.frequencies import Classes, classified
from etal.provenance import Provenance
from etal.shell import for_the_shell
from etal.tables.reader import ReadOptions
from etal.tables.table import MissingColumnError, Table

MOST_TRIES, MOST_OFFERED = 8, 2
FEWEST_AGES, FEWEST_FISH = 3, 3
FEWEST_FOR_MODES, FEWEST_SAMPLES = 100, 2  # fish, and dates


class Advice(NamedTuple):
    holds: str
    words: list[str]  # the arguments, without `etal`
    needs: str

    @property
    def command(self) -> str:
        return for_the_shell(["etal", *self.words])


@cache
def _readers() -> dict[str, ModuleType]:
    """By command: the files in inputs/ that say themselves which tables suit them.

    Such a file has `uses`, its `Columns`, and a function `read`.
    """
    names = {own: f"etal.inputs.{_file_of(own)}" for own in " ".join(_COMMANDS.values()).split()}
    found = {command: import_module(name) for command, name in names.items() if find_spec(name)}
    return {command: module for command, module in found.items() if hasattr(module, "Columns")}


def _try(attempt: Attempt) -> None:
    if reader := _readers().get(attempt.command):
        _, provenance = reader.read(attempt.file, attempt.given(reader.Columns), attempt.reading)
        _supported(provenance.rows_kept >= FEWEST_FISH, provenance, attempt)
    else:
        TRIALS[attempt.command](attempt)


def advice_for(
    table: Table, file: str, options: ReadOptions
) -> tuple[list[Advice], list[InputError]]:
    """What runs; and why the rest of what was proposed does not."""
    found, refusals = [], []
    own_uses = (use for reader in _readers().values() for use in reader.uses(table))
    for use in (*uses(table), *own_uses):
        try:
            found.append(_completed(use, Attempt(use.command, str(file), options._asdict())))
        except InputError as refusal:
            refusals.append(refusal)
        except UnsupportedError:
            continue
    return found, refusals


def what_it_looks_like(error: MissingColumnError) -> list[str]:
    """For a table that does not suit its command: its kind, and the commands for that."""
    table = error.table
    if how := how_to_lay_it_out(table):
        return [how.message]
    found = advice_for(table, *table.opened_as)[0] if table.opened_as else []
    if ready := [own for own in found if not own.needs][:MOST_OFFERED]:
        return [line for own in ready for line in (f"For {own.holds}, try:", f"  {own.command}")]
    return [] if (kind := layouts(table)[0]).name == "LONG" else [f"It looks like {kind.value}."]


def _completed(use: Use, attempt: Attempt) -> Advice:
    """With the flags that satisfy the command's reader."""
    attempt, needs, unknown = attempt.with_flags(use.keywords), use.needs, {}
    for _ in range(MOST_TRIES):
        try:
            _try(attempt)
        except InputError as error:
            if attempt.with_flags(error.remedy) == attempt:
                raise
            attempt = attempt.with_flags(error.remedy)
            if error.needs:
                needs, unknown = error.needs, dict.fromkeys(error.remedy, UNKNOWN)
        else:
            return Advice(use.holds, attempt.with_flags(unknown).words, needs)
    raise UnsupportedError


def _supported(condition: Any, provenance: Provenance, attempt: Attempt) -> None:
    """What the file itself settles is added: a column of species, and the rule of DATRAS."""
    for own in provenance.diagnostics:
        if own.code == "several_species" and own.facts.get("named"):
            raise InputError(own.message).remedied_by(by=(own.facts["column"],))
        if own.remedy[:1] == ("--stratified",) and attempt.command != "age-key":
            raise InputError(own.message).remedied_by(stratified=float(own.remedy[1]))
    if not condition:
        raise UnsupportedError


def _growth(attempt: Attempt) -> None:
    wanted = attempt.given(GrowthColumns)
    data = read_sizes_at_age([attempt.file], wanted, attempt.reading)
    one_species = attempt.command == "fit" or len(wanted.by) == 1
    ages = data.sample.ages[~np.isnan(data.sample.ages)]
    _supported(one_species and len(np.unique(ages)) >= FEWEST_AGES, data.provenance, attempt)


def _catch_curve(attempt: Attempt) -> None:
    wanted = attempt.given(catch_curve.CatchColumns)
    data = catch_curve.read_catches(attempt.file, wanted, attempt.reading)
    aged = ~np.isnan(data.ages)
    numbers = None if data.catch is None else np.nan_to_num(data.catch[aged])
    chosen = [own for own in data.provenance.diagnostics if own.code == "aged_subsample"]
    if chosen:  # then the numbers aged say nothing, unless they can be raised
        _supported(chosen[0].flags, data.provenance, attempt)
    else:
        falls = data.lengths is not None or _falls_like_a_catch(data.ages[aged], numbers)
        _supported(falls, data.provenance, attempt)


def _falls_like_a_catch(ages: Floats, counts: Floats | None) -> bool:
    """Whether the numbers fall after their peak, over enough ages for a catch curve."""
    totals = np.bincount(np.unique(np.floor(ages), return_inverse=True)[1], counts)
    limb = totals[totals.argmax() :]
    return len(limb) >= 3 and limb.min() < limb[0] / 2 and np.median(limb[1:]) < 0.9 * limb[0]


def _lengths(attempt: Attempt) -> None:
    dated, wanted = attempt.command == "modes", attempt.given(frequencies.FrequencyColumns)
    try:
        data, provenance = frequencies.read_frequencies(
            attempt.file, wanted, attempt.reading, dated, attempt.keywords.get("bin")
        )
    except MissingColumnError:  # such as dates, without which the other commands still serve
        raise UnsupportedError from None
    tallied, width = "counts" in data, data["bin"]
    if not (tallied or width):
        raise InputError("").remedied_by(bin=quotas.usual_width(data["lengths"]))
    classified(data["lengths"], tallied, Classes(width))
    fish = np.nansum(data["counts"]) if tallied else len(data["lengths"])
    samples = len(np.unique(data["dates"])) if dated else FEWEST_SAMPLES
    _supported(fish >= FEWEST_FOR_MODES and samples >= FEWEST_SAMPLES, provenance, attempt)


def _tags(attempt: Attempt) -> None:
    wanted = attempt.given(tags.TagColumns)
    data, provenance = tags.read_tag_returns(attempt.file, wanted, attempt.reading, False, False)
    _supported(len(data["years"]) >= FEWEST_FISH, provenance, attempt)


def _length_weight(attempt: Attempt) -> None:
    wanted = attempt.given(length_weight.WeighedColumns)
    data = length_weight.read_lengths_and_weights(attempt.file, wanted, attempt.reading)
    _supported(len(data.lengths) >= FEWEST_FISH, data.provenance, attempt)


def _age_key(attempt: Attempt) -> None:
    wanted = attempt.given(age_key.KeyColumns)
    data, provenance = age_key.read_measured(attempt.file, wanted, attempt.reading)
    lengths, aged = data["lengths"], ~np.isnan(data["ages"])
    if "bin" not in attempt.keywords:
        width = quotas.width_of_quotas(lengths, aged) or quotas.usual_width(lengths)
        raise InputError("").remedied_by(bin=width)
    _supported((data["ages"][aged] % 1 == 0).all(), provenance, attempt)


def _increments(attempt: Attempt) -> None:
    wanted = attempt.given(increments.IncrementColumns)
    table = increments.open_increments(attempt.file, wanted, attempt.reading)
    increments.read_increments(table, wanted, (), attempt.reading)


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
