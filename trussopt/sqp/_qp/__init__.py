"""One interface to convex quadratic programs, whose answers are checked whichever solver gave them."""

from trussopt.sqp._qp.program import QPSolution, QuadraticProgram
from trussopt.sqp._qp.solver import QP_SOLVERS, QPSolver

__all__ = ["QP_SOLVERS", "QPSolution", "QPSolver", "QuadraticProgram"]
