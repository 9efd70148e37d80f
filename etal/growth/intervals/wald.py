"""Standard errors and symmetric intervals, by the delta method: var f = ∇f' V ∇f.

V is the covariance of the solver's coordinates. It comes from the model, or if the intervals are
robust, from the residuals (robust.py). The result is the same as from a fit in any other
parameters.
"""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from etal.checks import Floats, Ints
from etal.growth.expected import Curves
from etal.growth.intervals.robust import robust_covariance
from etal.growth.intervals.scales import scale_of
from etal.growth.parameters import differentiate, reported
from etal.growth.solvers.fits import LikelihoodFits
from etal.numerics.distributions import either_side, t_quantile, wald_test
from etal.results import Test

Quantity = Callable[[Curves], Floats]
"""Any function (..., curve, value) of fitted curves, such as their sizes at some ages."""


class Wald:
    def __init__(self, fits: LikelihoodFits, robust: bool) -> None:
        self.fits, self.names = fits, fits.estimated
        self.covariance, self.df = fits.covariance(), fits.df.astype(float)
        self._own_df: dict[int, Floats | float] = {}  # of each of `names`, where they differ
        for row in fits.rows_where(fits.model.parameter_count > 0) if robust else ():
            found = robust_covariance(fits, row)
            self.covariance[row], self.df[row] = found.covariance, found.df
            self._own_df[row] = found.df_of(self._slopes_of_names[row])

    @cached_property
    def multiple(self) -> Floats:
        """Of a standard error, to reach either end of an interval."""
        return t_quantile(self.fits.options.level, self.df)

    def _slopes(self, quantity: Quantity, rows: Ints | None = None) -> Floats:
        """(group, free coordinate, value)"""
        fits, x = self.fits, self.fits.x if rows is None else self.fits.x[rows]
        if not fits.free:
            return quantity(fits.curves_at(x, rows))[:, None][:, :0]
        return differentiate(lambda nudged: quantity(fits.curves_at(nudged, rows)), x, fits.free)

    def errors_of(self, quantity: Quantity, row: int) -> Floats:
        [slopes] = self._slopes(quantity, np.array([row]))
        return np.sqrt(np.einsum("iv,iv->v", slopes, self.covariance[row] @ slopes))

    @cached_property
    def _slopes_of_names(self) -> Floats:
        def stacked(curves: Curves) -> Floats:
            values = reported(*curves)
            found = np.empty((*values["K"].shape, len(self.names)))
            for place, name in enumerate(self.names):
                found[..., place] = values[name]
            return found

        return self._slopes(stacked)

    @cached_property
    def joint(self) -> Floats:
        """The covariance (group, name, name) of the quantities that are reported."""
        return self._slopes_of_names.swapaxes(1, 2) @ self.covariance @ self._slopes_of_names

    @cached_property
    def errors(self) -> dict[str, Floats]:
        errors = dict(zip(self.names, np.sqrt(np.einsum("rii->ir", self.joint))))
        return errors | {
            name: np.where(on, np.nan, errors[name]) for name, on in self.fits.on_a_bound.items()
        }

    def correlation(self, one: str, other: str) -> Floats:
        covariance = self.joint[:, self.names.index(one), self.names.index(other)]
        return covariance / (self.errors[one] * self.errors[other])

    def ends(self) -> dict[str, Floats]:
        """(end, group) for each name; NaN where there is no interval.

        Under --random they are symmetric on the scale on which individuals vary, as in R's nlme.
        """
        found, multiples = {}, np.array([self.multiple] * len(self.names))
        for row, df in self._own_df.items():
            multiples[:, row] = t_quantile(self.fits.options.level, df)
        for (name, se), multiple in zip(self.errors.items(), multiples):
            value = self.fits.values[name]
            if self.fits.model.random:
                scale = scale_of(self.fits, name)
                found[name] = scale.back(
                    either_side(scale.to(value), multiple * scale.error(value, se))
                )
            else:
                found[name] = either_side(value, multiple * se)
            if name in self.fits.model.scatter.parameters:
                found[name] = np.maximum(found[name], 0)
        return found

    def test(self, row: int, label: str, hypothesis: Mapping[str, float]) -> Test:
        """That each of these quantities has the value given."""
        places = [self.names.index(name) for name in hypothesis]
        gaps = np.array([self.fits.values[name][row] - value for name, value in hypothesis.items()])
        gaps = np.where(list(map(is_a_time_of_year, hypothesis)), gaps - np.round(gaps), gaps)
        covariance = np.where(
            self.fits.scattered[row], self.joint[row][np.ix_(places, places)], np.nan
        )
        # Hotelling's df: a covariance from few clusters is rough in every direction tested.
        spent = len(places) - 1 if self.fits.options.clustered else 0
        return wald_test(label, gaps, covariance, self.df[row], spent)


def is_a_time_of_year(name: str) -> bool:
    """ts, or its difference between two labels."""
    return name == "ts" or (name.startswith("ts:") and "=" in name)
