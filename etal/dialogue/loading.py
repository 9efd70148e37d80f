"""What a terminal accepts at the first question besides a number: a pasted table, or a file."""

import re
from pathlib import Path

from etal.checks import plain_number
from etal.dialogue import storage
from etal.errors import quoted
from etal.examples import PREFIX
from etal.inputs.growth_columns import GrowthColumns, needs
from etal.tables import names
from etal.tables.formats.source import read_bytes
from etal.tables.reader import ReadOptions, table_in

PASTED = "the pasted table"


def file_name(reply: str) -> str:
    """A terminal quotes or escapes the name of a file that is dropped on it."""
    name = reply.strip()
    forms = [name, name.strip("'\""), re.sub(r"\\(.)", r"\1", name)]
    forms += [str(Path.home() / form[2:]) for form in forms if form.startswith("~/")]
    return next(filter(_exists, forms), name)


def _exists(name: str) -> bool:
    try:
        return Path(name).is_file()
    except (OSError, ValueError):  # no file can have such a name
        return False


def is_table(reply: str) -> bool:
    return "\n" in reply.strip() or "\t" in reply


def gives_data(reply: str) -> bool:
    """Whether the reply is meant as data, and not as the number of observations."""
    if is_table(reply):
        return plain_number(reply.strip()) is None
    name = file_name(reply)
    like_a_path = name.startswith(PREFIX) or re.search(r"[/\\]|\.[a-zA-Z]", name)
    return plain_number(name) is None and bool(like_a_path or _exists(name))


def load(reply: str) -> storage.Loaded:
    """A table of three columns has its counts in the third, unless its header says otherwise."""
    pasted = is_table(reply)
    source = PASTED if pasted else file_name(reply)
    content = reply.encode() if pasted else read_bytes(source)
    table = table_in(content, source, ReadOptions(), needs(GrowthColumns()))
    columns = GrowthColumns()
    if len(table.names) == 3 and not storage.is_typed_data(content, source):
        if pasted and not any(table.names):
            columns = GrowthColumns(counts="3")
        elif counts := table.optional(names.COUNTS, None):
            columns = GrowthColumns(counts=counts.name)
    loaded = storage.load(source, columns, ReadOptions(), content)
    if pasted:
        loaded.sheet.typed, loaded.sheet.origin = True, None
        used = loaded.provenance.columns.values()
        every = (table.name(p) for p in range(len(table.names)) if table.first_cells(p))
        loaded = loaded._replace(unused=tuple(quoted(name) for name in every if name not in used))
    return loaded
