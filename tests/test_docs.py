"""The manual's commands run, and print what it shows."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from etal.cli import COMMANDS, etal
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("searching_once", "without_layout")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "legacy" / "README.md"]
NUMBER = r"-?\d+\.?\d*(?:[eE][+-]?\d+)?"


def blocks(text, language):
    return re.findall(rf"^```{language} ?(\S*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def shell(run, line):
    """As much of a shell as the manual uses: pipes, < and >."""
    line, _, target = line.partition(" > ")
    line, _, source = line.partition(" < ")
    text = Path(source).read_text() if source else None
    for command in line.split(" | "):
        assert not re.search("[<>&;()]", re.sub('".*?"', "", command)), "a shell needs quotes here"
        result = run(shlex.split(command)[1:], keys=text, code=None)
        text = result.stdout
        assert result.exit_code == bool(re.search("FAIL|no asymptote  *-", text)), result.output
    if target:
        Path(target).write_text(text, encoding="utf-8")
    return text


def same(shown, printed):
    """The last digit may differ between machines, and the slashes of a path."""
    words = [re.sub(NUMBER, "#", line.replace("\\", "/")).split() for line in (shown, printed)]
    numbers = [[float(n) for n in re.findall(NUMBER, line)] for line in (shown, printed)]
    return words[0] == words[1] and numbers[0] == pytest.approx(numbers[1], rel=2e-4)


def assert_shown(shown, printed):
    remaining = iter(printed.splitlines())
    for line in shown.splitlines():
        assert line == "..." or any(same(line, other) for other in remaining), line


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text("utf-8")], ids=lambda p: p.stem
)
def test_commands_print_what_the_page_shows(run, write, monkeypatch, page):
    monkeypatch.setenv("COLUMNS", "96")
    shutil.copytree(ROOT / "legacy", "legacy")
    text = page.read_text(encoding="utf-8")
    for name, content in blocks(text, "csv"):
        write(content, name)
    for _, block in blocks(text, "console"):
        for session in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            line, _, shown = session.partition("\n")
            assert_shown(shown, shell(run, line))


def test_the_readmes_first_result(run):
    text = PAGES[0].read_text(encoding="utf-8")
    command = blocks(text, "sh")[0][1].rpartition(".venv/bin/")[2]
    assert_shown(blocks(text, "text")[0][1], shell(run, command))


def test_the_python_page():
    failed, attempted = doctest.testfile(
        str(ROOT / "docs" / "reference" / "python.md"), module_relative=False, encoding="utf-8"
    )
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_the_manual(name):
    flags = [flag for option in etal.get_command(None, name).params for flag in option.opts]
    own = {"compare": "fit", "replay": "dialogue", "inspect": "files"}
    own |= dict.fromkeys(
        ("modes", "elefan", "length-catch-curve", "natural-mortality"), "length-frequencies"
    )
    pages = [name, own.get(name), "sampling", "files", "results", "outliers"]
    manual = "".join(page.read_text("utf-8") for page in PAGES if page.stem in pages)
    assert f"etal {name}" in manual
    assert [f for f in flags if f[0] == "-" and not re.search(rf"[` ]{f}(?![\w-])", manual)] == []


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_shows_an_example_that_runs(run, from_one_start, without_profiles, name):
    examples = re.findall(r"^ {4}etal (.*)", run(name, "--help").stdout, re.MULTILINE)
    assert examples
    for example in examples:
        run(example, keys="\nN\nN\nN\nN\nY\nN\n1\n0\nY\nN\n")


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted((ROOT / "tests").rglob("*.md"))],
    ids=lambda page: f"{page.parent.name}/{page.stem}",
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
