"""Everything that a release offered is still there."""

import json

import pytest

from etal.growth.compare import compare_groups
from etal.growth.fit import fit_growth
from tests import released
from tests.support import DATA, remembering, values

pytestmark = pytest.mark.usefixtures("searching_once")

RELEASES = [json.loads(p.read_text("utf-8")) for p in (DATA / "stored").glob("interface-*.json")]
CORRECTED = {  # docs/upgrading.md says why
    "elefan example:length-frequencies --fix Linf=40",
    "fit example:survey --model richards --errors cv --ci wald",
}
WIDENED = {  # only their errors and intervals were corrected
    "catch-curve example:catch-at-age",
    "catch-curve example:two-phase --stratified 4",
    "fit example:survey --errors linear --ci robust --form L0",
    "compare example:survey --by sex --ci robust --fix t0=0",
    "length-weight example:survey --method nls",
    "age-key example:two-phase --bin 4 --stratum area --catch area_catch",
}


def about(value, rel):
    """A JSON document whose numbers compare approximately."""
    if isinstance(value, dict):
        return {key: about(inner, rel) for key, inner in value.items()}
    if isinstance(value, list):
        return [about(inner, rel) for inner in value]
    return pytest.approx(value, rel=rel, abs=2e-6) if isinstance(value, float) else value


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
    for parameter, (
        kind,
        default,
    ) in promised.items():  # those of **options had no default on record
        assert now[parameter] == [kind, default or now[parameter][1]], parameter


@pytest.mark.parametrize(
    "command", dict.fromkeys(name for own in RELEASES for name in own["outputs"])
)
def test_json_keys_stay_and_new_csv_columns_come_last(monkeypatch, command):
    # The command is run once for each table, and the fit need not be.
    monkeypatch.setattr("etal.api.fit.fit_growth", remembering(fit_growth, {}))
    monkeypatch.setattr("etal.api.compare.compare_groups", remembering(compare_groups, {}))
    now = released.outputs(command)
    for release in (own for own in RELEASES if command in own["outputs"]):
        check_outputs(command, now, release["outputs"][command])


def check_outputs(command, now, promised):
    lost = set(promised["json"]) - set(now["json"])
    assert {key for key in lost if not (command in WIDENED and "diagnostics[]" in key)} == set()
    assert now["estimates"] == promised["estimates"]
    assert {
        name: now["csv"][name][: len(old)] for name, old in promised["csv"].items()
    } == promised["csv"]
    if "numbers" in promised and command in WIDENED:
        ours, theirs = (
            [values({"estimates": own}) for own in one["numbers"]] for one in (now, promised)
        )
        assert ours == about(theirs, rel=2e-4)
    elif "numbers" in promised and command not in CORRECTED:
        assert now["numbers"] == about(promised["numbers"], rel=2e-4)
        assert now["tests"] == about(promised["tests"], rel=2e-3)  # a small p magnifies any change


@pytest.mark.parametrize("release", ["2f19f01", "e12ed80"])
@pytest.mark.parametrize("name", ["fit", "compare"])
def test_stored_results_still_give_their_curve(report, name, release):
    path = DATA / "stored" / f"{name}-{release}.json"
    stored = json.loads(path.read_text("utf-8"))["results"][0]
    where = [f"--where {column}={label}" for column, label in stored["group"].items()]
    settings = report("natural-mortality --growth", path, *where)["settings"]
    assert [settings["Linf_cm"], settings["K"]] == values(stored, "Linf", "K")
