"""After a breakdown at an infeasible point, minimise the violation alone, by Levenberg-Marquardt steps."""

import numpy as np

from trussopt._arrays import Floats
from trussopt.sqp._matrices import diagonal, is_dense, largest, row_sizes, with_unit_columns
from trussopt.sqp._problem import Point, Problem
from trussopt.sqp._qp import QPSolver, QuadraticProgram

MAX_STEPS = 200
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-4, 1e-12, 1e8
NO_DECREASE = 1e-10  # of the squared violation
NUDGES, NUDGE_SIZE = 2, 1e-2


def restore(
    problem: Problem, qp: QPSolver, point: Point, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Point, bool]:
    """Bring the rows within `lower` and `upper`. Returns the best point, and whether it is a local minimum."""
    best, settled = _descend(problem, qp, point, lower, upper, tolerance)
    # First derivatives cannot tell a minimum of the violation from a saddle, so look again from nearby.
    random = np.random.default_rng(0)
    for _ in range(NUDGES):
        if best.violation <= tolerance or not settled:
            break
        nudge = NUDGE_SIZE * np.maximum(1.0, np.abs(best.x)) * random.uniform(-1, 1, problem.size)
        inside = (problem.lower <= best.x + nudge) & (best.x + nudge <= problem.upper)
        nearby = problem.evaluate(best.x + np.where(inside, nudge, -nudge))
        if nearby.defined and problem.differentiate(nearby):
            other, other_settled = _descend(problem, qp, nearby, lower, upper, tolerance)
            if _excess(other, lower, upper) < 0.99 * _excess(best, lower, upper):
                best, settled = other, other_settled
    return best, settled


def _excess(point: Point, lower: Floats, upper: Floats) -> float:
    return float(np.linalg.norm(point.values - np.clip(point.values, lower, upper))) if point.defined else np.inf


def _descend(
    problem: Problem, qp: QPSolver, point: Point, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Point, bool]:
    size, count = problem.size, problem.row_count
    damping = FIRST_DAMPING
    for _ in range(MAX_STEPS):
        excess = _excess(point, lower, upper)
        if point.violation <= tolerance or damping > MOST_DAMPING:
            return point, True
        # The unknowns are the step and what is left of each row's violation, both in units of the present violation.
        steepness = min(1.0, largest(row_sizes(point.jacobian))) or 1.0
        weights = np.concatenate([np.full(size, damping * steepness**2), np.ones(count)])
        answer = qp.solve(
            QuadraticProgram(
                diagonal(weights, is_dense(point.jacobian)),
                np.zeros(size + count),
                with_unit_columns(point.jacobian, np.arange(count), -np.ones(count)),
                (lower - point.values) / excess,
                (upper - point.values) / excess,
                np.concatenate([(problem.lower - point.x) / excess, np.full(count, -np.inf)]),
                np.concatenate([(problem.upper - point.x) / excess, np.full(count, np.inf)]),
            )
        )
        if answer is None:
            damping *= 100
            continue
        predicted = 1 - answer.x[size:] @ answer.x[size:]
        if predicted <= NO_DECREASE:
            return point, True
        trial = problem.evaluate(point.x + excess * answer.x[:size])
        achieved = 1 - min(_excess(trial, lower, upper) / excess, 2.0) ** 2
        if achieved >= 0.01 * predicted and problem.differentiate(trial):
            point = trial
            damping = max(LEAST_DAMPING, damping * (0.1 if achieved > 0.5 * predicted else 2.0))
        else:
            damping *= 10
    return point, False
