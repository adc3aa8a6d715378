"""Shape variables, many starts and stock sections on a truss whose bars are given."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import trussopt

PINS = [{"nodes": [0, 1], "fix": ["x", "y"]}]
DEPTH = [{"name": "depth", "min": 0, "max": 3, "sets": [{"node": 2, "axis": "y"}]}]


def two_bars(height=0.3, load=None, **changes):
    """Under a unit load and stress, the volume is (1 + h²) / h."""
    keys = {
        "ground_structure": {"nodes": [[-1, 0], [1, 0], [0, height]], "bars": [[0, 2], [1, 2]]},
        "material": {"young_modulus": 1000},
        "supports": PINS,
        "load_cases": [{"loads": [load or {"node": 2, "force": [0, -1]}]}],
        "shape": DEPTH,
        "limits": {"stress": 1, "area": {"min": 0.01}},
    }
    return trussopt.Problem(**keys | changes)


def three_bars(loads, **changes):
    keys = {
        "ground_structure": {"nodes": [[-3, 4], [0, 4], [3, 4], [0, 0]], "bars": [[0, 3], [1, 3], [2, 3]]},
        "material": {"young_modulus": 1000, "density": 1},
        "supports": [{"nodes": [0, 1, 2], "fix": ["x", "y"]}],
        "load_cases": [{"loads": own} for own in loads],
    }
    return trussopt.Problem(**keys | changes)


@pytest.mark.parametrize("height", [0.0, 0.3, 2.9])
def test_depth_of_two_bars_even_from_a_shape_that_cannot_hold(height):
    design = trussopt.solve(two_bars(height, limits={"stress": 1, "area": {"min": 0.01, "max": 0.8}}), restarts=4)
    assert design.volume == pytest.approx(2, rel=1e-6)
    assert design.shape["depth"] == pytest.approx(1, abs=1e-3)
    assert (design.status, design.stationarity, design.lower_bound) == ("locally_optimal", "S", None)


def test_no_shape_holds_is_not_called_proven():
    with pytest.raises(trussopt.NoDesignError, match="ranges in shape") as failure:
        trussopt.solve(two_bars(limits={"stress": 1, "area": {"min": 0.01, "max": 0.4}}), restarts=2)
    assert not isinstance(failure.value, trussopt.InfeasibleError)


def test_a_missing_support_is_named():
    with pytest.raises(trussopt.InputError, match="cannot be carried"):
        trussopt.solve(two_bars(supports=[{"nodes": [0, 1], "fix": ["x"]}]), restarts=1)


def test_a_spread_load_grows_with_its_edge():
    """The apex gets q·l, so the volume is l³ / h, which is least at h² = 1/2."""
    design = trussopt.solve(two_bars(load={"nodes": [0, 2, 1], "per_length": [0, -1]}), restarts=0)
    assert design.volume == pytest.approx(1.5**1.5 * 2**0.5, rel=1e-6)
    assert design.loads[0, 2, 1] == pytest.approx(-np.hypot(1, design.shape["depth"]), rel=1e-12)


def test_a_chain_takes_the_shape_of_its_loads():
    """Three bars under two unit loads hold only with a level middle, and have the volume (3 + 2h²) / h."""
    problem = trussopt.Problem(
        ground_structure={"nodes": [[0, 0], [3, 0], [1, -0.5], [2, -2]], "bars": [[0, 2], [2, 3], [3, 1]]},
        material={"young_modulus": 1000},
        supports=PINS,
        load_cases=[{"loads": [{"nodes": [2, 3], "force": [0, -1]}]}],
        shape=[{"name": f"y{node}", "min": -3, "max": -0.1, "sets": [{"node": node, "axis": "y"}]} for node in (2, 3)],
        limits={"stress": 1, "area": {"min": 0.01}},
    )
    assert trussopt.solve(problem, restarts=0).volume == pytest.approx(2 * 6**0.5, rel=1e-6)


def test_a_bar_without_a_least_area_may_go():
    ground = {"nodes": [[-1, 0], [1, 0], [0, 0.3], [-9, 0.3]], "bars": [[0, 2], [1, 2], [3, 2]]}
    supports = [{"nodes": [0, 1, 3], "fix": ["x", "y"]}]
    design = trussopt.solve(two_bars(ground_structure=ground, supports=supports, limits={"stress": 1}), restarts=1)
    assert design.bar_ids.tolist() == [0, 1]
    assert design.volume == pytest.approx(2, rel=1e-6)


def test_a_result_in_another_shape_serves_as_a_start():
    first = trussopt.solve(two_bars(), restarts=0)
    again = trussopt.solve(two_bars(), restarts=0, start_from=first)
    assert again.volume <= first.volume * (1 + 1e-9)
    assert not any("left out" in warning for warning in again.warnings)


def test_the_shape_suits_the_stock():
    """The area a holds from a height of 1 / √(4a² − 1) on, and the volume is then 2a·√(1 + h²)."""
    stock = np.array([0.55, 0.62, 0.9, 1.3])
    design = trussopt.solve(two_bars(limits={"stress": 1, "area": {"min": 0.5, "choices": stock.tolist()}}), restarts=0)
    assert design.volume == pytest.approx((2 * stock * np.sqrt(1 + 1 / (4 * stock**2 - 1))).min(), rel=1e-6)


def test_crossed_ties_each_carry_the_whole_shear():
    problem = trussopt.Problem(
        ground_structure={"nodes": [[0, 0], [4, 0], [0, 3], [4, 3]], "bars": [[0, 2], [1, 3], [2, 3], [0, 3], [1, 2]]},
        material={"young_modulus": 1000},
        supports=PINS,
        load_cases=[{"loads": [{"node": 2, "force": [4, 0]}]}, {"loads": [{"node": 3, "force": [-8, 0]}]}],
        groups=[{"name": "ties", "bars": [3, 4], "tension_only": True, "share_area": False}],
        limits={"stress": 1, "area": {"min": 0.01}},
    )
    np.testing.assert_allclose(trussopt.solve(problem, restarts=2).areas, [6, 3, 8, 5, 10], rtol=1e-6)


def test_a_lack_of_fit_is_put_to_use():
    """A short middle bar would be overstressed first; too long by the right amount, all three work fully."""
    loads = [[{"node": 3, "force": [0, -10]}, {"bars": [1], "extra_length": 0.00225}]]
    design = trussopt.solve(three_bars(loads, limits={"stress": 1, "area": {"min": 1}}), restarts=2)
    # The node sinks by 5²/4 mm for the outer bars, and by 4 + 2.25 mm for the middle one.
    np.testing.assert_allclose(design.areas, [1, 8.4, 1], rtol=1e-5)


def test_depth_for_a_frequency():
    """With m at the apex, the vertical mode has ω² = 2·E·a·h² / l³ over (m + 2ρ·a·l / 3); the other is higher."""
    shape, hertz = [DEPTH[0] | {"max": 0.9}], 1.0
    limits = {"frequency": [{"mode": 1, "min": hertz}], "area": {"min": 1e-3}}
    problem = two_bars(
        load_cases=[],
        material={"young_modulus": 1000, "density": 1},
        masses=[{"node": 2, "mass": 5}],
        shape=shape,
        limits=limits,
    )

    def volume(height):
        length, square = np.hypot(1, height), (2 * np.pi * hertz) ** 2
        return 2 * length * 5 * square / (2000 * height**2 / length**3 - 2 * square * length / 3)

    best = minimize_scalar(volume, bounds=(0.3, 0.9), options={"xatol": 1e-9})
    assert trussopt.solve(problem, restarts=1).volume == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("most", [None, 2, 1])
def test_stock_sections_against_every_choice(most):
    stock, forces = [1, 1.7, 2.9, 4.2, 6, 8.5, 11], np.array([[6, -5], [-2, -12]])
    cosines, lengths, best = np.array([[3, -4], [0, -5], [-3, -4]]) / 5, np.array([5, 4, 5]), np.inf
    for areas in map(np.array, product(stock, repeat=3)):
        stiffness = cosines.T * (1000 * areas / lengths) @ cosines
        stresses = 1000 / lengths * (cosines @ np.linalg.solve(stiffness, forces.T)).T
        mass = 20 + areas @ lengths / 3
        holds = np.abs(stresses).max() <= 1.5 and np.linalg.eigvalsh(stiffness)[0] >= mass * (2 * np.pi * 0.6) ** 2
        best = min(best, areas @ lengths) if holds and len(set(areas)) <= (most or 3) else best
    limits = {
        "stress": 1.5,
        "frequency": [{"mode": 1, "min": 0.6}],
        "area": {"min": 1, "choices": stock, "max_distinct": most},
    }
    loads = [[{"node": 3, "force": force.tolist()}] for force in forces]
    problem = three_bars(loads, masses=[{"node": 3, "mass": 20}], limits=limits)
    assert trussopt.solve(problem, restarts=0).volume == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "mass"),
    [
        ("frequency_10_bar", 524.46),
        ("frequency_72_bar", 324.23),
        ("frequency_37_bar", 359.79),
        ("frequency_52_bar", 193.15),
        ("shape_18_bar", 4505.93),
        ("shape_25_bar", 117.26),
    ],
)
def test_published_optima(name, mass):
    design = trussopt.solve(trussopt.Problem(ground_structure={"use": name}), restarts=8 if "10" in name else 2)
    assert mass * (1 - 2e-4) < design.mass <= mass


def test_two_runs_agree_and_a_time_limit_leaves_a_design():
    problem = trussopt.Problem(ground_structure={"use": "shape_25_bar"})
    first, second = (trussopt.solve(problem, restarts=1, seed=3, effort=0.1) for _ in range(2))
    assert np.array_equal(first.nodes, second.nodes) and np.array_equal(first.areas, second.areas)
    assert trussopt.solve(problem, time_limit=1e-3).stop_reason == "time_limit"


def test_joints_move_to_suit_a_frequency_while_masses_and_supports_stay():
    problem = trussopt.Problem(
        ground_structure={
            "nodes": [[0, 0], [2, 0], [4, 0], [0.4, 1], [2.5, 0.6]],
            "bars": [[0, 1], [1, 2], [0, 3], [3, 4], [4, 2], [1, 3], [1, 4]],
        },
        material={"young_modulus": 1e4, "density": 0.1, "thermal_expansion": 1e-5},
        supports=[{"node": 0, "fix": ["x"], "spring": {"y": 5000}}, {"node": 2, "normal": [-0.2, 1]}],
        load_cases=[{"loads": [{"temperature": 30}, {"node": 2, "force": [1, 0]}]}],
        masses=[{"node": 1, "mass": 2}],
        limits={"stress": 10, "frequency": [{"mode": 1, "min": 2}], "area": {"min": 0.01}},
    )
    still, moved = (trussopt.solve(problem, effort=0.02, restarts=0, move_joints=own) for own in (False, True))
    assert moved.volume < 0.9 * still.volume
    np.testing.assert_array_equal(moved.nodes[:3], still.nodes[:3])
    assert moved.frequencies[0] == pytest.approx(2, rel=1e-5)
