"""What every view of a growth fit holds."""

from dataclasses import dataclass

from etal.groups import Groups
from etal.growth.options import FitOptions
from etal.growth.sample import Sample
from etal.report.view import View


@dataclass(eq=False, repr=False)
class GrowthView(View):
    """The fish that were fitted, and how."""

    sample: Sample
    groups: Groups
    options: FitOptions
    spans: list[float] | None = None
