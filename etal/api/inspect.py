"""What etal sees in a file."""

import os
from typing import Any

from etal.api.arguments import public
from etal.api.read_table import read_options
from etal.inputs.inspect import look_at
from etal.results import Analysis, shown_by
from etal.views.inspect import InspectView


@public()
def inspect(path: str | os.PathLike[str], **reading: Any) -> Analysis:
    """A result for each table of a file, with the tables "columns" and "commands".

    It takes the keywords of `read_table`.
    """
    analysis, provenance = look_at(os.fspath(path), read_options(**reading))
    return shown_by(InspectView(provenance=provenance), analysis)
