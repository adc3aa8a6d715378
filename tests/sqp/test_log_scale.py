"""The method for variables that are sizes."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse.csgraph import connected_components

from trussopt.sqp import minimize
from trussopt.sqp._optimality import _dense_groups


def reciprocal(weights, start=1.0, lower=1e-6, upper=np.inf):
    """min Σx with Σ w/x ≤ 1. By Lagrange, x = √w · Σ√w where no bound binds."""
    return {
        "fun": np.sum,
        "x0": np.full(len(weights), start),
        "jac": np.ones_like,
        "bounds": Bounds(lower, upper),
        "constraints": NonlinearConstraint(lambda x: (weights / x).sum(), -np.inf, 1, lambda x: -weights / x**2),
    }


@pytest.mark.parametrize("start", [1e-3, 1.0, 1e4])
def test_sizes_that_differ_a_hundredfold_from_any_start(start):
    weights = np.logspace(-4, 0, 6)
    result = minimize(**reciprocal(weights, start))
    assert result.success
    assert result.x == pytest.approx(np.sqrt(weights) * np.sqrt(weights).sum(), rel=1e-4)
    assert result.nfev < minimize(**reciprocal(weights, start), method="lp-relaxed").nfev


def test_bounds_are_reached_exactly():
    result = minimize(**reciprocal(np.array([0.0, 1, 1]), 2.0, lower=0.1, upper=[9, 1.5, 9]))
    assert result.method == "log-scale"
    assert result.x[:2].tolist() == [0.1, 1.5]
    assert result.x[2] == pytest.approx(3)
    assert result.multipliers.bounds == pytest.approx([-1, 3, 0], abs=1e-4)


def test_linear_rows_get_straight_steps():
    result = minimize(lambda x: (1 / x).sum(), [1, 2], bounds=Bounds(0.1), constraints=LinearConstraint([1, 1], ub=3))
    assert result.method == "lp-relaxed"


def test_an_infeasible_problem_is_reported():
    assert minimize(**reciprocal(np.ones(2), upper=1.5)).status == 2


def test_a_variable_that_may_be_zero_is_refused():
    with pytest.raises(ValueError, match="positive lower bounds, but variable 1"):
        minimize(**reciprocal(np.ones(2), lower=[1, 0]), method="log-scale")


@pytest.mark.parametrize("seed", range(10))
def test_the_groups_of_a_few_variables_are_the_graphs_components(seed):
    random = np.random.default_rng(seed)
    jacobian, rows = 1.0 * (random.random((12, 15)) < 0.13), random.random(12) < 0.8
    graph = np.zeros((27, 27))
    graph[15:, :15] = jacobian * rows[:, None]
    expected, found = connected_components(sparse.csr_array(graph), directed=False)[1], _dense_groups(jacobian, rows)
    assert np.array_equal(found == found[:, None], expected == expected[:, None])
