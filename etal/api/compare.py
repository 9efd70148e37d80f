"""Whether groups share a growth curve."""

from typing import Unpack

from numpy.typing import ArrayLike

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
    """Kimura's likelihood-ratio tests between the von Bertalanffy curves of two or more groups.

    It takes the keywords of `fit` for the data and their units, `D`, `b`, `errors` and `level`.
    """
    sample, grouped, chosen, provenance = prepared(
        ages, sizes, groups, dict(options), GrowthKeywords, method="nls"
    )
    view = CompareView(sample, grouped, chosen, provenance=provenance)
    return shown_by(view, compare_groups(sample, grouped, chosen))
