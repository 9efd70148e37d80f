"""Whether groups share a growth curve."""

from typing import Unpack

from numpy.typing import ArrayLike

from etal import checks
from etal.api.arguments import public
from etal.api.fit import KEYWORDS, GrowthKeywords, prepared
from etal.groups import GroupLabels
from etal.growth.compare import compare_groups
from etal.results import Analysis, shown_by
from etal.views.compare import CompareView


@public(**KEYWORDS)
def compare(
    ages: ArrayLike, sizes: ArrayLike, groups: GroupLabels, **options: Unpack[GrowthKeywords]
) -> Analysis:
    """Kimura's tests between the curves of two or more groups, and the ranking of what they share.

    It takes the keywords of `fit` for the data and their units, and `model`, `shape`, `D`, `b`,
    `errors`, `fix`, `form`, `cluster`, `ci` (not "bootstrap") and `level`.
    """
    checks.one_of("--ci", options.get("ci") or "profile", ("profile", "wald", "robust"))
    sample, grouped, chosen, provenance = prepared(
        ages, sizes, groups, dict(options), GrowthKeywords, method="nls"
    )
    view = CompareView(sample, grouped, chosen, provenance=provenance)
    return shown_by(view, compare_groups(sample, grouped, chosen))
