import json
import subprocess
import sys

import pytest
from ruamel.yaml import YAML

from tests.problem.samples import PLAIN
from trussopt._errors import InputError
from trussopt.problem import load
from trussopt.problem.checks.caps import MAX_FILE_BYTES

AS_JSON = json.dumps(YAML(typ="safe").load(PLAIN), indent="\t", ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, newline):
    clean = read(PLAIN)
    assert clean.name == "Brücke"
    assert read(PLAIN.replace("\n", newline).encode(encoding)) == clean
    assert read(AS_JSON.replace("\n", newline).encode(encoding), "problem.json") == clean


def test_a_guessed_code_page_is_reported(read):
    assert "cp1252" in read(PLAIN.encode("cp1252")).warnings[0]


@pytest.mark.parametrize(
    "old, new",
    [
        ("200000", "2e5"),
        ("200000", "'2.0E+05'"),
        ("200000", "200_000"),
        ("200000", "200 000"),
        ("200000", '"200,000.0"'),
        ("2.5", '"2,5"'),
        ("-1500", "\u22121500"),
        ("{x: 8}", "{X: [8, 8]}"),
        ("[x, y]", "[X, Y]"),
        ("[x, y]", "xy"),
        ("node: 0", "node: '0.0'"),
        ("stress: 100", "stress:\t0100\t# allowed"),
        ("stress: 100", "stress: [{max: 100}]\ngroups:"),
        ("  stress", "\u00a0\u00a0stress"),
        ("name: Brücke", "---\nname: Bru\u0308cke"),
    ],
)
def test_spellings_change_nothing(read, old, new):
    assert read(PLAIN.replace(old, new)) == read(PLAIN)


@pytest.mark.parametrize("name", ["1.10", "007", "no", "2024-01-02", "1e5"])
def test_names_stay_as_typed(read, name):
    assert read(PLAIN.replace("dead", name)).spec.case_names == (name,)


@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        ("young_modulus", "youngs_modulus", 10, "did you mean 'young_modulus'"),
        ("limits", "limts", 18, "did you mean 'limits'"),
        ("stress: 100", "stress: 100\n  stress: 5", 20, "repeated; it is first given on line 19"),
        ("stress: 100", "stress: .nan", 19, "finite"),
        ("stress: 100", "stress: -1", 19, "positive"),
        ("stress: 100", "stress: 1,250", 19, "ambiguous"),
        ("stress: 100", "stress: {max: 1, cases: daed}", 19, "did you mean 'dead'"),
        ("stress: 100", "buckling: {section: tube}", 19, "diameter_to_wall"),
        ("200000", "200,000", 10, "without commas"),
        ("[3, 2]", "[3, 3]", 8, "zero length"),
        ("[3, 2]", "[3, 4]", 8, "no node 4"),
        ("[3, 2]", "[3, -1]", 8, "no node -1"),
        ("[3, 2]", "[3, 1.5]", 8, "whole number"),
        ("[3, 2]", "[3]", 8, "expected 2 entries, got 1"),
        ("[0, -1500]", "[0, -1, 500]", 17, "expected 2 entries for a 2D structure, got 3"),
        ("[4, 3]]", "[4]]", 3, "expected 2 entries"),
        ("fix: [y]", "fix: [z]", 13, "no z axis"),
        (", fix: [y]", "", 13, "give fix, normal or spring"),
        ("{node: 0,", "{node: 0, at: [0, 0],", 12, "not both"),
        ("{at: {x: 8}, fix", "{fix", 13, "give one of"),
        (", density: 2.5}", "}\ngravity: [0, -1]", 10, "gravity needs a density"),
        ("  stress", "\tstress", 19, "tab"),
        ("[1, 2]", "[1, 2", 7, "starts on line 6"),
        ("name: Brücke", "format: 2\nnew_key: 1", 1, "upgrade trussopt"),
        ("name: Brücke", "name: !!python/name:os.getcwd", 1, "tag"),
        ("limits:", "---\nlimits:", 19, "second YAML document"),
    ],
)
def test_errors_name_file_line_and_cause(read, old, new, line, cause):
    with pytest.raises(InputError, match=rf"problem\.yaml, line {line}: .*{cause}"):
        read(PLAIN.replace(old, new))


@pytest.mark.parametrize(
    "new, cause",
    [
        ('"stress": NaN', "finite"),
        ('"stress": true', "expected a number"),
        ('"stress": 1, "stress": 2', "repeated"),
        ('"stress" 1', "not valid JSON"),
        ('"stress": 1' + "0" * 5000, "finite"),
    ],
    ids=range(5),
)
def test_json_errors_name_the_line(read, new, cause):
    line = AS_JSON[: AS_JSON.index('"stress"')].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read(AS_JSON.replace('"stress": 100', new), "problem.json")


@pytest.mark.parametrize(
    "old, new, key",
    [
        ("stress: 100", "stress: -1", "limits.stress"),
        ("stress: 100", "stress: {max: 1, cases: daed}", "limits.stress.cases"),
        ("stress: 100", "stress: [{max: -1}]", "limits.stress[0].max"),
        ("stress: 100", "area: {choices: -1}", "limits.area.choices"),
        ("{x: 8}", "{X: far}", "supports[1].at.X"),
    ],
)
def test_errors_name_the_key_as_it_was_written(read, old, new, key):
    with pytest.raises(InputError) as refusal:
        read(PLAIN.replace(old, new))
    assert {line.split(": ")[1] for line in str(refusal.value).splitlines()} == {key}


def test_a_repeated_bar_is_a_warning(read):
    (warning,) = read(PLAIN.replace("- [1, 3]", "- [1, 3]\n    - [1, 0]")).warnings
    assert "line 10" in warning and "repeats bar 0" in warning


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30))


@pytest.mark.parametrize(
    "content, cause",
    [
        (ALIAS_BOMB, "aliases expand"),
        ("a: &a [*a]", "no complete anchor"),
        ("a: " + "[" * 100_000, "nested deeper"),
        ("[" * 100_000, "nested deeper"),
        ("[" * 50 + "]" * 50, "nested deeper"),
        ("".join(" " * i + "a:\n" for i in range(50)), "nested deeper"),
        ("# padding\n" * 500_000, "limit of 4 MB"),
        ("[" + "0," * 5_000_000 + "0]", "more values than"),
        ("", "empty"),
        ("- 1", "got a list"),
        (b"PK\x03\x04", "workbook"),
        ('{"status": "optimal", "volume": 1, "bars": []}', "a result, not a problem"),
    ],
    ids=range(12),
)
def test_unreasonable_files_are_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_missing_and_oversized_files_are_refused(tmp_path):
    path = tmp_path / "big.json"
    with pytest.raises(InputError, match="no such file"):
        load(path)
    with pytest.raises(InputError, match="cannot be read"):
        load(tmp_path)
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load(path)


def test_plain_problems_do_not_import_pint():
    script = "import sys, trussopt.problem as p; p.Problem(ground_structure={'use': 'ten_bar'}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "pydantic" in modules and "pint" not in modules
