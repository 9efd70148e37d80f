"""The intervals of a batch of fits, of the kind that the options ask for.

Each kind has a file here, and is written once for every model.
"""

from typing import TYPE_CHECKING

import numpy as np

from etal.checks import Floats
from etal.growth.solvers.fits import Fits, LikelihoodFits

if TYPE_CHECKING:
    from etal.growth.intervals.bootstrap import Bootstrap
    from etal.growth.intervals.wald import Wald
    from etal.growth.posterior import Posterior


class Intervals:
    """Each kind is imported only when it is wanted, since a 1980 fit mostly has none."""

    def __init__(self, fits: Fits) -> None:
        self.fits, self.kind = fits, fits.options.interval
        self.errors: dict[str, Floats] = {}  # (group)
        self.ends: dict[str, Floats] = {}  # (end, group): infinite if unbounded, NaN if none
        self.wald: Wald | None = None
        self.bootstraps: dict[int, Bootstrap] = {}
        self.posteriors: dict[int, Posterior] = {}  # priors.py adds these
        if isinstance(fits, LikelihoodFits) and not fits.options.prior:
            self._from_the_likelihood(fits)
        if self.kind == "bootstrap":
            self._from_resamples()

    def _from_the_likelihood(self, fits: LikelihoodFits) -> None:
        from etal.growth.intervals.wald import Wald

        self.wald = Wald(fits, robust=self.kind == "robust")
        if self.kind == "profile":
            from etal.growth.intervals.profile import profile_ends

            self.errors, self.ends = self.wald.errors, profile_ends(self.wald)
        elif self.kind != "bootstrap":
            self.errors, self.ends = self.wald.errors, self.wald.ends()

    def _from_resamples(self) -> None:
        from etal.growth.intervals.bootstrap import Bootstrap

        self.bootstraps = {row: Bootstrap(self.fits, row) for row in self.fits.rows_where(True)}
        for name in self.fits.estimated:
            found = np.full((3, len(self.fits.n)), np.nan)
            for row, bootstrap in self.bootstraps.items():
                found[:, row] = bootstrap.error_and_ends(name)
            self.errors[name], self.ends[name] = found[0], found[1:]
