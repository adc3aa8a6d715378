"""Every method against known answers, and against problems that have none."""

import tracemalloc

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tests.sqp.problems import SMOOTH, VANISHING, WITH_EQUALITIES, hs71, rosen_suzuki
from trussopt.sqp import minimize
from trussopt.sqp._minimize import DEFAULT_SMOOTH_METHODS
from trussopt.sqp._qp import QP_SOLVERS
from trussopt.sqp._status import Breakdown, Status

EVERY = (None, *SMOOTH, *VANISHING)


@pytest.mark.parametrize("qp", QP_SOLVERS)
@pytest.mark.parametrize("method", EVERY)
def test_rosen_suzuki(method, qp):
    result = minimize(**rosen_suzuki([3, 3, 3, 3]), method=method, options={"qp": qp})
    assert (result.success, result.status, result.stationarity) == (True, 0, "S")
    assert result.x == pytest.approx([0, 1, 2, -1], abs=1e-4)
    assert result.multipliers.constraints[0] == pytest.approx([1, 0, 2], abs=1e-3)
    assert result.kkt_residual <= 1e-6
    assert result.constr_violation <= 1e-8
    assert min(result.nfev, result.njev, result.nqp) > result.nit > 0


@pytest.mark.parametrize("method", (None, *WITH_EQUALITIES, *VANISHING))
def test_hs71_by_differences_never_leaves_the_bounds(method):
    arguments, visited = hs71(), []
    result = minimize(**arguments | {"fun": lambda x: visited.append(x) or arguments["fun"](x)}, method=method)
    assert result.success
    assert result.x == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-5)
    assert np.concatenate(result.multipliers.constraints) == pytest.approx([-0.55229366, 0.16146857], abs=1e-5)
    assert result.multipliers.bounds == pytest.approx([-1.08787121, 0, 0, 0], abs=1e-5)
    assert result.nfev == len(visited)
    assert 1 <= np.min(visited) <= np.max(visited) <= 5


@pytest.mark.parametrize("method", EVERY)
def test_random_convex_problems_agree_with_slsqp(method):
    for seed in range(5):
        random = np.random.default_rng(seed)
        weights, costs = random.uniform(0, 1, (400, 12)) ** 4, random.uniform(1, 2, 12)
        arguments = {
            "fun": lambda x, costs=costs: costs @ x,
            "x0": random.uniform(0.5, 10, 12),
            "jac": lambda x, costs=costs: costs,
            "bounds": Bounds(0.1, 20),
            "constraints": NonlinearConstraint(
                lambda x, w=weights: w @ (1 / x), -np.inf, 1, lambda x, w=weights: -w / x**2
            ),
        }
        result = minimize(**arguments, method=method)
        assert result.success
        assert result.fun == pytest.approx(optimize.minimize(**arguments, method="SLSQP", tol=1e-9).fun, rel=1e-6)


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize("undefined", ["objective", "constraint", "gradient"])
def test_nan_at_a_trial_point_shortens_the_step(method, undefined):
    met = []

    def spoil(part, x, value):
        if part == undefined and x[0] < 0.9:
            met.append(x)
            return value * np.nan
        return value

    result = minimize(
        lambda x: spoil("objective", x, (x[0] - 1) ** 2),
        [3.0],
        jac=lambda x: spoil("gradient", x, 2 * (x - 1)),
        hess=lambda x, multipliers: [[1.2]],
        constraints=NonlinearConstraint(lambda x: spoil("constraint", x, x), -np.inf, 50, lambda x: [[1]]),
        method=method,
    )
    assert met
    assert result.success
    assert result.x == pytest.approx([1], abs=1e-5)


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize(
    "limits",
    [
        {"constraints": LinearConstraint([[1, 1], [1, 1]], [3, -np.inf], [np.inf, 1])},
        {"constraints": NonlinearConstraint(lambda x: [x @ x, (x - 3) @ (x - 3)], -np.inf, 1)},
        {"constraints": NonlinearConstraint(lambda x: x @ x, -np.inf, -1)},
        {"constraints": NonlinearConstraint(lambda x: x @ x, 9, np.inf), "bounds": Bounds(0, 2)},
    ],
)
def test_infeasible_problems_are_reported(method, limits):
    result = minimize(lambda x: x[0] + x[1], [1, 2], **limits, method=method)
    assert (result.success, result.status) == (False, Status.INFEASIBLE)
    assert "infeasible" in result.message


@pytest.mark.parametrize("method", EVERY)
@pytest.mark.parametrize("x0", [[1, 0.5], [1e4, 1e4]])
@pytest.mark.parametrize("fun", [lambda x: -x[0] - x[1], lambda x: -x @ x])
def test_unbounded_problems_are_reported(method, x0, fun):
    result = minimize(fun, x0, constraints=LinearConstraint([[1, -1]], -1, 1), method=method)
    assert (result.success, result.status) == (False, Status.UNBOUNDED)
    assert "unbounded" in result.message


def test_a_distant_solution_is_not_called_unbounded():
    assert minimize(lambda x: -x[0], [0], bounds=[(0, 1e13)]).x == pytest.approx([1e13])
    result = minimize(lambda x: x[0] * (x[0] - 2e9), [0], jac=lambda x: 2 * (x - 1e9))
    assert result.success
    assert result.x == pytest.approx([1e9])


@pytest.mark.parametrize("method", EVERY)
def test_a_saddle_of_the_violation_is_not_called_infeasible(method):
    outside = NonlinearConstraint(lambda x: x @ x, 4, np.inf, lambda x: 2 * x)
    result = minimize(lambda x: x**2 @ [1, 2], [0, 0], jac=lambda x: x * [2, 4], constraints=outside, method=method)
    assert result.success
    assert result.fun == pytest.approx(4, abs=1e-5)


@pytest.mark.parametrize("method", EVERY)
def test_failures_are_never_called_success(method):
    def status(**arguments):
        result = minimize(**arguments, method=method)
        assert (result.success, result.stationarity) == (False, "none")
        return result.status

    assert status(**rosen_suzuki(), options={"maxiter": 2}) == Status.ITERATION_LIMIT
    assert status(fun=lambda x: x @ x, x0=[3, 1], jac=lambda x: -x - 1) == Status.STALLED
    assert status(fun=lambda x: np.nan, x0=[1]) == Status.UNDEFINED_START


def test_the_default_hands_over_when_a_method_is_stuck(monkeypatch):
    def stuck(*_):
        raise Breakdown(Status.STALLED)

    first, second, *_ = DEFAULT_SMOOTH_METHODS
    monkeypatch.setattr(first, "search", stuck)
    assert not minimize(**rosen_suzuki(), method=first.name).success
    result = minimize(**rosen_suzuki())
    assert (result.success, result.method) == (True, second.name)


@pytest.mark.parametrize("method", (*SMOOTH, *VANISHING))
def test_a_sparse_problem_forms_nothing_dense(method):
    # Each pair of variables is drawn to (2, 2) and held in the unit disc.
    size = 2000
    pairs = sparse.kron(sparse.eye_array(size // 2), np.ones((1, 2)), format="csr")
    discs = NonlinearConstraint(lambda x: pairs @ x**2, -np.inf, 1, lambda x: pairs * (2 * x))
    tracemalloc.start()
    result = minimize(
        lambda x: ((x - 2) ** 2).sum(),
        np.tile([1.5, -0.5], size // 2),
        jac=lambda x: 2 * (x - 2),
        hess=lambda x, multipliers: sparse.diags_array(2 + 2 * multipliers.constraints[0] @ pairs),
        constraints=discs,
        method=method,
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert result.x == pytest.approx(np.sqrt(0.5), abs=1e-5)
    assert peak < 8 * size**2 / 4
