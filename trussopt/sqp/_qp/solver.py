"""Choose a solver, check its answer, and fall back to the others."""

import numpy as np

from trussopt.sqp._matrices import is_dense, to_csc, to_dense
from trussopt.sqp._qp import backends
from trussopt.sqp._qp.presolve import Presolved
from trussopt.sqp._qp.program import QPSolution, QuadraticProgram

BACKENDS = {
    "piqp": backends.solve_with_piqp,
    "clarabel": backends.solve_with_clarabel,
    "osqp": backends.solve_with_osqp,
    "daqp": backends.solve_with_daqp,
}
QP_SOLVERS = tuple(BACKENDS)
FALLBACKS = ("piqp", "clarabel", "osqp")
ORDERS = {first: tuple(dict.fromkeys((first, *FALLBACKS))) for first in BACKENDS}
ACTIVE_SET_VARIABLES = 300  # up to here a dense active-set method beats an interior point
DENSE_ENTRIES = 1_000_000  # sparse rows beside a dense Hessian are made dense up to this size
GOOD_ERROR, USABLE_ERROR = 1e-7, 1e-5  # at full accuracy


class QPSolver:
    """Solves QPs with the named solver first. With no name: DAQP if small and dense, else PIQP.

    `accuracy` is the relative error that is asked of the solvers.
    """

    def __init__(self, name: str | None = None, accuracy: float = 1e-10) -> None:
        self.name, self.accuracy = name, accuracy
        self.count = 0

    def solve(self, program: QuadraticProgram, *, may_be_infeasible: bool = False) -> QPSolution | None:
        """A checked solution, or None if there is none or no solver finds it.

        A claim that there is none needs a second solver's agreement, unless `may_be_infeasible`.
        """
        self.count += 1
        height, width = program.rows.shape
        dense = program.dense
        if not dense:
            dense = is_dense(program.hessian) and width <= ACTIVE_SET_VARIABLES and height * width <= DENSE_ENTRIES
            convert = to_dense if dense else to_csc
            program = program._replace(hessian=convert(program.hessian), rows=convert(program.rows))
        first = self.name or ("daqp" if dense and width <= ACTIVE_SET_VARIABLES else "piqp")
        presolved = None
        best, least_error = None, max(USABLE_ERROR, 100 * self.accuracy)
        refusals = 0
        for name in ORDERS[first]:
            if name == "osqp" and name != first and best is not None:
                break  # a first-order method will not improve on a usable answer
            if name == "daqp":  # an active-set method gains nothing from presolving
                answer = BACKENDS[name](program, self.accuracy)
            else:
                if presolved is None and not program.in_range:
                    break
                presolved = presolved or Presolved(program)
                answer = _solve_presolved(name, presolved, self.accuracy)
            if answer is None:
                refusals += 1
                if may_be_infeasible or refusals == 2:
                    break
            elif (error := program.error(answer)) < least_error:
                best, least_error = answer, error
                if error <= max(GOOD_ERROR, 10 * self.accuracy):
                    break
        return best


def _solve_presolved(name: str, presolved: Presolved, accuracy: float) -> QPSolution | None:
    reduced = presolved.reduced
    if not len(reduced.gradient):
        return presolved.expand(QPSolution(np.empty(0), np.empty(0), np.empty(0)))
    answer = BACKENDS[name](reduced, accuracy)
    return None if answer is None else presolved.expand(answer)
