"""Why a run ends."""

from enum import IntEnum


class Status(IntEnum):
    CONVERGED = 0
    ITERATION_LIMIT = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STALLED = 4
    QP_FAILED = 5
    DEGENERATE = 6
    UNDEFINED_START = 7
    CALLBACK = 99  # SciPy's code


MESSAGES = {
    Status.CONVERGED: "Converged: the point is feasible and passes the KKT test.",
    Status.ITERATION_LIMIT: "The iteration limit was reached. Raise the option maxiter, or scale the problem.",
    Status.INFEASIBLE: "The problem is locally infeasible: no nearby point violates the constraints less. "
    "Check the constraints, or try another start.",
    Status.UNBOUNDED: "The problem appears unbounded: the objective falls without limit at feasible points.",
    Status.STALLED: "No step makes progress. Check the derivatives, scale the problem or loosen tol.",
    Status.QP_FAILED: "No QP solver solved the subproblem. Scale the problem, and check that hess is convex.",
    Status.DEGENERATE: "The linearised constraints are degenerate: no step reduces their violation. Try another start.",
    Status.UNDEFINED_START: "A function or a derivative is not finite at x0. Try another start.",
    Status.CALLBACK: "The callback raised StopIteration.",
}


class Breakdown(Exception):
    """A method cannot go on from this point. The iteration loop decides what to try next."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
