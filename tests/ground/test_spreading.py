"""Tributary lengths and areas, against values worked out from the geometry."""

import numpy as np
import pytest

from trussopt._errors import InputError
from trussopt.ground.build import build_ground
from trussopt.problem import Problem

PLANE = {"grid": {"size": [4, 2], "divisions": [4, 2]}}
BLOCK = {"grid": {"size": [4, 2, 2], "divisions": [4, 2, 2]}}
NOTCH = {"holes": [[[1, -1], [2.5, -1], [2.5, 0.5], [1, 0.5]]]}
ROOF = {"nodes": [[0, 0], [8, 0], [1, 0], [4, 3]], "bars": [[0, 2], [2, 1], [0, 3], [3, 1]]}
SLOPE = {"nodes": [[0, 0, 0], [4, 0, 3], [4, 2, 3], [0, 2, 0]], "bars": [[0, 1]]}


def shares(ground, kind, **selector):
    """The load on each loaded node, by its coordinates."""
    dimension = len(ground["grid"]["size"] if "grid" in ground else ground["nodes"][0])
    load = selector | {kind: np.eye(dimension)[0]}
    frame = build_ground(
        Problem(ground_structure=ground, material={"young_modulus": 1}, load_cases={"loads": load})
    ).frame
    return {tuple(node.tolist()): force for node, force in zip(frame.nodes, frame.loads[0, :, 0], strict=True) if force}


@pytest.mark.parametrize(
    "ground, selector, expected",
    [
        (PLANE, {"at": {"x": 4}}, {(4, 0): 0.5, (4, 1): 1, (4, 2): 0.5}),
        (PLANE, {"at": {"y": 0, "x": [0.25, 2.75]}}, {(0, 0): 0.25, (1, 0): 1, (2, 0): 1, (3, 0): 0.25}),
        (PLANE | {"domain": NOTCH}, {"at": {"y": 0}}, {(0, 0): 0.5, (1, 0): 0.5, (3, 0): 1, (4, 0): 0.5}),
        (PLANE, {"along": [[0, 0], [2, 1], [3, 1]]}, {(0, 0): 5**0.5 / 2, (2, 1): 5**0.5 / 2 + 0.5, (3, 1): 0.5}),
        (ROOF, {"at": {"y": 0}}, {(0, 0): 0.5, (1, 0): 4, (8, 0): 3.5}),
        (ROOF, {"nodes": [0, 1, 2]}, {(0, 0): 0.5, (1, 0): 4, (8, 0): 3.5}),
        (ROOF, {"nodes": [0, 3, 1]}, {(0, 0): 2.5, (4, 3): 5, (8, 0): 2.5}),
        (BLOCK, {"at": {"x": 4, "y": 0}}, {(4, 0, 0): 0.5, (4, 0, 1): 1, (4, 0, 2): 0.5}),
    ],
)
def test_edges(ground, selector, expected):
    assert shares(ground, "per_length", **selector) == pytest.approx(expected)
    length = sum(expected.values())
    assert shares(ground, "total", **selector) == pytest.approx({node: v / length for node, v in expected.items()})


@pytest.mark.parametrize(
    "ground, selector, area, some",
    [
        (BLOCK, {"at": {"z": 2}}, 8, {(0, 0, 2): 0.25, (1, 0, 2): 0.5, (1, 1, 2): 1}),
        (BLOCK, {"at": {"z": 2, "x": [0, 1.25]}}, 2.5, {(1, 1, 2): 0.75}),
        (BLOCK | {"domain": NOTCH}, {"at": {"z": 0}}, 7.25, {(1, 0, 0): 0.25}),
        (BLOCK | {"domain": NOTCH}, {"at": {"y": 0}}, 5, {(1, 0, 1): 0.5}),
        (BLOCK | {"domain": {"keep_out": {"y": [0, 1], "z": [1, 2]}}}, {"at": {"x": 4}}, 3, {(4, 1, 1): 0.75}),
        (BLOCK | {"domain": {"outline": [[0, 0], [4, 0], [0, 2]]}}, {"at": {"z": 1}}, 4, {(0, 0, 1): 0.25}),
        (SLOPE, {"nodes": [0, 1, 2, 3]}, 10, {(4, 0, 3): 2.5}),
        (PLANE, {"at": {"x": [0, 4]}}, 8, {(1, 1): 1}),
    ],
)
def test_faces(ground, selector, area, some):
    found = shares(ground, "per_area", **selector)
    assert sum(found.values()) == pytest.approx(area)
    assert {node: found[node] for node in some} == pytest.approx(some)


def test_a_total_over_a_face_or_on_a_point():
    assert shares(BLOCK, "total", at={"z": 2})[1, 1, 2] == pytest.approx(1 / 8)
    assert shares(BLOCK, "total", at=[1, 1, 2]) == {(1, 1, 2): 1}


@pytest.mark.parametrize(
    "ground, kind, selector, cause",
    [
        (BLOCK, "per_length", {"at": {"z": 2}}, "needs an edge"),
        (PLANE, "per_length", {"at": [1, 1]}, "needs an edge"),
        (BLOCK, "per_area", {"at": {"z": 2, "y": 0}}, "needs a flat face"),
        (BLOCK, "total", {"at": {"x": [0, 4]}}, "needs a flat face"),
        (SLOPE, "total", {"nodes": [0, 1, 2, 3]}, "an edge or a face"),
        (ROOF, "per_length", {"at": {"y": 3}}, "no extent"),
    ],
)
def test_unclear_selections_are_refused(ground, kind, selector, cause):
    with pytest.raises(InputError, match=cause):
        shares(ground, kind, **selector)
