"""Parameters that several functions share are described once."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY = re.compile(r"^ *(\w+) : .*\n(?: .*\n)*?(?= *\w+ : |\n)", re.MULTILINE)


def with_parameters_of(source: Callable[..., Any]) -> Callable[[Function], Function]:
    """Complete a docstring's Parameters with the entries of `source`, in the signature's order."""

    def decorate(function: Function) -> Function:
        if not (source.__doc__ and function.__doc__):  # python -OO strips them
            return function
        entries = {
            found[1]: found[0]
            for own in (source, function)
            for found in _ENTRY.finditer(own.__doc__ or "")
        }
        listed = "".join(entries[name] for name in function.__annotations__ if name != "return")
        summary, indent, rest = re.split(
            r"(?ms)^( *)(?:Parameters\n.*?)?(?=Returns\n)", function.__doc__, maxsplit=1
        )
        function.__doc__ = (
            f"{summary}{indent}Parameters\n{indent}----------\n{listed}\n{indent}{rest}"
        )
        return function

    return decorate
