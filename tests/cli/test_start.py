"""A small fit starts quickly because it loads little. docs/reference/speed.md has the times."""

import subprocess
import sys

NOT_NEEDED = (
    "scipy matplotlib pandas rich prompt_toolkit numpy.typing numpy.ma json pathlib "
    "etal.dialogue etal.tagging etal.fishery etal.length_frequency etal.inputs.advice "
    "etal.inputs.recogniser.layout etal.inputs.wide "
    "etal.tables.dates etal.growth.intervals.wald "
    "etal.report.html etal.report.chart etal.views.references"
)
FIT = """
import sys
before = set(sys.modules)
from etal.__main__ import main
sys.argv[1:] = ["fit", "example:bluefin-tuna", "-D", "0.3"]
try:
    main()
finally:
    print(*set(sys.modules) - before)
"""


def test_a_small_1980_fit_loads_only_what_it_needs():
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", FIT], encoding="utf-8")
    loaded = set(printed.split())
    assert {"318.568", "etal.growth.etal1.step_search"} <= loaded
    libraries = "import sys, numpy, click; print(*sys.modules)"  # older versions load more
    theirs = subprocess.check_output([sys.executable, "-c", libraries], text=True).split()
    assert (loaded - set(theirs)) & set(NOT_NEEDED.split()) == set()
