"""A run's work is bounded, it stops when asked, and it prints nothing."""

import tracemalloc

import numpy as np
import osqp
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeResult

from tests.sqp.problems import SMOOTH, VANISHING, academic, rosen_suzuki
from trussopt.sqp import _loop, minimize
from trussopt.sqp._benko_gfrerer import stationarity
from trussopt.sqp._qp import QP_SOLVERS, QPSolver, QuadraticProgram
from trussopt.sqp._smooth.projection import shortest_move
from trussopt.sqp._status import Status

APART = {
    "fun": lambda x: x[0] + x[1],
    "x0": [1, 2],
    "constraints": NonlinearConstraint(lambda x: [x @ x, (x - 3) @ (x - 3)], -np.inf, 1),
}


def with_peak_memory(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", ["lp-relaxed", "least-squares", "benko-gfrerer"])
def test_slacks_for_many_dense_rows_form_no_square_matrix(method):
    # Each row asks for x to lie beyond a tangent of the unit circle, and no point lies beyond them all.
    count = 1500
    angles = 2 * np.pi * np.arange(count) / count
    rows = LinearConstraint(np.column_stack([np.cos(angles), np.sin(angles)]), lb=1)
    result, peak = with_peak_memory(lambda: minimize(lambda x: x @ x, [0.5, 0.2], constraints=rows, method=method))
    assert result.status == Status.INFEASIBLE
    assert np.linalg.norm(result.x) < 1
    assert peak < 8 * count**2


def test_a_correction_for_many_dense_rows_forms_no_square_matrix():
    rows = np.random.default_rng(0).normal(size=(1500, 3))
    move, peak = with_peak_memory(lambda: shortest_move(rows, np.ones(1500, bool), np.ones(3, bool), rows @ [1, 2, 3]))
    assert move == pytest.approx([1, 2, 3])
    assert peak < 1500**2


@pytest.fixture
def restoring(monkeypatch):
    """Holds True once a restoration has begun."""
    begun, restore = [], _loop.restore
    monkeypatch.setattr(_loop, "restore", lambda *arguments: begun.append(True) or restore(*arguments))
    return begun


@pytest.mark.parametrize("method", (*SMOOTH, *VANISHING))
def test_the_callback_stops_a_restoration_at_once(method, restoring):
    calls, seen = [], []

    def stop(x):
        if restoring:
            seen.append(x)
            raise StopIteration

    result = minimize(**APART | {"fun": lambda x: calls.extend(restoring) or x.sum()}, method=method, callback=stop)
    assert (result.status, calls) == (Status.CALLBACK, [])
    assert result.x == pytest.approx(seen[0])


@pytest.mark.parametrize("fault", [StopIteration, MemoryError, ValueError])
def test_what_a_function_raises_in_a_restoration_gets_out(fault, restoring):
    def objective(x):
        if restoring:
            raise fault
        return x.sum()

    with pytest.raises(fault):
        minimize(**APART | {"fun": objective}, callback=lambda x: None)


def test_a_solver_without_memory_is_no_failed_subproblem(monkeypatch):
    def setup(*_, **__):
        raise osqp.OSQPException(osqp.SolverError.OSQP_MEM_ALLOC_ERROR)

    monkeypatch.setattr(osqp.OSQP, "setup", setup)
    with pytest.raises(MemoryError):
        minimize(**rosen_suzuki(), options={"qp": "osqp"})
    answer = OptimizeResult(x=None, message="(HiGHS Status 18: Memory limit reached)")
    monkeypatch.setattr(stationarity, "linprog", lambda *_, **__: answer)
    with pytest.raises(MemoryError):
        minimize(**academic([0, 5]), options={"maxiter": 0})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", QP_SOLVERS)
@pytest.mark.parametrize("convert", [np.asarray, sparse.csc_array])
def test_wild_programs_are_refused_or_solved_in_silence(name, convert, capfd):
    ones = np.ones(2)
    sound = [np.eye(2), ones, np.array([[1.0, 1], [1, -1]]), -np.inf * ones, ones, -np.inf * ones, np.inf * ones]
    for place in range(len(sound)):
        for value in (np.nan, np.inf, -np.inf, 1e200, -1e200, 1e31, 1e25, -1e25, -5.0):
            parts = [part.copy() for part in sound]
            parts[place].flat[0] = value
            program = QuadraticProgram(convert(parts[0]), parts[1], convert(parts[2]), *parts[3:])
            with np.errstate(all="ignore"):
                answer = QPSolver(name).solve(program)
                assert answer is None or program.error(answer) <= 1e-5
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", (*SMOOTH, *VANISHING))
def test_overflow_and_a_concave_hessian_print_nothing(method, capfd):
    minimize(lambda x: -np.exp(x @ x), [1, 2], constraints=LinearConstraint([[1, -1]], -1e40, 1e40), method=method)
    minimize(**rosen_suzuki(), hess=lambda x, _: -np.eye(4), method=method, options={"qp": "osqp", "maxiter": 5})
    assert minimize(lambda x: x[0] - np.log(x[0]), [9], hess=lambda x, _: [[0.05]], method=method).fun < 9
    assert capfd.readouterr() == ("", "")
