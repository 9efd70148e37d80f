"""Fits by the 1980 method, in the form that every solver gives them."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etal.checks import Floats, Ints
from etal.groups import Groups
from etal.growth import outcomes
from etal.growth.age_means import batches, worth_merging
from etal.growth.etal1.attempts import attempt, packed, tallied, unusable_forcing_value
from etal.growth.etal1.step_search import Samples, Trial, sizes_at
from etal.growth.model import Model
from etal.growth.options import FitOptions
from etal.growth.outcomes import Outcome
from etal.growth.parameters import fixed_by_the_user, somers_t0
from etal.growth.sample import Sample
from etal.growth.solvers.fits import Data, Fits, Refits
from etal.growth.solvers.least_squares import LeastSquaresFits
from etal.growth.solvers.optimum import Limits, best_fit
from etal.numerics.marquardt import Effort
from etal.result_tables import cells
from etal.results import Frozen, Table

ROUGH = Effort(1e-8, 100)  # least squares is only a check here
TIED = 1e-5  # scores closer than this may agree to six digits


def fit_groups(data: Data, options: FitOptions) -> Iterator["Etal1Fits"]:
    fewer = tallied(data.sample, data.groups)
    for groups, samples in packed(*fewer, options):
        yield Etal1Fits(data, groups, samples, options, fewer)


class Answers(NamedTuple):
    """The last improving trial (curve, field of Trial) of each search."""

    trials: Floats
    options: FitOptions

    def take(self, rows: Ints | list[int]) -> "Answers":
        return Answers(self.trials[rows], self.options)

    def sizes(self, years: Floats, design: Floats | None = None) -> Floats:
        return sizes_at(
            years, Trial(*self.trials.T[:, :, None]), self.options.D, self.options.exponent
        )

    def values(self) -> dict[str, Floats]:
        asymptote, t0, K, C, ts = self.trials.T[:5].copy()
        values = {"asymptote": asymptote, "K": K, "t0": t0}
        if self.options.seasonal:
            values |= {"C": C, "ts": ts, "t0_somers": somers_t0(t0, C, ts)}
        return values


class Etal1Fits(Fits):
    curves: Answers

    def __init__(
        self,
        data: Data,
        groups: Ints,
        samples: Samples,
        options: FitOptions,
        tallies: tuple[Sample, Groups],
    ) -> None:
        self.data, self.groups, self.options, self.model = data, groups, options, Model(options)
        self.n, self.years, self._tallies = data.n[groups], samples.years, tallies
        self.df = self.n - self.model.parameter_count
        self.outcomes, answers, trials, improving, self.points, self.largest = attempt(
            samples, options
        )
        self.curves = Answers(answers, options)
        self.values = self.curves.values()
        self._listed = list(zip(*map(cells, trials[improving].T)))
        self._first_listed = [0, *np.cumsum(improving.sum(axis=1)).tolist()]

    def statistics(self) -> dict[str, Floats]:
        answers = Trial(*self.curves.trials.T)
        return {"rss": answers.rss, "r2": answers.r2}

    def tables(self, row: int) -> dict[str, Table]:
        trials = _untied(self._listed[self._first_listed[row] : self._first_listed[row + 1]])
        names = (self.options.asymptote_name, *Trial._fields[1:])
        return Frozen(trials=Frozen(zip(names, zip(*trials)))) if trials else Frozen()

    def message(self, row: int) -> str | None:
        if self.outcomes[row] == Outcome.TOO_FEW_AGES:
            return outcomes.too_few_ages(int(self.points[row]), self.model.parameter_count)
        if self.outcomes[row] == Outcome.FORCED_TOO_LOW:
            return (
                f"{unusable_forcing_value(self.largest[row], self.options)} Least squares "
                "(--method nls) takes any value."
            )
        return None

    @cached_property
    def by_likelihood(self) -> LeastSquaresFits:
        (sample, groups), options = self._tallies, self.options._replace(method="nls")
        if len(self.groups) < len(groups.labels):
            rows = np.flatnonzero(np.isin(groups.codes, self.groups))
            sample, groups = sample.take(rows), groups.take(rows)
        merge = worth_merging(sample, groups)
        [batch] = batches(self.model, sample, groups, options, merge, together=True)
        batch = batch._replace(groups=self.groups, n=self.n)
        found = best_fit(
            self.model,
            batch.points,
            Limits(fixed_by_the_user(self.model, len(self.n))),
            effort=ROUGH,
        )
        return LeastSquaresFits(
            self.data, batch, options, self.model, found._replace(converged=np.isfinite(found.rss))
        )

    def refit(self, row: int, sample: Sample, draws: Iterable[Ints]) -> Iterator[Refits]:
        for times in draws:
            # A fish that was not drawn must not be the largest, which sets the first trial.
            sizes = np.where(times > 0, sample.sizes, sample.sizes.min())
            years = np.broadcast_to(sample.ages / self.options.per_year, times.shape)
            found = attempt(Samples(years, sizes, sample.weights_or_ones() * times), self.options)
            curves, no_asymptote = (
                Answers(found.answers, self.options),
                found.outcomes == Outcome.NO_ASYMPTOTE,
            )
            values = curves.values()
            values["asymptote"][no_asymptote], values["K"][no_asymptote] = np.inf, 0.0
            yield Refits(found.outcomes, values, curves)

    def new_fish(self, row: int, years: Floats, design: Floats | None) -> tuple[Floats, Floats]:
        sample = self.sample_of(row)
        residuals = sample.sizes - self.sizes_of(row, sample.ages / self.options.per_year, {})
        return self.sizes_of(row, years, {}), residuals @ residuals / self.df[row]


def _untied(trials: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
    """Without a trial whose score agrees with the one before to six digits, once a better follows.

    The TRS-80 could not have ranked the two. The answer never changes.
    """
    kept, rss = trials[:1], Trial._fields.index("rss")
    for trial in trials[1:-1]:
        before, now = kept[-1][rss], trial[rss]
        if before - now > TIED * before or f"{before:.5e}" != f"{now:.5e}":
            kept.append(trial)
    return kept + trials[1:][-1:]
