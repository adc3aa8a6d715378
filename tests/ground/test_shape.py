"""Shape variables, and the spread loads that follow them."""

import pickle

import numpy as np
import pytest

from trussopt._errors import InputError
from trussopt.ground.build import build_given, build_ground
from trussopt.problem import Problem

RIDGE = {"name": "ridge", "min": 1, "max": 9, "sets": {"node": 2, "axis": "y"}}
SLOPES = [[0, 0], [4, 3], [8, 0]]


def roof(load, variable=RIDGE, **keys):
    return Problem(
        units={"length": "m", "force": "kN"},
        ground_structure={"nodes": [[0, 0], [8, 0], [4, 3], [4, 0]], "bars": [[0, 3], [3, 1], [0, 2], [2, 1], [2, 3]]},
        material="S355",
        supports={"nodes": [0, 1], "fix": "xy"},
        load_cases={"name": "snow", "loads": [load, {"node": 3, "force": [1, 0]}]},
        shape=variable,
        **keys,
    )


def moved(ground, *values):
    return ground.frame.nodes + ground.shape.motions @ (values - ground.shape.start)


def test_a_start_outside_its_range_moves_the_node_with_what_chose_it():
    problem = roof({"at": [4, 3], "force": [0, -1]}, RIDGE | {"max": 2})
    ground = build_ground(problem)
    assert ground.shape.start.tolist() == [2] and ground.frame.nodes[2].tolist() == [4, 2]
    assert ground.frame.loads[0, 2].tolist() == [0, -1] and ground.shape.loading is None
    assert build_given(problem).frame.nodes[2].tolist() == [4, 3]


def test_a_load_per_length_grows_with_its_edge_and_so_does_its_mass():
    keys = {"combinations": {"name": "uls", "factors": {"snow": 1.5}}, "masses": {"case": "snow"}}
    ground = pickle.loads(pickle.dumps(build_ground(roof({"along": SLOPES, "per_length": [0, -2]}, **keys))))
    assert ground.frame.loads[0, :, 1] == pytest.approx([-5, -5, -10, 0])
    loads, masses = ground.shape.loading.at(moved(ground, 7.5))  # each slope is then 8.5 long
    expected = np.array([[0, -8.5], [0, -8.5], [0, -17], [1, 0]])
    assert loads == pytest.approx(np.array([expected, 1.5 * expected]))
    assert masses == pytest.approx(-expected[:, 1] * 1000 / 9.80665)


def test_a_total_is_shared_out_anew_and_may_end_between_nodes_that_stay():
    post = {"name": "post", "min": 1, "max": 7, "sets": {"node": 3, "axis": "x"}}
    ground = build_ground(roof({"at": {"y": 0}, "total": [0, -8]}, post))
    assert ground.shape.loading.at(moved(ground, 2))[0][0, :, 1] == pytest.approx([-1, -3, 0, -4])
    end = {"name": "end", "min": 6, "max": 12, "sets": {"node": 1, "axis": "x"}}
    ground = build_ground(roof({"at": {"x": [2, 8], "y": 0}, "per_length": [0, -1]}, end))
    assert ground.shape.loading.at(moved(ground, 10))[0][0, :, 1] == pytest.approx([-0.5, -3, 0, -4.5])


@pytest.mark.parametrize("line", [[[0, 0], [4, 3], [6, 1.5]], [[0, 0], [4, 3], [8, 6]], [[0, 0], [0, 3], [4, 3]]])
def test_a_load_that_nodes_do_not_bound_is_refused(line):
    with pytest.raises(InputError, match="per_length: this load ends or turns between nodes that shape moves"):
        build_ground(roof({"along": line, "per_length": [0, -2]}))


def deck(nodes):
    return Problem(
        ground_structure={"nodes": nodes.tolist(), "bars": [[node, node + 1] for node in range(len(nodes) - 1)]},
        material={"young_modulus": 1},
        supports={"node": 0, "fix": "xyz"},
        load_cases={"loads": {"nodes": range(len(nodes)), "per_area": [0, 0, -1]}},
        shape=[
            {"name": "x", "min": 0, "max": 9, "sets": {"node": len(nodes) - 1, "axis": "x"}},
            {
                "name": "z",
                "min": -9,
                "max": 9,
                "sets": [{"node": n, "axis": "z"} for n in np.flatnonzero(nodes[:, 0] > 3)],
            },
        ],
    )


def test_a_load_per_area_keeps_the_total_and_centroid_of_its_face():
    problem = deck(np.array([[x, y, 0.0] for x in (0, 2, 4) for y in (0, 3)]))
    ground = build_ground(problem)
    assert ground.frame.loads == pytest.approx(build_given(problem).frame.loads)
    tilted = -ground.shape.loading.at(moved(ground, 4, 1.5))[0][0, :, 2]
    assert tilted == pytest.approx([1.5, 1.5, 3.375, 3.375, 1.875, 1.875])
    nodes = moved(ground, 6, 0)  # a rectangle of 12 and a triangle of 3
    widened = -ground.shape.loading.at(nodes)[0][0, :, 2]
    assert widened.sum() == pytest.approx(15)
    assert widened @ nodes == pytest.approx(12 * np.array([2, 1.5, 0]) + 3 * np.array([14 / 3, 2, 0]))


def test_an_irregular_face_starts_with_the_loads_of_its_analysis():
    plan = np.random.default_rng(3).uniform(0, 8, (12, 2))
    problem = deck(np.column_stack([plan, np.zeros(12)]))
    ours, theirs = (build(problem).frame for build in (build_ground, build_given))
    levers = np.column_stack([plan, np.ones(12)])
    assert ours.loads[0, :, 2] @ levers == pytest.approx(theirs.loads[0, :, 2] @ levers)
