"""The condition of fish: how heavy they are for their length.

Fulton's factor is 100 W / L³, with W in grams and L in centimetres. Le Cren's (1951) relative
condition is W over the fitted a L^b, so it does not change with length when b is not 3.
"""

from collections.abc import Mapping

import numpy as np

from etal.checks import Floats
from etal.errors import listing
from etal.groups import Groups, labelled
from etal.numerics.distributions import t_quantile
from etal.numerics.sandwich import influences
from etal.result_tables import table_of_rows
from etal.results import Table
from etal.units import CENTIMETRES, GRAMS

PLAUSIBLE = (0.02, 20.0)  # of Fulton's factor, from a pipefish to a crab


def fulton(lengths: Floats, weights: Floats, units: Mapping[str, str]) -> Floats:
    centimetres = lengths * CENTIMETRES.get(units.get("length", ""), 1.0)
    return 100 * weights * GRAMS.get(units.get("weight", ""), 1.0) / centimetres**3


def note_on_units(lengths: Floats, weights: Floats, units: Mapping[str, str]) -> str:
    converted, assumed = [], []
    for noun, known, wanted in (("length", CENTIMETRES, "cm"), ("weight", GRAMS, "g")):
        if (unit := units.get(noun)) not in known:
            assumed.append(f"the {noun}s are in {wanted}")
        elif unit != wanted:
            converted.append(f"{noun}s from {unit}")
    note = "Fulton's factor is for grams and centimetres."
    note += f" Converted for it: {listing(converted)}." * bool(converted)
    if assumed:
        usual = float(np.median(fulton(lengths, weights, units)))
        doubt = (
            ""
            if PLAUSIBLE[0] < usual < PLAUSIBLE[1]
            else f", but its median of {usual:.2g} says otherwise"
        )
        note += (
            f" It is assumed that {' and '.join(assumed)}{doubt}. To have other units converted, "
            "put them in the headings, as in length (mm)."
        )
    return note


def mean_condition(
    lengths: Floats,
    weights: Floats,
    fitted: Floats,
    curve_df: float | None,
    groups: Groups,
    level: float,
) -> Table:
    """Each group's mean of Le Cren's condition.

    A fish moves its group's mean directly, and moves every mean through the pooled curve. The
    standard error adds up the squares of both together, by the delta method. `curve_df` is
    that of a curve fitted to the weights themselves, and None for a line through the logarithms.
    """
    relative, terms = weights / fitted, np.column_stack([np.ones(len(lengths)), np.log(lengths)])
    counts, on_logs = groups.sizes(), curve_df is None
    means = np.bincount(groups.codes, relative) / counts
    deviations = relative - means[groups.codes]
    if on_logs:
        on_the_curve = (
            influences(terms) * deviations / means[groups.codes]
        )  # residuals of ln weight
    else:  # a few large fish carry that curve, and their own deviations would be a poor guide
        deviations[:] = np.sqrt(deviations @ deviations / (len(lengths) - len(counts)))
        on_the_curve = np.linalg.pinv(terms * fitted[:, None]) * fitted * deviations
    of_the_curve = on_the_curve @ on_the_curve.T
    rows = []
    for labels, mean, fish in zip(groups.labels, means, groups.members()):
        direct, slopes = (
            deviations[fish] / np.sqrt(len(fish) * (len(fish) - 1)),
            -relative[fish] @ terms[fish] / len(fish),
        )
        variance = (
            direct @ direct
            + 2 * slopes @ on_the_curve[:, fish] @ direct
            + slopes @ of_the_curve @ slopes
        )
        se = np.sqrt(max(variance, 0))
        reach = t_quantile(level, curve_df or len(fish) - 1) * se
        ends = {"ci_low": mean - reach, "ci_high": mean + reach}
        rows.append(labelled(labels, {"n": len(fish), "le_cren": mean, "se": se, **ends}))
    return table_of_rows(rows)
