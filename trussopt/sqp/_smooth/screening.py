"""Solve a QP on its nearly active rows, and take in the others only if the answer crosses them."""

import numpy as np

from trussopt._arrays import Mask
from trussopt.sqp._matrices import submatrix
from trussopt.sqp._qp import QPSolution, QPSolver, QuadraticProgram

ROUNDS = 3
WORTHWHILE_SHARE = 0.7


def solve_screened(qp: QPSolver, program: QuadraticProgram, kept: Mask, may_be_infeasible: bool) -> QPSolution | None:
    """The solution of the whole program, found from the rows `kept`. The others have only an upper limit."""
    for _ in range(ROUNDS):
        if np.count_nonzero(kept) > WORTHWHILE_SHARE * len(kept):
            break
        hessian, gradient, rows, row_lower, row_upper, lower, upper = program
        part = QuadraticProgram(
            hessian, gradient, submatrix(rows, kept), row_lower[kept], row_upper[kept], lower, upper
        )
        answer = qp.solve(part, may_be_infeasible=True)
        if answer is None:
            break
        crossed = ~kept & (program.rows @ answer.x > program.row_upper)
        if not np.count_nonzero(crossed):
            multipliers = np.zeros(len(kept))
            multipliers[kept] = answer.row_multipliers
            return QPSolution(answer.x, multipliers, answer.bound_multipliers)
        kept = kept | crossed
    return qp.solve(program, may_be_infeasible=may_be_infeasible)
