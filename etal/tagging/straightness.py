"""Whether growth falls in a straight line with length, as every method for tags assumes."""

import numpy as np

from etal.diagnostics import Diagnostic, grave
from etal.numerics.distributions import f_tail
from etal.numerics.regression import standardised
from etal.tagging.fabens import Returns

FEWEST_RETURNS = 20
SIGNIFICANT = 0.001
CLEARLY_CLOSER = 0.85  # the scatter about the cubic, as a share of that about the line


def bent_growth(returns: Returns, K: float) -> list[Diagnostic]:
    """Fabens' increment is (1 - exp(-K t)) times a line in length. A cubic is tried too."""
    n, lengths = len(returns.years), returns.release
    if n < FEWEST_RETURNS or len(np.unique(lengths)) < FEWEST_RETURNS / 2:
        return []
    powers = np.vander(standardised(lengths), 4, increasing=True)
    design = powers * -np.expm1(-K * returns.years)[:, None]
    line, cubic = (
        float(np.sum((returns.growth - own @ np.linalg.lstsq(own, returns.growth, None)[0]) ** 2))
        for own in (design[:, :2], design)
    )
    if not 0 < cubic < CLEARLY_CLOSER**2 * line:
        return []
    F = (line - cubic) / 2 / (cubic / (n - 4))
    if f_tail(F, 2, n - 4) >= SIGNIFICANT:
        return []
    message = (
        "Growth does not fall in a straight line with length, as the von Bertalanffy curve needs: "
        f"a cubic fits far better (F = {F:.3g} on 2 and {n - 4:,} degrees of freedom). L∞ and K "
        "may describe none of these fish. Look at --plot, and fit small and large fish apart "
        "with --where."
    )
    return [grave("growth_not_straight", message, F=F)]
