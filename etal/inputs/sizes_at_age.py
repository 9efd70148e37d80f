"""What a file gives a growth fit."""

from typing import Any, NamedTuple

from etal import checks
from etal.checks import Floats, Ints
from etal.groups import Groups
from etal.growth.options import Measure
from etal.growth.sample import Sample
from etal.inputs.growth_columns import GrowthColumns
from etal.inputs.repeated_fish import Series
from etal.provenance import Provenance
from etal.units import TimeUnit


class SizesAtAge(NamedTuple):
    sample: Sample
    groups: Groups
    lines: Ints
    measure: Measure
    age_unit: TimeUnit
    provenance: Provenance
    terms: list[tuple[str, str]]  # those of --vary, with each column's name as the file has it
    series: Series | None  # rows that seem to be of one fish, though no flag says so
    tally: Floats | None = None

    def allow_for_repeats(self, keywords: dict[str, Any]) -> None:
        if self.series:
            self.series.allow_for(keywords, self.provenance)

    def keywords(self, wanted: GrowthColumns) -> dict[str, Any]:
        """The columns and their units, under the keywords of `etal.fit`."""
        ages, sizes, weights, clusters, _, columns, limits = self.sample
        found: dict[str, Any] = {
            "ages": ages,
            "sizes": sizes,
            "groups": self.groups,
            "lines": self.lines,
        }
        if weights is not None:
            found |= {"variances": 1 / weights} if wanted.variance else {"counts": weights}
        for parameter, name in self.terms:
            found.setdefault("vary", {}).setdefault(parameter, {})[name] = columns[name]
        if wanted.random:
            found["random"] = dict([list(columns.items())[-1]])
        birthday = (wanted.birthday or "01-01") if wanted.date else None
        optional = {"cluster": clusters, "stratified": wanted.stratified, "birthday": birthday}
        min_size = checks.plain_number(wanted.min_size or "") if limits is None else limits
        given = {**optional, "min_size": min_size, "ci": wanted.ci, "tally": self.tally}
        found |= {name: value for name, value in given.items() if value is not None}
        found["size_unit"] = self.provenance.unit_of(self.measure)
        return {**found, "measure": self.measure, "age_unit": self.age_unit}
