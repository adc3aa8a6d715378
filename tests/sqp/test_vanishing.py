import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from tests.sqp.problems import VANISHING, academic
from trussopt.sqp import VanishingConstraint, minimize
from trussopt.sqp._benko_gfrerer.auxiliary import ZETA, AuxiliaryProblem
from trussopt.sqp._problem import Problem
from trussopt.sqp._qp import QP_SOLVERS, QPSolver
from trussopt.sqp._qp.warm_start import WarmStart
from trussopt.sqp._status import Breakdown, Status

STARTS = list(itertools.product([*range(-5, 11), 20], repeat=2))
PAIR = VanishingConstraint(H=lambda x: x[0], G=lambda x: x[1], jac_H=lambda x: [1, 0], jac_G=lambda x: [0, 1])


def ends(method, starts=STARTS, **more):
    results = [minimize(**academic(start, **more), method=method) for start in starts]
    assert all(result.success and result.stationarity == "S" for result in results)
    return {tuple(result.x.round(6)) for result in results}


@pytest.mark.parametrize("method", VANISHING)
def test_the_academic_example_ends_at_a_minimiser_from_all_289_starts(method):
    assert len(STARTS) == 289
    assert ends(method) == {(0, 0), (0, 5)}


@pytest.mark.parametrize("method", VANISHING)
def test_the_academic_example_with_the_origin_cut_off(method):
    assert ends(method, constraints=LinearConstraint([[1, 1]], lb=3)) == {(0, 5)}


@pytest.mark.parametrize("qp", QP_SOLVERS)
def test_the_academic_example_with_each_qp_solver(qp):
    assert ends("benko-gfrerer", STARTS[::17] + [(0, 5 * np.sqrt(2))], options={"qp": qp}) <= {(0, 0), (0, 5)}


def test_multipliers_follow_the_stated_lagrangian():
    # At (0, 5): (4, 2) - (H1, 0) - G2 (1, 1) = 0.
    multipliers = minimize(**academic([1, 6])).multipliers
    assert multipliers.H[0] == pytest.approx([2, 0], abs=1e-6)
    assert multipliers.G[0] == pytest.approx([0, 2], abs=1e-6)


@pytest.mark.parametrize(
    ("x", "expected"), [((0, 0), "S"), ((0, 5), "S"), ((0, 5 * np.sqrt(2)), "weak"), ((1, 9), "none"), ((1, 1), "none")]
)
def test_points_of_the_academic_example_are_classified(x, expected):
    result = minimize(**academic(x), options={"maxiter": 0})
    assert (result.stationarity, result.success, result.nqp) == (expected, expected == "S", 0)
    assert result.x == pytest.approx(x)


@pytest.mark.parametrize(
    ("gradient", "row", "expected"),
    [
        # At the origin, with row . x <= 0 and its multiplier m >= 0: H = g1 + m row1 and G = -g2 - m row2.
        ((1, 0), (0, 0), "S"),
        ((-1, 0), (0, 0), "M"),  # H < 0 = G, and no multiplier suits the present side
        ((0, -1), (0, 0), "M"),  # H = 0 < G, and none suits the vanished side
        ((1, -1), (0, 0), "weak"),
        ((0, 1), (0, 0), "none"),
        ((1, -2), (-1, 1), "QM"),  # m = 2 suits the vanished side, m <= 1 the present one, and none suits both
    ],
)
def test_each_kind_of_stationarity_at_a_biactive_point(gradient, row, expected):
    result = minimize(
        lambda x: x @ gradient,
        [0, 0],
        jac=lambda x: gradient,
        constraints=LinearConstraint([row], ub=0),
        vanishing=PAIR,
        options={"maxiter": 0},
    )
    assert result.stationarity == expected


@pytest.mark.parametrize("method", VANISHING)
@pytest.mark.parametrize(("target", "solution"), [((1, 0), (1, 0)), ((0, 1), (0, 1)), ((-1, 1), (0, 1))])
def test_a_start_that_is_only_m_or_weakly_stationary_is_left(method, target, solution):
    result = minimize(lambda x: ((x - target) ** 2).sum(), [0, 0], vanishing=PAIR, method=method)
    assert result.x == pytest.approx(solution, abs=1e-6)


def test_the_lp_correction_leaves_a_limit_that_is_only_m_stationary():
    # From x2 > 0 the QPs halve x2 for ever and never reach the biactive origin, from where x1 could grow.
    arguments = {
        "fun": lambda x: (x[0] - 1) ** 2 + x[1] ** 2,
        "x0": [0, 1],
        "jac": lambda x: 2 * (x - [1, 0]),
        "hess": lambda x, multipliers: np.diag([2.0, 4.0]),
        "vanishing": PAIR,
    }
    assert minimize(**arguments, method="benko-gfrerer", options={"maxiter": 10}).x[0] == pytest.approx(0, abs=1e-8)
    extended = minimize(**arguments, method="benko-gfrerer-extended", options={"maxiter": 10})
    assert extended.x[0] == pytest.approx(1)


def test_a_correction_that_reaches_the_solution_counts_as_an_iteration():
    seen = []
    result = minimize(
        lambda x: -x[0],
        [0.5, -1],
        jac=lambda x: [-1, 0],
        bounds=[(0, 1), (-1, -1)],
        vanishing=PAIR,
        method="benko-gfrerer-extended",
        callback=seen.append,
    )
    assert (result.success, result.nit, len(seen)) == (True, 1, 1)
    assert result.x == pytest.approx([1, -1])


@pytest.mark.parametrize("method", VANISHING)
def test_the_full_walk_solves_a_qp_with_vanishing_constraints_in_one_iteration(method):
    # Each variable must be 1 until the one before it has vanished, so the way to the origin passes 40 pieces.
    identity = np.eye(40)
    chain = VanishingConstraint(lambda x: x[:-1], lambda x: 1 - x[1:], lambda x: identity[:-1], lambda x: -identity[1:])
    arguments = {
        "fun": lambda x: ((x + 1) ** 2).sum(),
        "x0": np.full(40, 3.0),
        "jac": lambda x: 2 * (x + 1),
        "hess": lambda x, multipliers: 2 * identity,
        "bounds": [(0, None)] * 40,
        "vanishing": chain,
        "method": method,
    }
    full, cut = (minimize(**arguments, options={"full_walk": whole}) for whole in (True, False))
    assert full.nit == 1 and cut.nit > 5
    assert full.x == pytest.approx(0, abs=1e-8) and cut.x == pytest.approx(0, abs=1e-8)


def test_the_full_walk_on_the_academic_example():
    assert ends("benko-gfrerer", STARTS[::7], options={"full_walk": True}) == {(0, 0), (0, 5)}
    with pytest.raises(ValueError, match="'full_walk' must be True or False"):
        minimize(**academic([1, 6]), options={"full_walk": "yes"})


def auxiliary(x0, rho, constraints=()):
    given = academic(x0)
    problem = Problem(given["fun"], x0, (), given["jac"], None, constraints, given["vanishing"])
    problem.differentiate(problem.start)
    return AuxiliaryProblem(problem, WarmStart(QPSolver()), problem.start, 0.1 * np.eye(2), rho)


def test_the_auxiliary_problem_walks_through_the_pieces():
    corners = [np.add([3, 9], vertex.step) for vertex in auxiliary([3, 9], 100.0).solve()]
    assert np.array(corners) == pytest.approx(np.array([[0, 5 * np.sqrt(2)], [0, 5]]), abs=1e-7)


def test_too_small_a_rho_is_raised_by_restarts():
    problem = auxiliary([-5, -5], 1e-3)
    assert problem.solve()[-1].delta < ZETA
    assert problem.rho > 1


def test_degeneracy_is_detected():
    with pytest.raises(Breakdown) as caught:
        auxiliary([0, 0], 100.0, LinearConstraint([[1, 1]], lb=3)).solve()
    assert caught.value.status is Status.DEGENERATE


@pytest.mark.parametrize("method", VANISHING)
def test_an_infeasible_problem_is_reported(method):
    result = minimize(lambda x: x @ x, [2, 2], bounds=[(1, 3), (1, 3)], vanishing=PAIR, method=method)
    assert (result.success, result.status, result.stationarity) == (False, Status.INFEASIBLE, "none")
