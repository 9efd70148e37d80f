"""The `etal fit` command that repeats a fit of the dialogue."""

from itertools import count
from pathlib import Path

from etal.dialogue.sheet import Origin, exact
from etal.flags import file_word
from etal.growth.options import FitOptions


def fit_command(origin: Origin, options: FitOptions) -> list[str]:
    file, *reading = origin.words
    words = ["etal", "fit", file_word(file), *reading]
    words += origin.counts if options.weighting else []
    words += ["--age-unit", options.age_unit] + ["--seasonal"] * options.seasonal
    numbers = {"-D": options.D, "-b": options.b, "--force-asymptote": options.force_asymptote}
    for flag, value in numbers.items():
        words += [flag, exact(value)] if value and (flag, value) != ("-D", 1) else []
    names = (f"report{f'-{taken + 1}' if taken else ''}.html" for taken in count())
    return [*words, "--output", next(name for name in names if not Path(name).exists())]
