"""One group's fitted curve, as a result carries it: sizes at any age, with their bands."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from etal import checks
from etal.checks import Floats
from etal.errors import InputError, listing, quoted
from etal.groups import Covariate, Labels, covariates_of
from etal.growth.intervals import Intervals
from etal.growth.solvers.fits import AnyCurves, Fits
from etal.numerics.slices import slices
from etal.results import EMPTY, Bands

if TYPE_CHECKING:
    from etal.numerics.terms import Term

MOST_VARIANTS = 12  # curves shown beside the baseline
MOST_BAND_VALUES = 1_000_000  # ages by resamples, or by coordinates, that are worked on at once


class FittedCurve(NamedTuple):
    """`covariates` has one value for all ages, or one for each. Any other is at its baseline."""

    intervals: Intervals
    row: int
    covariates: Mapping[str, Covariate] = EMPTY

    @property
    def fits(self) -> Fits:
        return self.intervals.fits

    @property
    def terms(self) -> dict[str, "Term"]:
        """By the column of --vary."""
        return {term.column: term for _, term in self.fits.model.terms}

    def __call__(self, ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if posterior := self.intervals.posteriors.get(self.row):
                return posterior.sizes(ages / self.fits.options.per_year).mean(axis=0)
            return self.fits.sizes_of(
                self.row, ages / self.fits.options.per_year, self._for_each(ages)
            )

    def at(self, covariates: Mapping[str, Covariate]) -> "FittedCurve":
        return self._replace(covariates=covariates)

    def given(self, covariates: Mapping[str, object]) -> "FittedCurve":
        """As `at`, for values that a user gave."""
        columns = [*self.terms, *filter(None, [self.fits.options.random])]
        found: dict[str, Covariate] = {}
        for name, given in covariates.items():
            if name not in columns:
                others = f"It has {listing(columns)}" if columns else "It has none; use vary"
                raise InputError(f"This fit has no covariate {quoted(name)}. {others}.")
            known, values = (
                self.fits.sample_of(self.row).covariates[name],
                np.atleast_1d(np.asarray(given)),
            )
            if not isinstance(known, Labels):
                found[name] = checks.array(name, values)
                continue
            found[name] = labels = Labels.of(name, values)
            levels = [known.values[code] for code in known.levels()]
            for label in (label for label in labels.values if label not in levels):
                raise InputError(
                    f"{name} is {quoted(label)}, which was not fitted. Choose from "
                    f"{listing(levels)}."
                )
        return self.at(found)

    def _for_each(self, ages: Floats) -> dict[str, Covariate]:
        found: dict[str, Covariate] = {}
        for name, values in self.covariates.items():
            count = len(values.codes if isinstance(values, Labels) else values)
            if count not in (1, len(ages)):
                raise InputError(
                    f"{name} has {count:,} values for {len(ages):,} ages. Give one, or one each."
                )
            found |= covariates_of(np.arange(len(ages)) % count, {name: values})
        return found

    def variants(self) -> dict[str, "FittedCurve"]:
        """A curve for each other level of a category, and for each end of a number's range."""
        found = {}
        for column, term in self.terms.items():
            values = self.fits.sample_of(self.row).covariates[column]
            if isinstance(values, Labels):
                for name, level in zip(term.names, term.levels[1:]):
                    found[name] = self.at({column: Labels([level], np.zeros(1, np.intp))})
            else:
                found |= {
                    f"{column}={end:g}": self.at({column: np.array([end])})
                    for end in (values.min(), values.max())
                }
        return dict(list(found.items())[:MOST_VARIANTS])

    def errors(self, ages: Floats) -> Floats:
        """The standard errors of the mean sizes. The fit must have intervals."""
        years = ages / self.fits.options.per_year
        design = self.fits.design_at(self._for_each(ages), len(ages))

        def sizes(curves: AnyCurves) -> Floats:
            return curves.sizes(years, design)

        with np.errstate(all="ignore"):
            if posterior := self.intervals.posteriors.get(self.row):
                return posterior.sizes(years).std(axis=0)
            if resamples := self.intervals.bootstraps.get(self.row):
                return np.ma.masked_invalid(resamples.of(sizes)).std(axis=0, ddof=1).filled(np.nan)
            assert self.intervals.wald
            return self.intervals.wald.errors_of(sizes, self.row)

    def bands(self, ages: Floats) -> Bands | None:
        """For the mean size, and for one more fish unless the rows were weighted."""
        if self.intervals.kind is None:
            return None
        if posterior := self.intervals.posteriors.get(self.row):
            with np.errstate(all="ignore"):
                return posterior.bands(ages / self.fits.options.per_year)
        if self.fits.options.random in self.covariates:
            raise InputError(
                "An individual's own curve has no interval. Leave it out, for the population's."
            )
        resamples = self.intervals.bootstraps.get(self.row)
        step = max(
            1, MOST_BAND_VALUES // (resamples.count if resamples else 2 * self.fits.model.width)
        )
        covariates, parts = self._for_each(ages), []
        with np.errstate(all="ignore"):
            for some in slices(len(ages), step):
                parts.append(
                    self.at(covariates_of(some, covariates))._on_the_error_scale(ages[some])
                )
            ends = [self.fits.model.to_sizes(np.concatenate(end)) for end in zip(*parts)]
        if self.fits.model.error_power < 0:  # a negative power swaps the ends
            ends[::2], ends[1::2] = ends[1::2], ends[::2]
        return Bands(*ends)

    def _on_the_error_scale(self, ages: Floats) -> list[Floats]:
        from etal.numerics.distributions import t_quantile
        from etal.numerics.resampling import percentiles

        fits, row, wald = self.fits, self.row, self.intervals.wald
        years, design = ages / fits.options.per_year, fits.design_at(self.covariates, len(ages))

        def fitted(curves: AnyCurves) -> Floats:
            return fits.model.to_error_scale(curves.sizes(years, design))

        [centre] = fitted(fits.curves.take([row]))
        if resamples := self.intervals.bootstraps.get(row):
            multiple = t_quantile(fits.options.level, fits.df[row])
            low, high = percentiles(resamples.of(fitted), fits.options.level)
        else:
            assert wald
            multiple = wald.multiple[row]
            reach = multiple * wald.errors_of(fitted, row)
            low, high = centre - reach, centre + reach
        if fits.options.weighted:
            return [low, high]
        mean, variance = fits.new_fish(row, years, design)
        scatter = multiple * np.sqrt(variance)
        return [
            low,
            high,
            mean - np.hypot(centre - low, scatter),
            mean + np.hypot(high - centre, scatter),
        ]
