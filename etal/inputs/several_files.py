"""Sizes at age from several files, as one group each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from etal.errors import InputError, listing
from etal.groups import Covariate, Groups, Labels
from etal.growth.sample import Sample
from etal.inputs.sizes_at_age import SizesAtAge
from etal.provenance import Provenance
from etal.results import Frozen
from etal.shell import typed
from etal.units import PER_YEAR, TimeUnit


def joined(files: list[SizesAtAge]) -> SizesAtAge:
    """Several files as one sample, with the file as the first label of each group."""
    sources = [file.provenance.sources[0] for file in files]
    measure = files[0].measure
    units = {file.provenance.units.get(file.measure) for file in files} - {None}
    if len(set(sources)) < len(sources) or any("file" in f.groups.labels[0] for f in files):
        raise InputError("Each file is a group named 'file'. Name each once, and no --by file.")
    if len(units) > 1 or any(file.measure != measure for file in files):
        found = listing(
            f"{s} has {f.provenance.columns[f.measure]}" for s, f in zip(sources, files)
        )
        raise InputError(f"The files measure size differently: {found}. Fit them separately.")
    mixed = len({file.age_unit for file in files}) > 1
    unit: TimeUnit = "years" if mixed else files[0].age_unit

    labels: list[Mapping[str, str]] = []
    codes, samples = [], []
    whole = Provenance(sources)
    for source, file in zip(sources, files):
        codes.append(file.groups.codes + len(labels))
        labels += [Frozen({"file": source, **group}) for group in file.groups.labels]
        scale = PER_YEAR[file.age_unit] / PER_YEAR[unit]
        samples.append(file.sample._replace(ages=file.sample.ages / scale))
        whole.units.update(file.provenance.units)
        whole.rows_read += file.provenance.rows_read
        whole.rows_kept += file.provenance.rows_kept
        for noun, ends in file.provenance.ranges.items():
            both = [end / (scale if noun == "age" else 1) for end in ends]
            both += whole.ranges.get(noun, ())
            whole.ranges[noun] = min(both), max(both)
        whole.methods.extend(file.provenance.methods)
        whole.skipped.extend(row._replace(file=source) for row in file.provenance.skipped)
        whole.notes.extend(f"{source}: {note}" for note in file.provenance.notes)
        whole.diagnostics.extend(own.about(source) for own in file.provenance.diagnostics)
    for noun in files[0].provenance.columns:
        used = dict.fromkeys(file.provenance.columns.get(noun, noun) for file in files)
        whole.columns[noun] = " / ".join(used)
    whole.units["age"] = unit
    if mixed:
        whole.notes.append("The files' ages differ in unit; all are now in years.")
    sample = Sample(
        np.concatenate([own.ages for own in samples]),
        np.concatenate([own.sizes for own in samples]),
        None
        if samples[0].weights is None
        else np.concatenate([s.weights_or_ones() for s in samples]),
        _kept_apart([own.clusters for own in samples]),
        covariates={
            name: _one_column(name, columns)
            for name, *columns in zip(
                samples[0].covariates, *(s.covariates.values() for s in samples)
            )
        },
        cuts=None
        if samples[0].cuts is None
        else np.hstack([s.cuts for s in samples if s.cuts is not None]),
    )
    groups, lines = Groups(labels, np.concatenate(codes)), np.concatenate([f.lines for f in files])
    series = next((file.series for file in files if file.series), None)
    if series and series.codes is not None:
        own = [
            np.arange(len(f.lines)) if not f.series or f.series.codes is None else f.series.codes
            for f in files
        ]
        series = series._replace(codes=_kept_apart(own))
    tallies = [np.ones(len(file.lines)) if file.tally is None else file.tally for file in files]
    tally = np.concatenate(tallies) if any(file.tally is not None for file in files) else None
    return SizesAtAge(sample, groups, lines, measure, unit, whole, files[0].terms, series, tally)


def _kept_apart(codes: list[Any]) -> Any:
    """Fish 1 of one file is not fish 1 of the next."""
    if codes[0] is None:
        return None
    offsets = np.cumsum([0, *(own.max() + 1 for own in codes)])
    return np.concatenate([own + offset for own, offset in zip(codes, offsets)])


def _one_column(name: str, parts: list[Any]) -> Covariate:
    is_text = {isinstance(part, Labels) for part in parts}
    if len(is_text) > 1:
        raise InputError(
            f"{name} holds numbers in one file and text in another. Add "
            f"{typed('--categorical', name)}."
        )
    if is_text.pop():
        return Labels.of(name, [text for part in parts for text in part.texts()])
    return np.concatenate(parts)
