"""Index sets of the pairs, and what a piece asks of the rows."""

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt.sqp._problem import Point, Problem


def index_sets(problem: Problem, values: Floats, tolerance: float) -> tuple[Mask, Mask]:
    """I0+ (H = 0 < G) and I00 (H = 0 = G) of (2)."""
    switched_off, limit = np.abs(values[problem.switches]) <= tolerance, values[problem.limits]
    return switched_off & (limit > tolerance), switched_off & (np.abs(limit) <= tolerance)


def piece_limits(problem: Problem, vanished: Mask) -> tuple[Floats, Floats]:
    """The lower and upper limits on the rows."""
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[problem.switches][vanished] = 0.0
    upper[problem.limits][vanished] = np.inf
    return lower, upper


def piece_violations(problem: Problem, values: Floats, vanished: Mask) -> Floats:
    """Like `Problem.violations`, with each pair's distance (21) taken to its side of the piece."""
    distances = problem.violations(values)
    switch, limit = values[problem.switches], values[problem.limits]
    distances[problem.switches] = np.where(vanished, np.abs(switch), np.maximum(switch, 0.0) + np.maximum(limit, 0.0))
    return distances


def nearest_piece(problem: Problem, values: Floats) -> Mask:
    """The pairs that are nearer to P1 than to P2, or as near and outside P2."""
    limit = values[problem.limits]
    return (limit > 0) & (-values[problem.switches] <= limit)


def twin_labels(problem: Problem, point: Point) -> Ints:
    """One label for all pairs whose H has the same linearisation, told apart by its value in a fixed direction."""
    direction = np.sin(np.arange(1, problem.size + 1) ** 2.0)
    fingerprints = (point.values + 1j * (point.jacobian @ direction))[problem.switches]
    return np.unique(fingerprints, return_inverse=True)[1]
