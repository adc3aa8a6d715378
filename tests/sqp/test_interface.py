"""SciPy's conventions, and bad input."""

import doctest
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tests.sqp.problems import academic, rosen_suzuki
from trussopt.sqp import VanishingConstraint, _minimize, minimize
from trussopt.sqp._differences import difference_jacobian


def distance(x, target=2.0):
    return ((x - target) ** 2).sum()


@pytest.mark.parametrize("size", [2, 40])
@pytest.mark.parametrize(
    ("write", "sign"),
    [
        (lambda n: LinearConstraint(np.ones(n), ub=n), 1),
        (lambda n: LinearConstraint(sparse.csr_matrix(np.ones((1, n))), -n, n), 1),
        (lambda n: LinearConstraint(-np.ones((1, n)), -n, 5), -1),
        (lambda n: NonlinearConstraint(np.sum, n, n), 1),
        (lambda n: NonlinearConstraint(np.sum, -np.inf, n, jac="3-point"), 1),
        (lambda n: NonlinearConstraint(np.sum, 0, n, jac=lambda x: sparse.coo_array(np.ones((1, n), dtype=int))), 1),
        (lambda n: {"type": "ineq", "fun": lambda x, cap: cap - x.sum(), "args": (n,)}, -1),
        (lambda n: {"type": "eq", "fun": lambda x: x.sum() - n, "jac": np.ones_like}, 1),
    ],
)
def test_every_way_to_write_a_constraint(size, write, sign):
    result = minimize(distance, np.zeros(size), constraints=write(size))
    assert result.x == pytest.approx(1, abs=1e-6)
    assert result.multipliers.constraints[0] == pytest.approx([2 * sign], abs=1e-5)


@pytest.mark.parametrize("bounds", [Bounds([-np.inf, 3, 5], [1, np.inf, 5]), [(None, 1), (3, None), (5, 5)]])
def test_bounds_and_a_start_outside_them(bounds):
    result = minimize(distance, [9, -9, 0], jac=lambda x: 2 * (x - 2), bounds=bounds)
    assert result.x == pytest.approx([1, 3, 5])
    assert result.multipliers.bounds == pytest.approx([2, -2, -6])


def test_args_and_a_function_that_returns_its_gradient():
    result = minimize(lambda x, target: (distance(x, target), 2 * (x - target)), 0, args=7, jac=True)
    assert result.x == pytest.approx([7])


def test_functions_may_overwrite_their_argument_and_reuse_their_result():
    buffer, x0 = np.zeros(2), np.zeros(2)

    def gradient(x):
        x -= 2
        return np.multiply(x, [2, 20], out=buffer)

    assert minimize(lambda x: (x - 2) ** 2 @ [1, 10], x0, jac=gradient).x == pytest.approx(2, abs=1e-6)
    assert not x0.any()


def test_hess_gets_zeros_and_then_the_multipliers():
    seen = []
    minimize(**academic([1, 6]), hess=lambda x, multipliers: seen.append(multipliers) or np.eye(2))
    assert not np.any([seen[0].H[0], seen[0].G[0], seen[0].bounds])
    assert seen[-1].G[0][1] > 0


def test_both_kinds_of_callback():
    points, reports = [], []
    result = minimize(**rosen_suzuki(), callback=lambda xk: points.append(xk))
    minimize(**rosen_suzuki(), callback=lambda intermediate_result: reports.append(intermediate_result))
    assert [report.nit for report in reports] == list(range(1, result.nit + 1))
    assert np.array_equal([report.x for report in reports], points)
    assert (reports[-1].fun, reports[-1].constr_violation) == (result.fun, result.constr_violation)
    assert reports[-1].multipliers.constraints[0] == pytest.approx([1, 0, 2], abs=0.01)
    assert pickle.loads(pickle.dumps(result)).fun == result.fun


def test_a_callback_can_stop_the_run():
    points = []

    def stop_at_second(x, signal=StopIteration):
        points.append(x)
        if len(points) >= 2:
            raise signal

    result = minimize(**rosen_suzuki(), callback=stop_at_second)
    assert (result.success, result.status, result.nit) == (False, 99, 2)
    assert np.array_equal(result.x, points[-1])
    with pytest.raises(KeyboardInterrupt):
        minimize(**rosen_suzuki(), callback=lambda x: stop_at_second(x, KeyboardInterrupt))


@pytest.mark.parametrize(("second_order", "tolerance"), [(False, 1e-6), (True, 1e-8)])
@pytest.mark.parametrize("x", [0.0, 0.5, 1.0])
def test_differences_stay_in_the_bounds(x, second_order, tolerance):
    def function(x):
        assert 0 <= x[0] <= 1
        return np.exp(x)

    at = np.array([x])
    slope = difference_jacobian(function, at, np.exp(at), np.zeros(1), np.ones(1), second_order)
    assert slope[0] == pytest.approx(np.exp(at), abs=tolerance)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"options": {"max_iter": 5}}, "unknown option 'max_iter'.*Did you mean 'maxiter'"),
        ({"options": {"maxiter": -1}}, "'maxiter' must be a whole number"),
        ({"options": {"qp": "other"}}, "'qp' must be one of"),
        ({"tol": np.nan}, "'tol' must be a positive number"),
        ({"method": "slsqp"}, "unknown method 'slsqp'"),
        ({"x0": [np.nan, 1]}, "x0 must be"),
        ({"fun": lambda x: x}, "fun must return a scalar"),
        ({"jac": True}, "the value and the gradient"),
        ({"jac": lambda x: [1]}, "gradient of fun has 1 entries"),
        ({"hess": lambda x, multipliers: np.eye(3)}, "hess returned shape"),
        ({"bounds": [(0, 1), (2, 1)]}, r"bounds: no value.*entry 1"),
        ({"bounds": [(0, 1)] * 3}, "bounds: .* 2 entries"),
        ({"constraints": {"type": "less", "fun": np.sum}}, r"constraints\[0\] needs a 'type'"),
        ({"constraints": LinearConstraint(np.eye(3), 0)}, r"constraints\[0\] has 3 columns"),
        ({"constraints": NonlinearConstraint(np.sum, 0, 1, np.diag)}, r"Jacobian of constraints\[0\] has shape"),
        ({"constraints": VanishingConstraint(np.sum, np.sum)}, "argument `vanishing`"),
        ({"vanishing": VanishingConstraint(np.sum, np.abs)}, r"vanishing\[0\].H has 1 values"),
        ({"vanishing": VanishingConstraint(np.sum, np.sum), "method": "arc-search"}, "no vanishing constraints"),
    ],
)
def test_bad_input_is_named(wrong, message):
    with pytest.raises((ValueError, TypeError), match=message):
        minimize(**{"fun": distance, "x0": [0, 0]} | wrong)


def test_the_documented_examples():
    assert doctest.testmod(_minimize) == (0, 4)
    page = (Path(__file__).parents[2] / "docs" / "sqp.md").read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, "sqp.md", None, 0))
    assert outcome.attempted
    assert not outcome.failed
