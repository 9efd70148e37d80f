"""Fish growth curves without start values: ETAL I (1980) and modern least squares.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

__version__ = "1.0.0"

__all__ = [
    "Analysis",
    "Estimate",
    "InputError",
    "Result",
    "Test",
    "age_key",
    "catch_curve",
    "compare",
    "estimate_D",
    "fit",
    "fit_groups",
    "increments",
    "length_weight",
    "ricker_yield",
    "tags",
    "yield_per_recruit",
]

if TYPE_CHECKING:
    from etal.api.fishery import (
        age_key,
        catch_curve,
        increments,
        length_weight,
        ricker_yield,
        tags,
        yield_per_recruit,
    )
    from etal.api.fit import compare, fit, fit_groups
    from etal.errors import InputError
    from etal.growth.options import estimate_D
    from etal.results import Analysis, Estimate, Result, Test
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that each command loads only what it needs."""
        from importlib import import_module

        if name in __all__:
            for module in ("errors", "results", "growth.options", "api.fit", "api.fishery"):
                if name in (found := vars(import_module(f"etal.{module}"))):
                    return found[name]
        raise AttributeError(f"module 'etal' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
