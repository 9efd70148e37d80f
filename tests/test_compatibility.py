"""Everything that a release offered is still there."""

import json

import pytest

from tests import released
from tests.support import DATA

RELEASES = [json.loads(p.read_text("utf-8")) for p in (DATA / "stored").glob("interface-*.json")]


def cases(part):
    return [
        pytest.param(*case, id=case[0]) for release in RELEASES for case in release[part].items()
    ]


@pytest.mark.parametrize(("command", "promised"), cases("flags"))
def test_flags_and_their_choices(command, promised):
    now = released.flags(command)
    assert {
        flag: [c for c in choices if c in now[flag]] for flag, choices in promised.items()
    } == promised


@pytest.mark.parametrize(("name", "promised"), cases("python"))
def test_python_signatures(name, promised):
    now = released.signature(name)
    assert {parameter: now.get(parameter) for parameter in promised} == promised


@pytest.mark.parametrize(("command", "promised"), cases("outputs"))
def test_json_keys_stay_and_new_csv_columns_come_last(command, promised):
    now = released.outputs(command)
    assert set(promised["json"]) - set(now["json"]) == set()
    assert now["estimates"] == promised["estimates"]
    assert {
        name: now["csv"][name][: len(old)] for name, old in promised["csv"].items()
    } == promised["csv"]
