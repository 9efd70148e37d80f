"""Which fish are mature, from their stages or from counts."""

import re
from collections.abc import Collection

import numpy as np

from etal.checks import Floats, plain_number
from etal.diagnostics import Diagnostic, grave
from etal.errors import InputError, listing, quoted
from etal.groups import Labels
from etal.result_tables import table
from etal.results import Table

MATURE = "mature mat adult yes y true t 1 maduro madura matur".split()
IMMATURE = "immature imm immat juvenile juv no n false f 0 inmaduro inmadura imaturo".split()
UNKNOWN = ["", *"na n/a nan null - . ? u unk unknown undetermined indeterminate".split()]


def _key(label: object) -> str:
    text = str(label).strip().casefold()
    return text if (number := plain_number(text)) is None else f"{number:g}"


def scored(stages: Labels, fish: Floats, mature: Collection[object] | None) -> tuple[Floats, Table]:
    """1, 0 or NaN for each row; and the rule, with the number of fish at each stage."""
    counts = np.bincount(stages.codes, fish, len(stages.values))
    keys, totals = list(map(_key, stages.values)), dict[str, float]()
    for key, count in zip(keys, counts.tolist()):
        totals |= {key: totals.get(key, 0) + count} if count and key not in UNKNOWN else {}
    spelled = dict(zip(keys[::-1], stages.values[::-1]))
    seen = listing((f"{quoted(spelled[key])} ({totals[key]:,.0f})" for key in sorted(totals)), 30)
    if mature is not None:
        chosen = {_key(own) for own in mature}
        if not chosen & totals.keys():
            raise InputError(
                f"No fish has a stage of --mature. The stages, with their fish, are {seen}."
            )
    elif totals.keys() <= {*MATURE, *IMMATURE} or totals.keys() == {"i", "m"}:
        chosen = {*MATURE, "m"}
    elif len(totals) < 2:
        raise InputError(f"The only stage is {seen}, so there is no ogive. Check --maturity.")
    else:
        raise InputError(
            f"etal cannot tell which stages are mature. They are, with their fish, {seen}. List "
            "the "
            "mature ones with --mature, and commas between."
        ).remedied_by("the mature stages, in place of X", mature=spelled[max(totals)])
    shares = np.array([float(key in chosen) if key in totals else np.nan for key in keys])
    rule: dict[str, list[object]] = {
        "stage": [spelled[key] for key in sorted(totals)],
        "n": [round(totals[key]) for key in sorted(totals)],
        "taken_as": ["mature" if key in chosen else "immature" for key in sorted(totals)],
    }
    return shares[stages.codes], table(rule)


def doubts_of(rule: Table) -> list[Diagnostic]:
    """Numbered stages follow one another, so an immature one between mature ones is a slip."""
    stages = [_key(own) for own in rule.get("stage", ())]
    if not all(re.fullmatch("[0-9]|[ivx]+", own) for own in stages):
        return []
    mature = [place for place, own in enumerate(rule.get("taken_as", ())) if own == "mature"]
    skipped = [
        rule["stage"][p]
        for p in range(min(mature, default=0), max(mature, default=0))
        if p not in mature
    ]
    message = (
        f"Stage {listing(skipped)} is taken as immature, though it lies between mature ones. Check "
        "--mature."
    )
    return [grave("stage_left_out", message, stages=skipped)] * bool(skipped)


def as_shares(stages: Labels, fish: Floats, one_row_each: bool) -> Floats | None:
    """For a table that gives the number, share or percentage mature. None if it holds stages."""
    numbers = [
        np.nan if _key(own) in UNKNOWN else plain_number(own.strip(" %")) for own in stages.values
    ]
    if None in numbers:
        return None
    values = np.array(numbers, float)[stages.codes]
    known = values[~np.isnan(values)]
    if not len(known) or known.min() < 0 or np.isin(known, (0, 1)).all():
        return None
    if known.max() <= 1:
        return values
    if not one_row_each:
        return None
    if any("%" in own for own in stages.values):
        return values / 100 if known.max() <= 100 else None
    if (values > fish).any() or (known % 1).any():
        raise InputError(
            "More fish are mature than were counted. Correct that; or if the column holds "
            "percentages, put % in its heading; or if it holds stages, give --mature."
        )
    return values / np.where(fish > 0, fish, 1)
