"""Fish growth curves without start values: ETAL I (1980) and modern least squares.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

__version__ = "1.3.0"

# Every command, under its heading in the help. Its files in cli/, api/ and inputs/ have its name.
_COMMANDS = {
    "Start here": "study inspect fit dialogue",
    "The steps around a growth curve": "describe agreement length-weight compare maturity",
    "Other samples of ages": "back-calculate age-key increments anova",
    "Tags, and lengths without ages": "tags modes elefan length-catch-curve",
    "Mortality and yield": "catch-curve natural-mortality yield",
    "Files": "examples replay",
}
_WITHOUT_A_FUNCTION = ("dialogue", "examples", "replay")


def _file_of(command: str) -> str:
    return "yield_per_recruit" if command == "yield" else command.replace("-", "_")


_MODULES = {
    **{
        _file_of(name): f"api.{_file_of(name)}"
        for name in " ".join(_COMMANDS.values()).split()
        if name not in _WITHOUT_A_FUNCTION
    },
    **dict.fromkeys(("estimate_D", "fit_groups"), "api.fit"),
    "read_table": "api.read_table",
    "ricker_yield": "api.yield_per_recruit",
    "InputError": "errors",
    **dict.fromkeys(("Answer", "Diagnostic"), "diagnostics"),
    **dict.fromkeys(("Analysis", "Estimate", "Result", "Test"), "results"),
}

if TYPE_CHECKING:
    from etal.api.age_key import age_key as age_key
    from etal.api.agreement import agreement as agreement
    from etal.api.anova import anova as anova
    from etal.api.back_calculate import back_calculate as back_calculate
    from etal.api.catch_curve import catch_curve as catch_curve
    from etal.api.compare import compare as compare
    from etal.api.describe import describe as describe
    from etal.api.elefan import elefan as elefan
    from etal.api.fit import estimate_D as estimate_D
    from etal.api.fit import fit as fit
    from etal.api.fit import fit_groups as fit_groups
    from etal.api.increments import increments as increments
    from etal.api.inspect import inspect as inspect
    from etal.api.length_catch_curve import length_catch_curve as length_catch_curve
    from etal.api.length_weight import length_weight as length_weight
    from etal.api.maturity import maturity as maturity
    from etal.api.modes import modes as modes
    from etal.api.natural_mortality import natural_mortality as natural_mortality
    from etal.api.read_table import read_table as read_table
    from etal.api.study import study as study
    from etal.api.tags import tags as tags
    from etal.api.yield_per_recruit import ricker_yield as ricker_yield
    from etal.api.yield_per_recruit import yield_per_recruit as yield_per_recruit
    from etal.diagnostics import Answer as Answer
    from etal.diagnostics import Diagnostic as Diagnostic
    from etal.errors import InputError as InputError
    from etal.results import Analysis as Analysis
    from etal.results import Estimate as Estimate
    from etal.results import Result as Result
    from etal.results import Test as Test
else:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        """Import on first use, so that each command loads only what it needs."""
        from importlib import import_module

        if name not in _MODULES:
            raise AttributeError(f"module 'etal' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"etal.{_MODULES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
