"""Parameters that several functions share are described once."""

import re
from collections.abc import Callable
from inspect import cleandoc
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY = re.compile(r"^(\w+) : .*\n(?: .*\n)*", re.MULTILINE)


COMMON = """
    data : DataFrame or dict, optional
        With it, any column may be given by its name.
    groups : column of labels, or a dict of such columns, optional
        Each group is analysed on its own.
    level : float
        The confidence level of the intervals.
    tally : column of whole numbers, optional
        If each row stands for several fish, how many.
    lines : column of whole numbers, optional
        The numbers by which warnings and tables name the rows. By default these are a data
        frame's own index, or else count from 1.
    drop_outliers : bool
        Leave out gross outliers. By default they are only named.
    resamples : int, optional
        For the bootstrap. The default is 1,000.
    size_unit : str, optional
        The unit of length, such as "mm". With it, results give φ′ for centimetres too.
    dismiss : str or list of str
        The codes of questions to close, because etal's reading of the data is right.
    seed : int, optional
        For the bootstrap. The default is 1980.

"""


def with_parameters_of(source: Callable[..., Any] | str) -> Callable[[Function], Function]:
    """Complete a docstring's Parameters with the entries of `source`, in the signature's order."""

    def decorate(function: Function) -> Function:
        if not function.__doc__:  # python -OO strips them
            return function
        # Python 3.13 strips the indent of a docstring, and earlier versions do not.
        shared = source if isinstance(source, str) else source.__doc__ or ""
        texts = [f"{cleandoc(text)}\n\n" for text in (shared, function.__doc__)]
        entries = {found[1]: found[0] for text in texts for found in _ENTRY.finditer(text)}
        listed = "".join(entries[name] for name in function.__annotations__ if name != "return")
        summary, rest = re.split(r"(?ms)^(?:Parameters\n.*?)?(?=Returns\n)", texts[1], maxsplit=1)
        function.__doc__ = f"{summary}Parameters\n----------\n{listed}\n{rest.rstrip()}\n"
        return function

    return decorate
