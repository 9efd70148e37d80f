"""Files as disks, mail and careless editing leave them: each is read or refused, never a crash."""

import gzip
import io
import json
import math
import re
import struct
import zipfile
from functools import cache, partial
from random import Random

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import BODY, CLEAN, DATA, EUROPEAN, RECORDINGS, ROOT, TROUBLES, each_line

STORED = DATA / "stored"
NLS = "fit --method nls --ci wald"
NOT_A_NUMBER = re.compile(r"^  \S+ +-?(nan|inf)\b", re.MULTILINE)  # in place of an estimate
METHODS = {
    "stored": zipfile.ZIP_STORED,
    "deflate": zipfile.ZIP_DEFLATED,
    "bzip2": zipfile.ZIP_BZIP2,
    "lzma": zipfile.ZIP_LZMA,
}
ODD_CELLS = [
    *"""0 -0 -1 -9 0.5 1e-320 1e-29 1e29 1e308 1e999 -1e999 nan inf NA . - + # " ' , ; 1,5 1.2.3
    ² ① ٣ ３ 1_0 0x1F 5+ <5 1-2 12cm 1e999cm age_1e999 age length Total % é TRUE #DIV/0! 99999
    4294967295 2024-02-30 0001-01-01 9999-12-31 31/12/99 2023-01-15 12:30 ( [cm] {0}""".split(),
    *("", " ", "\t", "\n", "\x1c1", "\u200b", "\u2028", "9" * 400, "9" * 5000),
]
ODD_VALUES = [
    *(None, True, "", "x", "1", "\ud800", [], [1], [[]], {}, {"x": 1}, {"value": 1}),
    *(0, -1, 1e-320, 1e-29, 1e29, 1e308, 10**400, math.nan, math.inf),
]


def in_bytes(data, random):
    start = random.randrange(len(data) or 1)
    before, after = data[:start], data[start:]
    size = random.choice([1, 1, 2, 4, 40])
    flipped = bytes(byte ^ 1 << random.randrange(8) for byte in after[:1])
    return before + random.choice(
        [
            b"",
            after[size:],
            flipped + after[1:],
            random.randbytes(size) + after,
            random.choice([random.randbytes(size), bytes(size), b"\xff" * size]) + after[size:],
        ]
    )


def among(parts, random):
    """Two parts swapped, one doubled or dropped, or the last ones lost."""
    parts = list(parts)
    a, b = random.randrange(len(parts)), random.randrange(len(parts))
    swapped = [parts[{a: b, b: a}.get(place, place)] for place in range(len(parts))]
    return random.choice(
        [swapped, parts[: a + 1] + parts[a:], parts[:a] + parts[a + 1 :], parts[: a + 1]]
    )


def in_lines(data, random):
    return b"\n".join(among(data.split(b"\n"), random))


def replaced(pattern, data, random):
    """One match, or all that are like it, replaced by an odd value."""
    found = list(re.finditer(pattern, data))
    if not found:
        return data
    one, odd = random.choice(found), random.choice(ODD_CELLS).encode()
    if random.random() < 0.2:
        return re.sub(pattern, lambda match: odd if match[0] == one[0] else match[0], data)
    return data[: one.start()] + odd + data[one.end() :]


def in_column(data, random):
    place, odd = random.randrange(5), random.choice(ODD_CELLS).encode()
    header, *rows = (line.split(b",") for line in data.split(b"\n"))
    for row in rows:
        row[place % len(row)] = odd
    return b"\n".join(map(b",".join, [header, *rows]))


in_cells = partial(replaced, rb"[^,;\t\n]+")
in_answers = partial(replaced, rb"(?<=[?=] )\S+")


def in_table(data, random):
    return random.choice([in_bytes, in_lines, in_cells, in_cells, in_cells, in_column])(
        data, random
    )


def in_transcript(data, random):
    return random.choice([in_bytes, in_lines, in_answers, in_answers])(data, random)


def in_xml(data, random):
    if random.random() < 0.6:
        return replaced(rb'(?<==")(?!http|urn)[^"]+|(?<=>)[^<]+|(?<=[A-Z])[0-9]+', data, random)
    if random.random() < 0.7:
        return b"<".join(among(data.split(b"<"), random))
    return in_bytes(data, random)


def in_member(data, random):
    members = unzipped(data)
    main = [name for name in members if re.search(r"sheet1|content\.xml", name)]
    name = random.choice(random.choice([main, main, list(members)]))
    return zipped(members | {name: in_xml(members[name], random)})


def in_json(data, random):
    document = json.loads(data)

    def places(node):
        for key in list(node) if isinstance(node, dict) else range(len(node))[:2]:
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    node, key = random.choice(list(places(document)) or [({"": 0}, "")])
    if random.random() < 0.15:
        del node[key]
    else:
        node[key] = random.choice(ODD_VALUES)
    return json.dumps(document).encode()


def zipped(members, method=zipfile.ZIP_STORED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@cache
def xlsx():
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["age", "length", "lake"])
    for line in BODY.split():
        book.active.append(list(map(float, line.split(","))))
    book.active["C2"] = "north"
    book.active.merge_cells("C2:C9")
    book.save(packed)
    members = unzipped(packed.getvalue())
    # The time of saving would make the damage differ from run to run.
    return zipped({name: part for name, part in members.items() if "docProps" not in name})


def example(name, rows=30, step=1):
    text = (ROOT / "etal" / "examples" / f"{name}.csv").read_text(encoding="utf-8")
    header, *lines = (line for line in text.splitlines() if not line.startswith("#"))
    return "\n".join([header, *lines[::step][:rows], ""]).encode()


DATRAS = "RecordType,Quarter,Year\nHH,1,2020\n" + each_line(
    "CA,77,1,{1},-9,{0},2", "RecordType,SpecCode,LngtCode,LngtClass,PlusGr,AgeRings,CANoAtLngt"
)
DATED = each_line("{0},{1},2020-0{0}-15", "age,length,caught")
WIDE = "fish,1,2,3,4,5\na,16,25,33,37,41\nb,15,26,32,38,\nc,17,24,34,,\n"
FREQUENCIES = example("length-frequencies")
TABLES = {
    "fit": CLEAN.encode(),
    "fit --skip-bad-rows": EUROPEAN.encode(),
    f"{NLS} --where SpecCode=77": DATRAS.encode(),
    f"{NLS} --wide": WIDE.encode(),
    f"{NLS} --date caught": DATED.encode(),
    "compare --by sex --ci wald": example("survey", step=20),
    "tags": example("flounder-tags", step=3),
    "length-weight": example("survey", step=40),
    "age-key --bin 10": example("two-phase", step=50),
    "increments": example("whiting"),
    "anova --value length_cm --factor sex": example("survey", step=40),
    "catch-curve": example("catch-at-age", 15),
    "yield -M 0.1 -F 0.2 --entry-age 9": example("halibut-selectivity", 8),
    "length-catch-curve --linf 42 -K 0.6": FREQUENCIES,
    "elefan --fix Linf=40 --fix K=0.6 --fix t_anchor=0.3": FREQUENCIES,
    "describe --by sex": example("study"),
    "agreement": example("study"),
    "maturity": example("study", 60),
    "back-calculate": example("radii", 12),
    "inspect": DATRAS.encode(),
    "dialogue": (STORED / "typed-data.csv").read_bytes(),
}
YIELD = "yield -M 0.2 -F 0.3 --entry-age 2"
RESULTS = {
    "fit": ("fit", f"{YIELD} -a 0.01 -b 3 --growth"),
    "weight": ("length-weight", f"{YIELD} --growth fit.json --length-weight"),
    "pair": ("fit-2f19f01", f"{YIELD} --length-weight length-weight.json --growth"),
    "compare": ("compare-2f19f01", "natural-mortality --temperature 9 --where sex=F --growth"),
    "elefan": ("elefan", "length-catch-curve example:length-frequencies --growth"),
    "anchor": ("elefan", f"{YIELD} -a 0.01 -b 3 --t0 0 --growth"),
}

# By kind of file: the command, the sound file, and what befalls it.
KINDS = {
    **{command: (command, data, in_table) for command, data in TABLES.items()},
    **{
        encoding: ("inspect", f"Sjö\n{EUROPEAN}".encode(encoding), in_bytes)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{
        name: ("inspect", zipped({"å.csv": CLEAN}, method), in_bytes)
        for name, method in METHODS.items()
    },
    "gz": ("inspect", gzip.compress(CLEAN.encode(), mtime=0), in_bytes),
    "xlsx": ("inspect", xlsx(), in_bytes),
    "xls": ("inspect", (DATA / "fish.xls").read_bytes(), in_bytes),
    "ods": ("inspect", (DATA / "fish.ods").read_bytes(), in_bytes),
    "xlsx-xml": ("inspect", xlsx(), in_member),
    "ods-xml": ("inspect", (DATA / "fish.ods").read_bytes(), in_member),
    "transcript": ("replay", (STORED / "refusals.txt").read_bytes(), in_transcript),
    "recording": (
        "replay",
        (RECORDINGS / "flow" / "estimate-d-and-force.txt").read_bytes(),
        in_transcript,
    ),
    **{
        f"json-{kind}": (command, (STORED / f"{name}.json").read_bytes(), in_json)
        for kind, (name, command) in RESULTS.items()
    },
}


@pytest.fixture(autouse=True)
def sound_results(write):
    for name in ("fit.json", "length-weight.json"):
        write((STORED / name).read_bytes(), name)


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_read_or_refused(run, write, kind):
    command, sound, damage = KINDS[kind]
    keys = "3\n" if command == "dialogue" else None
    if not keys:  # the dialogue ends with its input, which is an error
        run(command, write(sound))

    @settings(max_examples=3 if command.startswith("compare") else 12)
    @given(st.integers(0, 2**32))
    def check(seed):
        result = run(command, write(damage(sound, Random(f"{kind} {seed}"))), code=None, keys=keys)
        if result.exit_code == 2:  # a refusal says what to do, and no half report comes before it
            assert re.search(r"(?ms)^(Error: .*[.:?] |The input ended)", result.stderr)
            assert keys or command == "replay" or result.stdout == ""
        elif result.exit_code == 1:
            assert re.search("No answer|No asymptote|FAIL", result.output)
        else:
            assert result.exit_code == 0
            assert len(result.stdout) > 10
            assert command == "inspect" or not NOT_A_NUMBER.search(result.stdout)

    check()


def test_a_zip_made_from_the_current_folder(run):
    assert "Read a.csv from" in run("inspect", TROUBLES / "advice" / "zip-dot-slash.zip").output


@pytest.mark.parametrize("name", ["./a.csv", "a//b.csv", "a/./b.csv", "../a.csv", "/a.csv", "a\\b"])
def test_odd_names_in_a_zip(report, write, name):
    members = {"./": "", "old\\": "", "__MACOSX\\._a.csv": "x", "./README": "x", name: CLEAN}
    assert report("fit", write(zipped(members)))["results"][0]["n"] == 8


def changed(data, place, new):
    return data[:place] + new + data[place + len(new) :]


STORED_ZIP = zipped({"a.csv": CLEAN})


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(STORED_ZIP[:50] + STORED_ZIP[52:], id="bytes dropped"),
        pytest.param(changed(STORED_ZIP, STORED_ZIP.rindex(b"a.csv"), b"\0"), id="no name"),
        pytest.param(changed(zipped({"a": CLEAN}, zipfile.ZIP_LZMA), 40, b"\xff" * 4), id="lzma"),
    ],
)
def test_a_damaged_zip(refusal, write, data):
    assert "fish.zip is damaged" in refusal("fit", write(data, "fish.zip"))


def test_an_xls_cell_beyond_the_last_column(refusal, write):
    data = (DATA / "fish.xls").read_bytes()
    column = data.index(struct.pack("<4H", 0xFD, 10, 1, 1)) + 6  # of the text in B2
    message = refusal("inspect", write(changed(data, column, struct.pack("<H", 32_000))))
    assert "damaged: it has a cell in column 32,001" in message


def test_a_control_character_beside_a_number(report, write):
    marked = report(NLS, "--wide", write(WIDE.replace("a,16", "a,\x1c16")))
    assert marked["results"] == report(NLS, "--wide", write(WIDE))["results"]


def test_a_number_too_large_to_hold(run, refusal, write):
    path = write(CLEAN.replace("25.4", "1e999"))
    assert "1e999" in run("inspect", path).output
    assert re.search("line 3.*1e999.*too extreme", refusal("fit", path))


@pytest.mark.parametrize(
    ("kind", "place", "value", "words"),
    [
        ("compare", "settings.units.length", {}, "settings.units.length must be text"),
        ("elefan", "results.0.tables.rivals.0.K", 1e308, "rivals.0.K is too extreme"),
        ("elefan", "results.0.tables.rivals.0.Linf", "x", 'Linf must be a number; it is "x"'),
        ("elefan", "results.0.estimates.K", {}, "estimates.K.value is missing"),
        ("fit", "results.0.estimates.K.value", math.nan, "must be above zero; it is NaN"),
        ("fit", "results.0.estimates.Linf.value", 1e29, "a weight too extreme"),
        ("fit", "results.0.warnings", "text", "warnings must be a list"),
        ("fit", "results", [], "holds no results"),
        ("weight", "results.0.statistics.a_corrected", None, "a_corrected must be a number"),
    ],
)
def test_a_changed_result_is_refused_by_place(refusal, write, kind, place, value, words):
    command, sound, _ = KINDS[f"json-{kind}"]
    node = document = json.loads(sound)
    *path, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in path:
        node = node[key]
    node[last] = value
    message = refusal(command, write(json.dumps(document), "changed.json"))
    assert "changed.json" in message
    assert words in message


def test_broken_json_is_refused_by_line(refusal, write):
    command = "natural-mortality --growth"
    assert "line 2 ends too soon" in refusal(command, write('{\n"schema": 1'))
    assert "line 2 has 'one}' out of place" in refusal(command, write('{\n"schema": one}'))
