"""Commas in lists and braces that may be decimal or thousands marks."""

import json

import pytest

from trussopt._errors import InputError

TRIPOD = """\
units: {length: m, force: kN, stress: MPa, area: mm^2}
ground_structure: {nodes: [[0, 0, 0], [4, 0, 0], [0, 4, 0], [1, 1, 3]], bars: [[0, 3], [1, 3], [2, 3]]}
material: S355
supports: [{nodes: [0, 1, 2], fix: [x, y, z]}]
load_cases: [{name: dead, loads: [{node: 3, force: [0, 0, -300]}]}]
limits: {stress: 235, area: {choices: [250, 750]}}
"""
CHOICES, FORCE = "[250, 750]", "[0, 0, -300]"


@pytest.mark.parametrize(
    "old, new, cause",
    [
        (CHOICES, "[2,5 cm2, 7,5 cm2, 12,5 cm2, 20 cm2]", "limits.area.choices: '2,5 cm2' would be read as 2 entries"),
        (CHOICES, "[850 mm2, 1,250 mm2]", "'1,250 mm2' would be read as 2"),
        (CHOICES, "[850, 1,050]", "'1,050' would be read as 2"),
        (FORCE, "[0, 0, -2,5]", "got 4; a comma ends an entry"),
        (FORCE, "[0,0,-2,5]", "got 4; a comma ends an entry"),
        ("node: 3", "at: {z: 2,5}", "inside braces a comma ends a value"),
        ("limits:", "combinations: {name: ULS, factors: {dead: 1,35}}\nlimits:", "'35' is cut off"),
    ],
)
def test_a_sure_misreading_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=rf"line \d: .*{cause}"):
        read(TRIPOD.replace(old, new))


@pytest.mark.parametrize(
    "old, new, number",
    [
        (CHOICES, "[2,5, 7,5]", "2,5"),
        (CHOICES, "[850, 1,250]", "1,250"),
        (CHOICES, "[1,250]", "1,250"),
        (CHOICES, "[2,5 cm2]", "2,5 cm2"),
        (CHOICES, "[2,5 cm2,7,5 cm2]", "2,5 cm2"),
        (CHOICES, "[2,5,7,5]", "7,5"),
        (CHOICES, "[100,200 mm2, 300 mm2]", "100,200 mm2"),
        (CHOICES, "[\n  2,5,  # small\n  7,25\n ]", "2,5"),
        ("[2, 3]]", "[2, 3]], areas: [2,5, 7]", "2,5"),
        (FORCE, "[0, -1,500]", "-1,500"),
        ("[1, 1, 3]", "[1,5, 3]", "1,5"),
    ],
)
def test_a_possible_misreading_is_doubted(read, old, new, number):
    (warning,) = read(TRIPOD.replace(old, new)).warnings
    assert f"'{number}' is read as 2 entries" in warning


@pytest.mark.parametrize(
    "old, new",
    [
        (", ", ","),
        ("[[0, 0, 0], [4, 0, 0], [0, 4, 0], [1, 1, 3]]", "[[0,0,0], [4,0,0], [0,4,0], [1,1,3]]"),
        ("[[0, 3], [1, 3], [2, 3]]", "[[0,3], [1,3],[2,3]]"),
        ("[0, 1, 2]", "[0,1, 2]"),
        (FORCE, "[0,0, -300]"),
        ("node: 3", "at: {z: [2,4]}"),
        (CHOICES, "[100,200,300]"),
        (CHOICES, "[100,200,300,\n  400,500,600]"),
        (CHOICES, "['2,5 cm2', '7,5 cm2']"),
    ],
)
def test_compact_lists_load_quietly(read, old, new):
    assert read(TRIPOD.replace(old, new)).warnings == ()


def test_json_lists_are_checked_too(read):
    data = read(TRIPOD).to_dict()
    assert read(json.dumps(data, separators=",:"), "problem.json").warnings == ()
    data["limits"]["area"]["choices"] = "here"
    (warning,) = read(json.dumps(data).replace('"here"', "[2,5, 7,5]"), "problem.json").warnings
    assert "limits.area.choices: '2,5' is read as 2 entries" in warning
