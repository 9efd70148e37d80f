"""What a release promises: its flags, JSON keys, CSV columns, estimates and Python signatures.

At a release, `python -m tests.released > tests/data/stored/interface-COMMIT.json` records them.
"""

import dataclasses
import inspect
import json

from click.testing import CliRunner

import etal
from etal.cli import COMMANDS
from etal.cli import etal as command_line

RUNS = [
    "fit example:norway-pout --seasonal --trace",
    "fit example:bluefin-tuna --ci bootstrap --resamples 50 --predict 1,2",
    "fit example:norway-pout --seasonal --method nls",
    "fit example:survey --method nls --by sex --predict 1,2",
    "fit example:survey --method nls --weight weight_g --errors lognormal --ci wald",
    "fit example:survey --method nls --model all --ci wald",
    "fit example:survey --method nls --ci bootstrap --cluster haul --resamples 50",
    "fit example:pacific-halibut --method nls --by year_class --spans 12,16 --ci wald",
    "compare example:survey --by sex",
    "tags example:flounder-otoliths --growth-per-year 5.3",
    "length-weight example:survey --by sex",
    "age-key example:two-phase --bin 4 --stratum area --catch area_catch",
    "increments example:whiting --intercept sex --slope biomass --select",
    "catch-curve example:catch-at-age",
    "catch-curve example:survey --per-fish --method regression",
    "yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0.2,0.3 --entry-age 4,6",
    "yield example:halibut-selectivity --where sex=male -M 0.1 -F 0.2 --entry-age 10",
    "fit example:survey --errors cv --predict 1,2",
    "fit example:survey --errors linear --ci robust --form L0",
    "fit example:survey --errors cv --ci bootstrap --resamples 50 --predict 1,2",
    "fit example:survey --fix t0=0 --form L0",
    "fit example:survey --force-asymptote 60 --method nls",
    "fit example:survey --vary Linf=sex --vary K=sex --predict 1,2",
    "fit example:survey --vary Linf=haul --cluster haul --errors lognormal",
    "fit example:survey --model richards --errors cv --ci wald",
    "fit example:survey --model gompertz --vary K=sex --errors linear",
    "fit example:survey --random haul --predict 1,2",
    "fit example:two-phase --stratified 4",
    "compare example:survey --by sex --errors cv",
    "compare example:survey --by sex --ci robust --fix t0=0",
    "tags example:flounder-tags --method francis",
    "tags example:flounder-tags --method gulland-holt",
    "anova example:whiting --value length_cm --factor age --factor sex --variance variance",
    "elefan example:length-frequencies --fix Linf=40",
    "length-catch-curve example:length-frequencies --linf 40 -K 0.6 -M 0.9",
    "natural-mortality --linf 40 -K 0.6 --temperature 26 --max-age 6",
    "inspect example:survey",
    "fit example:survey --errors auto --age-at 40",
    "fit example:survey",
    "compare example:survey --by sex --predict 2,4",
    "tags example:flounder-tags --ci profile",
    "length-weight example:survey --method nls",
    "catch-curve example:two-phase --stratified 4",
    "modes example:length-frequencies",
    "length-catch-curve example:length-frequencies --method powell-wetherall",
    "yield --winf 2867 -K 0.095 --t0 -0.815 -M 0.1 -F 0.2 --entry-age 4 --maturity 5,7 --spr 0.4",
]


def _paths(value, path=""):
    """Every key of a JSON document, as a path in which [] stands for any item of a list."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{path}[]")


def outputs(run):
    def printed(flags):
        return CliRunner().invoke(command_line, f"{run} {flags}".split()).stdout

    document = json.loads(printed("--format json"))
    tables = [*document["tables"], *document["results"][0]["tables"]] + ["tests"] * bool(
        document["tests"]
    )
    headers = {name: printed(f"--table {name}").splitlines()[0].split(",") for name in tables}
    return {
        "json": sorted(set(_paths(document))),
        "estimates": list(document["results"][0]["estimates"]),
        "csv": {"": printed("--format csv").splitlines()[0].split(","), **headers},
        "numbers": [result["estimates"] for result in document["results"][:3]],
        "tests": document["tests"],
    }


def flags(name):
    command = command_line.get_command(None, name) if name else command_line
    return {
        flag: list(getattr(option.type, "choices", []))
        for option in command.params
        for flag in option.opts
        if flag.startswith("-")
    }


def signature(name):
    """Each parameter's kind and default, with the keywords of **options spelled out."""
    thing = getattr(etal, name)
    if isinstance(thing, type):
        names = (
            [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        return {n: ["attribute", None] for n in [*names, *dir(thing)] if not n.startswith("_")}
    found = {}
    for parameter in inspect.signature(thing).parameters.values():
        place = f" {len(found)}" * (parameter.kind is not parameter.KEYWORD_ONLY)
        found[parameter.name] = [parameter.kind.name + place, repr(parameter.default)]
    return found


if __name__ == "__main__":
    interface = {
        "flags": {name: flags(name) for name in ("", *COMMANDS)},
        "python": {name: signature(name) for name in etal.__all__},
        "outputs": {run: outputs(run) for run in RUNS},
    }
    print(json.dumps(interface, indent=1))
