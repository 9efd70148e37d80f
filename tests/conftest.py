import gc
import json
import os
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from etal.cli import etal
from etal.length_frequency import elefan, modes, optima
from tests.support import ROOT, remembering

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; the tests share the cores

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Python would spend a tenth of the run searching the libraries and the tests for cycles."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def path_for_other_processes(tmp_path_factory):
    """They import a copy of etal. The first compiles it for the rest, even where no bytecode may
    be written beside the source, and compiling takes longer than most commands do.
    """
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "etal", folder / "etal")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), os.pathsep)
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder, and a fault in etal surfaces as an exception."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ETAL_DEBUG", "1")
    monkeypatch.delenv("COLUMNS", raising=False)


def _words(part):
    return (
        part.split() if isinstance(part, str) else part if isinstance(part, list) else [str(part)]
    )


@pytest.fixture
def run():
    """Run a command, given as words in strings, lists and paths, and check its exit code."""

    def run(*parts, code=0, keys=None):
        words = [w for p in parts for w in _words(p)]
        result = CliRunner().invoke(etal, words, input=keys, catch_exceptions=False)
        assert code is None or result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def report(run):
    """A command's JSON."""
    return lambda *parts, **how: json.loads(run(*parts, "--format json", **how).stdout)


@pytest.fixture
def refusal(run):
    """The message of a command that must exit with 2."""

    def refusal(*parts, **how):
        result = run(*parts, code=2, **how)
        assert result.stdout == ""
        return result.stderr

    return refusal


@pytest.fixture
def write(tmp_path):
    def write(content, name="fish.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return Path(name)

    return write


REFERENCE = Path(os.environ.get("ETAL_REFERENCE_DATA") or "no reference data").resolve()


@pytest.fixture
def public():
    """The public data sets with their fits from R. They are not part of the project."""
    if not os.environ.get("ETAL_REFERENCE_DATA"):
        pytest.skip("set ETAL_REFERENCE_DATA to the folder of public data sets")
    return REFERENCE


@pytest.fixture
def from_r(public):
    return json.loads((public / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def without_questions(monkeypatch):
    """For tests of something else: trying the answers can take longer than the analysis."""
    monkeypatch.setattr("etal.questions.MOST_TRIALS", 0)
    monkeypatch.setattr("etal.growth.size_limit.with_a_question", lambda analysis, *_: analysis)


@pytest.fixture
def without_profiles(monkeypatch):
    """For tests of words and headings, which are the same whatever the ends of the intervals."""
    monkeypatch.setattr("etal.growth.intervals.profile.profile_ends", lambda wald: wald.ends())


@pytest.fixture
def without_outliers(monkeypatch):
    """For simulations of clean fish, where the search would take longer than the fits."""
    monkeypatch.setattr("etal.growth.fit.outliers_among_their_kind", lambda *_: {})


def _saved_as_it_lies(figure, *arguments, **keywords):
    figure.set_layout_engine(None)
    super(type(figure), figure).savefig(*arguments, **keywords)


@pytest.fixture
def without_layout(monkeypatch):
    """For tests that need a figure but never look at it: it is drawn, coarse and untidy."""
    monkeypatch.setattr("etal.report.figure.NotebookFigure.savefig", _saved_as_it_lies)
    monkeypatch.setattr("etal.report.figure.USUAL_DPI", 40)
    monkeypatch.setattr("etal.report.word.DPI", 40)


@pytest.fixture
def from_one_start(monkeypatch):
    """For tests that need some fit of `modes` or of --random, but not the best."""
    monkeypatch.setattr(optima, "START_K", (0.4,))
    monkeypatch.setattr(optima, "START_ANCHORS", (0.375,))
    monkeypatch.setattr("etal.growth.solvers.random_effects.MOST_STARTS", 1)


SEARCHES = {
    "etal.length_frequency.modes.fitted": modes.fitted,
    "etal.length_frequency.modes_checks.fitted": modes.fitted,
    "etal.api.modes.fitted": modes.fitted,
    "etal.api.elefan.analyse_frequencies": elefan.analyse_frequencies,
}
SEARCHED = defaultdict(dict)


@pytest.fixture
def searching_once(monkeypatch):
    """For tests of how results are shown: the slow searches of lengths are shared among them."""

    def effort():
        return optima.START_K, optima.START_ANCHORS, modes.MOST_LEFT_OUT, elefan.SHUFFLES

    for name, search in SEARCHES.items():
        monkeypatch.setattr(name, remembering(search, SEARCHED[search], effort))
