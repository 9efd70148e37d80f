"""The choices of an ELEFAN search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

from etal import checks
from etal.checks import Range
from etal.errors import InputError, listing, quoted
from etal.length_frequency.score import Cohorts
from etal.length_frequency.search import Space
from etal.results import Frozen

LINF_RANGE = (0.5, 1.5)  # times the largest class with fish
K_RANGE = (0.05, 10.0)  # from fish that live for decades to animals that live for months
K_LIMITS = (0.005, 1000.0)
OLDEST = 600  # years, which is also the default at the least K
WIDEST_WINDOW = 99
MOST_SAMPLES = 1100  # three years of days; a search takes about a second for every 20 samples


@dataclass(frozen=True)
class ElefanOptions:
    """Each field is the flag of the same name."""

    ma: int = 5
    sqrt: bool = False
    seasonal: bool = False
    linf_range: tuple[float, ...] | None = None
    k_range: tuple[float, ...] | None = None
    max_age: float | None = None
    fix: Mapping[str, float] = field(default_factory=Frozen)
    by_month: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.ma, Integral) and self.ma % 2 and 3 <= self.ma <= WIDEST_WINDOW):
            raise InputError(f"--ma is {self.ma!r}; give an odd number of classes, such as 5 or 7.")
        if self.max_age is not None and not 0 < checks.number("--max-age", self.max_age) <= OLDEST:
            raise InputError(f"--max-age is {self.max_age:g}; give years above 0, up to {OLDEST}.")
        for name, value in self.fix.items():
            if name not in Cohorts._fields:
                raise InputError(
                    f"--fix: ELEFAN has no {quoted(name)}. Choose from {listing(Cohorts._fields)}."
                )
            checks.number(f"--fix {name}", value, Range.POSITIVE if name == "Linf" else Range.ANY)
        self._check_range("Linf", "--linf-range", self.linf_range, (1 / checks.LARGEST, math.inf))
        self._check_range("K", "--k-range", self.k_range, K_LIMITS)
        C = self.fix.get("C", 0)
        if C < 0 or (C > 1 and len(self.fix) < len(Cohorts._fields)):
            raise InputError(
                f"--fix C is {C:g}; give a value from 0 to 1, where growth just stops."
            )

    def _check_range(
        self, name: str, flag: str, ends: tuple[float, ...] | None, limits: tuple[float, float]
    ) -> None:
        if ends and name in self.fix:
            raise InputError(f"{flag} and --fix {name} both set {name}. Drop one.")
        if ends and not (len(ends) == 2 and ends[0] < ends[1]):
            raise InputError(f"{flag} is {listing(ends)}; give two values, the lower first.")
        for value in ends or ([self.fix[name]] if name in self.fix else []):
            if not limits[0] <= value <= limits[1]:
                remedy = "above zero" if name == "Linf" else f"from {limits[0]:g} to {limits[1]:g}"
                raise InputError(
                    f"{flag if ends else '--fix'} has {name} {value:g}; give it {remedy}."
                )

    @property
    def has_seasons(self) -> bool:
        return self.seasonal or bool(self.fix.keys() & {"C", "ts"})

    def space(self, largest: float) -> Space:
        swings = self.has_seasons and self.fix.get("C") != 0
        ends = {
            "Linf": self.linf_range or [largest * times for times in LINF_RANGE],
            "K": self.k_range or K_RANGE,
            "C": (0.0, float(swings)),
            "ts": (0.0, float(swings)),
        }
        held = {name: v % 1 if name in ("ts", "t_anchor") else v for name, v in self.fix.items()}
        ranges = {k: (held.get(k, low), held.get(k, high)) for k, (low, high) in ends.items()}
        return Space(ranges, held.get("t_anchor"))


def own_name(given: str) -> str:
    lower = given.strip().lower().replace("-", "_")
    names = {name.lower(): name for name in (*Cohorts._fields, "Z", "L50")} | {"l∞": "Linf"}
    return names.get(lower, lower if lower in ("birth_sd", "cv") else given)
