import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from etal.cli import etal
from etal.length_frequency import elefan, modes, optima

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


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder, and a fault in etal surfaces as an exception."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ETAL_DEBUG", "1")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), os.pathsep)  # if not installed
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


SEARCHES = {
    "etal.length_frequency.modes.fitted": modes.fitted,
    "etal.api.modes.fitted": modes.fitted,
    "etal.api.elefan.analyse_frequencies": elefan.analyse_frequencies,
}
SEARCHED = {}


@pytest.fixture
def searching_once(monkeypatch):
    """For tests of how results are shown: the slow searches of lengths are shared among them."""
    for name, search in SEARCHES.items():

        def remembered(*arguments, search=search):
            if (key := repr_in_full(search.__name__, optima.START_K, arguments)) not in SEARCHED:
                SEARCHED[key] = search(*arguments)
            return SEARCHED[key]

        monkeypatch.setattr(name, remembered)


def repr_in_full(*parts):
    with np.printoptions(threshold=10**9, precision=17):
        return re.sub(" at 0x[0-9A-Fa-f]+", "", repr(parts))
