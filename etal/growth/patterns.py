"""Every pattern of parameters that groups share or keep separate (Kimura 1980, 2008).

The fullest pattern is the model in which each parameter varies with the group. Every other is that
model with the effects of the shared parameters held at zero, so all are fitted in one batch.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from etal.checks import Floats
from etal.groups import Groups, Labels, labelled
from etal.growth.age_means import batches
from etal.growth.expected import Curves
from etal.growth.intervals.wald import Wald
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.outcomes import Outcome
from etal.growth.ranking import akaike_weights
from etal.growth.sample import Sample
from etal.growth.solvers import starts
from etal.growth.solvers.fits import Data
from etal.growth.solvers.least_squares import LeastSquaresFits
from etal.numerics.distributions import ratio_test
from etal.result_tables import table_of_rows
from etal.results import Result, Table, Test, finite

GROUP = "group"
STATUS = {Outcome.FITTED: "ok", Outcome.NO_ASYMPTOTE: "no_asymptote"}


def compared(options: FitOptions) -> list[str]:
    """The parameters that may differ. A free Richards shape is shared: K depends on it."""
    model = Model(options)
    origin = "L0" if options.reports_L0 and not model.fixed_origin else model.origin
    names = ["asymptote", "K", origin, *["C", "ts"] * options.seasonal]
    return [name for name in names if name not in options.fix]


class Patterns:
    """`fits` has a row for each of `separate`, from no parameter separate to all of them."""

    def __init__(
        self, sample: Sample, groups: Groups, results: Sequence[Result], options: FitOptions
    ) -> None:
        """`results` are the groups' own fits."""
        self.names, self.groups, self.public = compared(options), groups, options.public_name
        self.separate = [
            c for size in range(len(self.names) + 1) for c in combinations(self.names, size)
        ]
        self.levels = Labels([str(k) for k in range(len(results))], np.arange(len(results)))
        order = np.argsort(
            groups.codes, kind="stable"
        )  # so that the first level is the first group
        sample = sample._replace(covariates={GROUP: self.levels.take(groups.codes)}).take(order)
        options = options._replace(vary=tuple((name, GROUP) for name in self.names))
        model, data = (
            Model(options, sample.covariates),
            Data(sample, Groups.single(len(order)), options),
        )
        [batch] = batches(model, data.sample, data.groups, options)
        dropped = np.array(
            [[e.parameter not in own for e in model.effects] for own in self.separate]
        )
        apart = starts.at_values(model, batch.points, self._start_values(model, results))
        self.fits = LeastSquaresFits.without(data, batch, options, model, dropped, apart)
        self.wald = Wald(self.fits, robust=options.robust_tests)

    def _start_values(self, model: Model, results: Sequence[Result]) -> dict[str, float]:
        """Each group's own curve; or the first group's, if they must share a free shape."""
        values = {
            name: [r.estimates.get(self.public(name)) for r in results] for name in model.parameters
        }
        own = {
            name: [e.value if e else np.nan for e in estimates]
            for name, estimates in values.items()
        }
        gaps = {
            name: np.where(model.power is None, 0.0, np.subtract(own[name][1:], own[name][0]))
            for name in self.names
        }
        if "ts" in gaps:
            gaps["ts"] -= np.round(gaps["ts"])
        effects = {
            f"{name}:{GROUP}={k}": gap for name in gaps for k, gap in enumerate(gaps[name], 1)
        }
        return {**model.fixed, **{name: first for name, (first, *_) in own.items()}, **effects}

    def _of_each_group(self, curves: Curves) -> Floats:
        """(..., pattern, group × parameter)"""
        each = curves.of_each_fish(self.fits.model.design({GROUP: self.levels}))
        values = np.stack(
            np.broadcast_arrays(*(each[name] for name in self.fits.model.parameters)), axis=-1
        )
        return values.reshape(*values.shape[:-2], -1)

    def tests(self) -> tuple[list[Test], list[dict[str, Any]]]:
        """Of sharing each parameter and then all, against none shared; and a row for each model."""
        fits, full = self.fits, len(self.separate) - 1
        tests, models = [], [{"shared": "none", "value": None, "rss": fits.rss[full]}]
        for label, shared in [
            *((self.public(name), [name]) for name in self.names),
            ("all", self.names),
        ]:
            row = self.separate.index(tuple(name for name in self.names if name not in shared))
            effects = [effect.name for effect in fits.model.effects if effect.parameter in shared]
            if fits.options.robust_tests:
                tests.append(self.wald.test(full, label, dict.fromkeys(effects, 0.0)))
            else:
                gain = (
                    2 * (fits.loglik[full] - fits.loglik[row]) if fits.scattered[full] else np.nan
                )
                tests.append(
                    ratio_test(
                        label, float(gain), int(fits.n[full]), (len(effects), int(fits.df[full]))
                    )
                )
            value = np.nan if label == "all" else fits.values[shared[0]][row]
            models.append(
                {
                    "shared": label,
                    "value": value % 1 if label == "ts" else value,
                    "rss": fits.rss[row],
                }
            )
        return tests, models

    def tables(self) -> dict[str, Table]:
        """The patterns by AICc, best first, and the estimates of each."""
        fits, likelihoods, ranking, estimates = self.fits, self.fits.likelihoods(), [], []
        ranks = akaike_weights(dict(enumerate(map(finite, likelihoods["aicc_sizes"]))))
        values = self._of_each_group(fits.curves)
        for row in [*ranks, *(row for row in range(len(self.separate)) if row not in ranks)]:
            name, rank = (
                " ".join(map(self.public, self.separate[row])) or "none",
                ranks.get(row, {}),
            )
            ranking.append(
                {
                    "separate": name,
                    "status": STATUS.get(fits.outcomes[row], "failed"),
                    "rss": fits.rss[row],
                    "loglik": likelihoods["loglik"][row],
                    "aicc": likelihoods["aicc_sizes"][row],
                    "delta_aicc": rank.get("delta_aicc"),
                    "aicc_weight": rank.get("aicc_weight"),
                }
            )
            if fits.outcomes[row] == Outcome.FITTED:
                both = np.stack(
                    [values[row], self.wald.errors_of(self._of_each_group, row)], axis=-1
                )
                keys = [
                    self.public(own) + suffix
                    for own in fits.model.parameters
                    for suffix in ("", "_se")
                ]
                for labels, numbers in zip(self.groups.labels, both.reshape(-1, len(keys))):
                    own = {"separate": name} | {
                        k: v % 1 if k == "ts" else v for k, v in zip(keys, numbers)
                    }
                    estimates.append({"separate": name} | labelled(labels, own))
        return {"patterns": table_of_rows(ranking), "pattern_estimates": table_of_rows(estimates)}
