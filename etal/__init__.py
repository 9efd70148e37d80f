"""Fish growth curves without start values: ETAL I (1980) and modern least squares.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

__version__ = "1.3.0"

__all__ = [
    "Analysis",
    "Answer",
    "Diagnostic",
    "Estimate",
    "InputError",
    "Result",
    "Test",
    "age_key",
    "anova",
    "catch_curve",
    "compare",
    "elefan",
    "estimate_D",
    "fit",
    "fit_groups",
    "increments",
    "inspect",
    "length_catch_curve",
    "length_weight",
    "modes",
    "natural_mortality",
    "read_table",
    "ricker_yield",
    "tags",
    "yield_per_recruit",
]

# The file in api/ of each function that is not in one of its own name.
_FILES = {"estimate_D": "fit", "fit_groups": "fit", "ricker_yield": "yield_per_recruit"}

_CLASSES = {"InputError": "errors", "Answer": "diagnostics", "Diagnostic": "diagnostics"}

if TYPE_CHECKING:
    from etal.api.age_key import age_key
    from etal.api.anova import anova
    from etal.api.catch_curve import catch_curve
    from etal.api.compare import compare
    from etal.api.elefan import elefan
    from etal.api.fit import estimate_D, fit, fit_groups
    from etal.api.increments import increments
    from etal.api.inspect import inspect
    from etal.api.length_catch_curve import length_catch_curve
    from etal.api.length_weight import length_weight
    from etal.api.modes import modes
    from etal.api.natural_mortality import natural_mortality
    from etal.api.read_table import read_table
    from etal.api.tags import tags
    from etal.api.yield_per_recruit import ricker_yield, yield_per_recruit
    from etal.diagnostics import Answer, Diagnostic
    from etal.errors import InputError
    from etal.results import Analysis, Estimate, Result, Test
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that each command loads only what it needs."""
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'etal' has no attribute {name!r}")
        module = _CLASSES.get(name, "results")
        if name[0].islower():
            module = f"api.{_FILES.get(name, name)}"
        return getattr(import_module(f"etal.{module}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
