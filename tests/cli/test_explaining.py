"""Results given back to the command, and what it says when it fails."""

from pathlib import Path

import pytest

BRACKET = {
    "units": {"length": "m", "force": "kN", "stress": "MPa", "area": "mm^2"},
    "material": {"young_modulus": "200 GPa"},
    "ground_structure": {"nodes": [[0, 3], [0, 0], [4, 0]], "bars": [[0, 2], [1, 2]]},
    "supports": [{"nodes": [0, 1], "fix": "xy"}],
    "load_cases": [{"loads": [{"node": 2, "force": [0, -30]}]}],
}


def tie(**area):
    return [{"bars": [0], "limits": {"area": area}}]


@pytest.mark.parametrize(
    ("area", "groups", "key", "needed"),
    [  # 50 kN in the tie and 40 kN in the strut, at 235 MPa
        ({"choices": [100]}, [], "limits.area.choices", 212.8),
        ({"sections": [{"name": "a", "area": 100}], "max": 900}, [], "limits.area.sections", 212.8),
        ({"choices": [100, 900], "max": 150}, [], "limits.area.max", 212.8),
        ({"max": 180}, tie(choices=[100]), "groups[0].limits.area.choices", 212.8),
        ({"choices": [100]}, tie(choices=[900]), "limits.area.choices", 170.2),
    ],
)
def test_areas_that_are_too_small_are_named_by_the_users_key(run, area, groups, key, needed):
    problem = BRACKET | {"limits": {"stress": 235, "area": area}, "groups": groups}
    said = run("solve", "problem.json", problem=problem, code=1).output
    assert f"within {key}. A bar needs about {needed} mm^2" in said and said.count("area.max") == 2 * ("max" in key)


def test_a_result_is_analysed_beside_itself(run):
    problem = BRACKET | {"limits": {"stress": 235, "area": {"choices": [100, 250]}}}
    said = run("solve", "problem.json", problem=problem).output
    assert "tension" in said and "area." not in said
    before = Path("problem-result/result.json").read_bytes()
    assert "85.1%" in run("analyze", "problem-result").output and Path("problem-analysis/result.json").exists()
    run("analyze", "problem-result/result.json", "--out", "problem-result", code=2)
    assert Path("problem-result/result.json").read_bytes() == before
    assert "give it to analyze" in run("solve", "problem-result/result.json", code=2).output


@pytest.mark.parametrize("command", ["check", "analyze", "solve"])
def test_warnings_are_shown_when_a_command_fails(run, command):
    ground = {"nodes": [[0, 3], [0, 0], [4, 0], [4, 0]], "bars": [[0, 2], [1, 3]], "areas": 100}
    problem = BRACKET | {"ground_structure": ground, "limits": {"stress": 235}}
    said = run(command, "problem.json", problem=problem, code=2).output
    assert "lies on node 2, but the two are not joined" in said and "free to move" in said
