"""Classify a point by Definition 2.1, from the derivatives at that point alone.

Each kind of stationarity asks for multipliers in a box, so each test is a linear program: the least
|grad L| over the box. Multipliers from the iteration serve only as a guess, which is checked like any other.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from trussopt._arrays import Mask
from trussopt.sqp._benko_gfrerer.pieces import index_sets
from trussopt.sqp._matrices import row_sizes, submatrix, to_csc
from trussopt.sqp._options import Options
from trussopt.sqp._problem import Duals, Point, Problem

MAX_BRANCHES = 16  # M-stationarity is combinatorial; past this many LPs the point is called weak
LP_ITERATIONS = 20  # for each row and column; the simplex method seldom needs more than 2
LP_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


class Classification(NamedTuple):
    name: str  # the strongest of S, QM, M and weak that was proven, or none
    duals: Duals
    residual: float


def classify(problem: Problem, point: Point, guess: Duals, options: Options) -> Classification:
    def verdict(name: str, duals: Duals) -> Classification:
        return Classification(name, duals, problem.kkt_residual(point, duals))

    if point.violation > options.feasibility_tol:
        return verdict("none", guess)
    test = _MultiplierTest(problem, point, guess, options)
    every, no = test.biactive, np.zeros_like(test.biactive)
    if strong := test.find(free_H=no, zero_G=every):
        return verdict("S", strong)
    weak = test.find(free_H=every, zero_G=no) if every.any() else None
    if weak is None:
        return verdict("none", test.closest)
    mordukhovich = test.find_complementary()
    if mordukhovich is None:
        return verdict("weak", weak)
    # These multipliers belong to each piece between the two below; (6) asks for the opposite piece too.
    needs_vanished = every & (mordukhovich.rows[problem.switches] < 0)
    may_vanish = every & (mordukhovich.rows[problem.limits] == 0)
    for piece in [may_vanish] if np.array_equal(may_vanish, needs_vanished) else [may_vanish, needs_vanished]:
        if test.find(free_H=every & ~piece, zero_G=every & ~piece):
            return verdict("QM", mordukhovich)
    return verdict("M", mordukhovich)


class _MultiplierTest:
    def __init__(self, problem: Problem, point: Point, guess: Duals, options: Options) -> None:
        self.problem, self.point, self.tol = problem, point, options.tol
        self.closest = self.guess = guess
        self.vanished, self.biactive = index_sets(problem, point.values, max(options.tol, options.feasibility_tol))

    def find(self, free_H: Mask, zero_G: Mask, zero_H: Mask | None = None) -> Duals | None:
        """Multipliers that satisfy (3) and (4), with the given further rules on the biactive pairs."""
        problem = self.problem
        lower, upper = np.zeros(problem.row_count), np.full(problem.row_count, np.inf)
        lower[problem.equalities] = -np.inf
        lower[problem.switches][self.vanished | free_H] = -np.inf
        upper[problem.limits][self.vanished | zero_G] = 0.0
        if zero_H is not None:
            lower[problem.switches][zero_H] = upper[problem.switches][zero_H] = 0.0
        duals = Duals(np.clip(self.guess.rows, lower, upper), self.guess.bounds)
        if problem.kkt_residual(self.point, duals) > self.tol:
            duals = self._least_residual(lower, upper)
            residual = problem.kkt_residual(self.point, duals)
            if residual < problem.kkt_residual(self.point, self.closest):
                self.closest = duals
            if residual > self.tol:
                return None
        return duals

    def find_complementary(self) -> Duals | None:
        """Multipliers that also satisfy (5): first with all of G's zero, then by branching on the worst pair."""
        every, no = self.biactive, np.zeros_like(self.biactive)
        branches = [(no, no), (every, no)]
        for _ in range(MAX_BRANCHES):
            if not branches:
                break
            zero_G, zero_H = branches.pop()
            duals = self.find(every, zero_G, zero_H)
            if duals is None:
                continue
            products = every * np.abs(duals.rows[self.problem.switches] * duals.rows[self.problem.limits])
            if not products.any():
                return duals
            worst = np.arange(len(every)) == products.argmax()
            branches += [(zero_G, zero_H | worst), (zero_G | worst, zero_H)]
        return None

    def _least_residual(self, row_lower: np.ndarray, row_upper: np.ndarray) -> Duals:
        """Minimise the largest entry of grad L, in units of the gradient's scale."""
        problem, point = self.problem, self.point
        size, scale = problem.size, point.gradient_scale
        # A constraint with slack may carry only what keeps complementarity within the tolerance.
        slack = np.concatenate([np.abs(point.values), problem.upper - point.x, point.x - problem.lower])
        slack[problem.equalities] = 0.0
        sizes = np.concatenate([row_sizes(point.jacobian), np.ones(2 * size)])
        near = (slack <= np.sqrt(self.tol) * np.maximum(sizes, 1.0)) & (sizes > 0)
        cap = np.divide(0.99 * self.tol, slack, out=np.full(len(slack), np.inf), where=slack > 1e-20)
        lower = np.maximum(np.concatenate([row_lower, np.zeros(2 * size)]), -cap)
        upper = np.minimum(np.concatenate([row_upper, np.full(2 * size, np.inf)]), cap)
        used = near & (lower < upper)

        identity = sparse.eye_array(size, format="csc")
        normals = submatrix(to_csc(sparse.vstack([to_csc(point.jacobian), identity, -identity])), used)
        columns = normals.T @ sparse.diags_array(1 / sizes[used])
        ones = np.ones((size, 1))
        answer = linprog(
            np.append(np.zeros(columns.shape[1]), 1.0),
            A_ub=sparse.block_array([[columns, sparse.csc_array(-ones)], [-columns, sparse.csc_array(-ones)]]),
            b_ub=np.concatenate([-point.gradient, point.gradient]) / scale,
            bounds=np.vstack([np.column_stack([lower[used], upper[used]]) * sizes[used, None], [0.0, np.inf]]),
            options=LP_OPTIONS | {"maxiter": LP_ITERATIONS * (2 * size + columns.shape[1])},
        )
        if "memory" in answer.message.lower():  # HiGHS reports this as a status
            raise MemoryError(answer.message)
        found = np.zeros(len(used))
        if answer.x is not None:
            found[used] = scale * np.clip(answer.x[:-1] / sizes[used], lower[used], upper[used])
        rows, at_upper, at_lower = np.split(found, [problem.row_count, problem.row_count + size])
        return Duals(rows, at_upper - at_lower)
